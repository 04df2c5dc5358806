"""Shares a spec's outputs among kernels: the sparse one for rules that may sleep, and dense ones for the rest."""

from __future__ import annotations

import time
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from ...logic.frames import Rows
from ...vector.ir import Op
from ...walk import postorder
from ..words import Words
from .chunks import Chunk, aligned_words
from .dense.kernel import DenseKernel
from .flatten import Flat
from .simd import WORDS
from .sparse.causes import Causes, Sleeper
from .sparse.kernel import SparseKernel

_PIECE_NODES = 3000
# Rough costs of a dense kernel, in seconds. They only decide when one is worth compiling; after that it is timed.
_DENSE_BYTE, _DENSE_NODE_BYTE, _COMPILING_NODE = 0.06e-9, 0.6e-12, 1e-4
_DENSE_TURNS = 32
_TIMED_BYTES = 1 << 18


class Kernel(Protocol):
    state_words: int

    def advance(self, chunk: Chunk, state: Words) -> Words:
        """The chunk's records. `state` starts a stream as zeros."""


def kernels(flat: Flat, names: Sequence[str], has_bytes: bool) -> Iterator[tuple[Kernel, Rows]]:
    """Each with the numbers of its outputs."""
    sleepers: dict[int, Sleeper] = {}
    if has_bytes:
        causes = Causes(flat)
        sleepers = {number: rule for number, output in enumerate(flat.outputs) if (rule := causes.sleeper(output))}
        if sleepers:
            yield Adaptive(flat, causes.shared, list(sleepers.values())), np.array(list(sleepers))
    for piece in _pieces(flat, {number: name for number, name in enumerate(names) if number not in sleepers}):
        yield DenseKernel(replace(flat, outputs=[flat.outputs[number] for number in piece])), np.array(piece)


def _pieces(flat: Flat, names: dict[int, str]) -> Iterator[list[int]]:
    """Each is compiled and cached on its own. Cuts go by the outputs' names, so an edit seldom moves the later ones."""
    piece: list[int] = []
    nodes: set[int] = set()
    for number, name in names.items():
        cone = set(postorder([flat.outputs[number]], lambda index: flat.graph.nodes[index].args, nodes))
        # An output that adds next to nothing would need all that it shares again in the next piece.
        may_cut = len(nodes) >= _PIECE_NODES and len(cone) > 4
        if may_cut and (zlib.crc32(name.encode(errors="replace")) % 4 == 0 or len(nodes) >= 4 * _PIECE_NODES):
            yield piece
            piece, nodes, cone = [], set(), set(flat.graph.cone([flat.outputs[number]]))
        piece.append(number)
        nodes |= cone
    if piece:
        yield piece


class Adaptive:
    """The sparse kernel, unless the input wakes so many rules that a dense one is faster. The records are the same."""

    def __init__(self, flat: Flat, shared: set[int], rules: list[Sleeper]) -> None:
        self._flat = replace(flat, outputs=[rule.output for rule in rules])
        self._nodes = len(flat.graph.cone(self._flat.outputs))
        self._sparse = SparseKernel(flat.graph, shared, rules)
        self.state_words = self._sparse.state_words
        self._dense: tuple[DenseKernel, Rows] | None = None
        self._dense_rate = _DENSE_BYTE + _DENSE_NODE_BYTE * self._nodes
        self._lost = 0.0
        """The seconds that a dense kernel would have saved."""
        self._dense_turns = 0

    def advance(self, chunk: Chunk, state: Words) -> Words:
        size, is_dense = len(chunk.piece.lanes), self._dense_turns > 0
        if is_dense:
            self._dense_kernel()
        began = time.thread_time()
        records = self.advance_densely(chunk, state) if is_dense else self._sparse.advance(chunk, state)
        if size >= _TIMED_BYTES:
            self._learn(is_dense, time.thread_time() - began, size)
        return records

    def _learn(self, was_dense: bool, seconds: float, size: int) -> None:
        if was_dense:
            self._dense_rate, self._dense_turns = seconds / size, self._dense_turns - 1
            return
        loss = seconds - self._dense_rate * size
        self._lost = max(0.0, self._lost + loss)
        if loss > 0 and (self._dense or self._lost > _COMPILING_NODE * self._nodes):
            # The first turn only measures it.
            self._dense_turns = _DENSE_TURNS if self._dense else 1

    def _dense_kernel(self) -> tuple[DenseKernel, Rows]:
        """With the place in its state of each word of the sparse kernel's."""
        if self._dense is None:
            kernel, nodes = DenseKernel(self._flat), self._flat.graph.nodes
            places = [
                WORDS * kernel.module.memories[node] + (word if nodes[node].op is Op.SHIFT else 0)
                for node, word in self._sparse.places
            ]
            self._dense = kernel, np.array(places, np.int64)
        return self._dense

    def advance_densely(self, chunk: Chunk, state: Words) -> Words:
        kernel, places = self._dense_kernel()
        own = aligned_words(kernel.state_words)
        own[places] = state[: len(places)]
        own[WORDS * np.array(kernel.module.busy_flags, np.int64)] = 1
        records = kernel.advance(chunk, own)
        state[: len(places)] = own[places]
        return records
