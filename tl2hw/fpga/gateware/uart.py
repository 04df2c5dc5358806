"""An 8-N-1 serial port. `divisor` is the clocks in one bit."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out


class Receiver(wiring.Component):
    """`valid` or `garbled` is high for one clock in the middle of each stop bit."""

    def __init__(self, divisor: int) -> None:
        self.divisor = divisor
        super().__init__({"pin": In(1, init=1), "data": Out(8), "valid": Out(1), "garbled": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line, timer, left = Signal(init=1), Signal(range(self.divisor)), Signal(range(11))
        m.submodules.synchroniser = FFSynchronizer(self.pin, line, init=1)
        m.d.sync += [self.valid.eq(0), self.garbled.eq(0), timer.eq(timer - 1)]
        with m.If(left == 0), m.If(~line):
            m.d.sync += [left.eq(10), timer.eq(self.divisor // 2 - 1)]
        with m.Elif(timer == 0):
            m.d.sync += [left.eq(left - 1), timer.eq(self.divisor - 1)]
            with m.If((left == 10) & line):
                m.d.sync += left.eq(0)  # A glitch, not a start bit.
            with m.Elif(left == 1):
                m.d.sync += [self.valid.eq(line), self.garbled.eq(~line)]
            with m.Else():
                m.d.sync += self.data.eq(Cat(self.data[1:], line))
        return m


class Transmitter(wiring.Component):
    def __init__(self, divisor: int) -> None:
        self.divisor = divisor
        super().__init__({"i": In(stream.Signature(8)), "pin": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, timer, left = Signal(8), Signal(range(self.divisor)), Signal(range(11))
        m.d.comb += self.i.ready.eq(left == 0)
        m.d.sync += timer.eq(timer - 1)
        with m.If(self.i.ready & self.i.valid):
            m.d.sync += [self.pin.eq(0), bits.eq(self.i.payload), left.eq(10), timer.eq(self.divisor - 1)]
        with m.Elif(~self.i.ready & (timer == 0)):
            m.d.sync += [Cat(self.pin, bits).eq(Cat(bits, 1)), left.eq(left - 1), timer.eq(self.divisor - 1)]
        return m
