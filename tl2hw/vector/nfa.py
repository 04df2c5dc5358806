"""The position (Glushkov) automaton of a repeated pattern, as a `Machine`. It suits any body."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias, assert_never

from ..logic import pattern as p
from ..logic.core import CorePattern
from ..walk import Recursion, unwind
from .graph import Graph
from .ir import FALSE, TRUE, Circuit, Machine
from .markers import Markers, Marks
from .runs import run_machine

Test: TypeAlias = tuple[int, int]
"""A condition on a boundary, as seen on entering the next position and on leaving the last."""

_ALWAYS, _NEVER = (TRUE, TRUE), (FALSE, FALSE)


class Fragment(NamedTuple):
    """When a subpattern matches the empty word, and the states at which it can begin and finish."""

    empty: Test
    first: dict[int, Test]
    last: dict[int, Test]


class Nfa:
    """One or more rounds of `body`, with one state for each occurrence of a symbol."""

    def __init__(self, markers: Markers, body: p.Pattern) -> None:
        self.markers = markers
        self.logic = Graph(markers.graph.limits)
        self.logic.span = markers.graph.span
        self.vectors: dict[int, int] = {}
        """The vectors that the automaton reads, each with its input in `logic`."""
        self.guards: list[int] = []
        """The vector of each state's symbol."""
        self.links: list[tuple[dict[int, Test], dict[int, Test]]] = []
        """Inside one round, any of the first states may be followed by any of the second."""
        self.body: Fragment = unwind(self._fragment(body))

    def _read(self, vector: int) -> int:
        if vector in (FALSE, TRUE):
            return vector
        return self.vectors.setdefault(vector, self.logic.input(len(self.vectors)))

    def _both(self, one: Test, other: Test) -> Test:
        return self.logic.both(one[0], other[0]), self.logic.both(one[1], other[1])

    def _then(self, left: Fragment, right: Fragment) -> Fragment:
        def behind(test: Test, states: dict[int, Test]) -> dict[int, Test]:
            return {} if test == _NEVER else {state: self._both(test, own) for state, own in states.items()}

        self.links.append((left.last, right.first))
        first, last = left.first | behind(left.empty, right.first), right.last | behind(right.empty, left.last)
        return Fragment(self._both(left.empty, right.empty), first, last)

    def _fragment(self, pattern: p.Pattern) -> Recursion[Fragment]:
        assert isinstance(pattern, CorePattern)
        whole = Fragment(_ALWAYS, {}, {})
        match pattern:
            case p.Symbol(condition):
                self.guards.append(self.markers.condition(condition))
                self.logic.limits.check("states", len(self.guards), "the size of a starred group", self.logic.span)
                return Fragment(_NEVER, {len(self.guards) - 1: _ALWAYS}, {len(self.guards) - 1: _ALWAYS})
            case p.Anchor() | p.Look():
                entry, exit_ = yield self.markers.test(pattern)
                return Fragment((self._read(entry), self._read(exit_)), {}, {})
            case p.Concat(parts):
                for part in parts[::-1] if self.markers.ahead else parts:
                    whole = self._then(whole, (yield self._fragment(part)))
            case p.Choice(options):
                whole = Fragment(_NEVER, {}, {})
                for option in options:
                    empty, first, last = yield self._fragment(option)
                    either = self.logic.either(whole.empty[0], empty[0]), self.logic.either(whole.empty[1], empty[1])
                    whole.first.update(first)
                    whole.last.update(last)
                    whole = whole._replace(empty=either)
            case p.Repeat(body, low, high):
                rounds = max(1, low) if high is None else high
                self.logic.limits.check("states", rounds, "the size of a starred group", pattern.span)
                for round_ in reversed(range(rounds)):
                    one = yield self._fragment(body)
                    if high is None and round_ == rounds - 1:
                        self.links.append((one.last, one.first))
                    whole = self._then(one, whole)
                    whole = whole if round_ < low else whole._replace(empty=_ALWAYS)
            case _:
                assert_never(pattern)
        return whole

    def machine(self, marks: Marks) -> tuple[Machine, list[int]]:
        """The machine and the vectors that it reads. Its outputs are the three sides of a `Marks`."""
        logic, body = self.logic, self.body
        start, guards = self._read(self.markers.entering(marks)), [self._read(guard) for guard in self.guards]
        leaving = FALSE if body.empty[1] == FALSE else self._read(self.markers.leaving(marks))
        before = logic.inputs(len(self.vectors), len(guards))

        def finished(states: dict[int, Test], bits: list[int], side: int) -> int:
            return logic.either(*(logic.both(bits[state], test[side]) for state, test in states.items()))

        reasons: list[list[int]] = [[] for _ in guards]
        sources = [(finished(last, before, 0), first) for last, first in self.links]
        for source, states in [*sources, (logic.either(start, finished(body.last, before, 0)), body.first)]:
            for state, test in states.items():
                reasons[state].append(logic.both(source, test[0]))
        after = [logic.both(guard, logic.either(*why)) for guard, why in zip(guards, reasons, strict=True)]
        plain = {state: test for state, test in body.last.items() if test == _ALWAYS}
        tested = {state: test for state, test in body.last.items() if test != _ALWAYS}
        entry, exit_ = finished(tested, before, 0), finished(tested, after, 1)
        if body.empty != _ALWAYS:
            entry = logic.either(entry, logic.both(start, body.empty[0]))
            exit_ = logic.either(exit_, logic.both(leaving, body.empty[1]))
        step = logic.circuit([*after, finished(plain, after, 1), entry, exit_])
        return _state_first(step, len(guards), len(self.vectors), logic), list(self.vectors)

    def finish(self, marks: Marks, outputs: list[int]) -> Marks:
        ends = Marks(*outputs)
        return self.markers.union(marks, ends) if self.body.empty == _ALWAYS else ends


def _state_first(step: Circuit, states: int, inputs: int, like: Graph) -> Machine:
    graph = Graph(like.limits)
    renumbered = [*graph.inputs(states, inputs), *graph.inputs(0, states)]
    return Machine(graph.circuit(step.evaluate(renumbered, graph.gate)), states)


def plus_by_nfa(markers: Markers, body: p.Pattern, marks: Marks) -> Marks:
    nfa = Nfa(markers, body)
    return nfa.finish(marks, run_machine(markers.graph, *nfa.machine(marks), markers.ahead))
