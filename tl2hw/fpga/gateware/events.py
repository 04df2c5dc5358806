"""From result beats to records, and from records to bytes."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...hardware.matcher import Matcher
from ..link import RECORD, Reply

Record = stream.Signature(8 * RECORD.size)


def record(kind: Value | Reply, short: Value | int = 0, long: Value | int = 0) -> Value:
    return Cat(
        Cat(Value.cast(int(x) if isinstance(x, int) else x), Const(0, bits))[:bits]
        for x, bits in ((kind, 8), (short, 16), (long, 32))
    )


class Scanner(wiring.Component):
    """Looks at one bit of a beat each clock, and holds the matcher back until it has seen them all."""

    def __init__(self, matcher: Matcher) -> None:
        super().__init__({"i": In(stream.Signature(matcher.o.payload.shape())), "o": Out(Record), "matched": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = self.i.payload
        count, width = len(beat.data), len(beat.keep)
        output, lane, position = Signal(range(count + 1)), Signal(range(width + 1)), Signal(32)
        column = Signal(count)
        m.d.comb += column.eq(Cat(lanes.bit_select(lane, 1) for lanes in beat.data))
        with m.FSM():
            with m.State("look"), m.If(self.i.valid):
                m.d.sync += self.matched.eq(column.bit_select(output, 1))
                m.next = "report"
                with m.If(~beat.keep.bit_select(lane, 1)):
                    m.next = "finish"
            with m.State("report"):
                m.d.comb += self.o.valid.eq(self.matched)
                with m.If(self.o.ready | ~self.matched):
                    m.d.sync += [output.eq(output + 1), self.matched.eq(0)]
                    with m.If(output == count - 1):
                        m.d.sync += [output.eq(0), lane.eq(lane + 1), position.eq(position + 1)]
                    m.next = "look"
            with m.State("finish"):
                m.d.comb += [self.o.valid.eq(beat.last), self.i.ready.eq(self.o.ready | ~beat.last)]
                with m.If(self.i.ready):
                    m.d.sync += [lane.eq(0), position.eq(Mux(beat.last, 0, position))]
                    m.next = "look"
        m.d.comb += self.o.payload.eq(
            record(Mux(self.matched, Reply.MATCH.value, Reply.FRAME_END.value), output, position)
        )
        return m


class Serialiser(wiring.Component):
    def __init__(self) -> None:
        super().__init__({"i": In(Record), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rest, left = Signal.like(self.i.payload), Signal(range(RECORD.size + 1))
        m.d.comb += [self.i.ready.eq(left == 0), self.o.valid.eq(left != 0), self.o.payload.eq(rest)]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [rest.eq(self.i.payload), left.eq(RECORD.size)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [rest.eq(rest >> 8), left.eq(left - 1)]
        return m
