"""The FIFO that absorbs back-pressure. Credits keep it from overflowing, so its write side has no handshake."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory, ReadPort
from amaranth.lib.wiring import In, Out

from .control import Control


class Queue(wiring.Component):
    """A word leaves two clocks after it was written. `depth` is a power of two.

    With `skids`, a skid buffer lets `o_ready` end at a single flip-flop. A `flush` stands in for reset.
    With `block_ram`, whose output is slow, a register follows the memory and a word takes three clocks.
    """

    def __init__(
        self, width: int, depth: int, skids: bool, flush: Value | None = None, block_ram: bool = False
    ) -> None:
        self.depth, self.skids, self.flush, self.block_ram = depth, skids, flush, block_ram
        super().__init__(
            {"i_valid": In(1), "i_data": In(width), "o_valid": Out(1), "o_ready": In(1), "o_data": Out(width)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        control = Control(m, self.flush)
        # A word is never fetched in the clock in which it is written, so a collision needs no logic.
        attrs = ({"ram_style": "block"} if self.block_ram else {}) | {"no_rw_check": 1}
        m.submodules.words = memory = Memory(shape=len(self.i_data), depth=self.depth, init=[], attrs=attrs)
        write, read = memory.write_port(), memory.read_port()
        write_at = control.register("write_at", range(self.depth))
        read_at = control.register("read_at", range(self.depth))
        # One less than the words stored, so that its sign says "empty" with no comparison.
        backlog = control.register("backlog", range(-1, self.depth), init=-1)
        fetch = Signal()
        m.d.comb += [write.addr.eq(write_at), write.data.eq(self.i_data), write.en.eq(self.i_valid)]
        m.d.comb += read.addr.eq(read_at)
        control.load(write_at, Mux(self.i_valid, step(write_at, Const(0)), write_at))
        control.load(read_at, Mux(fetch, step(read_at, Const(0)), read_at))
        control.load(backlog, Mux(fetch ^ self.i_valid, step(backlog, ~self.i_valid), backlog))
        read_side = self._register if self.block_ram else self._skid if self.skids else self._show
        read_side(control, read, fetch, ~backlog[-1])
        return m

    def _show(self, control: Control, read: ReadPort, fetch: Signal, waiting: Value) -> None:
        control.m.d.comb += [
            fetch.eq(waiting & (self.o_ready | ~self.o_valid)),
            read.en.eq(fetch),
            self.o_data.eq(read.data),
        ]
        control.load(self.o_valid, waiting | (self.o_valid & ~self.o_ready))

    def _register(self, control: Control, read: ReadPort, fetch: Signal, waiting: Value) -> None:
        """The memory's output and the register behind it move on together."""
        fetched, shown = control.register("fetched"), Signal.like(self.o_data, name="shown", reset_less=True)
        control.m.d.comb += [
            read.en.eq(self.o_ready | ~self.o_valid),
            fetch.eq(waiting & read.en),
            self.o_data.eq(shown),
        ]
        control.m.d.sync += shown.eq(Mux(read.en, read.data, shown))
        control.load(fetched, Mux(read.en, waiting, fetched))
        control.load(self.o_valid, fetched | ~read.en)

    def _skid(self, control: Control, read: ReadPort, fetch: Signal, waiting: Value) -> None:
        """A word that was not taken is `held` in `spare`. The memory stops once the next is `fetched` too."""
        fetched, held = control.register("fetched"), control.register("held")
        word, spare = Signal.like(self.o_data, name="word"), Signal.like(self.o_data, name="spare", reset_less=True)
        # Reading an empty memory does no harm, and keeps the fill level off the path to all the data.
        control.m.d.comb += [
            *(read.en.eq(~(held & fetched)), fetch.eq(waiting & read.en), word.eq(read.data)),
            *(self.o_valid.eq(held | fetched), self.o_data.eq(Mux(held, spare, word))),
        ]
        control.m.d.sync += spare.eq(self.o_data)
        control.load(held, self.o_valid & ~self.o_ready)
        control.load(fetched, waiting | (held & fetched))


def step(counter: Value, down: Value) -> Value:
    """`counter` plus or minus one, in gates: for a few bits they are faster than a carry chain."""
    bits = counter.as_unsigned()
    return bits ^ Cat(1, *(Mux(down, ~bits[:place].any(), bits[:place].all()) for place in range(1, len(bits))))
