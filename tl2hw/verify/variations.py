"""More frames, made from those that were aimed. They meet the same corners in other lanes and other company."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

import numpy as np

from ..logic.domain import Domain, Lanes
from .draft import random_word

_SHORT_BEATS = 6


def variations(domain: Domain, parents: Sequence[Lanes], width: int, beats: int, random: Random) -> list[Lanes]:
    """About `beats` beats. Most frames are short, as a verdict soon settles and every frame's end tests a restart."""
    usable = [lanes for lanes in parents if len(lanes) <= beats * width // 8]
    weights = [1 / (len(lanes) + _SHORT_BEATS * width) for lanes in usable]
    found = []
    while beats > 0:
        length = random.randint(1, random.choice((2, _SHORT_BEATS, 3 * _SHORT_BEATS)) * max(2, width))
        if usable and random.random() < (0.5 if domain.kind == "signals" else 0.9):
            one, other = random.choices(usable, weights, k=2)
            lanes = _changed(one, other, width, random)
        elif domain.kind == "bytes" or random.random() < 0.3:
            lanes = domain.pack(random_word(domain, length, random))
        else:
            lanes = domain.pack(_mixed_word(domain, length, random))
        found.append(lanes)
        beats -= -(-len(lanes) // width)
    return found


def _mixed_word(domain: Domain, length: int, random: Random) -> list[int]:
    """No input is stuck, as some are in `random_word`."""
    if domain.letters:
        return [random.randrange(len(domain.letters)) for _ in range(length)]
    rare, common = random.getrandbits(domain.bits), random.getrandbits(domain.bits)
    draws = ((random.getrandbits(domain.bits), random.getrandbits(domain.bits)) for _ in range(length))
    return [one & ~(other & rare & ~common) | other & common & ~rare for one, other in draws]


def _changed(lanes: Lanes, other: Lanes, width: int, random: Random) -> Lanes:
    """One or two edits, each of which puts a piece of either frame in place of a piece of `lanes`."""
    for _ in range(random.randint(1, 2)):
        source, at = random.choice((lanes, other)), random.randint(0, len(lanes))
        start = random.randrange(len(source))
        head, tail, piece = lanes[:at], lanes[at:], source[start : start + random.randint(1, width)]
        edits = (
            (piece, lanes),
            (head, piece[:1], tail[1:]),
            (head, piece, tail),
            (head, head[-1:], tail),
            (head, tail[1:]),
            (head, source[start:]),
            (head, other),
            (head,),
            (tail,),
        )
        lanes = edited if len(edited := np.concatenate(random.choice(edits))) else lanes
    return lanes
