"""The FIFO that absorbs back-pressure. Credits keep it from overflowing, so its write side has no handshake."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out


class Queue(wiring.Component):
    """A word leaves two clocks after it was written. `depth` is a power of two."""

    def __init__(self, width: int, depth: int) -> None:
        self.depth = depth
        super().__init__(
            {"i_valid": In(1), "i_data": In(width), "o_valid": Out(1), "o_ready": In(1), "o_data": Out(width)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.words = memory = Memory(shape=len(self.i_data), depth=self.depth, init=[])
        write, read = memory.write_port(), memory.read_port()
        write_at = Signal(range(self.depth))
        read_at = Signal(range(self.depth))
        # One less than the words stored, so that its sign says "empty" with no comparison.
        backlog = Signal(range(-1, self.depth), init=-1)
        fetch = Signal()
        m.d.comb += [
            fetch.eq(~backlog[-1] & (self.o_ready | ~self.o_valid)),
            *(write.addr.eq(write_at), write.data.eq(self.i_data), write.en.eq(self.i_valid)),
            *(read.addr.eq(read_at), read.en.eq(fetch), self.o_data.eq(read.data)),
        ]
        m.d.sync += [
            write_at.eq(Mux(self.i_valid, step(write_at, Const(0)), write_at)),
            read_at.eq(Mux(fetch, step(read_at, Const(0)), read_at)),
            backlog.eq(Mux(fetch ^ self.i_valid, step(backlog, ~self.i_valid), backlog)),
            self.o_valid.eq(~backlog[-1] | (self.o_valid & ~self.o_ready)),
        ]
        return m


def step(counter: Value, down: Value) -> Value:
    """`counter` plus or minus one, in gates: for a few bits they are faster than a carry chain."""
    bits = counter.as_unsigned()
    return bits ^ Cat(1, *(Mux(down, ~bits[:place].any(), bits[:place].all()) for place in range(1, len(bits))))
