"""Case analysis on conditions. Each is one opaque vector, however wide its logic, and only those asked about split."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeAlias, TypeVar

from ..graph import Graph
from ..ir import FALSE, TRUE, Op

T = TypeVar("T", bound=Hashable)

Cube: TypeAlias = tuple[int, ...]
"""Vectors that all hold."""


class Letter:
    """What is assumed of one position. A condition that nothing was assumed of is taken as false, and noted."""

    def __init__(self, graph: Graph, assumed: dict[int, bool]) -> None:
        self.graph, self.assumed = graph, assumed

    def satisfies(self, cube: Cube) -> bool:
        return all(map(self._holds, cube))

    def _holds(self, vector: int) -> bool:
        node = self.graph.nodes[vector]
        if node.op is Op.NOT:
            return not self._holds(node.args[0])
        return vector == TRUE if vector in (FALSE, TRUE) else self.assumed.setdefault(vector, False)


def cases(graph: Graph, result: Callable[[Letter], T]) -> list[tuple[Cube, T]]:
    """The leaves of the decision tree of `result`, depth first, with the false branch first."""
    leaves: list[tuple[Cube, T]] = []
    assumed: dict[int, bool] = {}
    while True:
        found = result(Letter(graph, assumed))
        leaves.append((tuple(vector if holds else graph.invert(vector) for vector, holds in assumed.items()), found))
        graph.limits.check("states", len(leaves), "the number of cases in one step of this assertion", graph.span)
        while assumed and assumed[next(reversed(assumed))]:
            assumed.popitem()
        if not assumed:
            return leaves
        assumed[next(reversed(assumed))] = True


def guards(graph: Graph, result: Callable[[Letter], T]) -> dict[T, int]:
    """For each value of `result`, the vector of the positions that give it."""
    subtrees: list[tuple[int, dict[T, int]]] = []
    for cube, found in cases(graph, result):
        depth, merged = len(cube), {found: TRUE}
        while subtrees and subtrees[-1][0] == depth:
            depth, other = depth - 1, subtrees.pop()[1]
            merged = {
                value: graph.mux(cube[depth], merged.get(value, FALSE), other.get(value, FALSE))
                for value in other | merged
            }
        subtrees.append((depth, merged))
    return subtrees[0][1]
