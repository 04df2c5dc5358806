"""A stream, cut into the stretches that the kernels take at once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...logic.frames import Piece, rows
from .. import words
from ..words import Words
from .flatten import STARTS, VECTOR

VECTORS = 8
BLOCK = VECTORS * VECTOR
_WORTH_A_CHUNK = 1 << 20


def aligned_words(count: int) -> Words:
    """Zeros that start on a cache line."""
    raw = np.zeros(count + 8, words.WORD)
    return raw[-raw.ctypes.data % 64 // 8 :][:count]


@dataclass(frozen=True)
class Chunk:
    piece: Piece
    """A whole number of blocks."""
    start: int
    real: int
    """The length of the stream so far, without padding."""
    _columns: dict[int, NDArray[Any]] = field(default_factory=dict)

    def column(self, number: int) -> NDArray[Any]:
        """A byte of every lane, or the packed `STARTS` or `GAPS`."""
        if number not in self._columns:
            piece = self.piece
            if number >= 0:
                self._columns[number] = np.ascontiguousarray(piece.lanes[:, number])
            else:
                marked = piece.starts if number == STARTS else piece.gaps
                self._columns[number] = words.marks(marked, len(piece.lanes) // 64)
        return self._columns[number]


def chunks(pieces: Iterable[Piece], size: int, longest: int, delay: int) -> Iterator[Chunk]:
    """Short pieces are gathered into chunks of `size`. A long one is not copied, and gives chunks of up to `longest`.

    The last is padded with a frame of its own, which flushes outputs that run `delay` behind.
    """
    waiting: list[Piece] = []
    held = start = 0
    for piece in pieces:
        at = 0
        while at < len(piece.lanes):
            whole = min(longest, (len(piece.lanes) - at) // BLOCK * BLOCK)
            wanted = whole if not held and whole >= min(size, _WORTH_A_CHUNK) else size
            waiting.append(piece.cut(at, at + wanted - held))
            at, held = at + len(waiting[-1].lanes), held + len(waiting[-1].lanes)
            if held == wanted:
                yield Chunk(Piece.join(waiting), start, start + held)
                waiting, held, start = [], 0, start + held
        lane_bytes = piece.lanes.shape[1]
    if held + delay and start + held:
        padding = np.zeros((delay + -(held + delay) % BLOCK, lane_bytes), np.uint8)
        yield Chunk(Piece.join([*waiting, Piece(padding, rows(0)[: len(padding)])]), start, start + held)
