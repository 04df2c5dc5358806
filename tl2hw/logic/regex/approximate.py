"""Edit and Hamming distance as a vectorial algorithm: Wu and Manber's rows, over whole vectors.

Row j marks where the pattern so far ends, with at most j edits. Each row is a pattern that shares its prefixes with
the others, so a text of m symbols takes about m(k + 1) steps, and a star takes one exact star in each row.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from ...errors import Error
from ...limits import Limits
from ...walk import Recursion, unwind
from .. import pattern as p
from .nodes import Approximate, Character

Rows: TypeAlias = tuple[p.Pattern | None, ...]
"""None is a row without marks."""

_OPENING = (p.Edge.START, p.Edge.LINE_START)
_CLOSING = (p.Edge.END, p.Edge.END_OR_FINAL_NEWLINE, p.Edge.LINE_END)


def approximate(node: Approximate, expand: Callable[[p.Pattern], p.Pattern], limits: Limits) -> p.Pattern:
    limits.check("repeat", node.distance, "the distance", node.span)
    builder = _Builder(node, expand, limits)
    rows = builder.with_insertions((p.EMPTY,) * (node.distance + 1))
    return unwind(builder.step(node.body, rows))[-1] or p.NEVER


def _then(row: p.Pattern | None, pattern: p.Pattern) -> p.Pattern | None:
    if row is None:
        return None
    return pattern if row is p.EMPTY else p.Concat((row, pattern))


def _union(*rows: p.Pattern | None) -> p.Pattern | None:
    kept = tuple(dict.fromkeys(row for row in rows if row is not None))
    if len(kept) > 1:
        return p.Choice(kept)
    return kept[0] if kept else None


class _Builder:
    def __init__(self, node: Approximate, expand: Callable[[p.Pattern], p.Pattern], limits: Limits) -> None:
        self.node, self.expand, self.limits = node, expand, limits
        self.unit = expand(node.unit)
        self.size = 0

    def with_insertions(self, rows: Rows) -> Rows:
        if not self.node.gaps:
            return rows
        result = [rows[0]]
        for row in rows[1:]:
            result.append(_union(row, _then(result[-1], self.unit)))
        return tuple(result)

    def step(self, pattern: p.Pattern, rows: Rows) -> Recursion[Rows]:
        self.size += len(rows)
        self.limits.check("nodes", self.size, "the size of this approximate pattern", self.node.span)
        match pattern:
            case p.Symbol() | Character():
                return self._symbol(self.expand(pattern), rows)
            case p.Anchor(edge) if edge in _OPENING + _CLOSING:
                rows = tuple(_then(row, pattern) for row in rows)
                return self.with_insertions(rows) if edge in _OPENING else rows
            case p.Concat(parts):
                for part in parts:
                    rows = yield self.step(part, rows)
                return rows
            case p.Choice(options):
                ends = []
                for option in options:
                    ends.append((yield self.step(option, rows)))
                return tuple(map(_union, *ends))
            case p.Repeat(body, low, high):
                for _ in range(low):
                    rows = yield self.step(body, rows)
                if high is None:
                    rows = yield self._star(body, rows)
                    return rows
                ends = [rows]
                for _ in range(high - low):
                    ends.append((yield self.step(body, ends[-1])))
                return tuple(map(_union, *ends))
        raise Error("word boundaries, look-around and atomic groups cannot be matched approximately", self.node.span)

    def _symbol(self, symbol: p.Pattern, rows: Rows) -> Rows:
        result = [_then(rows[0], symbol)]
        for edits in range(1, len(rows)):
            matched, fewer = _then(rows[edits], symbol), rows[edits - 1]
            if self.node.gaps:
                substituted_or_inserted = _then(_union(fewer, result[-1]), self.unit)
                result.append(_union(matched, substituted_or_inserted, fewer))
            else:
                result.append(_union(matched, _then(fewer, self.unit)))
        return tuple(result)

    def _star(self, body: p.Pattern, rows: Rows) -> Recursion[Rows]:
        """A round with an edit leaves a lower row, which is already complete. Only exact rounds stay in their row."""
        exact = self.expand(p.Repeat(body, 0, None, self.node.span))
        result: list[p.Pattern | None] = []
        for row in rows:
            edited = (yield self.step(body, (*result, None)))[-1]
            result.append(_then(_union(row, edited), exact))
        return tuple(result)
