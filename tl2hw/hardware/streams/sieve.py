"""Drops the result beats that have nothing to report, and numbers the others."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .splitter import encode, radices_for, tree_layout


class Sieve(wiring.Component):
    """A beat that has a set bit or ends a frame gives a word on both `trees` and `places`, `LATENCY` clocks later.

    `tree` is the bits under their flags, as a splitter takes them. `start` is the position of the beat's lane 0,
    and `used` counts its lanes.
    """

    LATENCY = 2

    def __init__(self, beat: data.StructLayout, radices: Sequence[int], position_bits: int) -> None:
        self.radices, self.width = radices, beat["keep"].width
        tree = data.StructLayout({"tree": tree_layout(radices), "end": 1})
        place = data.StructLayout({"start": position_bits, "used": range(self.width + 1)})
        super().__init__(
            {
                "i": In(stream.Signature(beat, always_ready=True)),
                "trees": Out(stream.Signature(tree, always_ready=True)),
                "places": Out(stream.Signature(place, always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, beat, half = Module(), self.i.payload, len(self.radices) // 2
        leaves = Signal(prod(self.radices))
        m.d.comb += leaves.eq(self._in_order())

        # Half of the tree is built in each clock.
        lower = [_delay(m, f"level{n}", level) for n, level in enumerate(_grow(m, [leaves], self.radices[half:]))]
        last = _delay(m, "last", beat.last)
        first_unused = _delay(m, "first_unused", Cat(1, beat.keep) & ~Cat(beat.keep, 0))
        root, *levels = _grow(m, lower, self.radices[:half])

        ends = _delay(m, "ends", last)
        entered, leaving, kept, start = Signal(), Signal(), Signal(), Signal(len(self.places.payload.start))
        m.d.sync += [
            entered.eq(self.i.valid),
            leaving.eq(entered),
            kept.eq(entered & (root | last)),
            start.eq(Mux(leaving, Mux(ends, 0, start + self.width), start)),
        ]
        m.d.comb += [
            self.trees.valid.eq(kept),
            self.trees.payload.eq(Cat(_delay(m, "tree", Cat(levels)), ends)),
            self.places.valid.eq(kept),
            self.places.payload.eq(Cat(start, _delay(m, "used", encode(first_unused)))),
        ]
        return m

    def _in_order(self) -> Value:
        """The result bits by lane and then by output, padded to fill the tree."""
        bits, outputs = self.i.payload.data.as_value(), len(self.i.payload.data)
        padding = Const(0, prod(radices_for(outputs)) - outputs)
        return Cat(Cat(bits[lane :: self.width], padding) for lane in range(self.width))


def _delay(m: Module, name: str, value: Value) -> Signal:
    signal = Signal(len(value), name=name, reset_less=True)
    m.d.sync += signal.eq(value)
    return signal


def _grow(m: Module, levels: list[Value], radices: Sequence[int]) -> list[Value]:
    """`levels`, top first, under a new level of flags for each of `radices`."""
    for radix in reversed(radices):
        flags = Signal(len(levels[0]) // radix, name=f"flags{len(levels)}")
        m.d.comb += flags.eq(Cat(levels[0].word_select(group, radix).any() for group in range(len(flags))))
        levels = [flags, *levels]
    return levels
