"""Feeds the matcher a beat every clock, and folds all that comes out into a signature."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...hardware.matcher import Matcher
from ..self_test_input import BEATS, NOISE_SEED, NOISE_SHIFTS, POLYNOMIAL, Pattern, noise_taps


class SelfTest(wiring.Component):
    """It does not wait for the matcher: one that fails to keep up loses beats, and so fails the test."""

    def __init__(self, matcher: Matcher, pattern: Pattern) -> None:
        self.pattern = pattern
        super().__init__(
            {
                "start": In(1),
                "running": Out(1),
                "done": Out(1),
                "folded": Out(32),
                "beat": Out(matcher.i.payload.shape()),
                "beat_valid": Out(1),
                "result": In(len(matcher.o.payload.as_value())),
                "result_valid": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        table, bits, width = self.pattern.table, len(self.beat.data.as_value()), len(self.beat.keep)
        words = [beat.data | beat.keep << bits | beat.last << bits + width for beat in table]
        # In LUTs: Yosys 0.71 loses bits of a ROM that fills only part of an iCE40 block RAM.
        memory = Memory(shape=bits + width + 1, depth=len(table), init=words, attrs={"ram_style": "logic"})
        m.submodules.table = memory
        read = memory.read_port()
        sent, received = Signal(range(BEATS + 1)), Signal(range(BEATS + 1))
        noisy, noise = Signal(), Signal(32)
        stirred = noise
        for step, amount in enumerate(NOISE_SHIFTS):
            shifted = stirred >> amount if step == 1 else stirred << amount
            m.d.comb += (following := Signal(32, name=f"stirred{step}")).eq(stirred ^ shifted)
            stirred = following
        added = Cat(noise[a] ^ noise[b] for a, b in map(noise_taps, range(bits)))
        m.d.comb += [read.addr.eq(sent), self.beat.eq(read.data ^ Mux(noisy, added, 0))]
        sending = self.running & (sent != BEATS)
        m.d.sync += [
            sent.eq(sent + sending),
            self.beat_valid.eq(sending),
            noisy.eq(sent[len(read.addr)]),
            self.done.eq(0),
        ]
        with m.If(self.beat_valid):
            m.d.sync += noise.eq(stirred)
        with m.If(self.running & self.result_valid):
            parities = Cat(self.result[place::32].xor() for place in range(min(32, len(self.result))))
            m.d.sync += self.folded.eq((self.folded << 1) ^ Mux(self.folded[-1], POLYNOMIAL, 0) ^ parities)
            m.d.sync += received.eq(received + 1)
        with m.If(self.running & (received == BEATS)):
            m.d.sync += [self.running.eq(0), self.done.eq(1)]
        with m.If(self.start):
            m.d.sync += [self.running.eq(1), noise.eq(NOISE_SEED), Cat(sent, received, self.folded).eq(0)]
        return m
