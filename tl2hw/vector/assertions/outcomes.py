"""From the attempts of an assertion, through its antecedents, to its obligations."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ...logic import properties as pr
from ...logic import sequences as sq
from ...logic.formula import Formula, nodes_of
from ...logic.properties import Assertion, Event
from ..graph import Graph
from ..ir import FALSE
from .ages import Ages, is_bounded
from .as_sequence import as_sequence
from .residues import Goal, Residues
from .threads import Threads
from .tokens import Network, walk

_GOALS = {Event.FAILED: Goal.LOST, Event.COVERED: Goal.MET, Event.OPEN: Goal.OPEN}
_NEGATED = {Goal.LOST: Goal.MET, Goal.MET: Goal.LOST, Goal.OPEN: Goal.OPEN}


def lower_outcome(graph: Graph, condition: Callable[[Formula], int], assertion: Assertion, event: Event) -> int:
    """`condition` gives the vector of a formula."""
    return _Outcomes(graph, condition, assertion, event).of(assertion.body)


class _Outcomes:
    def __init__(self, graph: Graph, condition: Callable[[Formula], int], assertion: Assertion, event: Event) -> None:
        self.graph, self.event = graph, event
        self.threads = Threads(graph, condition)
        self.enabled = graph.invert(condition(assertion.disable))
        self.survives = graph.both(self.enabled, graph.invert(condition(assertion.interrupt)))
        bounds = [
            node.high or node.low for node in nodes_of([assertion.body]) if isinstance(node, sq.Repeat | pr.Always)
        ]
        graph.limits.check("repeat", max(bounds, default=0), "a bound of this assertion", graph.span)
        # The states that only count off a bound cost no more than a shift.
        self.most_states = graph.limits.states + sum(bounds)

    def of(self, body: pr.Property) -> int:
        found: list[int] = []
        pending = [(body, self.enabled)]
        while pending:
            body, starts = pending.pop()
            parts = self._parts(body, starts)
            pending += parts
            if self.event is not Event.TRIGGERED:
                found.append(FALSE if parts else self._obligation(body, starts))
            elif isinstance(body, pr.Implication) and not pr.has_antecedent(body.consequent):
                found.append(self._ends(body.antecedent, starts))
        return self.graph.either(*found)

    def _parts(self, body: pr.Property, starts: int) -> list[tuple[pr.Property, int]]:
        """What `body` requires, and from where; nothing if it is itself an obligation."""
        match body:
            case pr.Implication(antecedent, consequent, overlapping):
                ends = self._ends(antecedent, starts)
                if overlapping:
                    return [(consequent, ends)]
                following = self.graph.both(self.survives, self.graph.shift(ends, 1))
                return [(consequent, self.graph.either(following, starts if sq.admits_empty(antecedent) else FALSE))]
            case pr.Conditional(branches):
                return [(branch, starts) for branch in branches]
            # A cover is hit only once all that it requires is met.
            case pr.Conjunction(operands) if pr.has_antecedent(body) and self.event is not Event.COVERED:
                return [(operand, starts) for operand in operands]
            case pr.Always(operand, low, high, strong) if pr.has_antecedent(body):
                if self.event is Event.COVERED and low != high:
                    return []
                parts = [(operand, self._ends(sq.delay(None, low, high, sq.ANY), starts))]
                if strong and self.event is Event.OPEN:
                    parts.append((pr.Always(pr.Holds(sq.ANY), low, high, strong), starts))
                return parts
        return []

    def _ends(self, sequence: sq.Seq, starts: int) -> int:
        """Where a match that is not empty ends."""

        def moves(thread: sq.Seq) -> Iterator[tuple[int, sq.Seq | None]]:
            for cube, rest in self.threads.moves(thread):
                if self.threads.matched(rest):
                    yield self.graph.both(*cube), None
                if self.threads.alive(rest):
                    yield self.graph.both(*cube), rest

        return walk(self.graph, Network.explore(self.graph, sequence, moves, self.most_states), starts, self.survives)

    def _obligation(self, body: pr.Property, starts: int) -> int:
        if self.event is Event.COVERED and isinstance(body, pr.Holds):
            return self._ends(body.sequence, starts)
        return walk(self.graph, self._automaton(body, _GOALS[self.event]), starts, self.survives)

    def _automaton(self, body: pr.Property, goal: Goal) -> Network:
        for wanted in (True, False):
            found = as_sequence(body, wanted)
            if found is None or (goal is Goal.OPEN and len(found.strengths) > 1):
                continue
            # The negation of a weak sequence is strong, and that of a strong one weak.
            if goal is Goal.OPEN and wanted not in found.strengths:
                return Network.explore(self.graph, body, lambda _: (), self.most_states)
            goal = goal if wanted else _NEGATED[goal]
            if is_bounded(found.sequence):
                return Network.explore(self.graph, 0, Ages(self.threads, found.sequence, goal).moves, self.most_states)
            body = pr.Holds(found.sequence, strong=True)
            break
        residues = Residues(self.threads, goal)
        return Network.explore(self.graph, residues.of(body), residues.moves, self.most_states)
