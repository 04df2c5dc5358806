"""From the host's bytes to commands and beats."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...hardware.matcher import Matcher
from ..link import Command


class Intake(wiring.Component):
    """`hello`, `self_test` and `garbled` are each high for one clock."""

    def __init__(self, matcher: Matcher) -> None:
        flags = dict.fromkeys(("hello", "self_test", "garbled"), Out(1))
        super().__init__({"i": In(stream.Signature(8)), "o": Out(stream.Signature(matcher.i.payload.shape())), **flags})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat, byte = self.o.payload, self.i.payload
        data = beat.data.as_value()
        size = len(data) // 8
        left, ends = Signal(8), Signal()
        # A one-hot pointer says which byte of the beat comes next.
        place, filled = Signal(size, init=1), Signal(size)
        m.d.comb += [self.i.ready.eq(~self.o.valid), beat.keep.eq(filled[:: size // len(beat.keep)])]
        m.d.sync += Cat(self.hello, self.self_test, self.garbled).eq(0)
        with m.If((self.o.valid & self.o.ready) | self.hello):
            m.d.sync += [self.o.valid.eq(0), place.eq(1), filled.eq(0)]
        taken = self.i.valid & self.i.ready
        with m.FSM():
            with m.State("command"), m.If(taken):
                m.d.sync += [
                    ends.eq(byte == Command.LAST_DATA),
                    self.hello.eq(byte == Command.HELLO),
                    self.self_test.eq(byte == Command.SELF_TEST),
                    self.garbled.eq(byte > max(Command)),
                ]
                with m.If(byte.matches(Command.DATA.value, Command.LAST_DATA.value)):
                    m.next = "length"
            with m.State("length"), m.If(taken):
                m.d.sync += [left.eq(byte), self.garbled.eq(byte == 0)]
                m.next = "data"
                with m.If(byte == 0):
                    m.next = "command"
            with m.State("data"), m.If(taken):
                for index in range(size):
                    with m.If(place[index]):
                        m.d.sync += data.word_select(index, 8).eq(byte)
                final = ends & (left == 1)
                m.d.sync += [left.eq(left - 1), place.eq(place << 1), filled.eq(filled | place)]
                m.d.sync += [self.o.valid.eq(final | place[-1]), beat.last.eq(final)]
                with m.If(left == 1):
                    m.next = "command"
        return m
