"""A stream of frames, cut anywhere into pieces."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .domain import Lanes

Rows: TypeAlias = NDArray[np.int64]


def rows(*numbers: int) -> Rows:
    return np.array(numbers, np.int64)


@dataclass(frozen=True)
class Piece:
    """A frame begins at each of the rows in `starts`.

    `gaps` are rows that belong to no frame, such as line breaks. Each is in `starts` too, and has no outputs.
    Keeping them makes positions equal to offsets in the input.
    """

    lanes: Lanes
    starts: Rows
    gaps: Rows = field(default_factory=rows)

    @staticmethod
    def frame(lanes: Lanes) -> Piece:
        return Piece(lanes, rows(0)[: len(lanes)])

    @staticmethod
    def join(pieces: Sequence[Piece]) -> Piece:
        if len(pieces) == 1:
            return pieces[0]
        placed = list(zip(pieces, np.cumsum([0, *(len(piece.lanes) for piece in pieces)]), strict=False))
        return Piece(
            np.concatenate([piece.lanes for piece in pieces]),
            np.concatenate([piece.starts + offset for piece, offset in placed]),
            np.concatenate([piece.gaps + offset for piece, offset in placed]),
        )

    def cut(self, start: int, stop: int) -> Piece:
        def inside(marked: Rows) -> Rows:
            return marked[np.searchsorted(marked, start) : np.searchsorted(marked, stop)] - start

        return Piece(self.lanes[start:stop], inside(self.starts), inside(self.gaps))


def whole_frames(pieces: Iterable[Piece]) -> list[tuple[int, Lanes]]:
    """Each frame with its offset in the input."""
    every = list(pieces)
    if not every:
        return []
    piece = Piece.join(every)
    bounds, gaps = [*piece.starts.tolist(), len(piece.lanes)], set(piece.gaps.tolist())
    return [(start, piece.lanes[start:stop]) for start, stop in itertools.pairwise(bounds) if start not in gaps]
