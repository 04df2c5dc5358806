"""The nodes of a regex as it was written. `expand` removes them, and `reference` defines them.

In a written pattern the options of a `Choice` keep their order, and a `Repeat` is greedy unless it is `Lazy`.
That only matters inside an `Atomic`.
"""

from __future__ import annotations

from ...errors import Span
from ..pattern import Pattern, Repeat


class Character(Pattern):
    """The well-formed UTF-8 of one character. Bit c of `codes` stands for code point c."""

    codes: int


class CharacterBoundary(Pattern):
    """An empty match anywhere but after the unfinished start of a UTF-8 character."""


class Lazy(Repeat):
    """A repeat that tries fewer rounds first."""


class Atomic(Pattern):
    """From each start, only the first match of `body` that backtracking would find."""

    body: Pattern
    span: Span


class Approximate(Pattern):
    """A text within `distance` edits of a match of `body`. `unit` matches what one edit touches: a byte or a character.

    An edit is a substitution or, with `gaps`, also an insertion or a deletion. Anchors hold exactly.
    """

    body: Pattern
    unit: Pattern
    distance: int
    gaps: bool
    span: Span


class MinLength(Pattern):
    """A match of `body` that covers at least `length` positions."""

    body: Pattern
    length: int
    span: Span


class Offsets(Pattern):
    """An empty match at the boundaries `low` to `high`."""

    low: int
    high: int | None


class Earliest(Pattern):
    """The matches of `body` that end where its first match in the frame does."""

    body: Pattern
