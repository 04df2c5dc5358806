"""A long row of pipeline registers as a ring in distributed RAM. It runs in every clock, as the pipeline does."""

from __future__ import annotations

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from .queue import step

BITS_PER_COUNTER = 64


class Ring(wiring.Component):
    """`o` is `i` as it was `words + 1` clocks ago, if `place` counts through the words again and again."""

    def __init__(self, width: int, words: int) -> None:
        self.words = words
        super().__init__({"i": In(width), "place": In(range(words)), "o": Out(width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ring = memory = Memory(shape=len(self.i), depth=self.words, init=[])
        write, read = memory.write_port(), memory.read_port()
        m.d.comb += [write.addr.eq(self.place), write.data.eq(self.i), write.en.eq(1)]
        m.d.comb += [read.addr.eq(self.place), self.o.eq(read.data)]
        return m


class Rings:
    """Adds rings to `m`. Those of one length share a counter, until its wires would grow long."""

    def __init__(self, m: Module) -> None:
        self.m = m
        self._counters: dict[int, tuple[Signal, int]] = {}

    def delay(self, value: Value, clocks: int, name: str) -> Signal:
        words = clocks - 1
        place, served = self._counters.get(words, (None, 0))
        if place is None or served + len(value) > BITS_PER_COUNTER:
            place, served = Signal(range(words), name="place", reset_less=True), 0
            self.m.d.sync += place.eq(Mux(place >= words - 1, 0, step(place, Const(0))))
        self._counters[words] = place, served + len(value)
        self.m.submodules[name] = ring = Ring(len(value), words)
        self.m.d.comb += [ring.i.eq(value), ring.place.eq(place)]
        delayed: Signal = ring.o
        return delayed
