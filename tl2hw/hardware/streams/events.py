"""From beats of result bits to records: one for each set bit, by position and then output, and one for each end.

Beats with nothing to report are dropped ahead of a FIFO, so the time that a few matches take is made up.
"""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from .buffers import Fifo, SkidBuffer, fifo_depth
from .sieve import Sieve
from .splitter import Splitter, radices_for

POSITION_BITS = 48
OUTPUT_BITS = 16
END_OF_FRAME = 2**OUTPUT_BITS - 1
"""What an end record has in place of an output."""

_SPARE_BEATS = 4


def _radices(outputs: int, width: int) -> list[int]:
    return [*radices_for(width), *radices_for(outputs)] or [1]


def events_latency(outputs: int, width: int, fast: bool) -> int:
    """Clocks from a beat to its first record, when no other is ahead of it."""
    splitters = len(_radices(outputs, width))
    return Sieve.LATENCY + Fifo.LATENCY + splitters + 1 + (splitters if fast else 0)


def events_depth(outputs: int, width: int, fast: bool) -> int:
    return fifo_depth(events_latency(outputs, width, fast) + _SPARE_BEATS)


class Events(wiring.Component):
    """`i` takes a matcher's result beats. `o` gives a record in every clock while there are any.

    A record has `position` and `output`. An end record has the frame's length, `END_OF_FRAME` and `last`.
    Without `fast`, the skid buffers are left out.
    """

    def __init__(self, outputs: int, width: int, fast: bool, position_bits: int = POSITION_BITS) -> None:
        self.outputs, self.width, self.fast = outputs, width, fast
        self.radices = _radices(outputs, width)
        beat = data.StructLayout({"data": data.ArrayLayout(width, outputs), "keep": width, "last": 1})
        record = data.StructLayout({"position": position_bits, "output": OUTPUT_BITS, "last": 1})
        super().__init__({"i": In(stream.Signature(beat)), "o": Out(stream.Signature(record))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        depth = events_depth(self.outputs, self.width, self.fast)
        m.submodules.sieve = sieve = Sieve(self.i.payload.shape(), self.radices, len(self.o.payload.position))
        m.submodules.trees = trees = Fifo(sieve.trees.payload.shape(), depth, fast=self.fast)
        # A beat's place is needed only when its records are written, so it does not go through the splitters.
        m.submodules.places = places = Fifo(sieve.places.payload.shape(), depth, lead=Sieve.LATENCY, fast=self.fast)
        m.d.comb += [
            self.i.ready.eq(places.has_room),
            sieve.i.valid.eq(self.i.valid & self.i.ready),
            sieve.i.payload.eq(self.i.payload),
        ]
        wiring.connect(m, sieve.trees, trees.i)
        wiring.connect(m, sieve.places, places.i)
        self._record(m, self._split(m, trees.o), places.o)
        return m

    def _split(self, m: Module, trees: stream.Interface) -> stream.Interface:
        source = trees
        for level in range(len(self.radices)):
            index_bits = sum(map(ceil_log2, self.radices[:level]))
            m.submodules[f"splitter{level}"] = splitter = Splitter(self.radices[level:], index_bits)
            taken = splitter.i.payload
            if level == 0:
                m.d.comb += [taken.final.eq(1), taken.end.eq(source.payload.end)]
            else:
                source = self._buffered(m, source, f"buffer{level}")
                m.d.comb += [taken.final.eq(source.payload.final), taken.index.eq(source.payload.index)]
            m.d.comb += [
                taken.tree.eq(source.payload.tree),
                splitter.i.valid.eq(source.valid),
                source.ready.eq(splitter.i.ready),
            ]
            source = splitter.o
        return source

    def _record(self, m: Module, bits: stream.Interface, places: stream.Interface) -> None:
        records = stream.Signature(self.o.payload.shape()).create(path=("records",))
        bit, place, output_bits = bits.payload, places.payload, ceil_log2(self.outputs)
        start, offset = Signal(len(place.start), reset_less=True), Signal(len(place.used), reset_less=True)
        output, found = Signal(output_bits, reset_less=True), Signal(reset_less=True)
        m.d.comb += [
            bits.ready.eq(records.ready | ~records.valid),
            places.ready.eq(bits.ready & bits.valid & bit.final),
            records.payload.position.eq(start + offset),
            records.payload.output.eq(Mux(found, output, END_OF_FRAME)),
            records.payload.last.eq(~found),
        ]
        loads = (
            (records.valid, bits.valid),
            (found, bit.found),
            (output, bit.index[:output_bits]),
            (start, place.start),
            (offset, Mux(bit.found, bit.index[output_bits:], place.used)),
        )
        m.d.sync += [register.eq(Mux(bits.ready, value, register)) for register, value in loads]
        wiring.connect(m, self._buffered(m, records, "out"), wiring.flipped(self.o))

    def _buffered(self, m: Module, source: stream.Interface, name: str) -> stream.Interface:
        if not self.fast:
            return source
        m.submodules[name] = buffer = SkidBuffer(source.payload.shape())
        wiring.connect(m, source, buffer.i)
        return buffer.o
