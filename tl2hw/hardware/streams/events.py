"""From beats of result bits to records: one for each set bit, by position and then output, and one for each end.

Beats with nothing to report are dropped ahead of a FIFO, so the time that a few matches take is made up.
"""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from .buffers import SkidBuffer, fifo_depth
from .sieve import Sieve, UnbufferedSieve
from .splitter import Splitter, radices_for

POSITION_BITS = 48
OUTPUT_BITS = 16
END_OF_FRAME = 2**OUTPUT_BITS - 1
"""What an end record has in place of an output."""

_SPARE_BEATS = 4


def tree_radices(outputs: int, width: int) -> list[int]:
    return [*radices_for(width), *radices_for(outputs)] or [1]


def events_latency(outputs: int, width: int, fast: bool) -> int:
    """Clocks from a beat to its first record, when no other is ahead of it."""
    splitters = len(tree_radices(outputs, width))
    return Sieve.LATENCY + (2 * splitters + 1 if fast else splitters)


def events_depth(outputs: int, width: int, fast: bool) -> int:
    return fifo_depth(events_latency(outputs, width, fast) + _SPARE_BEATS)


class Events(wiring.Component):
    """`i` takes a matcher's result beats. `o` gives a record in every clock while there are any.

    A record has `position` and `output`. An end record has the frame's length, `END_OF_FRAME` and `last`.
    Without `fast` the skid buffers are left out. Without `buffered` so is the FIFO, and every record stalls `i`.
    """

    def __init__(
        self, outputs: int, width: int, fast: bool, *, buffered: bool = True, position_bits: int = POSITION_BITS
    ) -> None:
        self.outputs, self.width, self.fast, self.buffered = outputs, width, fast, buffered
        self.radices = tree_radices(outputs, width)
        beat = data.StructLayout({"data": data.ArrayLayout(width, outputs), "keep": width, "last": 1})
        record = data.StructLayout({"position": position_bits, "output": OUTPUT_BITS, "last": 1})
        super().__init__({"i": In(stream.Signature(beat)), "o": Out(stream.Signature(record))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shapes = self.i.payload.shape(), self.radices, len(self.o.payload.position)
        depth = events_depth(self.outputs, self.width, self.fast)
        m.submodules.sieve = sieve = Sieve(*shapes, depth, self.fast) if self.buffered else UnbufferedSieve(*shapes)
        wiring.connect(m, wiring.flipped(self.i), sieve.i)
        # A beat's place is needed only when its records are written, so it does not go through the splitters.
        records = self._records(m, self._split(m, sieve.trees), sieve.places)
        wiring.connect(m, self._skid(m, records, "out"), wiring.flipped(self.o))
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
                source = self._skid(m, source, f"buffer{level}")
                m.d.comb += [taken.final.eq(source.payload.final), taken.index.eq(source.payload.index)]
            m.d.comb += [
                taken.tree.eq(source.payload.tree),
                splitter.i.valid.eq(source.valid),
                source.ready.eq(splitter.i.ready),
            ]
            source = splitter.o
        return source

    def _records(self, m: Module, bits: stream.Interface, places: stream.Interface) -> stream.Interface:
        records = stream.Signature(self.o.payload.shape()).create(path=("records",))
        bit, place, output_bits = bits.payload, places.payload, ceil_log2(self.outputs)
        start = Signal(len(place.start), reset_less=True)
        offset = Signal(len(place.used), reset_less=True)
        output = Signal(output_bits, reset_less=True)
        found = Signal(reset_less=True)
        m.d.comb += [
            bits.ready.eq(records.ready | ~records.valid),
            places.ready.eq(bits.ready & bits.valid & bit.final),
            records.payload.position.eq(start + offset),
            records.payload.output.eq(Mux(found, output, END_OF_FRAME)),
            records.payload.last.eq(~found),
        ]
        operands = (
            (records.valid, bits.valid),
            (found, bit.found),
            (output, bit.index[:output_bits]),
            (start, place.start),
            (offset, Mux(bit.found, bit.index[output_bits:], place.used)),
        )
        if self.fast:
            # The wide sum needs a clock to itself.
            m.d.sync += [signal.eq(Mux(bits.ready, value, signal)) for signal, value in operands]
        else:
            m.d.comb += [signal.eq(value) for signal, value in operands]
        return records

    def _skid(self, m: Module, source: stream.Interface, name: str) -> stream.Interface:
        if not self.fast:
            return source
        m.submodules[name] = buffer = SkidBuffer(source.payload.shape())
        wiring.connect(m, source, buffer.i)
        return buffer.o
