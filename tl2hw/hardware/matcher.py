"""The core behind `lib.stream` ports."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .core import Core
from .pipeline import Pipeline
from .queue import Queue, step

# Clocks from a result leaving the core to its credit being usable again.
_CREDIT_LOOP = 4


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
        m.submodules.queue = queue = Queue(len(self.o.payload.as_value()), depth)
        m.d.comb += [
            core.i_valid.eq(self.i.valid & self.i.ready),
            core.i_data.eq(Cat(lane[: pipeline.plan.domain.bits] for lane in beat.data)),
            *(core.i_keep.eq(beat.keep), core.i_last.eq(beat.last)),
            queue.i_valid.eq(core.o_valid),
            queue.i_data.eq(Cat(core.o_data, core.o_keep[: len(self.o.payload.keep)], core.o_last)),
            *(self.o.valid.eq(queue.o_valid), self.o.payload.eq(queue.o_data), queue.o_ready.eq(self.o.ready)),
        ]
        # `spent` is a clock late, so one more beat gets in after the count has gone negative.
        credits = Signal(range(-2, depth), init=depth - 2)
        spent, returned = Signal(name="spent"), Signal(name="returned")
        m.d.sync += [
            spent.eq(core.i_valid & beat.last if pipeline.options.report == "frame" else core.i_valid),
            returned.eq(self.o.valid & self.o.ready),
            credits.eq(Mux(spent ^ returned, step(credits, spent), credits)),
        ]
        m.d.comb += self.i.ready.eq(~credits[-1])
        return m


def queue_depth(pipeline: Pipeline) -> int:
    return 1 << (pipeline.latency + _CREDIT_LOOP - 1).bit_length()
