"""A monitor that a person steps by hand: switches are its inputs, and LEDs its outputs."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..hardware.core import Core
from ..hardware.pipeline import Pipeline


class Stepper(wiring.Component):
    """Each press of `step` takes `lane` as the next position, and `restart` begins a new frame.

    With `period`, a timer steps once in that many clocks instead. `heartbeat` changes at each step. The contacts are
    looked at once in `settling` clocks, which is longer than they bounce.
    """

    def __init__(self, pipeline: Pipeline, settling: int, period: int | None = None) -> None:
        self.pipeline, self.settling, self.period = pipeline, settling, period
        inputs = {"lane": In(pipeline.plan.domain.bits), "step": In(1), "restart": In(1)}
        super().__init__(inputs | {"results": Out(len(pipeline.plan.outputs)), "heartbeat": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lane, pressed, restart, was_pressed = Signal.like(self.lane), Signal(), Signal(), Signal()
        contacts = Signal(len(lane) + 2)
        m.submodules.synchroniser = FFSynchronizer(Cat(self.lane, self.step, self.restart), contacts)
        with m.If(_every(m, self.settling)):
            m.d.sync += Cat(lane, pressed, restart).eq(contacts)
        m.d.sync += was_pressed.eq(pressed)
        steps = _every(m, self.period) if self.period else pressed & ~was_pressed

        core = Core(self.pipeline)
        m.submodules.core = ResetInserter(restart)(core)
        m.d.comb += [core.i_valid.eq(steps), core.i_data.eq(lane), core.i_keep.eq(1), core.i_last.eq(0)]
        with m.If(restart):
            m.d.sync += [self.results.eq(0), self.heartbeat.eq(0)]
        with m.Else():
            m.d.sync += self.results.eq(Mux(core.o_valid, core.o_data, self.results))
            m.d.sync += self.heartbeat.eq(self.heartbeat ^ steps)
        return m


def _every(m: Module, clocks: int) -> Signal:
    """High in one clock of every `clocks`."""
    left, tick = Signal(range(-1, clocks)), Signal()
    m.d.sync += left.eq(Mux(tick, clocks - 2, left - 1))
    m.d.comb += tick.eq(left[-1])
    return tick
