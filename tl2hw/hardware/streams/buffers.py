"""Buffers whose `ready` is a register, so that a stall never crosses the chip in one clock."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..queue import Queue, step

_BANK_BITS = 48
_MOST_BANKS = 32
_NEARBY_BANKS = 8
_CREDIT_CLOCKS = 2


class SkidBuffer(wiring.Component):
    """A word leaves one clock after it came. The word that arrives as a stall begins waits in `spare`."""

    def __init__(self, shape: ShapeLike) -> None:
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        given = Value.cast(self.i.payload)
        word = Signal(len(given), reset_less=True)
        spare = Signal(len(given), reset_less=True)
        oldest = Signal(len(given))
        moves = Signal()
        has_room = Signal(init=1)
        m.d.comb += [
            oldest.eq(Mux(has_room, given, spare)),
            moves.eq(self.o.ready | ~self.o.valid),
            self.i.ready.eq(has_room),
            self.o.payload.eq(word),
        ]
        m.d.sync += [
            spare.eq(oldest),
            word.eq(Mux(moves, oldest, word)),
            self.o.valid.eq(~moves | ~has_room | self.i.valid),
            has_room.eq(moves | (has_room & ~self.i.valid)),
        ]
        return m


class Fifo(wiring.Component):
    """A word leaves `LATENCY` clocks after it came. `depth` is a power of two.

    `i` has no `ready`: a word may be written `lead` clocks after a clock in which `has_room` was high.
    """

    LATENCY = 2

    def __init__(self, shape: ShapeLike, depth: int, *, lead: int = 0, fast: bool = True) -> None:
        self.depth, self.lead, self.fast = depth, lead, fast
        super().__init__(
            {
                "i": In(stream.Signature(shape, always_ready=True)),
                "o": Out(stream.Signature(shape)),
                "has_room": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        given, taken = Value.cast(self.i.payload), Value.cast(self.o.payload)
        skids = has_skid_buffers(len(given), self.fast)
        for number, places in enumerate(banks(len(given))):
            bits = slice(places.start, places.stop)
            m.submodules[f"bank{number}"] = bank = Queue(len(places), self.depth, skids, None)
            m.d.comb += [
                bank.i_valid.eq(self.i.valid),
                bank.i_data.eq(given[bits]),
                bank.o_ready.eq(self.o.ready),
                taken[bits].eq(bank.o_data),
            ]
        m.d.comb += self.o.valid.eq(bank.o_valid)

        # `spent` is a clock late, so `lead` + 1 more words can come after the count has gone negative.
        credits = Signal(range(-2 - self.lead, self.depth), init=self.depth - 2 - self.lead)
        spent = Signal()
        returned = Signal()
        m.d.sync += [
            spent.eq(self.i.valid),
            returned.eq(self.o.valid & self.o.ready),
            credits.eq(Mux(spent ^ returned, step(credits, spent), credits)),
        ]
        m.d.comb += self.has_room.eq(~credits[-1])
        return m


def banks(bits: int) -> list[range]:
    """Each bank has its own pointers, so that no address or enable has to reach all the bits."""
    size = max(_BANK_BITS, 4 * -(-bits // (4 * _MOST_BANKS)))
    return [range(start, min(start + size, bits)) for start in range(0, bits, size)]


def has_skid_buffers(bits: int, fast: bool) -> bool:
    return fast and len(banks(bits)) > _NEARBY_BANKS


def fifo_depth(clocks: int) -> int:
    """The depth at which a word can come in every clock, if each leaves `clocks` after `has_room` let it in."""
    return 1 << (clocks + _CREDIT_CLOCKS - 1).bit_length()
