"""Frames as a script of beats for any simulator, with what must come out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from ..hardware.design import Design
from ..logic.domain import Bits, Lanes
from . import axis_beats, plain_beats
from .axis_beats import Beat
from .oracle import Judge
from .splits import Split, live_splits

VERSION = 1
_STRESSED_BEATS = 400
_MARGIN = 4
_RESETS = 12
_RESET_BEATS = 16
_FRAME_ENDS = 60
_SHORT_FRAME_BEATS = 8


def patience(design: Design) -> int:
    """The clocks in which something must move."""
    return 8 * (2 * design.latency + 8)


@dataclass(frozen=True, eq=False)
class Frame:
    number: int
    lanes: Lanes
    expected: Bits
    """Indexed by output, then position."""
    inputs: list[Beat]
    outputs: list[Beat]
    offset: int | None = None
    """Where it starts in the user's input."""


@dataclass(frozen=True)
class Phase:
    """`idle` and `stall` repeat, a value a clock. Reset comes in clock `reset_after`, and the source goes on."""

    name: str
    frames: list[Frame]
    idle: Sequence[int] = (0,)
    stall: Sequence[int] = (0,)
    reset_after: int | None = None
    valid_by: int | None = None
    """A clock in which a result must be on offer."""


class Script:
    """Every frame at full rate; then some with gaps, with stalls that fill the FIFO, and around resets.

    `effort` is about how many more clocks go into resets at random times, and into gaps.
    """

    def __init__(
        self, design: Design, judge: Judge, frames: Sequence[tuple[int | None, Lanes]], seed: int, effort: int = 0
    ) -> None:
        self.design, self.judge, self.random, self.effort = design, judge, Random(seed), effort
        self.width, self.is_axis = design.options.width, design.options.interface == "axis"
        self.beats = axis_beats if self.is_axis else plain_beats
        self.frames = self._frames(
            [(number, lanes) for number, (_, lanes) in enumerate(frames)], [x for x, _ in frames]
        )
        self.phases = list(self._phases())

    def _frames(self, numbered: Sequence[tuple[int, Lanes]], offsets: Sequence[int | None] = ()) -> list[Frame]:
        # The plain interface has no partial beats.
        words = [x if self.is_axis else np.pad(x, ((0, -len(x) % self.width), (0, 0)), "edge") for _, x in numbered]
        tables = self.judge.frames(words) if words else []
        return [
            self._frame(numbered[n][0], words[n], tables[n], offsets[n] if offsets else None) for n in range(len(words))
        ]

    def _frame(self, number: int, lanes: Lanes, expected: Bits, offset: int | None = None) -> Frame:
        inputs = self.beats.input_beats(self.design, lanes, self.random)
        return Frame(number, lanes, expected, inputs, self.beats.output_beats(self.design, inputs, expected), offset)

    def _resized(self, frames: Sequence[Frame], length: int) -> list[Frame]:
        return self._frames([(x.number, np.resize(x.lanes, (length, x.lanes.shape[1]))) for x in frames])

    def _pattern(self, chance: float) -> list[int]:
        return [*(int(self.random.random() < chance) for _ in range(100)), 0]

    def _some(self, frames: Sequence[Frame], budget: int = _STRESSED_BEATS) -> list[Frame]:
        some = []
        for frame in self.random.sample(frames, len(frames)):
            if budget > 0:
                some.append(frame)
                budget -= len(frame.inputs)
        return some

    def _phases(self) -> Iterator[Phase]:
        random, width, design = self.random, self.width, self.design
        splits = live_splits(self.judge, [(x.lanes, x.expected) for x in self.frames], width, random)
        singles = self._resized(random.choices(self.frames, k=4), 1)
        if design.options.tkeep == "any":
            singles.insert(1, self._frame(singles[0].number, singles[0].lanes[:0], singles[0].expected[:, :0]))
        halves = self._halves(self._affordable(splits, _FRAME_ENDS))
        others = self._affordable(random.sample(splits, len(splits)), len(splits), self.effort // 3)
        yield Phase("at full rate", [*self.frames, *singles, *halves, *self._halves(others if self.effort else [])])

        short = [x for x in self.frames if len(x.inputs) <= _STRESSED_BEATS] or self._resized(
            self.frames[:1], _STRESSED_BEATS * width
        )
        # A counter that runs on in idle clocks shows only if its whole count is played with them.
        long = [x for x in self.frames if len(x.inputs) > _SHORT_FRAME_BEATS and x.offset is None]
        varying = [x for x in long if (x.expected[:, -_SHORT_FRAME_BEATS * width :] != x.expected[:, -1:]).any()]
        longest = sorted(varying, key=lambda x: len(x.inputs))[-3:]
        busy = [x for x in short if x.expected.any() and not x.expected.all()] or short
        more = self._some(short) + self._some(busy, self.effort // 3)
        more += self._some([x for x in varying if len(x.inputs) <= _STRESSED_BEATS], self.effort // 4)
        yield Phase("with idle clocks", [*more, *halves, *longest], self._pattern(0.4))

        filling = self._resized(random.choices(busy, k=2), (design.capacity + 2) * width)
        if design.options.per_frame:
            filling += self._resized(random.choices(busy, k=design.capacity + 2), width)
        if self.is_axis:
            stall = [*self._pattern(0.4), *[1] * 2 * design.capacity]
            yield Phase("with back-pressure", [*filling, *singles, *self._some(short)], self._pattern(0.15), stall)
            wait = patience(design) - _MARGIN
            stall = [1] * wait + [0] * wait
            yield Phase("with a sink that waits for valid", singles[:1], stall=stall, valid_by=wait - _MARGIN)
        yield from self._resets(self._affordable(splits, _RESETS // 2), filling, singles)
        yield from self._random_resets(splits, busy)

    def _affordable(self, splits: list[Split], most: int, beats: int = _STRESSED_BEATS) -> list[Split]:
        costs = np.cumsum([split.stop // self.width for split in splits[:most]])
        return splits[: max(1, int(np.searchsorted(costs, beats)))]

    def _halves(self, splits: list[Split]) -> list[Frame]:
        """Each split as two frames."""
        parts = ((x.frame, part) for x in splits for part in (slice(x.at), slice(x.at, x.stop)))
        return self._frames([(number, self.frames[number].lanes[part]) for number, part in parts])

    def _random_resets(self, splits: list[Split], busy: list[Frame]) -> Iterator[Phase]:
        """Each phase starts with the rest of a split, and ends as the next split reaches some stage of the pipeline."""
        random, latency, budget = self.random, self.design.latency, self.effort
        splits = [split for split in splits if split.stop // self.width <= _RESET_BEATS + latency]
        brief = [frame for frame in busy if len(frame.inputs) <= _RESET_BEATS]
        rests = dict(zip(splits, self._halves(splits)[1::2], strict=True))
        wholes = self._frames([(split.frame, self.frames[split.frame].lanes[: split.stop]) for split in splits])
        frames: list[Frame] = []
        while brief and budget > 0:
            frames += random.choices(brief, k=not frames)
            # The first frame's results must come out before the next reset.
            while sum(len(frame.inputs) for frame in frames[1:]) < latency:
                frames.append(random.choice(brief))
            clocks, split = sum(len(frame.inputs) for frame in frames), random.choice([*splits, None])
            if split and random.random() < 0.7:
                frames.append(wholes[splits.index(split)])
                clocks += split.at // self.width
            else:
                frames.append(random.choice(brief))
                clocks += random.randint(1, len(frames[-1].inputs))
            # The source waits there, or goes on.
            wait = random.randint(0, latency + 1)
            idle = [*[0] * clocks, *[random.getrandbits(1)] * wait, random.getrandbits(1)]
            yield Phase("after a reset, and before the next", frames, idle, reset_after=clocks + wait)
            frames, budget = [rests[split]] if split else [], budget - clocks - wait
        if budget < self.effort:
            yield Phase("after a reset", frames or brief[:1])

    def _resets(self, splits: list[Split], filling: list[Frame], singles: list[Frame]) -> Iterator[Phase]:
        random, design, before, after = self.random, self.design, "before a reset", "after a reset"
        rest = [1] * (design.latency + 2)
        for split, second in zip(splits, self._halves(splits)[1::2], strict=True):
            (whole,) = self._frames([(split.frame, self.frames[split.frame].lanes[: split.stop])])
            beats = split.at // self.width
            # The state is live in every stage. Reset comes with the next beat on offer, and then with none.
            for idle in ([*[0] * (beats - 1), *rest, 0], [*[0] * beats, *rest, 1]):
                yield Phase(f"{before} in mid-frame", [whole], idle, reset_after=len(idle) - 1)
                yield Phase(f"{after} in mid-frame, with the enable {'low' if idle[-1] else 'high'}", [second])
        # Results are on their way, or fill the FIFO. What follows must find all of its room again.
        for chance in (0, 0.5, 1) if self.is_axis else (0,):
            clocks = design.latency + design.capacity * self.is_axis + random.randrange(3, 8)
            mixed = [*singles, *random.sample(filling, len(filling))]
            yield Phase(f"{before} of a full pipeline", mixed, stall=self._pattern(chance), reset_after=clocks)
            stall = [1] * (design.capacity + design.latency + 4) + [0] * 3 * design.capacity if self.is_axis else [0]
            yield Phase(f"{after} of a full pipeline", [*filling[::-1], *singles], stall=stall)
        yield Phase(f"{before} of short frames", singles * design.latency, reset_after=design.latency + 3)
        yield Phase(f"{after} of short frames", [*filling[:1], *singles])

    def as_json(self, module: str | None = None) -> dict[str, Any]:
        """`module` is a user's own, in place of the design."""
        clock, reset, *ports = self.design.ports
        roles = ("in_valid", "in_ready", "out_valid", "out_ready")
        handshake = (
            ("s_axis_tvalid", "s_axis_tready", "m_axis_tvalid", "m_axis_tready")
            if self.is_axis
            else ("en", None, "valid", None)
        )
        outputs = [port.name for port in ports if port.direction == "output"]

        def spelled(beats: list[Beat]) -> list[dict[str, str]]:
            return [{name: f"{value:x}" for name, value in beat.items()} for beat in beats]

        return {
            "version": VERSION,
            "module": module or self.design.name,
            "patience": patience(self.design),
            "may_stall": self.design.options.may_stall,
            "idles_low": not self.is_axis and module is None,
            "ports": {
                "clock": clock.name,
                "reset": reset.name,
                "reset_level": int(not self.is_axis),
                **dict(zip(roles, handshake, strict=True)),
                "inputs": [port.name for port in ports if port.direction == "input"],
                "outputs": outputs,
                "payload": [name for name in outputs if name not in handshake],
            },
            "phases": [
                {
                    "name": phase.name,
                    "idle": list(phase.idle),
                    "stall": list(phase.stall),
                    "reset_after": phase.reset_after,
                    "valid_by": phase.valid_by,
                    "beats": spelled([beat for frame in phase.frames for beat in frame.inputs]),
                    "expected": spelled([beat for frame in phase.frames for beat in frame.outputs]),
                }
                for phase in self.phases
            ],
        }
