"""Stars over bodies longer than one position. The first construction that applies is the cheapest."""

from __future__ import annotations

from contextlib import suppress

from ..automata.codes import synchronisation_delay
from ..automata.conditions import combinations
from ..automata.letters import Predicates
from ..automata.progression import automaton_of
from ..errors import LimitError
from ..logic import pattern as p
from ..logic.domain import Field
from ..logic.formula import Node, nodes_of
from ..vector.graph import Graph
from ..vector.ir import FALSE, TRUE
from ..vector.lower import Lowering
from ..vector.markers import Markers, Marks
from ..vector.nfa import Nfa
from ..vector.runs import run_machine
from .draft import Draft, Unit
from .languages import as_match
from .lowering import used_definitions
from .realise import LIMITS_THE_CLOCK, effort, realise
from .separators import find_counted_cut, find_cut, plus_at_cut
from .star_form import plus_as_runs, simplest_body

_MOST_PHASES = 64
_EFFORT = 100
_LARGEST_SIMPLIFIED = 500
_DEEPEST = 8
"""Each star around another can double the copies of it."""


def stars(draft: Draft) -> None:
    """Gives each starred group the cheapest construction that applies, in place of its NFA."""
    lowering = StarLowering(draft.graph, chained=draft.chained)
    units = {unit.rule.name: unit for unit in draft.units}
    starred: set[Node] = set()
    for node in nodes_of(rule.formula for rule in draft.spec.rules):
        if _is_starred_group(node) or not starred.isdisjoint(node.children()):
            starred.add(node)
    for rule in used_definitions(draft.spec):
        if rule.formula not in starred:
            continue
        with draft.inside(rule):
            if rule.kind == "let":
                lowering(rule.formula)
            elif unit := units.get(rule.name):
                unit.vectors = [lowering(as_match(member).formula) for member in unit.rules]
                lowering.report(unit)


def _is_starred_group(node: Node) -> bool:
    return isinstance(node, p.Repeat) and node.high is None and not isinstance(node.body, p.Symbol)


class StarLowering(Lowering):
    def __init__(self, graph: Graph, *, chained: float = 0) -> None:
        super().__init__(graph, chained=chained)
        self._choices: dict[p.Pattern, list[str]] = {}
        """What the star over each body became."""
        self._depth = 0

    def report(self, unit: Unit) -> None:
        """Notes in `unit` what its starred groups became."""
        unit.choices, unit.slow_stars = [], []
        for node in nodes_of([unit.rule.formula]):
            if isinstance(node, p.Repeat) and (choices := self._choices.get(node.body)):
                unit.choices += (f"a starred group as {choice}" for choice in choices)
                if any(LIMITS_THE_CLOCK in choice for choice in choices):
                    unit.slow_stars.append(node.span)

    def plus(self, markers: Markers, body: p.Pattern, marks: Marks) -> Marks:
        if markers.entering(marks) == markers.leaving(marks) == FALSE:
            return marks
        simpler = body
        if not p.has_anchors(body) and len(p.subpatterns(body)) <= _LARGEST_SIMPLIFIED:
            simpler = simplest_body(body)
            for condition in p.conditions(simpler):
                self(condition)  # Merged classes are new formulas.
        self._depth += 1
        try:
            built = self._by_structure(markers, simpler, marks) if self._depth <= _DEEPEST else None
        finally:
            self._depth -= 1
        result, choice = built or self._by_automaton(markers, simpler, marks)
        self._choices.setdefault(body, []).append(choice)
        return markers.union(marks, result) if simpler is not body and p.matches_empty(body) else result

    def _by_structure(self, markers: Markers, body: p.Pattern, marks: Marks) -> tuple[Marks, str] | None:
        if runs := plus_as_runs(body):
            return markers.step(runs, marks), "one since: it is a run of one class"
        with suppress(LimitError):
            if cut := find_cut(markers, body):
                return plus_at_cut(markers, cut, marks), "one since: each round has a separator"
        if not p.has_anchors(body):
            with suppress(LimitError):
                if delay := synchronisation_delay(Nfa(markers, body)):
                    why = f"its body is a suffix code with synchronisation delay {delay}"
                    return _one_since(markers, body, marks, delay), f"one since: {why}"
            if (length := p.fixed_length(body)) and length <= _MOST_PHASES:
                return _interleaved(markers, body, marks, length), f"{length} interleaved sinces: its length is fixed"
        with suppress(LimitError):
            if cut := find_counted_cut(markers, body):
                why = "each round has as many separators"
                return plus_at_cut(markers, cut, marks), f"{cut.per_round} interleaved sinces: {why}"
        return None

    def _by_automaton(self, markers: Markers, body: p.Pattern, marks: Marks) -> tuple[Marks, str]:
        nfa = Nfa(markers, body)
        machine, vectors = nfa.machine(marks)
        if vectors and not markers.ahead:
            with suppress(LimitError):
                # Only this star is determinised, with the entry mark as one more input bit.
                fields = tuple(Field(f"v{n}", n, 1) for n in range(len(vectors)))
                domain = Predicates("signals", fields, together=combinations(self.graph, vectors))
                alone, limits = Graph(self.graph.limits), effort(self.graph.limits, _EFFORT)
                outputs = run_machine(alone, machine, alone.inputs(0, len(vectors)))
                automaton = automaton_of(alone, outputs, domain, limits)
                built = realise(self.graph, automaton, len(outputs), vectors)
                if LIMITS_THE_CLOCK not in built.choice:
                    return nfa.finish(marks, built.vectors), built.choice
        itself = nfa.finish(marks, run_machine(self.graph, machine, vectors, markers.ahead))
        return itself, f"its NFA of {machine.state_bits} states; {LIMITS_THE_CLOCK}"


def _rounds(markers: Markers, body: p.Pattern, marks: Marks, count: int) -> list[int]:
    """Where 1, 2, ... `count` rounds of `body` end."""
    return [(marks := markers.step(body, marks)).ended for _ in range(count)]


def _one_since(markers: Markers, body: p.Pattern, marks: Marks, delay: int) -> Marks:
    """Cohen-Chesnot's definition 3.2. Wherever `delay` code words end, one more must end too, back to the mark."""
    graph = markers.graph
    *few, enough = _rounds(markers, body, marks, 2 * delay)
    *_, synchronised, one_more = _rounds(markers, body, markers.everywhere, delay + 1)
    unbroken = graph.since(graph.either(one_more, graph.invert(synchronised)), enough, None, markers.ahead)
    return Marks(graph.either(*few, graph.both(synchronised, unbroken)))


def _interleaved(markers: Markers, body: p.Pattern, marks: Marks, length: int) -> Marks:
    graph, ahead = markers.graph, markers.ahead
    begun, anywhere = markers.step(body, marks).ended, markers.step(body, markers.everywhere).ended
    runs = []
    for residue in range(length):
        phase = graph.count(TRUE, length, residue, ahead)
        hold = graph.either(anywhere, graph.invert(phase))
        runs.append(graph.both(phase, graph.since(hold, graph.both(begun, phase), None, ahead)))
    return Marks(graph.either(*runs))
