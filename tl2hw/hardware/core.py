"""The matcher itself: a pipeline that takes a beat whenever one is offered and never stalls."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Instance, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .control import Control
from .emit import Emitter
from .netlist import Cell
from .pipeline import Pipeline
from .stage import Stage


@dataclass(frozen=True)
class SeparateParts:
    """A platform on which each part is exported on its own, and an instance stands in for it."""

    export: Callable[[wiring.Component, str], Instance]


class _Beat:
    """A beat and its control signals, as the first stage sees them."""

    def __init__(self, m: Module, values: Sequence[Value], registered: bool, resets: bool = True) -> None:
        self.data = Signal(len(values[0]), name="lanes", reset_less=True)
        self.keep = Signal(len(values[1]), name="keep_s0", reset_less=True)
        self.valid = Signal(name="valid_s0", reset_less=not resets)
        self.clear = Signal(name="clear_s0", init=1, reset_less=not resets)
        self.enable = Signal(name="enable_s0", init=1, reset_less=not resets)
        self.signals = (self.data, self.keep, self.valid, self.clear, self.enable)
        m.d["sync" if registered else "comb"] += [x.eq(value) for x, value in zip(self.signals, values, strict=True)]


def _ports(pipeline: Pipeline, outputs: int) -> dict[str, wiring.Member]:
    width = pipeline.options.width
    return {
        "i_valid": In(1),
        "i_last": In(1),
        "i_keep": In(width),
        "i_data": In(width * pipeline.plan.domain.bits),
        "o_valid": Out(1),
        "o_last": Out(1),
        "o_keep": Out(width),
        "o_data": Out(outputs * pipeline.outputs[0].width),
    }


class Core(wiring.Component):
    """`i_data` has the lanes without padding. A result leaves `pipeline.latency` clocks after its beat came.

    With look-ahead, a beat also waits for later beats of its frame. With `report="frame"`, only the last
    beat of a frame has a result. `finished` has each part's own copy of `o_valid`.

    With `pipeline.relays_reset`, reset reaches each part two clocks late, as its signal in `flushes`.
    Until then `quiet` is high, and the results are stale.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        super().__init__(_ports(pipeline, len(pipeline.outputs)))
        self.finished = [*(Signal(name=f"finished{n}") for n in range(len(pipeline.parts) - 1)), self.o_valid]
        self.flushes = [Signal(name=f"flush{n}") for n in range(len(pipeline.parts))]
        self.quiet = Signal(init=1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipeline = self.pipeline
        lanes = [self.i_data.word_select(lane, pipeline.plan.domain.bits) for lane in range(pipeline.options.width)]
        if not pipeline.full_beats:
            # In simulation, one unknown bit in an unused lane would make a whole sum unknown.
            lanes = [Mux(self.i_keep[lane], value, 0) for lane, value in enumerate(lanes)]
        given = (Cat(lanes), self.i_keep, self.i_valid, self.i_valid & self.i_last, self.i_valid)
        beat = _Beat(m, given, pipeline.registers_input)
        if len(pipeline.parts) == 1:
            _compute(Control(m), pipeline, 0, beat, self)
            return m
        parts = [_PartCore(pipeline, number) for number in range(len(pipeline.parts))]
        if pipeline.relays_reset:
            was_reset = Signal(init=1)
            m.d.sync += [was_reset.eq(0), self.quiet.eq(was_reset)]
            m.d.comb += [part.i_reset.eq(was_reset) for part in parts]
            m.d.comb += [flush.eq(part.o_flush) for flush, part in zip(self.flushes, parts, strict=True)]
        for number, part in enumerate(parts):
            name = f"part{number}"
            m.submodules[name] = platform.export(part, name) if isinstance(platform, SeparateParts) else part
            inputs = (part.i_data, part.i_keep, part.i_valid, part.i_last, part.i_enable)
            m.d.comb += [port.eq(value) for port, value in zip(inputs, beat.signals, strict=True)]
            m.d.comb += self.finished[number].eq(part.o_valid)
        m.d.comb += self.o_data.eq(Cat(part.o_data for part in parts))
        m.d.comb += [self.o_keep.eq(parts[-1].o_keep), self.o_last.eq(parts[-1].o_last)]
        return m


class _PartCore(wiring.Component):
    """One part, behind its own input register. Synthesis must keep it as a module, or it would merge the copies."""

    def __init__(self, pipeline: Pipeline, number: int) -> None:
        self.pipeline, self.number = pipeline, number
        relay = {"i_reset": In(1), "o_flush": Out(1, init=1)} if pipeline.relays_reset else {}
        super().__init__(_ports(pipeline, len(pipeline.parts[number].outputs)) | {"i_enable": In(1)} | relay)
        for name in ("o_valid", "o_last", "o_flush") if relay else ():
            setattr(self, name, Signal.like(getattr(self, name), name=name, reset_less=True))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        given, flush = (self.i_data, self.i_keep, self.i_valid, self.i_last, self.i_enable), None
        if self.pipeline.relays_reset:
            flush = self.o_flush
            m.d.sync += flush.eq(self.i_reset)
        beat = _Beat(m, given, registered=True, resets=flush is None)
        _compute(Control(m, flush), self.pipeline, self.number, beat, self)
        return m


def _compute(control: Control, pipeline: Pipeline, number: int, beat: _Beat, ports: wiring.Component) -> None:
    """Drives the outputs of `ports` with the results of one part."""
    m, bits, options, part = control.m, pipeline.plan.domain.bits, pipeline.options, pipeline.parts[number]
    entry = Stage(m, 0, beat.valid, beat.clear, beat.enable, resets=not pipeline.registers_input)
    sources: dict[Cell, Value] = {part.keep: beat.keep, part.last_beat: beat.clear}
    used_planes = ((bit, plane) for bit, plane in enumerate(part.planes) if plane in pipeline.schedule.stages)
    sources |= {plane: entry.wire(beat.data[bit::bits], f"bit{bit}") for bit, plane in used_planes}
    emitter = Emitter(entry, control, sources, pipeline, number)
    final = emitter.stages[-1]
    per_frame = options.per_frame
    leaves = final.valid & final.clear if per_frame else final.valid
    results = Cat(emitter.output(pipeline.outputs[index]) for index in part.outputs)
    result = Signal(len(results), reset_less=options.interface == "axis")
    used = Signal(options.width, reset_less=True)
    control.load(ports.o_valid, leaves)
    m.d.sync += [
        ports.o_last.eq(final.clear),
        result.eq(results if options.interface == "axis" else Mux(leaves, results, 0)),
    ]
    if part is pipeline.parts[-1]:
        m.d.sync += used.eq(Const(1) if per_frame else emitter.output(pipeline.keep))
    m.d.comb += [ports.o_data.eq(result), ports.o_keep.eq(used)]
