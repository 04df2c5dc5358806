"""Patterns as marker streams: `step(R, m)` marks where R ends, having started at a mark of m.

A class is a shift and an and, and a class star is a since. Parabix calls the latter MatchStar.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

from ..errors import Error
from ..logic import pattern as p
from ..logic.formula import Formula
from ..walk import Recursion, unwind
from .graph import Graph
from .ir import FALSE, TRUE

_SHORT_RUN = 4
AS_AUTOMATON = math.inf
"""Chaining everything keeps the reachable states few."""
FOR_SOFTWARE = _SHORT_RUN
"""Chained text has no marks after its first mismatch, so an engine can skip the rest."""


class Marks(NamedTuple):
    """A set of boundaries. A frame has one more boundary than positions, so each is seen from both sides.

    `ended` marks a boundary on the position just read. Boundaries that passed an anchor are held twice:
    in `entry` on the position read next, and in `exit` on the one just read. Only the side that is used
    gets built, so `\\bword` needs no look-ahead.
    """

    ended: int
    entry: int = FALSE
    exit: int = FALSE


class Markers:
    """Reads patterns from left to right, or from right to left if `ahead`.

    `plus` builds one or more rounds of a longer body. With `whole`, anchors take the position just read as
    the frame's far end. If `chained` is not 0, text and runs up to that length are matched a position at a time.
    """

    def __init__(
        self,
        graph: Graph,
        condition: Callable[[Formula], int],
        plus: Callable[[Markers, p.Pattern, Marks], Marks],
        *,
        ahead: bool = False,
        whole: bool = False,
        chained: float = 0,
    ) -> None:
        self.graph, self.condition, self.plus = graph, condition, plus
        self.ahead, self.whole, self.chained = ahead, whole, chained
        self.everywhere = Marks(TRUE, graph.first(ahead))
        self.start = Marks(FALSE, graph.first(ahead))
        self._steps: dict[tuple[p.Pattern, Marks], Marks] = {}

    def entering(self, marks: Marks) -> int:
        return self.graph.either(self.graph.shift(marks.ended, 1, self.ahead), marks.entry)

    def leaving(self, marks: Marks) -> int:
        return self.graph.either(marks.ended, marks.exit)

    def union(self, *sets: Marks) -> Marks:
        if self.everywhere in sets:
            return self.everywhere
        return Marks(*(self.graph.either(*side) for side in zip(*sets, strict=True)))

    def step(self, pattern: p.Pattern, marks: Marks) -> Marks:
        return unwind(self._step(pattern, marks))

    def _step(self, pattern: p.Pattern, marks: Marks) -> Recursion[Marks]:
        if (pattern, marks) not in self._steps:
            self._steps[pattern, marks] = yield self._build(pattern, marks)
        return self._steps[pattern, marks]

    def _build(self, pattern: p.Pattern, marks: Marks) -> Recursion[Marks]:
        if classes := self._text(pattern):
            return self._read(classes, marks)
        match pattern:
            case p.Concat(parts):
                for is_text, group in groupby(parts[::-1] if self.ahead else parts, lambda x: bool(self._text(x))):
                    if is_text:
                        marks = self._read([c for part in group for c in self._text(part)], marks)
                        continue
                    for part in group:
                        marks = yield self._step(part, marks)
                return marks
            case p.Choice(options):
                ends = []
                for option in options:
                    ends.append((yield self._step(option, marks)))
                return self.union(*ends)
            case p.Repeat(p.Symbol(condition), low, high):
                return self._run(self.condition(condition), low, high, marks)
            case p.Repeat():
                result: Marks = yield self._rounds(pattern, marks)
                return result
            case p.Anchor() | p.Look():
                entry, exit_ = yield self.test(pattern)
                graph = self.graph
                return Marks(FALSE, graph.both(self.entering(marks), entry), graph.both(self.leaving(marks), exit_))
        raise AssertionError(pattern)

    def _rounds(self, repeat: p.Repeat, marks: Marks) -> Recursion[Marks]:
        body, low, high = repeat.body, repeat.low, repeat.high
        # From everywhere, extra rounds end only where fewer already do.
        high = low if marks == self.everywhere else high
        self.graph.limits.check("repeat", high or low, "the size of this repeat", repeat.span)
        for _ in range(low - (high is None)):
            marks = yield self._step(body, marks)
        if high is None:
            more = self.plus(self, body, marks)
            return more if low else self.union(marks, more)
        ends = [marks]
        for _ in range(high - low):
            ends.append((yield self._step(body, ends[-1])))
        return self.union(*ends)

    def _text(self, pattern: p.Pattern) -> list[int]:
        """The classes of a short pattern of fixed length."""
        match pattern:
            case p.Symbol(condition):
                return [self.condition(condition)]
            case p.Repeat(p.Symbol(condition), low, high) if low == high and low <= _SHORT_RUN:
                return [self.condition(condition)] * low
        return []

    def _read(self, classes: Sequence[int], marks: Marks) -> Marks:
        """Text as a tree of ands, four to a LUT, so that its depth is the logarithm of its length."""
        graph = self.graph
        if self.chained:
            for condition in classes:
                marks = Marks(graph.both(self.entering(marks), condition))
            return marks
        # Each term is a vector, with the offset in the text at which it is known.
        terms = [(condition, offset) for offset, condition in enumerate(classes) if condition != TRUE]
        while len(terms) > 3:
            groups = [terms[start : start + 4] for start in range(0, len(terms), 4)]
            terms = [(self._align(group, group[-1][1]), group[-1][1]) for group in groups]
        entering = self.entering(marks)
        # A shifted term is already false where the text would start before the frame.
        start = [] if entering == TRUE and classes[0] != TRUE else [(entering, 0)]
        return Marks(self._align([*start, *terms], len(classes) - 1))

    def _align(self, terms: Sequence[tuple[int, int]], end: int) -> int:
        return self.graph.both(*(self.graph.shift(vector, end - offset, self.ahead) for vector, offset in terms))

    def _run(self, condition: int, low: int, high: int | None, marks: Marks) -> Marks:
        graph, ahead = self.graph, self.ahead
        if marks == self.everywhere:
            if low == 0:
                return marks
            high = low
        if low == 0 and (high is None or marks.entry == FALSE):
            begun = graph.either(marks.ended, graph.both(marks.entry, condition))
            return marks._replace(ended=graph.since(condition, begun, high, ahead))
        if low <= max(_SHORT_RUN, self.chained):
            begun = self._read([condition] * max(1, low), marks).ended
        else:
            begun = graph.both(
                graph.shift(self.entering(marks), low - 1, ahead), graph.always(condition, low - 1, ahead)
            )
        run = Marks(graph.since(condition, begun, None if high is None else high - max(1, low), ahead))
        return run if low else self.union(marks, run)

    def test(self, pattern: p.Anchor | p.Look) -> Recursion[tuple[int, int]]:
        """Whether an empty pattern matches at the boundary by which each position is entered, and left."""
        if isinstance(pattern, p.Anchor):
            before, after = self._sides(pattern)
            return (after, before) if self.ahead else (before, after)
        if self.whole and pattern.ahead != self.ahead:
            kind = "look-ahead in `lang` or" if pattern.ahead else "look-behind in `lang_ahead` or inside"
            raise Error(f"{kind} an `accept` regex is not supported", self.graph.span)
        inner = self
        if pattern.ahead != self.ahead:
            inner = Markers(self.graph, self.condition, self.plus, ahead=pattern.ahead, chained=self.chained)
        marks = yield inner._step(pattern.body, inner.everywhere)
        sides = [self.graph.xor(side, int(pattern.negated)) for side in (inner.entering(marks), inner.leaving(marks))]
        return (sides[0], sides[1]) if inner is self else (sides[1], sides[0])

    def _sides(self, anchor: p.Anchor) -> tuple[int, int]:
        """Whether the anchor matches just before each position, and just after it."""
        graph = self.graph
        subject = self.condition(anchor.subject)
        first, previous = graph.first(), graph.shift(subject, 1)
        last, following = graph.first(ahead=True), graph.shift(subject, 1, ahead=True)
        if self.whole and self.ahead:
            first, previous = TRUE, FALSE
        elif self.whole:
            last, following = TRUE, FALSE
        match anchor.edge:
            case p.Edge.START:
                return first, FALSE
            case p.Edge.END:
                return FALSE, last
            case p.Edge.LINE_START:
                # As in PCRE, no line starts after a final newline.
                return graph.either(first, previous), graph.both(subject, graph.invert(last))
            case p.Edge.LINE_END:
                return subject, graph.either(last, following)
            case p.Edge.END_OR_FINAL_NEWLINE:
                final = graph.both(subject, last)
                return final, graph.either(last, graph.shift(final, 1, ahead=True))
        flip = int(anchor.edge is p.Edge.NOT_WORD)
        return graph.xor(previous, subject, flip), graph.xor(subject, following, flip)
