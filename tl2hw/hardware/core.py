"""The matcher itself: a pipeline that takes a beat whenever one is offered and never stalls."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .emit import Emitter
from .netlist import Cell
from .pipeline import Pipeline
from .stage import Stage


class _Beat:
    """A beat and its control signals, as the first stage sees them."""

    def __init__(self, bits: int, width: int, registered: bool) -> None:
        self.domain = "sync" if registered else "comb"
        self.data = Signal(bits, name="lanes", reset_less=True)
        self.keep = Signal(width, name="keep_s0", reset_less=True)
        self.valid = Signal(name="valid_s0")
        self.clear = Signal(name="clear_s0", init=1)
        self.enable = Signal(name="enable_s0", init=1)
        self.signals = (self.data, self.keep, self.valid, self.clear, self.enable)

    def take(self, m: Module, values: Sequence[Value]) -> None:
        m.d[self.domain] += [signal.eq(value) for signal, value in zip(self.signals, values, strict=True)]


def _copy(m: Module, beat: _Beat, name: str) -> _Beat:
    """A register in a module of its own, which the Verilog tells synthesis to keep, or it would merge the copies."""
    inner, copy = Module(), _Beat(len(beat.data), len(beat.keep), registered=True)
    copy.take(inner, beat.signals)
    m.submodules[name] = inner
    return copy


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
        beat = _Beat(len(self.i_data), options.width, pipeline.registers_input)
        given = (Cat(lanes), self.i_keep, self.i_valid, self.i_valid & self.i_last, self.i_valid)
        beat.take(m, given)
        entries: list[Stage] = []
        sources: dict[Cell, Value] = {}
        for number, part in enumerate(pipeline.parts):
            own = beat if len(pipeline.parts) == 1 else _copy(m, beat, f"part{number}")
            entries.append(Stage(m, 0, own.valid, own.clear, own.enable, resets=not pipeline.registers_input))
            sources |= {part.keep: own.keep, part.last_beat: own.clear}
            used_planes = ((bit, plane) for bit, plane in enumerate(part.planes) if plane in pipeline.schedule.stages)
            sources |= {plane: entries[-1].wire(own.data[bit::bits], f"bit{bit}") for bit, plane in used_planes}
        emitter = Emitter(entries, sources, pipeline.luts, pipeline.schedule)
        final = emitter.stages[-1][-1]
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
