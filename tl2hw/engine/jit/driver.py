"""Feeds a stream to compiled code, on several threads if asked.

A thread that starts in mid-stream guesses the state, by running the stretch before its chunk. Its work is
kept only if the guess equals the state in which the previous chunk really ended, so results are exact.
"""

from __future__ import annotations

import ctypes
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...logic.frames import Piece, Rows, rows
from ...vector.plan import Plan
from .. import words
from ..results import Result
from ..words import Words
from . import native
from .codegen import BLOCK, RECORD_SHIFT, VECTORS, generate
from .flatten import STARTS, VECTOR, flatten

_CHUNK = 1 << 22
_WARM_UP = 4 * BLOCK
_RECORDS = 1 << 22
_SPARSE = 32
_POINTER, _NUMBER = ctypes.c_void_p, ctypes.c_int64
_RUN = ctypes.CFUNCTYPE(None, _POINTER, _NUMBER, _NUMBER, *[_POINTER] * 5)
_EXPAND = ctypes.CFUNCTYPE(None, _POINTER, _POINTER, _NUMBER, _NUMBER, _POINTER)


def _zeros(vectors: int) -> NDArray[np.uint8]:
    """Aligned to a cache line."""
    raw = np.zeros(vectors * VECTOR // 8 + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][: len(raw) - 64]


class _Sparse(Result):
    def __init__(self, compiled: Compiled, records: Words, first: int, count: int) -> None:
        """The records start at position `first`, which is negative while the delayed outputs have not begun."""
        self.compiled, self.count, self.start, skipped = compiled, count, max(0, first), max(0, -first)
        tags, values = records[:, 0].view(np.int64), records[:, 1]
        places = (tags & (1 << RECORD_SHIFT) - 1) - skipped // 64
        if len(tags) and (skipped or count % 64 or 64 * places.max() >= count):
            values = np.where(places == count // 64, values & np.uint64((1 << count % 64) - 1), values)
            kept = (places >= 0) & (64 * places < count) & (values != 0)
            tags, places, values = tags[kept], places[kept], values[kept]
        outputs = (tags >> RECORD_SHIFT).astype(np.min_scalar_type(compiled.outputs))
        order = np.argsort(outputs, kind="stable") if compiled.outputs > 1 else slice(None)
        self.places, self.values = places[order], np.ascontiguousarray(values[order])
        self.bounds = np.searchsorted(outputs[order], np.arange(compiled.outputs + 1, dtype=outputs.dtype)).tolist()
        running = np.concatenate([rows(0), np.cumsum(np.bitwise_count(self.values), dtype=np.int64)])
        self.ones: list[int] = running[self.bounds].tolist()
        self._positions: Rows | None = None
        # Few positions are listed now, on the worker. Where they are dense, the caller more likely wants bits.
        if self.ones[-1] <= count * min(compiled.outputs, _SPARSE) // _SPARSE:
            self._positions = self._expand(self.places, self.values, self.ones[-1], self.start)

    def _of(self, output: int) -> tuple[Rows, Words]:
        part = slice(self.bounds[output], self.bounds[output + 1])
        return self.places[part], self.values[part]

    def vector(self, output: int) -> Words:
        vector, (places, values) = np.zeros((self.count + 63) // 64, words.WORD), self._of(output)
        vector[places] = values
        return vector

    def total(self, output: int) -> int:
        return self.ones[output + 1] - self.ones[output]

    def _expand(self, places: Rows, values: Words, total: int, offset: int) -> Rows:
        found = np.empty(total, np.int64)
        if total:
            self.compiled.expand(places.ctypes.data, values.ctypes.data, len(places), offset, found.ctypes.data)
        return found

    def positions(self, output: int, offset: int = 0) -> Rows:
        if self._positions is not None and offset == self.start:
            return self._positions[self.ones[output] : self.ones[output + 1]]
        return self._expand(*self._of(output), self.total(output), offset)


@dataclass(frozen=True)
class _Chunk:
    piece: Piece
    """A whole number of blocks."""
    start: int
    real: int
    """The length of the stream so far, without padding."""


class Compiled:
    def __init__(self, plan: Plan, framed: bool) -> None:
        flat = flatten(plan, framed)
        self.module, self.delay, self.outputs = generate(flat), flat.delay, len(flat.outputs)
        self._engine = native.load(self.module.text)
        self._run = _RUN(self._engine.get_function_address("run"))
        self.expand = _EXPAND(self._engine.get_function_address("expand"))
        # Even if every output is set everywhere, a chunk's records stay within tens of megabytes.
        self.chunk_size = max(_WARM_UP, min(_CHUNK, 64 * _RECORDS // self.outputs // BLOCK * BLOCK))

    def run(self, pieces: Iterable[Piece], threads: int) -> Iterator[Result]:
        state = _zeros(self.module.state_vectors)
        if threads == 1:
            for chunk in self._chunks(pieces):
                yield from self._result(chunk, self._advance(chunk, state))
            return
        with ThreadPoolExecutor(threads) as pool:
            pending: deque[tuple[_Chunk, Future[Any]]] = deque()
            previous = None
            for chunk in self._chunks(pieces):
                pending.append((chunk, pool.submit(self._guess, previous, chunk, state.copy())))
                previous = chunk
                if len(pending) > 2 * threads:
                    yield from self._confirm(*pending.popleft(), state)
            while pending:
                yield from self._confirm(*pending.popleft(), state)

    def _guess(self, previous: _Chunk | None, chunk: _Chunk, known: NDArray[np.uint8]) -> tuple[Any, Any, list[Result]]:
        """Starting from the latest known state keeps flags that were set for good."""
        state = _zeros(self.module.state_vectors)
        state[:] = known
        if previous is not None:
            length = len(previous.piece.lanes)
            self._advance(_Chunk(previous.piece.cut(length - _WARM_UP, length), chunk.start - _WARM_UP, 0), state)
        return state.copy(), state, self._result(chunk, self._advance(chunk, state))

    def _confirm(self, chunk: _Chunk, work: Future[Any], state: NDArray[np.uint8]) -> list[Result]:
        guessed, ended, results = work.result()
        if not np.array_equal(guessed, state):
            return self._result(chunk, self._advance(chunk, state))
        state[:] = ended
        return results

    def _chunks(self, pieces: Iterable[Piece]) -> Iterator[_Chunk]:
        waiting: list[Piece] = []
        held = start = 0
        for piece in pieces:
            at = 0
            while at < len(piece.lanes):
                waiting.append(piece.cut(at, at + self.chunk_size - held))
                at, held = at + len(waiting[-1].lanes), held + len(waiting[-1].lanes)
                if held == self.chunk_size:
                    yield _Chunk(Piece.join(waiting), start, start + held)
                    waiting, held, start = [], 0, start + held
            lane_bytes = piece.lanes.shape[1]
        if held + self.delay and start + held:
            # The padding is a frame of its own, which flushes the delayed outputs.
            padding = np.zeros((self.delay + -(held + self.delay) % BLOCK, lane_bytes), np.uint8)
            yield _Chunk(Piece.join([*waiting, Piece(padding, rows(0)[: len(padding)])]), start, start + held)

    def _advance(self, chunk: _Chunk, state: NDArray[np.uint8]) -> Words:
        piece, module = chunk.piece, self.module
        length = len(piece.lanes)
        columns = [
            words.marks(piece.starts if c == STARTS else piece.gaps, length // 64)
            if c < 0
            else np.ascontiguousarray(piece.lanes[:, c])
            for c in module.columns
        ]
        sources = np.array([column.ctypes.data for column in columns], np.uintp)
        scratch, flags, used = _zeros(module.slots * VECTORS), np.zeros(module.slots, np.uint8), rows(0)
        records = np.empty((self.outputs * (length // 64) + 1, 2), words.WORD)
        buffers = (state, scratch, flags, records)
        self._run(
            sources.ctypes.data,
            length // BLOCK,
            chunk.start // VECTOR,
            *(b.ctypes.data for b in buffers),
            used.ctypes.data,
        )
        return records[: used[0]]

    def _result(self, chunk: _Chunk, records: Words) -> list[Result]:
        first = chunk.start - self.delay
        count = min(chunk.real, first + len(chunk.piece.lanes)) - max(0, first)
        return [_Sparse(self, records, first, count)] if count > 0 else []
