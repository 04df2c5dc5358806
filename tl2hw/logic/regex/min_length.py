"""The matches of a core pattern that are at least so long, as a core pattern.

Where one repeat alone varies in length, only its count changes: `foo.*bar` of 10 or more is `foo.{4,}bar`. Otherwise
there is an option for each way to share the length between two parts, and the options share their prefixes.
"""

from __future__ import annotations

from ...errors import Span
from ...limits import Limits
from ...walk import Recursion, unwind
from .. import pattern as p
from .widths import Widths


def at_least(pattern: p.Pattern, length: int, limits: Limits, span: Span) -> p.Pattern:
    limits.check("repeat", length, "`min_length`", span)
    result: p.Pattern = unwind(_Builder(limits, span).longer(pattern, length))
    return result


class _Builder:
    def __init__(self, limits: Limits, span: Span) -> None:
        self.limits, self.span = limits, span
        self.widths = Widths()
        self.known: dict[tuple[p.Pattern, int], p.Pattern] = {}
        self.halves: dict[p.Pattern, tuple[p.Pattern, p.Pattern]] = {}
        self.size = 0

    def longer(self, pattern: p.Pattern, length: int) -> Recursion[p.Pattern]:
        self.size += 1
        self.limits.check("nodes", self.size, "the size of this pattern with its `min_length`", self.span)
        least, most = self.widths(pattern)
        if length <= least:
            return pattern
        if length > most:
            return p.NEVER
        if (pattern, length) not in self.known:
            self.known[pattern, length] = yield self._build(pattern, length)
        return self.known[pattern, length]

    def _build(self, pattern: p.Pattern, length: int) -> Recursion[p.Pattern]:
        options = []
        match pattern:
            case p.Choice(every):
                for option in every:
                    options.append((yield self.longer(option, length)))
            case p.Repeat(body, _, high, span) if (width := self.widths(body)).least == width.most:
                return p.Repeat(body, -(-length // width.least), high, span)
            case p.Repeat(body, 0, 1):
                options.append((yield self.longer(body, length)))
            case p.Repeat(body, 0, None):
                # Empty rounds can be left out, so the last round takes at least one position.
                options = yield self._shares(pattern, body, length, 1)
            case _:
                left, right = self._halves(pattern)
                match right:
                    case p.Repeat(p.Symbol() as symbol, low, None) if not self._is_fixed(left):
                        # The run is as short as it can be, or it is one longer than a run that needs one less.
                        shortest = _rounds(symbol, low, low, right.span)
                        options = yield self._shares(left, shortest, length, 0)
                        options.append(p.Concat(((yield self.longer(pattern, length - 1)), symbol)))
                    case _:
                        options = yield self._shares(left, right, length, 0)
        options = [option for option in options if option is not p.NEVER] or [p.NEVER]
        return options[0] if len(options) == 1 else p.Choice(tuple(options))

    def _shares(self, left: p.Pattern, right: p.Pattern, length: int, floor: int) -> Recursion[list[p.Pattern]]:
        """An option for each length that `right` may have to supply, which is never below `floor`."""
        before, after = self.widths(left), self.widths(right)
        smallest = int(max(floor, after.least, length - before.most))
        largest = int(min(after.most, length - before.least))
        options: list[p.Pattern] = []
        for share in range(smallest, max(smallest, largest) + 1):
            parts = (yield self.longer(left, length - share)), (yield self.longer(right, share))
            options.append(p.NEVER if p.NEVER in parts else p.Concat(parts))
        return options

    def _halves(self, pattern: p.Pattern) -> tuple[p.Pattern, p.Pattern]:
        if pattern not in self.halves:
            self.halves[pattern] = self._split(pattern)
        return self.halves[pattern]

    def _split(self, pattern: p.Pattern) -> tuple[p.Pattern, p.Pattern]:
        match pattern:
            case p.Concat(parts):
                # A tail of fixed length stays in one piece, so that it is still read as one text.
                cut = len(parts) - 1
                while cut > 1 and self._is_fixed(parts[cut]) and self._is_fixed(parts[cut - 1]):
                    cut -= 1
                return _joined(parts[:cut]), _joined(parts[cut:])
            case p.Repeat(body, low, None, span):
                return _rounds(body, low, low, span), p.Repeat(body, 0, None, span)
            case p.Repeat(body, low, int(high), span) if low < high:
                return _rounds(body, low, high - 1, span), p.Repeat(body, 0, 1, span)
            case p.Repeat(body, low, _, span):
                return _rounds(body, low - 1, low - 1, span), body
        raise AssertionError(pattern)

    def _is_fixed(self, pattern: p.Pattern) -> bool:
        least, most = self.widths(pattern)
        return least == most


def _joined(parts: tuple[p.Pattern, ...]) -> p.Pattern:
    return parts[0] if len(parts) == 1 else p.Concat(parts)


def _rounds(body: p.Pattern, low: int, high: int, span: Span | None) -> p.Pattern:
    return _joined((body,) * high) if low == high <= 1 else p.Repeat(body, low, high, span)
