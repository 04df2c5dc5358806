"""The core behind `lib.stream` ports."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..walk import set_bits
from .core import Core
from .netlist import gather
from .pipeline import Pipeline
from .queue import Queue, step

# Clocks from a result leaving the FIFO to its credit being usable again.
_CREDIT_LOOP = 2
_BANK_BLOCKS = 2
_BANK_BITS = 48
_MOST_BANKS = 32
_NEARBY_BANKS = 8


class Matcher(wiring.Component):
    """Takes a beat on `i` every clock while `o` is ready, and answers each `latency` clocks later.

    `i.payload` has `data` (a lane each), `keep` (a bit a lane) and `last`. `o.payload` has `data` (the lanes
    of each output), `keep` and `last`. No stall reaches the pipeline: a beat is accepted only when the FIFO
    behind it has room reserved for its result.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        self.latency = pipeline.port_latency
        width, lanes = pipeline.options.width, pipeline.outputs[0].width
        taken = {"data": data.ArrayLayout(8 * pipeline.plan.domain.lane_bytes, width), "keep": width, "last": 1}
        given = {"data": data.ArrayLayout(lanes, len(pipeline.outputs)), "keep": lanes, "last": 1}
        super().__init__(
            {"i": In(stream.Signature(data.StructLayout(taken))), "o": Out(stream.Signature(data.StructLayout(given)))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipeline, beat = self.pipeline, self.i.payload
        depth = queue_depth(pipeline)
        m.submodules.core = core = Core(pipeline)
        m.d.comb += [
            core.i_valid.eq(self.i.valid & self.i.ready),
            core.i_data.eq(Cat(lane[: pipeline.plan.domain.bits] for lane in beat.data)),
            *(core.i_keep.eq(beat.keep), core.i_last.eq(beat.last)),
        ]
        result, stored = Signal(len(self.o.payload.as_value()), name="result"), []
        m.d.comb += result.eq(Cat(core.o_data, core.o_keep[: len(self.o.payload.keep)], core.o_last))
        held, skids, in_block_ram = banks(pipeline), has_skid_buffers(pipeline), pipeline.queues_in_block_ram
        for number, (part, places) in enumerate(held):
            flush = core.flushes[part] if pipeline.relays_reset else None
            m.submodules[f"queue{number}"] = queue = Queue(len(places), depth, skids, flush, in_block_ram)
            m.d.comb += [
                queue.i_valid.eq(core.finished[part]),
                queue.i_data.eq(gather([result], places)),
                queue.o_ready.eq(self.o.ready),
            ]
            stored.append(queue.o_data)
        kept = {place: number for number, place in enumerate(place for _, places in held for place in places)}
        m.d.comb += (words := Signal(len(kept), name="stored")).eq(Cat(stored))
        m.d.comb += [
            self.o.valid.eq(queue.o_valid & ~core.quiet if pipeline.relays_reset else queue.o_valid),
            self.o.payload.eq(gather([words], list(map(kept.get, range(len(result)))))),
        ]
        # `spent` is a clock late, so one more beat gets in after the count has gone negative.
        credits = Signal(range(-2, depth), init=depth - 2)
        spent, returned = Signal(name="spent"), Signal(name="returned")
        m.d.sync += [
            spent.eq(core.i_valid & beat.last if pipeline.options.per_frame else core.i_valid),
            returned.eq(self.o.valid & self.o.ready),
            credits.eq(Mux(spent ^ returned, step(credits, spent), credits)),
        ]
        m.d.comb += self.i.ready.eq(~credits[-1])
        return m


def banks(pipeline: Pipeline) -> list[tuple[int, list[int]]]:
    """For each FIFO, its part and the bits of a result that it holds. Bits that are always 0 are in none.

    Each has its own pointers, so that no address or enable has to cross the chip.
    """
    lanes, outputs, found = pipeline.outputs[0].width, pipeline.outputs, []
    for number, part in enumerate(pipeline.parts):
        live = [index * lanes + lane for index in part.outputs for lane in set_bits(outputs[index].live)]
        if part is pipeline.parts[-1]:
            live += range(lanes * len(outputs), lanes * (len(outputs) + 1) + 1)
        if pipeline.style.dense:
            # Placement gathers the logic of a lane, so a bank serves a few lanes of every output.
            live.sort(key=lambda place: place % lanes)
        size = _bank_bits(pipeline, len(live))
        found += [(number, live[start : start + size]) for start in range(0, len(live), size)]
    return found


def _bank_bits(pipeline: Pipeline, bits: int) -> int:
    if pipeline.queues_in_block_ram:
        return _BANK_BLOCKS * pipeline.style.target.block_ram_bits
    count = min(_MOST_BANKS, -(-bits // _BANK_BITS))
    return -(-bits // (4 * count)) * 4 if count else 1


def has_skid_buffers(pipeline: Pipeline) -> bool:
    """They cost a LUT and a flip-flop for each bit, and pay once the FIFOs are spread over the chip."""
    is_spread = pipeline.relays_reset or len(banks(pipeline)) > _NEARBY_BANKS
    return is_spread and not pipeline.queues_in_block_ram


def queue_depth(pipeline: Pipeline) -> int:
    return 1 << (pipeline.port_latency + _CREDIT_LOOP - 1).bit_length()
