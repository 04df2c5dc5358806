"""Feeds a stream to the kernels, on several threads if asked.

A thread that starts in mid-stream guesses the state, by running the stretch before its chunk. Its work is
kept only if the guess equals the state in which the previous chunk really ended, so results are exact.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import accumulate
from typing import TypeAlias

import numpy as np

from ...logic.frames import Piece
from ...vector.plan import Plan
from ..results import Result
from ..words import Words
from .chunks import BLOCK, Chunk, aligned_words, chunks
from .flatten import flatten
from .kernels import Adaptive, kernels
from .records import Records, renumber
from .simd import WORDS

_CHUNK = 1 << 22
_FEW_OUTPUTS = 16
"""With fewer, a chunk takes so little time that Python's share counts, and it is longer in proportion."""
_WARM_UP = 4 * BLOCK
_RECORDS = 1 << 22
_SLEEPERS_FOR_ONE = 16
"""A rule that sleeps seldom holds, so it counts for less towards the records of a chunk."""

_Guess: TypeAlias = tuple[Words, Words, list[Result]]
"""The state that a chunk began in, the one that it ended in, and its results."""


class Compiled:
    def __init__(self, plan: Plan, framed: bool) -> None:
        flat = flatten(plan, framed)
        self.delay, self.outputs = flat.delay, len(flat.outputs)
        self.kernels = list(kernels(flat, list(plan.outputs), plan.domain.kind == "bytes"))
        self._offsets = [0, *accumulate(-(-kernel.state_words // WORDS) * WORDS for kernel, _ in self.kernels)]
        sleepers = sum(len(numbers) for kernel, numbers in self.kernels if isinstance(kernel, Adaptive))
        busy = self.outputs - sleepers + -(-sleepers // _SLEEPERS_FOR_ONE)
        # Even if those outputs are set everywhere, a chunk's records stay within tens of megabytes.
        self.chunk_size = max(_WARM_UP, min(_CHUNK, 64 * _RECORDS // busy // BLOCK * BLOCK))

    def run(self, pieces: Iterable[Piece], threads: int) -> Iterator[Result]:
        longest = self.chunk_size * max(1, _FEW_OUTPUTS // (self.outputs * threads))
        state, stream = aligned_words(self._offsets[-1]), chunks(pieces, self.chunk_size, longest, self.delay)
        if threads == 1:
            for chunk in stream:
                yield from self._advance(chunk, state)
            return
        with ThreadPoolExecutor(threads) as pool:
            pending: deque[tuple[Chunk, Future[_Guess]]] = deque()
            previous = None
            for chunk in stream:
                pending.append((chunk, pool.submit(self._guess, previous, chunk, state.copy())))
                previous = chunk
                if len(pending) > 2 * threads:
                    yield from self._confirm(*pending.popleft(), state)
            while pending:
                yield from self._confirm(*pending.popleft(), state)

    def _guess(self, previous: Chunk | None, chunk: Chunk, known: Words) -> _Guess:
        """Starting from the latest known state keeps flags that were set for good."""
        state = aligned_words(len(known))
        state[:] = known
        if previous is not None:
            length = len(previous.piece.lanes)
            self._advance(Chunk(previous.piece.cut(length - _WARM_UP, length), chunk.start - _WARM_UP, 0), state)
        return state.copy(), state, self._advance(chunk, state)

    def _confirm(self, chunk: Chunk, work: Future[_Guess], state: Words) -> list[Result]:
        guessed, ended, results = work.result()
        if not np.array_equal(guessed, state):
            return self._advance(chunk, state)
        state[:] = ended
        return results

    def _advance(self, chunk: Chunk, state: Words) -> list[Result]:
        found = [
            (kernel.advance(chunk, state[offset : offset + kernel.state_words]), numbers)
            for (kernel, numbers), offset in zip(self.kernels, self._offsets, strict=False)
        ]
        first = chunk.start - self.delay
        count = min(chunk.real, first + len(chunk.piece.lanes)) - max(0, first)
        if count <= 0:
            return []
        records = found[0][0] if len(found) == 1 else np.concatenate([renumber(*pair) for pair in found])
        return [Records(records, self.outputs, first, count)]
