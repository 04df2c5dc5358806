"""The memory of a dense kernel."""

from __future__ import annotations

from ....vector.ir import FALSE, Node, Op
from ....vector.serial import memory_bits
from ..chunks import VECTORS
from ..flatten import Flat
from ..simd import WORDS
from .segments import Segment, segments

BUNDLES = (Op.COUNT, Op.PRODUCT, Op.MACHINE)
SLOT_WORDS = VECTORS * WORDS


class Layout:
    """Where each vector that crosses segments lives in the scratch area, and each memory in the state."""

    def __init__(self, flat: Flat) -> None:
        self.flat, self.nodes = flat, flat.graph.nodes
        self.segments = [part for segment in segments(flat) for part in self._apart(segment)]
        self.state_vectors = 0
        self.slot: dict[int, int] = {}
        self.slots = 0
        self.memories: dict[int, int] = {}
        for segment in self.segments:
            for arg in sorted({arg for index in segment.nodes for arg in self.nodes[index].args} - set(segment.nodes)):
                self._place(arg)
        self.watched = {*flat.outputs, *(mark for segment in self.segments for mark in segment.marks)} - {FALSE}
        for index in sorted(self.watched):
            self._place(index)

    def _apart(self, segment: Segment) -> list[Segment]:
        """A machine has a loop of its own, over single positions."""
        parts: list[list[int]] = [[]]
        for index in segment.nodes:
            if self.nodes[index].op is Op.MACHINE:
                parts += [[index], []]
            else:
                parts[-1].append(index)
        return [Segment(part, segment.marks) for part in parts if part]

    def _place(self, index: int) -> None:
        if index not in self.slot:
            self.slot[index] = self.reserve_slots(self.planes(self.nodes[index]))

    def reserve_slots(self, count: int) -> int:
        self.slots += count
        return self.slots - count

    @staticmethod
    def planes(node: Node) -> int:
        if node.op is Op.MACHINE:
            return len(node.param.step.outputs) - memory_bits(node)
        return memory_bits(node) if node.op in BUNDLES else 1

    def reserve(self, vectors: int, node: int | None = None) -> int:
        if node is not None:
            self.memories[node] = self.state_vectors
        self.state_vectors += vectors
        return self.state_vectors - vectors
