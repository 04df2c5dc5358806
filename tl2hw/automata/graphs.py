"""Strongly connected components, for graphs given by a successor function."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def components(roots: Iterable[N], successors: Callable[[N], Iterable[N]]) -> dict[N, int]:
    """Tarjan's algorithm. An edge never leads to a component with a higher number."""
    component: dict[N, int] = {}
    low: dict[N, int] = {}
    open_nodes: list[N] = []
    count = 0
    for root in roots:
        if root in low:
            continue
        low[root] = len(open_nodes)
        stack = [(root, len(open_nodes), iter(successors(root)))]
        open_nodes.append(root)
        while stack:
            node, place, pending = stack[-1]
            for target in pending:
                if target not in low:
                    low[target] = len(open_nodes)
                    stack.append((target, len(open_nodes), iter(successors(target))))
                    open_nodes.append(target)
                    break
                if target not in component:
                    low[node] = min(low[node], low[target])
            else:
                stack.pop()
                if low[node] == place:
                    component.update(dict.fromkeys(open_nodes[place:], count))
                    del open_nodes[place:]
                    count += 1
                else:
                    low[stack[-1][0]] = min(low[stack[-1][0]], low[node])
    return component


def members(component: dict[N, int]) -> list[list[N]]:
    groups: list[list[N]] = [[] for _ in range(1 + max(component.values(), default=-1))]
    for node, number in component.items():
        groups[number].append(node)
    return groups
