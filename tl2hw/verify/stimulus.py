"""The frames that a simulation plays when the user gives none."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from random import Random

import numpy as np

from ..errors import LimitError
from ..hardware.options import Options
from ..logic.domain import Domain, Lanes
from ..logic.spec import Rule
from ..walk import unwind
from .corners import corner_frames
from .draft import Draft
from .draft import random_word as random_word
from .oracle import Judge, Oracle
from .variations import variations

_ROUNDS = 24
_POSITIONS = 100_000
_LONG = 200
_NOISE = 97
_RANDOM_FRAMES = 16
_MOST_VARIED_BEATS = 3000
_MOST_VARIED_POSITIONS = 16_000
# Positions times operations, which is roughly what a simulation costs.
_VARIED_WORK = 3_000_000
_BRIEF_SHARE = 8


@dataclass(frozen=True)
class Stimulus:
    frames: list[Lanes]
    constant: set[str]
    """The outputs that no input can change."""
    effort: int
    """The beats that went into variations. A script can afford as many again, for idle clocks and resets."""


def thorough_stimulus(oracle: Oracle, options: Options, seed: int, *, brief: bool = False) -> Stimulus:
    """Every output takes both values if a way is found, and every bound is met and missed by one.

    `brief` has fewer variations, for a slow simulator.
    """
    spec, random, width = oracle.spec, Random(seed), options.width
    frames = make_frames(oracle, width, seed) + corner_frames(oracle, width, random)
    positions = min(_MOST_VARIED_POSITIONS, _VARIED_WORK // len(oracle.graph.nodes))
    effort = min(_MOST_VARIED_BEATS, positions // width) // (_BRIEF_SHARE if brief else 1)
    frames += variations(spec.domain, frames, width, effort, random)
    tables, constant = oracle.frames(frames), set()
    outputs = [(rule, number, name) for rule in spec.rules for number, name in enumerate(rule.outputs)]
    for (rule, number, name), row in zip(outputs, np.hstack(tables), strict=True):
        if row.all() or not row.any():
            with suppress(LimitError):
                if (word := oracle.witness(rule, number, not row[0])) is None:
                    constant.add(name)
                else:
                    frames.append(spec.domain.pack(word))
    if options.per_frame:
        # A report shows one bit, so frames also end on each side of a change.
        for lanes, table in list(zip(frames, tables, strict=False)):
            if changes := np.flatnonzero((table[:, 1:] != table[:, :-1]).any(axis=0)).tolist():
                change = random.choice([changes[0], random.choice(changes)])
                frames += [lanes[: change + 1], lanes[: change + 2]]
    if options.interface == "plain" and (options.per_frame or oracle.looks_ahead):
        # A script fills a frame's last beat, which would spoil what was aimed at the frame's end.
        frames += [np.pad(lanes, ((-len(lanes) % width, 0), (0, 0)), "edge") for lanes in frames if len(lanes) % width]
    random.shuffle(frames)
    return Stimulus(frames, constant, effort)


def short_frames(oracle: Oracle, most: int, seed: int) -> list[Lanes]:
    """Random frames, and one on each side of every corner that about `most` positions reach."""
    domain, random = oracle.spec.domain, Random(seed)
    frames = [domain.pack(random_word(domain, random.randint(1, most), random)) for _ in range(_RANDOM_FRAMES)]
    return frames + corner_frames(oracle, 1, random, farthest=most)


def _aimed(domain: Domain, rule: Rule, wanted: bool, random: Random) -> list[int]:
    draft = Draft(domain, random)
    unwind(draft.aim(rule.formula, 0, wanted))
    draft.start = 0 if rule.kind in ("accept", "monitor") else draft.start
    return draft.frame(random.randrange(12), random.randrange(6), random_word(domain, _NOISE, random))[0]


def make_frames(judge: Judge, width: int, seed: int) -> list[Lanes]:
    """A few random frames, and a few that drive each output both ways."""
    spec, random = judge.spec, Random(seed)
    domain = spec.domain
    words = [random_word(domain, length, random) for length in (1, 1, width, width + 1, 3 * width, 5 * width + 17, 200)]
    outputs = [(rule, name) for rule in spec.rules for name in rule.outputs]
    # A few rules can afford several hits each, which land in different lanes.
    missing = {(number, value): max(1, 16 // len(outputs)) for number in range(len(outputs)) for value in (True, False)}
    if len(outputs) > 16:
        for number in np.flatnonzero(
            ~np.hstack(judge.frames([domain.pack(word) for word in words])).all(axis=1)
        ).tolist():
            missing[number, False] = 0
    budget = _POSITIONS
    for round_ in range(_ROUNDS):
        goals = [goal for goal, count in missing.items() if count > 0]
        drafts = []
        for number, value in goals:
            rule, name = outputs[number]
            # A monitor's second output holds when its formula fails.
            draft = _aimed(domain, rule, value == (name == rule.outputs[0]), random)
            drafts.append(draft + random_word(domain, 60, random) if round_ % 4 == 3 else draft)
        if not drafts or budget < 0:
            break
        budget -= sum(map(len, drafts))
        tables = judge.frames([domain.pack(draft) for draft in drafts])
        for (number, value), draft, table in zip(goals, drafts, tables, strict=True):
            if (table[number] == value).any():
                missing[number, value] -= 1 + len(draft) // _LONG
                near_miss = list(draft)
                near_miss[random.randrange(len(draft))] = random_word(domain, 1, random)[0]
                words += [draft, near_miss] if value and len(draft) < _LONG else [draft]
    random.shuffle(words)
    return [domain.pack(word) for word in words]
