"""Stars over bodies longer than one position. The first construction that applies is the cheapest."""

from __future__ import annotations

from contextlib import suppress

from ..automata.codes import synchronisation_delay
from ..automata.conditions import combinations
from ..automata.progression import automaton_of
from ..errors import LimitError
from ..logic import pattern as p
from ..logic.domain import Domain, Field
from ..vector.graph import Graph
from ..vector.ir import FALSE, TRUE
from ..vector.lower import Lowering
from ..vector.markers import Markers, Marks
from ..vector.nfa import Nfa
from ..vector.runs import run_machine
from .realise import LIMITS_THE_CLOCK, effort, realise

_MOST_PHASES = 64
_EFFORT = 100


class CheckedLowering(Lowering):
    """`choices` says what each starred group became."""

    def __init__(self, graph: Graph, *, chained: float = 0) -> None:
        super().__init__(graph, chained=chained)
        self.choices: list[str] = []

    def plus(self, markers: Markers, body: p.Pattern, marks: Marks) -> Marks:
        if markers.entering(marks) == markers.leaving(marks) == FALSE:
            return marks
        nfa = Nfa(markers, body)
        result, choice = self._ladder(nfa, markers, body, marks)
        self.choices.append(f"a starred group as {choice}")
        return result

    def _ladder(self, nfa: Nfa, markers: Markers, body: p.Pattern, marks: Marks) -> tuple[Marks, str]:
        if not p.has_anchors(body):
            with suppress(LimitError):
                if delay := synchronisation_delay(nfa):
                    why = f"its body is a suffix code with synchronisation delay {delay}"
                    return _one_since(markers, body, marks, delay), f"one since: {why}"
            if (length := p.fixed_length(body)) and length <= _MOST_PHASES:
                return _interleaved(markers, body, marks, length), f"{length} interleaved sinces: its length is fixed"
        machine, vectors = nfa.machine(marks)
        if vectors and not markers.ahead:
            with suppress(LimitError):
                # Only this star is determinised, with the entry mark as one more input bit.
                domain = Domain("signals", tuple(Field(f"v{n}", n, 1) for n in range(len(vectors))))
                alone, limits = Graph(self.graph.limits), effort(self.graph.limits, _EFFORT)
                outputs = run_machine(alone, machine, alone.inputs(0, len(vectors)))
                automaton = automaton_of(alone, outputs, domain, limits, combinations(self.graph, vectors))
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
