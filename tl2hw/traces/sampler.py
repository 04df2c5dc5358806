"""Turns changes into samples: on a clock's edges, at each change, or at each unit of time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import Error, warning
from ..logic.domain import Bits, Domain
from ..logic.frames import Piece, Rows, rows
from .changes import Changes, Numbers, Probe, Steps, as_lanes, numbers, place, word_count
from .conditions import Condition
from .samples import Samples
from .selection import Control, Selection

_UNKNOWN, _UNSET = 2, 3
_LONGEST_CAPTURE = 1 << 22


class _Track:
    """One probe in one block, behind the value that it had before."""

    def __init__(self, probe: Probe) -> None:
        self.field = field = probe.field
        self.bits, self.unknown = numbers([0], field.width), numbers([(1 << field.width) - 1], field.width)
        self.steps = rows()
        self.was_set = False

    def advance(self, changes: Changes) -> None:
        self.was_set = self.was_set or len(self.steps) > 0
        self.steps = changes.steps
        self.bits = np.concatenate([self.bits[:, -1:], changes.bits], axis=1)
        self.unknown = np.concatenate([self.unknown[:, -1:], changes.unknown], axis=1)

    def after(self, steps: Rows) -> Rows:
        """Which of its values it has at the end of each step, from -1 on."""
        changes_before = np.cumsum(np.bincount(self.steps + 1, minlength=steps.max(initial=0) + 2))
        return changes_before[steps + 1]


class _Latch:
    """Tells for each sample whether something held at the end of any step since the sample before."""

    def __init__(self) -> None:
        self.held = False

    def since_previous(self, active: Bits, seen: Rows) -> Bits:
        totals = np.concatenate([[0], np.cumsum(active)])
        found = np.diff(totals[np.concatenate([[0], seen + 1, [len(active)]])]) > 0
        found[0] |= self.held
        self.held = bool(found[-1])
        return found[:-1]


class Sampler:
    def __init__(self, domain: Domain, selection: Selection, conditions: Sequence[Condition], unknown: str) -> None:
        self.domain, self.selection, self.conditions, self.unknown = domain, selection, conditions, unknown
        self.recording, self.clock, self.reset = selection.recording, selection.clock, selection.reset
        self.probes = [*selection.probes, *(control.probe for control in (self.reset, self.clock) if control)]
        self.sampled = self.in_reset = self.gaps = 0
        self.reset_was_released = False
        self.next_tick = 0
        self.resets, self.pulses = _Latch(), [_Latch() for _ in conditions]
        self._restart()

    def _restart(self) -> None:
        self.tracks = [_Track(probe) for probe in self.probes]
        self.signals = self.tracks[: len(self.selection.probes)]
        self.after_gap = True
        self.latest: Numbers | None = None
        self.was_running = False

    def samples(self, blocks: Iterable[Steps]) -> Iterator[Samples]:
        for steps in blocks:
            if steps.after_gap:
                self._restart()
            samples = self._blank(steps) if steps.blank else self._sample(steps)
            if len(samples.piece.lanes):
                yield samples

    @property
    def idle_clock(self) -> str | None:
        """After the last sample: a clause that says so, if the clock had no edge."""
        if self.clock is None or self.sampled or self.in_reset:
            return None
        return f"the clock `{self.clock.probe.field.name}` never {'rises' if self.clock.level else 'falls'}"

    def was_cut_off(self, condition: int | None) -> bool:
        """Whether the reset, or that condition, held after the last sample."""
        return self.resets.held or (condition is not None and self.pulses[condition].held)

    def _blank(self, steps: Steps) -> Samples:
        count = 0 if self.clock else len(steps.times)
        piece = Piece(np.zeros((count, self.domain.lane_bytes), np.uint8), np.arange(count), np.arange(count))
        return Samples(piece, None, steps.times[:count], [np.zeros(count, np.bool_) for _ in self.pulses])

    def _sample(self, steps: Steps) -> Samples:
        for track, changes in zip(self.tracks, steps.changes, strict=False):
            track.advance(changes)
        seen, times = self._moments(steps)
        resetting = np.zeros(len(steps.times), np.bool_)
        if self.reset:
            running, resetting = self._apply_reset(self.reset, seen, times, len(steps.times))
            seen, times = seen[running], times[running]
        bits, unknown = self._lanes(self.signals, seen)
        fresh = self.resets.since_previous(resetting, seen)
        if len(seen):
            if self.after_gap and self.sampled:
                self.gaps += 1
            fresh[0], self.after_gap = fresh[0] or self.after_gap, False
        if not (self.clock or self.recording.is_capture) and len(seen):
            # A dump may repeat a value, which is no change.
            both = np.concatenate([bits, unknown])
            before = np.concatenate([both[:, :1] if self.latest is None else self.latest, both[:, :-1]], axis=1)
            kept, self.latest = fresh | (both != before).any(axis=0), both[:, -1:]
            seen, times, fresh, bits, unknown = seen[kept], times[kept], fresh[kept], bits[:, kept], unknown[:, kept]
        watched = zip(self.pulses, self.conditions, strict=True)
        pulses = [latch.since_previous(self._holds(condition, len(steps.times)), seen) for latch, condition in watched]
        self.sampled += len(seen)
        size = self.domain.lane_bytes
        piece = Piece(as_lanes(bits, size), np.flatnonzero(fresh))
        return Samples(piece, as_lanes(unknown, size) if unknown.any() else None, times, pulses)

    def _moments(self, steps: Steps) -> tuple[Rows, NDArray[Any]]:
        """For each sample, the step at whose end its values are read, and its time."""
        if self.clock:
            edges = self._edges(self.clock, steps)
            return edges - 1, steps.times[edges]
        if not self.recording.is_capture:
            changed = np.unique(np.concatenate([track.steps for track in self.tracks]))
            return changed, steps.times[changed]
        if self.recording.has_every_sample:
            return np.arange(len(steps.times)), steps.times
        if steps.times[-1] > _LONGEST_CAPTURE:
            raise Error("this capture is too long for its time to count samples; pass `--clock`", self.recording.name)
        ticks = np.arange(self.next_tick, int(steps.times[-1]) + 1)
        self.next_tick = int(steps.times[-1]) + 1
        return np.searchsorted(steps.times, ticks, "right") - 1, ticks

    def _edges(self, clock: Control, steps: Steps) -> Rows:
        """As in Verilog, a change to or from X is an edge too. A signal's first value is none."""
        track = self.tracks[-1]
        levels = np.where(track.unknown[0], _UNKNOWN, track.bits[0] == clock.level)
        levels[0] = levels[0] if track.was_set else _UNSET
        before, after = levels[:-1], levels[1:]
        is_edge = ((before == 0) & (after != 0)) | ((before == _UNKNOWN) & (after == 1))
        if clock.probe.variable.is_event:
            is_edge = after == 1
        if not any(other.was_set for other in self.tracks):
            is_edge &= track.steps > min((other.steps[0] for other in self.tracks if len(other.steps)), default=0)
        message = f"the clock `{track.field.name}` becomes unknown, which Verilog counts as an edge"
        doubtful = track.steps[is_edge & (after == _UNKNOWN)]
        if len(doubtful) and not any(message in earlier for earlier in self.selection.warnings):
            when = self.recording.spell_time(steps.times[doubtful[0]])
            self.selection.warnings.append(warning(f"{message}, at {when}" if when else message, self.recording.name))
        return track.steps[is_edge]

    def _apply_reset(self, reset: Control, seen: Rows, times: NDArray[Any], count: int) -> tuple[Bits, Bits]:
        """Which samples are out of reset, and which steps are in it. Until it is first known, it counts as active."""
        track = self.tracks[len(self.signals)]
        unknown = track.unknown[0] != 0
        active = np.where(unknown, self.unknown in ("error", str(reset.level)), track.bits[0] == reset.level)
        picks = track.after(seen)
        running = ~active[picks]
        lost = unknown[picks] & (np.logical_or.accumulate(running) | self.was_running)
        if self.unknown == "error" and lost.any():
            when = self.recording.spell_time(times[lost][0]) or "some sample"
            message = f"the reset `{track.field.name}` is unknown at {when}; pass `--unknown 0` or `--unknown 1`"
            raise Error(message, self.recording.name)
        self.was_running |= bool(running.any())
        self.in_reset += int((~running).sum())
        self.reset_was_released |= bool((active[:-1] & ~unknown[:-1] & ~active[1:]).any())
        return running, active[track.after(np.arange(count))]

    def _lanes(self, tracks: Iterable[_Track], steps: Rows) -> tuple[Numbers, Numbers]:
        bits, unknown = (np.zeros((word_count(self.domain.bits), len(steps)), np.uint64) for _ in range(2))
        for track in tracks:
            picks = track.after(steps)
            place(bits, track.bits.take(picks, axis=1), track.field.offset)
            if track.unknown.any():
                place(unknown, track.unknown.take(picks, axis=1), track.field.offset)
        return bits, unknown

    def _holds(self, condition: Condition, count: int) -> Bits:
        """At the end of each step."""
        tracks = [track for track in self.signals if condition.reads(track.field)]
        changed = np.unique(np.concatenate([rows(0), *(track.steps for track in tracks)]))
        lanes, unknown = (as_lanes(part, self.domain.lane_bytes) for part in self._lanes(tracks, changed))
        return np.repeat(condition.holds(lanes, unknown), np.diff(changed, append=count))
