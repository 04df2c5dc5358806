"""The protocol's records, and their bytes."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..link import RECORD, Reply

Record = stream.Signature(8 * RECORD.size)


def record(kind: Value | Reply, short: Value | int = 0, long: Value | int = 0) -> Value:
    return Cat(
        Cat(Value.cast(int(x) if isinstance(x, int) else x), Const(0, bits))[:bits]
        for x, bits in ((kind, 8), (short, 16), (long, 32))
    )


def event_record(event: data.View) -> Value:
    kind = Mux(event.last, Reply.FRAME_END.value, Reply.MATCH.value)
    return record(kind, Mux(event.last, 0, event.output), event.position)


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
