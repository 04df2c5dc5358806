"""The self-test's input, and the signature that the engine predicts for it.

Noise alone would hardly ever match, and a matcher that was stuck at zero would pass. So passes over a table
of pseudo-random frames that are aimed at the rules alternate with passes that add noise to it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..engine.runner import Runner
from ..hardware.design import Design
from ..logic.domain import Lanes
from ..verify.stimulus import make_frames

BEATS = 4096
POLYNOMIAL = 0x04C11DB7
NOISE_SEED = 0x2545F491
NOISE_SHIFTS = (13, 17, 5)
_TABLE_BITS = 1 << 11
_WORD = (1 << 32) - 1


class Beat(NamedTuple):
    data: int
    keep: int
    last: bool


def noise_taps(bit: int) -> tuple[int, int]:
    """The two bits of the xorshift register that make a bit of noise."""
    return bit % 32, (bit + 1 + bit // 32 % 31) % 32


@dataclass(frozen=True)
class Pattern:
    table: list[Beat]
    signature: int
    matches: int


def self_test_pattern(design: Design) -> Pattern:
    # Noise makes codes that are no letter, on which only the circuit's own plan is the authority.
    runner = Runner(design.spec, design.plan)
    width, size = design.options.width, design.spec.domain.lane_bytes
    table = _table(runner, width, 1 << min(8, max(4, (_TABLE_BITS // (8 * size * width)).bit_length() - 1)))
    taps = np.array([noise_taps(bit) for bit in range(8 * size * width)], np.uint32).T
    frames, beats, state = [], list[bytes](), NOISE_SEED
    for count in range(BEATS):
        beat = table[count % len(table)]
        noise = np.packbits(
            (np.uint32(state) >> taps[0] ^ np.uint32(state) >> taps[1]) & 1, bitorder="little"
        ).tobytes()
        is_noisy = count // len(table) % 2 == 1
        data = beat.data ^ int.from_bytes(noise, "little") if is_noisy else beat.data
        beats.append(data.to_bytes(size * width, "little")[: size * beat.keep.bit_length()])
        if beat.last:
            frames.append(np.frombuffer(b"".join(beats), np.uint8).reshape(-1, size))
            beats = []
        state ^= state << NOISE_SHIFTS[0] & _WORD
        state ^= state >> NOISE_SHIFTS[1]
        state ^= state << NOISE_SHIFTS[2] & _WORD
    signature = matches = 0
    for results in runner.frames(frames):
        matches += int(results.sum())
        rows = np.pad(np.vstack([results, np.ones_like(results[0])]), ((0, 0), (0, -results.shape[1] % width)))
        for start in range(0, results.shape[1], width):
            bits = np.append(rows[:, start : start + width], start + width >= results.shape[1])
            folded = np.bitwise_xor.reduce(
                np.packbits(np.pad(bits, (0, -len(bits) % 32)), bitorder="little").view("<u4")
            )
            signature = (signature << 1 & _WORD) ^ (POLYNOMIAL if signature >> 31 else 0) ^ int(folded)
    return Pattern(table, signature, matches)


def _table(runner: Runner, width: int, length: int) -> list[Beat]:
    """Frames that set an output for the first time come first."""
    frames = make_frames(runner, width, seed=1)
    fresh, others, seen = list[tuple[bool, Lanes]](), list[tuple[bool, Lanes]](), set[int]()
    for lanes, results in sorted(zip(frames, runner.frames(frames), strict=True), key=lambda pair: len(pair[0])):
        outputs = set(np.flatnonzero(results.any(axis=1)).tolist())
        (fresh if outputs - seen else others).append((not outputs, lanes))
        seen |= outputs
    beats = [
        Beat(
            int.from_bytes(lanes[at : at + width].tobytes(), "little"),
            (1 << len(lanes[at : at + width])) - 1,
            at + width >= len(lanes),
        )
        for _, lanes in fresh + sorted(others, key=lambda pair: pair[0])
        for at in range(0, len(lanes), width)
    ]
    table = (beats * length)[:length]
    return [*table[:-1], table[-1]._replace(last=True)]
