"""What is proved about a design. Each claim is a literal that must never rise.

A generated AXI4-Stream design is cut at its `Tap`s. The pipeline gives each tap the model's results, and the FIFOs pass
on whatever the taps give. The cuts only add runs, so a wrong choice of taps can fail a proof but never pass one.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...vector.serial import Serial
from .aig import Aig, Word
from .model import Model
from .rig import Pins, Rig

TOO_MANY = "more results are owed than the proof can count"
# A design may take this many clocks after reset to become ready.
_WAKING = 2


@dataclass(frozen=True)
class Tap:
    """Where results can be seen. `bits` has a literal of the netlist for some places of `Pins.result`."""

    valid: int
    bits: dict[int, int]
    latency: int | None
    """The clocks that every result takes, if they seem to be always the same."""
    inside: bool
    """It is no port. Reset may reach it late, and nothing stalls it."""

    def shows(self, rig: Rig, hidden: int) -> int:
        """A result is here. Inside, nothing counts in the `hidden` clocks after a reset."""
        recent = [rig.reset]
        for _ in range(hidden if self.inside else 0):
            recent.append(rig.aig.delay(recent[-1]))
        return rig.aig.both(rig.of[self.valid], rig.aig.any_of(*recent) ^ 1)


def find_taps(pins: Pins, names: Mapping[str, str], most: int) -> list[Tap] | None:
    """The result registers of each part of the core. `names` leads from Amaranth's paths to the netlist's wires."""
    source, wires = pins.aig, {path: pins.wires.get(name, []) for path, name in names.items()}
    valid_of: dict[int, int] = {}
    for path, valid in wires.items():
        scope, _, name = path.rpartition(".")
        if name == "o_valid" and scope.startswith("stream.core") and valid:
            bits = (bit for register in ("result", "used", "o_last") for bit in wires.get(f"{scope}.{register}", ()))
            valid_of |= {bit: valid[0] for bit in bits if bit >> 1 in source.initial}
    if not valid_of:
        return None
    rig = Rig(pins, cut=valid_of)
    original = {rig.of[bit] >> 1: bit for bit in valid_of}
    found: dict[int, dict[int, int]] = {}
    for place, literal in enumerate(pins.result):
        reads = [original[node] for node in rig.aig.cone([rig.of[literal]]) if node in original]
        if len(reads) > 1 or not (reads or literal <= 1):
            return None
        shown_by = valid_of[reads[0]] if reads else next(iter(valid_of.values()))
        found.setdefault(shown_by, {})[place] = reads[0] if reads else literal
    return [Tap(valid, bits, pins.latency(valid, most), inside=True) for valid, bits in found.items()]


class _Queue:
    """Counts the words between two places, and follows any one. A word may leave in the clock that it enters."""

    def __init__(self, rig: Rig, enters: int, leaves: int, most: int) -> None:
        aig = self.aig = rig.aig
        stored, turn, following = aig.latches(most.bit_length()), aig.latches(most.bit_length()), aig.latch()
        aig.load(stored, aig.count(stored, enters, leaves), rig.reset)
        self.holds_any, self.overflows = aig.any_of(*stored), aig.all_of(*stored)
        self.has_word = aig.either(self.holds_any, enters)
        self._picked = aig.all_of(aig.input(), enters, following ^ 1)
        self.following, active = following, aig.either(following, self._picked)
        place = aig.choose(self._picked, stored, turn)
        self.is_first = aig.both(active, aig.any_of(*place) ^ 1)
        self._idle = aig.any_of(active ^ 1, aig.both(self.is_first, leaves), rig.reset)
        aig.load([following, *turn], [1, *aig.count(place, 0, leaves)], self._idle)

    def differs(self, entering: int, leaving: int) -> int:
        """The followed word is first in line, and one of its bits is not what entered."""
        aig, kept = self.aig, self.aig.latch()
        expected = aig.mux(self._picked, entering, kept)
        aig.load([kept], [expected], self._idle)
        return aig.both(self.is_first, aig.xor(expected, leaving))


def _lasts(aig: Aig, condition: int, clocks: int) -> int:
    """`condition` has held for `clocks` clocks in a row."""
    count = aig.latches(clocks.bit_length())
    aig.load(count, aig.count(count, 1), condition ^ 1)
    return aig.equals(count, clocks)


def handshake(rig: Rig, patience: int, most: int, looks_ahead: bool) -> dict[str, int]:
    """Readiness and progress, at the ports. Each key says what has gone wrong."""
    aig, pins = rig.aig, rig.pins
    running, ready = rig.reset ^ 1, rig.of[pins.in_ready]
    queue = _Queue(rig, rig.produced, rig.delivered, most)
    in_frame, has_stalled = aig.latches(2)
    aig.load([in_frame], [aig.mux(rig.accepted, rig.beat.last ^ 1, in_frame)], rig.reset)
    aig.load([has_stalled], [aig.either(has_stalled, rig.out_ready ^ 1)], rig.reset)
    awake = running
    for _ in range(_WAKING):
        awake = aig.both(running, aig.delay(awake))
    refuses = aig.all_of(rig.offer, ready ^ 1, rig.out_ready, running)
    owes = aig.all_of(queue.holds_any, in_frame ^ 1 if looks_ahead else 1, rig.out_valid ^ 1, running)
    was_stalled = aig.delay(aig.both(rig.out_valid, rig.out_ready ^ 1))
    return {
        "a result comes out that no beat asked for": aig.both(rig.out_valid, queue.has_word ^ 1),
        "a result vanishes before it is taken": aig.all_of(was_stalled, rig.out_valid ^ 1, running),
        "the input is not ready, although the output always was": aig.all_of(refuses, has_stalled ^ 1, awake),
        f"no beat goes in or out for {patience} clocks": _lasts(aig, aig.both(refuses, rig.delivered ^ 1), patience),
        f"a result does not come out in {patience} clocks": _lasts(aig, owes, patience),
        TOO_MANY: queue.overflows,
    }


def _wanted(rig: Rig, model: Model) -> Word:
    """The model's answer to the beat that is going in, laid out as `Pins.result`."""
    per_frame = rig.pins.design.options.per_frame
    data = model.final if per_frame else [bit for lanes in model.outputs for bit in lanes]
    if not rig.pins.is_axis:
        return data
    return [*data, *[0] * (-len(data) % 8), *([1] if per_frame else rig.beat.keep), rig.beat.last]


def results(
    rig: Rig, serial: Serial, taps: Sequence[Tap], most: int, *, timed: bool, idles_low: bool
) -> tuple[int, int]:
    """That a tap differs from the model, and that a result is compared at every tap. The second must be possible.

    If `timed`, each result must take exactly its tap's latency. With `idles_low`, a port is 0 between results.
    """
    aig = rig.aig
    model = Model(aig, serial, rig.beat, rig.accepted, rig.reset)
    wanted, faults, compared = _wanted(rig, model), [], []
    for tap in taps:
        shows = tap.shows(rig, (tap.latency or 1) - 1)
        got, expected = [rig.of[bit] for bit in tap.bits.values()], [wanted[place] for place in tap.bits]
        if timed:
            due = rig.produced
            for _ in range(tap.latency or 0):
                due, expected = aig.both(aig.delay(due), rig.reset ^ 1), [aig.delay(bit) for bit in expected]
            faults += [aig.xor(shows, due), aig.both(shows, aig.differ(got, expected))]
            compared.append(aig.both(shows, due))
        else:
            queue = _Queue(rig, rig.produced, shows if tap.inside else rig.delivered, most)
            differs = aig.any_of(*map(queue.differs, expected, got))
            faults += [aig.both(shows, aig.either(queue.has_word ^ 1, differs)), queue.overflows]
            compared.append(aig.both(shows, queue.is_first))
        if idles_low:
            faults.append(aig.both(shows ^ 1, aig.any_of(*got)))
    seen = []
    for event in compared:
        seen.append(latch := aig.latch())
        aig.load([latch], [aig.either(latch, event)], rig.reset)
    return model.counts(faults), model.counts([aig.all_of(*seen)])


def transport(rig: Rig, taps: Sequence[Tap], most: int) -> list[int]:
    """For each bit of a result, that it does not leave the FIFOs once, in order and unchanged."""
    aig, faults = rig.aig, []
    queues = [_Queue(rig, tap.shows(rig, (tap.latency or 1) - 1), rig.delivered, most) for tap in taps]
    for slot in rig.slots:
        source = slot.source
        reads = source.logic_cone([source.following[slot.ring.write_at[0] >> 1]])
        fed_by = [queue for tap, queue in zip(taps, queues, strict=True) if tap.valid >> 1 in reads]
        slot.close(rig.of, (fed_by or queues)[0].following)
    for tap, queue in zip(taps, queues, strict=True):
        faults.append(aig.either(aig.both(rig.out_valid, queue.has_word ^ 1), queue.overflows))
        for place, bit in tap.bits.items():
            if bit > 1:
                faults.append(aig.both(rig.out_valid, queue.differs(rig.of[bit], rig.of[rig.pins.result[place]])))
    return faults
