"""Cuts a stream of frames into blocks for a kernel, with enough overlap for its look-ahead."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

from ..logic.frames import Piece
from . import words
from .words import Words


@dataclass(frozen=True)
class Result:
    """One packed vector for each output. Bits past `count` mean nothing."""

    vectors: list[Words]
    count: int


class Kernel(Protocol):
    block_size: int

    def evaluate(self, block: Piece, count: int) -> list[Words]:
        """The outputs, as if the last frame ended with the block. The next block resumes `count` positions in."""


def evaluate(kernel: Kernel, lookahead: float, pieces: Iterable[Piece]) -> Iterator[Result]:
    """Results in order, as soon as no later input can change them."""
    waiting: list[Piece] = []
    held = 0
    for whole in pieces:
        for start in range(0, len(whole.lanes), kernel.block_size):
            piece = whole.cut(start, start + kernel.block_size)
            waiting.append(piece)
            last_start = held + int(piece.starts[-1]) if len(piece.starts) else 0
            held += len(piece.lanes)
            # Waiting for twice the look-ahead keeps the repeated work below a half.
            settled = max(last_start, int(held - lookahead) if held > 2 * lookahead else 0)
            if settled:
                block = Piece.join(waiting)
                yield _result(kernel, block, settled)
                waiting, held = [block.cut(settled, held)] if held > settled else [], held - settled
    if held:
        yield _result(kernel, Piece.join(waiting), held)


def _result(kernel: Kernel, block: Piece, count: int) -> Result:
    vectors = kernel.evaluate(block, count)
    if len(block.gaps):
        real = ~words.marks(block.gaps, len(vectors[0]))
        vectors = [vector & real for vector in vectors]
    return Result(vectors, count)
