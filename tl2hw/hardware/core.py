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
from .text import identifier


@dataclass(frozen=True)
class SeparateParts:
    """A platform on which each part is exported on its own, and an instance stands in for it."""

    export: Callable[[wiring.Component, str], Instance]


class _Beat:
    """A beat and its control signals, as the first stage sees them. `planes` has each bit of a lane, for all lanes."""

    def __init__(
        self, m: Module, pipeline: Pipeline, values: Sequence[Value], registered: bool, resets: bool = True
    ) -> None:
        width, names = pipeline.options.width, (identifier(plane.label) for plane in pipeline.parts[0].planes)
        self.planes = [Signal(width, name=f"{name}_s0", reset_less=True) for name in names]
        self.keep = Signal(width, name="keep_s0", reset_less=True)
        self.valid = Signal(name="valid_s0", reset_less=not resets)
        self.clear = Signal(name="clear_s0", init=1, reset_less=not resets)
        self.enable = Signal(name="enable_s0", init=1, reset_less=not resets)
        signals = (*self.planes, self.keep, self.valid, self.clear, self.enable)
        m.d["sync" if registered else "comb"] += [x.eq(value) for x, value in zip(signals, values, strict=True)]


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
        bits, lanes = pipeline.plan.domain.bits, self.i_data
        if not pipeline.full_beats:
            # Most results then need no mask. And one unknown bit in an unused lane would make a whole sum unknown.
            lanes = Signal.like(self.i_data, name="lanes")
            m.d.comb += lanes.eq(Cat(Mux(x, self.i_data.word_select(n, bits), 0) for n, x in enumerate(self.i_keep)))
        planes = (lanes[bit::bits] for bit in range(bits))
        given = (*planes, self.i_keep, self.i_valid, self.i_valid & self.i_last, self.i_valid)
        beat = _Beat(m, pipeline, given, pipeline.registers_input)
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
            values = (Cat(beat.planes), beat.keep, beat.valid, beat.clear, beat.enable)
            m.d.comb += [port.eq(value) for port, value in zip(inputs, values, strict=True)]
            m.d.comb += self.finished[number].eq(part.o_valid)
        m.d.comb += self.o_data.eq(Cat(part.o_data for part in parts))
        m.d.comb += [self.o_keep.eq(parts[-1].o_keep), self.o_last.eq(parts[-1].o_last)]
        return m


class _PartCore(wiring.Component):
    """One part, behind its own input register. `i_data` is in planes.

    Synthesis must keep it as a module, or it would merge the copies.
    """

    def __init__(self, pipeline: Pipeline, number: int) -> None:
        self.pipeline, self.number = pipeline, number
        relay = {"i_reset": In(1), "o_flush": Out(1, init=1)} if pipeline.relays_reset else {}
        super().__init__(_ports(pipeline, len(pipeline.parts[number].outputs)) | {"i_enable": In(1)} | relay)
        for name in ("o_valid", "o_last", "o_flush") if relay else ():
            setattr(self, name, Signal.like(getattr(self, name), name=name, reset_less=True))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width, flush = self.pipeline.options.width, None
        planes = (self.i_data[start : start + width] for start in range(0, len(self.i_data), width))
        given = (*planes, self.i_keep, self.i_valid, self.i_last, self.i_enable)
        if self.pipeline.relays_reset:
            flush = self.o_flush
            m.d.sync += flush.eq(self.i_reset)
        beat = _Beat(m, self.pipeline, given, registered=True, resets=flush is None)
        _compute(Control(m, flush), self.pipeline, self.number, beat, self)
        return m


def _compute(control: Control, pipeline: Pipeline, number: int, beat: _Beat, ports: wiring.Component) -> None:
    """Drives the outputs of `ports` with the results of one part."""
    m, options, part = control.m, pipeline.options, pipeline.parts[number]
    resets, reset_pins = not pipeline.registers_input, pipeline.style.reset_pins
    entry = Stage(m, 0, beat.valid, beat.clear, beat.enable, resets=resets, reset_pins=reset_pins)
    sources: dict[Cell, Value] = {part.keep: beat.keep, part.last_beat: beat.clear}
    sources |= dict(zip(part.planes, beat.planes, strict=True))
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
