"""The spec as a plain machine that takes a beat's positions one after another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...logic.domain import Domain
from ...vector.serial import Serial
from .aig import Aig, Word


@dataclass(frozen=True)
class Beat:
    lanes: list[Word]
    keep: Word
    last: int

    @staticmethod
    def free(aig: Aig, domain: Domain, width: int, *, partial: bool, offer: int = 1) -> Beat:
        """Any legal beat. Only a last beat may be partial, and lanes that are not offered hold anything."""
        last, keep = aig.input(), [1]
        for _ in range(1, width):
            keep.append(aig.both(keep[-1], aig.either(last ^ 1, aig.input())) if partial else 1)
        lanes = [aig.inputs(8 * domain.lane_bytes) for _ in range(width)]
        if domain.letters:
            for lane, kept in zip(lanes, keep, strict=True):
                is_letter = aig.any_of(*(aig.equals(lane[: domain.bits], n) for n in range(len(domain.letters))))
                allowed = aig.either(is_letter, aig.both(offer, kept) ^ 1)
                lane[: domain.bits] = [aig.both(bit, allowed) for bit in lane[: domain.bits]]
        return Beat(lanes, keep, last)


class Model:
    """`outputs` is indexed by output, then lane, and is 0 in unused lanes. `final` is each output where the frame ends.

    A register that looks ahead is a prophecy about the following positions. Runs in which one turns out wrong do not
    count, so with such registers a difference counts only once its frame has ended.
    """

    def __init__(self, aig: Aig, serial: Serial, beat: Beat, accepted: int, reset: int) -> None:
        self.aig, self.reset = aig, reset
        ahead = [register.ahead for register in serial.registers]
        self.looks_ahead = any(ahead)
        memory, self.in_frame = aig.latches(len(ahead)), aig.latch()
        earlier, rows, ends, broken = memory, [], [], []
        for lane, (bits, kept) in enumerate(zip(beat.lanes, beat.keep, strict=True)):
            ends.append(aig.all_of(beat.last, kept, *(more ^ 1 for more in beat.keep[lane + 1 : lane + 2])))
            read = [
                aig.both(aig.input(), ends[-1] ^ 1) if guess else old for guess, old in zip(ahead, earlier, strict=True)
            ]
            results = serial.step.evaluate([*bits[: serial.input_bits], *read], aig.gate)
            rows.append([aig.both(bit, kept) for bit in results[: serial.output_count]])
            written = results[serial.output_count :]
            wrong = (aig.xor(new, old) for guess, new, old in zip(ahead, written, earlier, strict=True) if guess)
            broken.append(aig.both(kept if lane else self.in_frame, aig.any_of(*wrong)))
            earlier = [now if guess else new for guess, now, new in zip(ahead, read, written, strict=True)]
        self.outputs = [list(column) for column in zip(*rows, strict=True)]
        self.final = [aig.any_of(*map(aig.both, column, ends)) for column in self.outputs]
        state = [*memory, self.in_frame]
        following = [aig.both(bit, beat.last ^ 1) for bit in (*earlier, 1)]
        aig.load(state, aig.choose(accepted, following, state), reset)
        self._lied = self._ever(aig.both(accepted, aig.any_of(*broken)), 0)

    def _ever(self, condition: int, clear: int) -> int:
        """`condition` held in an earlier clock."""
        if condition == 0:
            return 0
        latch = self.aig.latch()
        self.aig.load([latch], [self.aig.either(latch, condition)], clear)
        return latch

    def counts(self, events: Sequence[int]) -> int:
        """That one of `events` has happened, in a run whose prophecies have all come true."""
        aig = self.aig
        now = aig.both(aig.any_of(*events), self.reset ^ 1)
        if not self.looks_ahead:
            return now
        return aig.all_of(self._ever(now, self.reset), self.in_frame ^ 1, self._lied ^ 1)
