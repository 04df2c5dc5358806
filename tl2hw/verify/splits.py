"""Places where a frame has live state: what follows has other results than it would have as a frame of its own.

A reset or a frame's end at such a place shows whether the state was really cleared.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from ..logic.domain import Bits, Lanes
from .oracle import Judge

_MOST_TRIED = 400
_POSITIONS = 150_000


@dataclass(frozen=True)
class Split:
    frame: int
    at: int
    """A multiple of the width."""
    stop: int
    """The frame up to here is enough to show the difference."""


def live_splits(judge: Judge, frames: Sequence[tuple[Lanes, Bits]], width: int, random: Random) -> list[Split]:
    """Short ones first, and those that show in a new output or direction before the others."""
    tried, budget = dict[tuple[int, int], None](), _POSITIONS
    shuffled = random.sample(range(len(frames)), len(frames))
    for number in sorted(shuffled, key=lambda n: bool((frames[n][1] == frames[n][1][:, :1]).all())):
        lanes, table = frames[number]
        if (beats := (len(lanes) - 1) // width) < 1 or len(tried) > _MOST_TRIED or budget < 0:
            continue
        changes = (np.flatnonzero((table[:, 1:] != table[:, :-1]).any(axis=0)) + 1).tolist() or [width]
        for beat in {random.choice(changes) // width, random.randint(1, beats), random.randint(1, min(beats, 3))}:
            if 1 <= beat <= beats:
                tried[number, beat * width] = None
                budget -= len(lanes) - beat * width
    found = []
    for (number, at), alone in zip(
        tried, judge.frames([frames[n][0][at:] for n, at in tried]) if tried else [], strict=True
    ):
        outputs, positions = np.nonzero(alone != frames[number][1][:, at:])
        if len(outputs):
            first = positions.argmin()
            stop = at + (int(positions[first]) // width + 3) * width
            found.append(
                (Split(number, at, stop), (int(outputs[first]), bool(alone[outputs[first], positions[first]])))
            )
    found.sort(key=lambda pair: pair[0].stop.bit_length())
    fresh = {kind: split for split, kind in reversed(found)}
    return list(dict.fromkeys([*sorted(fresh.values(), key=lambda split: split.stop), *(split for split, _ in found)]))
