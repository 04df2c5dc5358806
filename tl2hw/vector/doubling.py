"""A window of n positions from log n shifts."""

from __future__ import annotations

from collections.abc import Iterator


def doubling(reach: int, ways: int = 2) -> Iterator[list[int]]:
    """The shifts of each round that widens one position to that position and `reach` more.

    A round joins the result so far with up to `ways - 1` shifted copies of it, so by default it has one shift.
    """
    covered = 1
    while covered <= reach:
        shifts = sorted({min(copy * covered, reach + 1 - covered) for copy in range(1, ways)})
        yield shifts
        covered += shifts[-1]
