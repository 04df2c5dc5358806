"""Formulas that look only a bounded way ahead, as past vectors: one for each age at which they are still open.

`F[1:16](b & X[8] c)` has a horizon of 24. At that age the past settles it. At a lower age it also depends on what is
to come, so it is unrolled against one given future: the best, the worst, or the end of the word.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..vector.graph import Graph
from ..vector.ir import FALSE, GATES, TRUE, Node, Op
from ..walk import Recursion, postorder, unwind

_FUTURE = -1
"""The age of every position to come. They are all alike."""


class Bounded(NamedTuple):
    """`formula`, which has a horizon, must hold wherever `when` does."""

    when: int
    formula: int


def horizons(graph: Graph, root: int) -> dict[int, int] | None:
    """How far ahead each part looks. None if one has no bound, or is a past operator around a future one."""
    found: dict[int, int] = {}
    for index in postorder([root], lambda index: graph.nodes[index].args if graph.looks_ahead(index) else ()):
        node = graph.nodes[index]
        if not graph.looks_ahead(index):
            found[index] = 0
        elif node.op in GATES:
            found[index] = max(found[arg] for arg in node.args)
        elif node.ahead and node.op is Op.FIRST:
            found[index] = 1
        elif node.ahead and node.op in (Op.SHIFT, Op.WITHIN):
            found[index] = node.param + max(found[arg] for arg in node.args)
        else:
            return None
    return found


def settled(graph: Graph, roots: Sequence[int]) -> tuple[int, list[int]] | None:
    """The furthest horizon of `roots`, and for each a past vector that says that it held that long ago."""
    if not all(horizons(graph, root) for root in roots):
        return None
    unrollings = [Unrolling(graph, Bounded(TRUE, root), {}) for root in roots]
    age = max(unrolling.horizon for unrolling in unrollings)
    return age, [unrolling.held(age) for unrolling in unrollings]


def best_future(graph: Graph, root: int) -> dict[int, bool] | None:
    """The value that helps `root`, for each condition that it reads later on. None if one is read both ways."""

    def children(entry: tuple[int, bool, bool]) -> list[tuple[int, bool, bool]]:
        index, wanted, later = entry
        node = graph.nodes[index]
        if not graph.looks_ahead(index):
            return []
        helpful = [wanted]
        if node.op is Op.NOT:
            helpful = [not wanted]
        elif node.op is Op.XOR:
            helpful = [False, True]
        return [(arg, value, later or node.ahead) for arg in node.args for value in helpful]

    best: dict[int, bool] = {}
    for index, wanted, later in postorder([(root, True, False)], children):
        is_condition = later and not graph.looks_ahead(index) and index not in (FALSE, TRUE)
        if is_condition and best.setdefault(index, wanted) != wanted:
            return None
    return best


class Unrolling:
    """`future` has the value that each condition keeps from the next position on. Without it, the word ends here."""

    def __init__(self, graph: Graph, bounded: Bounded, future: Mapping[int, bool] | None) -> None:
        found = horizons(graph, bounded.formula)
        assert found is not None
        self.graph, self.bounded, self.future, self._horizons = graph, bounded, future, found
        self.horizon = found[bounded.formula]
        graph.limits.check("repeat", self.horizon, "the look-ahead", graph.span)
        self._values: dict[tuple[int, int], int] = {}
        self._stretches: dict[tuple[Node, int, int], tuple[int, int]] = {}

    def held(self, age: int) -> int:
        return unwind(self._value(self.bounded.formula, age))

    def fails(self, age: int) -> int:
        """The formula was required `age` positions ago, and does not hold there."""
        graph, holds = self.graph, self.held(age)
        return FALSE if holds == TRUE else graph.both(graph.shift(self.bounded.when, age), graph.invert(holds))

    def any_fails(self) -> int:
        return self.graph.either(*map(self.fails, range(self.horizon + 1)))

    def _value(self, index: int, age: int) -> Recursion[int]:
        """That `index` held `age` positions ago. It means nothing if that was before the frame."""
        age = max(age, _FUTURE)
        if age == _FUTURE and self.future is None:
            return FALSE
        if index in (FALSE, TRUE):
            return index
        if (index, age) not in self._values:
            self._values[index, age] = yield self._unroll(index, age)
        return self._values[index, age]

    def _unroll(self, index: int, age: int) -> Recursion[int]:
        graph, node, horizon = self.graph, self.graph.nodes[index], self._horizons[index]
        if age > horizon:
            return self._delayed((yield self._value(index, horizon)), age - horizon)
        if not graph.looks_ahead(index):
            if age == _FUTURE and self.future is not None:
                return TRUE if self.future[index] else FALSE
            return index
        if node.op in GATES:
            args = []
            for arg in node.args:
                args.append((yield self._value(arg, age)))
            return graph.gate(node.op, args)
        if node.op is Op.FIRST:
            return TRUE if age == 0 and self.future is None else FALSE
        if node.op is Op.SHIFT:
            return int((yield self._value(node.args[0], age - node.param)))
        assert node.op is Op.WITHIN
        return int((yield self._until(node, age, horizon)))

    def _until(self, node: Node, age: int, horizon: int) -> Recursion[int]:
        (hold, goal), youngest = node.args, max(age - node.param, _FUTURE)
        last_chance: int = yield self._value(goal, youngest)
        if hold == TRUE and age == horizon:
            return self.graph.since(TRUE, last_chance, node.param)
        if age == youngest or hold == last_chance == TRUE:
            return last_chance
        held, reached = yield self._stretch(node, age, youngest + 1)
        return self.graph.either(reached, self.graph.both(held, last_chance))

    def _stretch(self, until: Node, oldest: int, youngest: int) -> Recursion[tuple[int, int]]:
        """Whether an until's left side holds at all of these ages, and whether the until is met at one of them."""
        key, graph = (until, oldest, youngest), self.graph
        if key not in self._stretches:
            if oldest == youngest:
                held = yield self._value(until.args[0], oldest)
                reached = yield self._value(until.args[1], oldest)
            else:
                # Splitting at a round number lets neighbouring ages share their halves.
                level = (oldest ^ youngest).bit_length() - 1
                middle = oldest >> level << level
                held, reached = yield self._stretch(until, oldest, middle)
                held_on, reached_later = yield self._stretch(until, middle - 1, youngest)
                held, reached = graph.both(held, held_on), graph.either(reached, graph.both(held, reached_later))
            self._stretches[key] = held, reached
        return self._stretches[key]

    def _delayed(self, vector: int, steps: int) -> int:
        graph, node = self.graph, self.graph.nodes[vector]
        if vector in (FALSE, TRUE):
            return vector
        return graph.invert(graph.shift(node.args[0], steps)) if node.op is Op.NOT else graph.shift(vector, steps)
