"""Drops the result beats that have nothing to report, and numbers the others.

A beat that has a set bit or ends a frame gives a word on both `trees` and `places`. `tree` is its bits under their
flags, as a splitter takes them. `start` is the position of its lane 0, and `used` counts its lanes.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .buffers import Fifo
from .splitter import encode, radices_for, tree_layout

_TREE_CLOCKS = 2
_CAT_PARTS = 128


def _ports(beat: data.StructLayout, radices: Sequence[int], position_bits: int) -> dict[str, wiring.Member]:
    tree = data.StructLayout({"tree": tree_layout(radices), "end": 1})
    place = data.StructLayout({"start": position_bits, "used": range(beat["keep"].width + 1)})
    return {
        "i": In(stream.Signature(beat)),
        "trees": Out(stream.Signature(tree)),
        "places": Out(stream.Signature(place)),
    }


class Sieve(wiring.Component):
    """Takes a beat in every clock. Those that it keeps wait in a FIFO, and leave after `LATENCY` clocks or more."""

    LATENCY = _TREE_CLOCKS + Fifo.LATENCY

    def __init__(
        self, beat: data.StructLayout, radices: Sequence[int], position_bits: int, depth: int, fast: bool
    ) -> None:
        self.radices, self.depth, self.fast = radices, depth, fast
        super().__init__(_ports(beat, radices, position_bits))

    def elaborate(self, platform: object) -> Module:
        m, beat, half = Module(), self.i.payload, len(self.radices) // 2
        m.submodules.trees = trees = Fifo(self.trees.payload.shape(), self.depth, fast=self.fast)
        # A beat's place is taken after its tree, so room for the one is room for the other.
        m.submodules.places = places = Fifo(self.places.payload.shape(), self.depth, lead=_TREE_CLOCKS, fast=self.fast)
        wiring.connect(m, trees.o, wiring.flipped(self.trees))
        wiring.connect(m, places.o, wiring.flipped(self.places))

        # Half of the tree is built in each clock.
        lower = _grow(m, [_leaves(m, beat, self.radices)], self.radices[half:])
        lower = [_delay(m, f"level{number}", level) for number, level in enumerate(lower)]
        last, first_unused = _delay(m, "last", beat.last), _delay(m, "first_unused", _first_unused(beat.keep))
        root, *levels = _grow(m, lower, self.radices[:half])

        ends = _delay(m, "ends", last)
        entered = Signal()
        leaving = Signal()
        kept = Signal()
        start = Signal(len(self.places.payload.start))
        m.d.sync += [
            entered.eq(self.i.valid & self.i.ready),
            leaving.eq(entered),
            kept.eq(entered & (root | last)),
            start.eq(Mux(leaving, Mux(ends, 0, start + len(beat.keep)), start)),
        ]
        m.d.comb += [
            self.i.ready.eq(places.has_room),
            trees.i.valid.eq(kept),
            trees.i.payload.eq(Cat(_delay(m, "tree", Cat(levels)), ends)),
            places.i.valid.eq(kept),
            places.i.payload.eq(Cat(start, _delay(m, "used", encode(first_unused)))),
        ]
        return m


class UnbufferedSieve(wiring.Component):
    """For a slow reader and a small chip: a beat that is kept stays on `i` until its place has been taken."""

    def __init__(self, beat: data.StructLayout, radices: Sequence[int], position_bits: int) -> None:
        self.radices = radices
        super().__init__(_ports(beat, radices, position_bits))

    def elaborate(self, platform: object) -> Module:
        m, beat = Module(), self.i.payload
        root, *levels = _grow(m, [_leaves(m, beat, self.radices)], self.radices)
        kept = Signal()
        tree_taken = Signal()
        start = Signal(len(self.places.payload.start))
        m.d.comb += [
            kept.eq(self.i.valid & (root | beat.last)),
            self.i.ready.eq(~kept | self.places.ready),
            self.trees.valid.eq(kept & ~tree_taken),
            self.trees.payload.eq(Cat(*levels, beat.last)),
            self.places.valid.eq(kept),
            self.places.payload.eq(Cat(start, encode(_first_unused(beat.keep)))),
        ]
        m.d.sync += [
            tree_taken.eq(~self.i.ready & (tree_taken | self.trees.ready)),
            start.eq(Mux(self.i.valid & self.i.ready, Mux(beat.last, 0, start + len(beat.keep)), start)),
        ]
        return m


def _leaves(m: Module, beat: data.View, radices: Sequence[int]) -> Signal:
    """The result bits by lane and then by output, padded to fill the tree."""
    bits, outputs, width = beat.data.as_value(), len(beat.data), len(beat.keep)
    leaves = Signal(prod(radices))
    padding = Const(0, prod(radices_for(outputs)) - outputs)
    m.d.comb += leaves.eq(
        Cat(Cat(_joined([bits[n * width + lane] for n in range(outputs)]), padding) for lane in range(width))
    )
    return leaves


def _grow(m: Module, levels: list[Value], radices: Sequence[int]) -> list[Value]:
    """`levels`, top first, under a new level of flags for each of `radices`."""
    for radix in reversed(radices):
        flags = Signal(len(levels[0]) // radix, name=f"flags{len(levels)}")
        m.d.comb += flags.eq(_joined([levels[0].word_select(group, radix).any() for group in range(len(flags))]))
        levels = [flags, *levels]
    return levels


def _joined(bits: Sequence[Value]) -> Value:
    """Amaranth's simulator overflows its stack on one `Cat` of thousands of parts."""
    return Cat(Cat(bits[start : start + _CAT_PARTS]) for start in range(0, len(bits), _CAT_PARTS))


def _first_unused(keep: Value) -> Value:
    """One-hot, with a bit beyond the last lane for a full beat."""
    return Cat(1, keep) & ~Cat(keep, 0)


def _delay(m: Module, name: str, value: Value) -> Signal:
    signal = Signal(len(value), name=name, reset_less=True)
    m.d.sync += signal.eq(value)
    return signal
