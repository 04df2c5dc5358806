"""Finds the rules that are over a limit on their own, so that they are reported or skipped with the other bad ones."""

from __future__ import annotations

from ..errors import Span
from ..limits import Limits
from ..logic import pattern as p
from ..vector.graph import Graph
from ..vector.lower import Lowering
from ..vector.markers import FOR_SOFTWARE

_OPERATIONS_PER_NODE = 8
"""More than the markers take for any node of a pattern."""


def check_size(pattern: p.Pattern, limits: Limits, where: Span) -> None:
    """Only a pattern that may be too large is lowered to find out."""
    copies: dict[p.Pattern, int] = {}
    for node in p.subpatterns(pattern):
        copies[node] = max((copies[child] for child in p.inner_patterns(node)), default=1)
        if isinstance(node, p.Repeat) and not isinstance(node.body, p.Symbol):
            copies[node] *= max(1, node.high or node.low)
    if copies[pattern] > limits.repeat or copies[pattern] * len(copies) * _OPERATIONS_PER_NODE > limits.nodes:
        graph = Graph(limits)
        graph.span = where
        Lowering(graph, chained=FOR_SOFTWARE)(p.Ends(pattern))
