"""Cuts a stream of frames into blocks for the numpy kernel, with enough overlap for its look-ahead."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ..logic.frames import Piece
from ..vector.plan import Plan
from . import words
from .numpy_kernel import NumpyKernel
from .results import Dense, Result


class Blocks:
    """Gives results in order, soon after no later input can change them."""

    def __init__(self, plan: Plan) -> None:
        self.kernel, self.lookahead = NumpyKernel(plan), plan.lookahead()
        self.waiting: list[Piece] = []
        self.held = 0

    def run(self, pieces: Iterable[Piece]) -> Iterator[Result]:
        for piece in pieces:
            yield from self.feed(piece)
        yield from self.finish()

    def feed(self, whole: Piece) -> Iterator[Result]:
        for start in range(0, len(whole.lanes), self.kernel.block_size):
            piece = whole.cut(start, start + self.kernel.block_size)
            self.waiting.append(piece)
            last_start = self.held + int(piece.starts[-1]) if len(piece.starts) else 0
            self.held += len(piece.lanes)
            # Waiting for twice the look-ahead keeps the repeated work below a half.
            clear = int(self.held - self.lookahead) if self.held > 2 * self.lookahead else 0
            if settled := max(last_start, clear):
                yield self._settle(settled)

    def finish(self) -> Iterator[Result]:
        if self.held:
            yield self._settle(self.held)

    def _settle(self, count: int) -> Result:
        block = Piece.join(self.waiting)
        self.waiting = [block.cut(count, self.held)] if self.held > count else []
        self.held -= count
        vectors = self.kernel.evaluate(block, count)
        if len(block.gaps):
            real = ~words.marks(block.gaps, len(vectors[0]))
            vectors = [vector & real for vector in vectors]
        return Dense(vectors, count)
