"""The size that synthesis is expected to give a design, without running it."""

from __future__ import annotations

from collections import Counter, defaultdict

from ..walk import set_bits
from .mapping import inputs_of
from .matcher import banks, has_skid_buffers, queue_depth
from .netlist import Cell, Kind
from .pipeline import Pipeline
from .ring import BITS_PER_COUNTER
from .size import Size, queue_size
from .storage import Delay


class Estimate:
    """`total` is the whole matcher. `outputs` leaves the ports out, and splits a shared cell among its users."""

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline, self.target = pipeline, pipeline.style.target
        self._users: dict[Cell, list[Cell]] = defaultdict(list)
        for cell, needs in pipeline.timing.needs.items():
            for need in needs:
                self._users[need].append(cell)
        self._roots = {cell for root in pipeline.roots for cell in pipeline.timing.behind[root]}
        self.cells = {cell: self._logic(cell) for cell in pipeline.cells()}
        for cell, delays in pipeline.storage.delays.items():
            self.cells[cell] = sum(map(self._delay, delays), self.cells[cell])
        for (cell, _), history in pipeline.storage.histories.items():
            bits = history.bits.bit_count()
            self.cells[cell] += Size(0 if pipeline.style.reset_pins else bits, bits)
        self.total = sum(self.cells.values(), self._frame() + self._queues())
        self.outputs = dict(zip(pipeline.plan.outputs, self._shares(), strict=True))

    def costliest(self, count: int) -> list[tuple[str, Size]]:
        return sorted(self.outputs.items(), key=lambda item: -item[1].luts - item[1].ffs)[:count]

    def _logic(self, cell: Cell) -> Size:
        pipeline = self.pipeline
        if cell.kind is Kind.WAIT:
            return Size(pipeline.needed[cell].bit_count() / (self.target.lut_inputs - 1))
        if cell.kind is not Kind.GATE:
            return Size(cell.luts, cell.ffs, cell.rams)
        inputs = inputs_of(cell, pipeline.luts)
        once = twice = 0
        for source in inputs:
            once, twice = once | source.live, twice | once & source.live
        lanes, users, stages = pipeline.needed[cell] & twice, self._users[cell], pipeline.schedule.stages
        if cell in self._roots or len(users) != 1 or stages[users[0]] != stages[cell]:
            return Size(lanes.bit_count())
        # Synthesis sees through shifts and blocks, so it can fill the spare inputs of a LUT that has one user.
        joins = sum((source.live & lanes).bit_count() for source in inputs) - lanes.bit_count()
        return Size(joins / (self.target.lut_inputs - 1))

    def _delay(self, delay: Delay) -> Size:
        bits, clocks = delay.lanes.bit_count(), delay.stop - delay.start
        if delay.in_ram and self.target.lut_ram:
            counter = Size(1, 1) * ((clocks - 2).bit_length() * min(1, bits / BITS_PER_COUNTER))
            return Size(self.target.lut_ram.cost(clocks - 1, bits), bits) + counter
        if self.target.shift_lut_bits and clocks >= 3:
            return Size(bits * -(-clocks // self.target.shift_lut_bits))
        return Size(0, bits * clocks)

    def _frame(self) -> Size:
        """The registers of the input, of the results, and of each stage's control."""
        pipeline = self.pipeline
        parts, stages = pipeline.parts, pipeline.schedule.count
        sources = sum(pipeline.needed[cell].bit_count() for cell in pipeline.cells() if cell.kind is Kind.SOURCE)
        inputs = sources if pipeline.registers_input or len(parts) > 1 else 0
        if len(parts) > 1:
            inputs += pipeline.options.width * (pipeline.plan.domain.bits + 1)
        registered = stages if inputs else stages - 1
        handshake = 2 if pipeline.options.interface == "axis" else 1
        control = len(parts) * (registered * (2 if pipeline.style.reset_pins else 3) + handshake)
        results = sum(root.live.bit_count() for root in pipeline.roots if root.kind is not Kind.CONSTANT)
        return Size(len(parts) * (2 + 3 * len(pipeline.schedule.holding)), inputs + control + results)

    def _queues(self) -> Size:
        pipeline = self.pipeline
        if pipeline.options.interface != "axis":
            return Size()
        depth, skids = queue_depth(pipeline), has_skid_buffers(pipeline)
        sizes = (
            queue_size(self.target, len(x), depth, skids, pipeline.queues_in_block_ram) for _, x in banks(pipeline)
        )
        return sum(sizes, Size(2 * depth.bit_length(), depth.bit_length() + 2))

    def _shares(self) -> list[Size]:
        pipeline = self.pipeline
        users = Counter[Cell]()
        for number, output in enumerate(pipeline.outputs):
            users[output] |= 1 << number
        groups: dict[int, Size] = defaultdict(Size)
        for cell in reversed(pipeline.cells()):
            for source in inputs_of(cell, pipeline.luts):
                users[source] |= users[cell]
            groups[users[cell]] += self.cells[cell]
        shares = [Size() for _ in pipeline.outputs]
        for mask, size in groups.items():
            share = size * (1 / max(1, mask.bit_count()))
            for number in set_bits(mask):
                shares[number] += share
        return shares
