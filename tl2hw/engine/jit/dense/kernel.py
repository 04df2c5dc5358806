"""A compiled module, ready to run on chunks."""

from __future__ import annotations

import numpy as np

from ...words import WORD, Words
from ..chunks import BLOCK, Chunk, aligned_words
from ..flatten import VECTOR, Flat
from ..native import Library
from ..simd import WORDS
from .layout import SLOT_WORDS
from .module import PARAMETERS, generate


class DenseKernel:
    def __init__(self, flat: Flat) -> None:
        self.module, self._outputs = generate(flat), len(flat.outputs)
        self.state_words = WORDS * self.module.state_vectors
        self._run = Library(self.module.text).function("run", PARAMETERS)

    def advance(self, chunk: Chunk, state: Words) -> Words:
        module, length = self.module, len(chunk.piece.lanes)
        records, used = np.empty((self._outputs * (length // 64) + 1, 2), WORD), np.zeros(1, np.int64)
        self._run(
            sources=np.array([chunk.column(column).ctypes.data for column in module.columns], np.uintp),
            blocks=length // BLOCK,
            origin=chunk.start // VECTOR,
            state=state,
            scratch=aligned_words(module.slots * SLOT_WORDS),
            flags=np.zeros(module.slots, np.uint8),
            records=records,
            used=used,
        )
        return records[: used[0]]
