"""Removes null bytes, at a beat every clock.

A byte's place in the packed stream is the number of kept bytes before it. A butterfly network takes each byte to
that place modulo its size, which closes the gaps and rotates the beat in the same log N rows of switches.
"""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

_ROWS_PER_CLOCK = 3
_PASSES = 3
"""Up the tree of counts, down it, and through the switches."""


def packer_latency(size: int, fast: bool) -> int:
    """Clocks from a frame's last beat coming in to its last beat leaving."""
    return 1 + (_PASSES * -(-ceil_log2(size) // _ROWS_PER_CLOCK) if fast else 0)


class Packer(wiring.Component):
    """Beats of `size` bytes, each with a `keep` bit. On `o`, only a frame's last beat is short.

    A full beat is held back until another byte or the frame's end is seen, so a last beat is empty only if its
    whole frame is. The pipeline moves while `o.ready` is high, which therefore must not wait for `o.valid`.
    """

    def __init__(self, size: int, fast: bool) -> None:
        self.size, self.fast = size, fast
        beat = data.StructLayout({"data": data.ArrayLayout(8, size), "keep": size, "last": 1})
        super().__init__({"i": In(stream.Signature(beat)), "o": Out(stream.Signature(beat))})

    def elaborate(self, platform: object) -> Module:
        m, beat, rows = Module(), self.i.payload, ceil_log2(self.size)
        padding = [Const(0)] * (2**rows - self.size)
        line = _Line(m, self.i.valid, rows, self.fast)
        line.put("last", 1, [beat.last])
        line.put("bytes", 8, [*beat.data, *padding])
        line.put("count0", 1, [*beat.keep, *padding])
        for row in range(rows):
            halves = line[f"count{row}"]
            line.put(f"count{row + 1}", row + 2, [a + b for a, b in zip(halves[::2], halves[1::2], strict=True)])
            line.end_row()
        waiting = self._tally(m, line, line.take(f"count{rows}")[0])
        line.put("start", rows, [waiting])
        for row in reversed(range(rows)):
            _place_halves(line, row)
            line.end_row()
        for row in range(rows):
            _switch(line, row)
            line.end_row()
        self._gather(m, line)
        m.d.comb += self.i.ready.eq(self.o.ready)
        return EnableInserter(self.o.ready)(m)

    def _tally(self, m: Module, line: _Line, count: Value) -> Value:
        """The bytes that are waiting when this beat arrives. Only this small loop runs from beat to beat."""
        waiting = Signal(range(self.size + 1))
        total = Signal(range(2 * self.size + 1))
        m.d.comb += total.eq(waiting + count)
        (spills,) = line.put("spills", 1, [total > self.size])
        (left,) = line.put("left", len(waiting), [Mux(spills, total - self.size, total)])
        m.d.sync += waiting.eq(Mux(line.valid, Mux(line["last"][0], 0, left), waiting))
        return waiting

    def _gather(self, m: Module, line: _Line) -> None:
        """A frame's first beat cannot spill, so it comes in as the rest of the frame before it leaves."""
        arrived = line["bytes"]
        spills, left, last = (line[name][0] for name in ("spills", "left", "last"))
        held = Signal(data.ArrayLayout(8, self.size), reset_less=True)
        used = Signal(self.size)
        ended = Signal()
        for place in range(self.size):
            beyond = arrived[(place + self.size) % len(arrived)]
            is_free = spills | ended | ~used[place]
            m.d.sync += held[place].eq(Mux(line.valid & is_free, Mux(spills, beyond, arrived[place]), held[place]))
            m.d.comb += self.o.payload.data[place].eq(Mux(ended | used[place], held[place], arrived[place]))
        m.d.sync += [
            used.eq(Mux(line.valid, _below(left, self.size), Mux(ended, 0, used))),
            ended.eq(line.valid & last),
        ]
        m.d.comb += [
            self.o.valid.eq(ended | (line.valid & spills)),
            self.o.payload.keep.eq(used | (~ended).replicate(self.size)),
            self.o.payload.last.eq(ended),
        ]


def _place_halves(line: _Line, row: int) -> None:
    """From where each block of 2^(row+1) bytes starts in the packed stream, where each of its halves does."""
    starts, lower_counts = line.take("start"), line.take(f"count{row}")[::2]
    middles = line.put(f"middle{row}", row + 1, [a + b for a, b in zip(starts, lower_counts, strict=True)])
    if row:
        line.put("start", row, [start for pair in zip(starts, middles, strict=True) for start in pair])


def _switch(line: _Line, row: int) -> None:
    """Each byte is at its place modulo 2^row, and is moved to its place modulo 2^(row+1).

    In a block, the upper half's bytes go to the places from `middle` on, and the lower half's to those before it.
    """
    half, before, after = 1 << row, line["bytes"], list[Value]()
    middles = line.take(f"middle{row}")
    line.put("straight", half, [_below(middle[:row], half) ^ middle[row].replicate(half) for middle in middles])
    straight = line.take("straight")
    for place, byte in enumerate(before):
        after.append(Mux(straight[place >> row + 1][place % half], byte, before[place ^ half]))
    line.put("bytes", 8, after)


def _below(count: Value, width: int) -> Value:
    """Ones in the `count` lowest bits."""
    return ~(Const(-1, width) << count)[:width] if len(count) else Const(0, width)


class _Line:
    """Named arrays that travel with a beat, through a register after every few rows of logic."""

    def __init__(self, m: Module, valid: Value, rows: int, fast: bool) -> None:
        self.m, self.valid, self._rows, self._fast = m, valid, rows, fast
        self._arrays: dict[str, list[Value]] = {}
        self._rows_done = self._clocks = 0

    def __getitem__(self, name: str) -> list[Value]:
        return self._arrays[name]

    def put(self, name: str, width: int, values: Sequence[Value]) -> list[Value]:
        """Each value is cut or extended to `width` bits."""
        fitted = [x[:width] if len(x) >= width else Cat(x, Const(0, width - len(x))) for x in values]
        self._arrays[name] = self._assign("comb", f"{name}_row{self._rows_done}", fitted)
        return self._arrays[name]

    def take(self, name: str) -> list[Value]:
        """For an array's last use, after which it travels no further."""
        return self._arrays.pop(name)

    def end_row(self) -> None:
        self._rows_done += 1
        rows_into_pass = self._rows_done % self._rows
        if self._fast and rows_into_pass % _ROWS_PER_CLOCK == 0:
            self._clocks += 1
            suffix = f"clock{self._clocks}"
            self._arrays = {name: self._assign("sync", f"{name}_{suffix}", x) for name, x in self._arrays.items()}
            valid = Signal(name=f"valid_{suffix}")
            self.m.d.sync += valid.eq(self.valid)
            self.valid = valid

    def _assign(self, domain: str, name: str, values: Sequence[Value]) -> list[Value]:
        width = len(values[0])
        signal = Signal(width * len(values), name=name, reset_less=True)
        self.m.d[domain] += signal.eq(Cat(values))
        return [signal[number * width : (number + 1) * width] for number in range(len(values))]
