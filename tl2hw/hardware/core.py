"""The matcher itself: a pipeline that takes a beat whenever one is offered and never stalls."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .emit import Emitter
from .pipeline import Pipeline
from .stage import Stage


class Core(wiring.Component):
    """`i_data` has the lanes without padding. A result leaves `pipeline.latency` clocks after its beat came.

    With look-ahead, a beat also waits for later beats of its frame. With `report="frame"`, only the last
    beat of a frame has a result.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        width = pipeline.options.width
        super().__init__(
            {
                "i_valid": In(1),
                "i_last": In(1),
                "i_keep": In(width),
                "i_data": In(width * pipeline.plan.domain.bits),
                "o_valid": Out(1),
                "o_last": Out(1),
                "o_keep": Out(width),
                "o_data": Out(sum(output.width for output in pipeline.outputs)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipeline = self.pipeline
        bits, options = pipeline.plan.domain.bits, pipeline.options
        lanes = [self.i_data.word_select(lane, bits) for lane in range(options.width)]
        if not pipeline.full_beats:
            # In simulation, one unknown bit in an unused lane would make a whole sum unknown.
            lanes = [Mux(self.i_keep[lane], value, 0) for lane, value in enumerate(lanes)]
        entry = m.d.sync if pipeline.registers_input else m.d.comb
        data = Signal(len(self.i_data), name="lanes", reset_less=True)
        keep = Signal(options.width, name="keep_s0", reset_less=True)
        valid, clear = Signal(name="valid_s0"), Signal(name="clear_s0", init=1)
        entry += [data.eq(Cat(lanes)), keep.eq(self.i_keep), valid.eq(self.i_valid), clear.eq(self.i_valid & self.i_last)]
        enable = Signal(name="enable_s0", init=1)
        entry += enable.eq(self.i_valid)
        first = Stage(m, 0, valid, clear, enable, resets=not pipeline.registers_input)
        sources: dict[object, Value] = {pipeline.keep_source: keep, pipeline.last_beat: clear}
        for bit, plane in enumerate(pipeline.planes):
            if plane in pipeline.schedule.stages:
                sources[plane] = first.wire(data[bit::bits], f"bit{bit}")
        emitter = Emitter(first, sources, pipeline.luts, pipeline.schedule)  # type: ignore[arg-type]
        final = emitter.stages[-1]
        per_frame = options.report == "frame"
        leaves = final.valid & final.clear if per_frame else final.valid
        results = Cat(emitter.output(output) for output in pipeline.outputs)
        result = Signal(len(results), reset_less=options.interface == "axis")
        used = Signal(options.width, reset_less=True)
        m.d.sync += [
            self.o_valid.eq(leaves),
            self.o_last.eq(final.clear),
            result.eq(results if options.interface == "axis" else Mux(leaves, results, 0)),
            used.eq(Const(1) if per_frame else emitter.output(pipeline.keep)),
        ]
        m.d.comb += [self.o_data.eq(result), self.o_keep.eq(used)]
        return m
