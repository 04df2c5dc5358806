"""Formulas with no since, for automata that move down a chain of components and never come back."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from ..automata.graphs import components, members
from ..automata.mealy import Mealy
from ..logic.formula import TRUE, Formula
from .terms import Terms


class _Builder(Terms):
    def __init__(self, automaton: Mealy) -> None:
        super().__init__()
        self.automaton = automaton
        self.order = members(components([0], automaton.moves.__getitem__))[::-1]

    def reading(self, state: int, test: Callable[[int, int], bool]) -> Formula:
        """The letters whose target and outputs from `state` pass `test`."""
        steps = zip(self.automaton.moves[state], self.automaton.outputs[state], strict=True)
        wanted = sum(bool(test(*step)) << letter for letter, step in enumerate(steps))
        return self.automaton.letters.exactly(wanted)

    def into(self, source: int, target: int) -> Formula:
        return self.reading(source, lambda other, _: other == target)

    def once(self, arg: Formula) -> Formula:
        return self.since(TRUE, arg)

    def outputs(self, before: dict[int, Formula], count: int) -> list[Formula]:
        def output(n: int) -> Formula:
            return self.any_of(
                *(self.all_of(f, self.reading(q, lambda _, bits: bits >> n & 1 == 1)) for q, f in before.items())
            )

        return [output(n) for n in range(count)]


def sticky_flags(automaton: Mealy, count: int, strict: bool) -> list[Formula]:
    """For an automaton whose only cycles are self-loops, with `Y O` as the one operator.

    Unless `strict` it is `O` alone, which needs an automaton that ignores a doubled letter.
    """
    build = _Builder(automaton)

    def earlier(arg: Formula) -> Formula:
        return build.previous(build.once(arg)) if strict else build.once(arg)

    entries: dict[int, list[Formula]] = defaultdict(list)
    before = {}
    for (state,) in build.order:
        reached = earlier(build.any_of(*entries[state])) if state else TRUE

        def not_left(except_to: int, state: int = state, reached: Formula = reached) -> Formula:
            leaving = build.reading(state, lambda other, _: other not in (state, except_to))
            return build.negate(earlier(build.all_of(reached, leaving)))

        before[state] = build.all_of(reached, not_left(state))
        for target in sorted(set(automaton.moves[state]) - {state}):
            entries[target].append(build.all_of(reached, build.into(state, target), not_left(target)))
    return build.outputs(before, count)


def shifts_and_flags(automaton: Mealy, count: int) -> list[Formula]:
    """For a locally R-trivial automaton, with `Y` and `O`.

    Flags say that a component was entered and not left. Inside one, the last few letters tell the state.
    """
    build, moves = _Builder(automaton), automaton.moves
    entries: dict[int, list[Formula]] = defaultdict(list)
    arrivals: dict[int, list[Formula]] = defaultdict(list)
    """As `entries`, but they may hold again once the state has been entered."""
    before: dict[int, Formula] = {}
    for group in map(sorted, build.order):
        inside = set(group)
        entering = {state: build.any_of(*entries[state]) for state in group}
        maybe = dict.fromkeys(group, TRUE if 0 in inside else build.once(build.any_of(*entering.values())))
        sources = {q: [(p, build.into(p, q)) for p in group if q in moves[p]] for q in group}
        confused = {(p, q) for p in group for q in group if p != q}
        while confused:
            was = {state: build.previous(maybe[state], state == 0) for state in group}
            maybe = {q: build.any_of(entering[q], *(build.all_of(was[p], on) for p, on in sources[q])) for q in group}
            moved = (pair for p, q in confused for pair in zip(moves[p], moves[q], strict=True))
            confused = {(p, q) for p, q in moved if p != q and p in inside and q in inside}
        was = {state: build.previous(maybe[state], state == 0) for state in group}
        leaves = (build.all_of(was[q], build.reading(q, lambda other, _: other not in inside)) for q in group)  # noqa: B023
        stayed = build.negate(build.previous(build.once(build.any_of(*leaves))))
        exits = {target for state in group for target in moves[state]} - inside
        for state in group:
            before[state] = build.all_of(was[state], stayed)
            for target in sorted(set(moves[state]) - inside):
                entries[target].append(build.all_of(before[state], build.into(state, target)))
                here = was[state] if len(exits) == 1 else before[state]
                arrivals[target].append(build.all_of(here, build.into(state, target)))
    outputs = build.outputs(before, count)
    for n in range(count):
        if (sink := _sink_shown(automaton, n)) is not None:
            outputs[n] = build.once(build.any_of(*arrivals[sink]))
    return outputs


def _sink_shown(automaton: Mealy, output: int) -> int | None:
    """If the output says that a state which is never left has been entered, as a monitor's does, that state."""
    steps = {step for row in zip(automaton.moves, automaton.outputs, strict=True) for step in zip(*row, strict=True)}
    for sink, targets in enumerate(automaton.moves):
        if (
            sink
            and set(targets) == {sink}
            and all((state == sink) == bool(bits >> output & 1) for state, bits in steps)
        ):
            return sink
    return None
