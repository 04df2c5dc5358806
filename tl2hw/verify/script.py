"""Frames as a script of beats for any simulator, with what the engine says must come out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from ..engine.runner import Runner
from ..hardware.design import Design
from ..hardware.matcher import queue_depth
from ..logic.domain import Bits, Lanes, unpack
from .protocol import Beat

VERSION = 1
_STRESSED_BEATS = 400


@dataclass(frozen=True)
class Frame:
    number: int
    lanes: Lanes
    expected: Bits
    """Indexed by output, then position."""
    offset: int | None = None
    """Where it starts in the user's input."""


@dataclass(frozen=True)
class Phase:
    name: str
    frames: list[Frame]
    idle: list[int]
    stall: list[int]
    reset_after: int | None = None


def _number(bits: Any) -> str:
    return f"{int.from_bytes(np.packbits(bits, bitorder='little').tobytes(), 'little'):x}"


class Script:
    """Every frame at full rate; then some with gaps, with stalls that fill the FIFO, and after a reset in mid-frame."""

    def __init__(self, design: Design, runner: Runner, frames: Sequence[tuple[int | None, Lanes]], seed: int) -> None:
        self.design, self.random = design, Random(seed)
        self.width, self.is_axis = design.options.width, design.options.interface == "axis"
        # The plain interface has no partial beats.
        words = [
            lanes if self.is_axis else np.pad(lanes, ((0, -len(lanes) % self.width), (0, 0)), "edge")
            for _, lanes in frames
        ]
        tables = runner.frames(words)
        self.frames = [Frame(n, words[n], tables[n], offset) for n, (offset, _) in enumerate(frames)]
        self.long_stall = 2 * queue_depth(design.pipeline)
        self.phases = self._phases(runner)

    def _phases(self, runner: Runner) -> list[Phase]:
        random, width = self.random, self.width

        def variants(frames: list[Frame], lengths: list[int]) -> list[Frame]:
            words = [
                np.resize(frame.lanes, (length, frame.lanes.shape[1]))
                for frame, length in zip(frames, lengths, strict=True)
            ]
            return [
                Frame(frame.number, *pair)
                for frame, pair in zip(frames, zip(words, runner.frames(words), strict=True), strict=True)
            ]

        def pattern(chance: float) -> list[int]:
            return [*(int(random.random() < chance) for _ in range(100)), 0]

        some, budget = [], _STRESSED_BEATS
        for frame in random.sample(self.frames, len(self.frames)):
            if budget > 0:
                some += (
                    [frame]
                    if len(frame.lanes) <= _STRESSED_BEATS * width
                    else variants([frame], [_STRESSED_BEATS * width])
                )
                budget -= len(frame.lanes) // width + 1
        singles = variants(random.choices(self.frames, k=4), [1 if self.is_axis else width] * 4)
        busiest = max(some, key=lambda frame: frame.expected[:, 1:].any(axis=1).sum())
        clocks = self.design.pipeline.latency + 12
        cut, *filling = variants([busiest] * 2, [(clocks + 4) * width, 2 * self.long_stall * width])
        stall = [*pattern(0.4), *[1] * self.long_stall] if self.is_axis else [0]
        return [
            Phase("at full rate", [*self.frames, *singles], [0], [0]),
            Phase("with idle clocks", some[: len(some) // 2 + 1], pattern(0.4), [0]),
            Phase(
                "with back-pressure", [*filling * self.is_axis, *singles, *some[len(some) // 2 :]], pattern(0.15), stall
            ),
            Phase("before a reset in mid-frame", [singles[0], cut], [0], pattern(0.5 * self.is_axis), clocks),
            Phase("after a reset in mid-frame", [busiest, *singles], [0], [0]),
        ]

    def _inputs(self, frame: Frame) -> list[Beat]:
        domain, width = self.design.spec.domain, self.width
        beats = []
        for start in range(0, len(frame.lanes), width):
            lanes, last = frame.lanes[start : start + width], f"{start + width >= len(frame.lanes):d}"
            if self.is_axis:
                # Unused lanes carry noise, which the design must ignore.
                data = lanes.tobytes() + self.random.randbytes((width - len(lanes)) * domain.lane_bytes)
                values = f"{int.from_bytes(data, 'little'):x}", f"{(1 << lanes.size) - 1:x}", last
                beats.append(dict(zip(("s_axis_tdata", "s_axis_tkeep", "s_axis_tlast"), values, strict=True)))
                continue
            symbols, names = unpack(lanes), [p.name for p in self.design.ports if p.source and p.direction == "input"]
            columns = (
                sum(field.read(x) << lane * field.width for lane, x in enumerate(symbols)) for field in domain.fields
            )
            beats.append({name: f"{column:x}" for name, column in zip(names, columns, strict=True)} | {"last": last})
        return beats

    def results(self, frame: Frame) -> Bits:
        """The bits of each output beat, indexed by beat, output and lane."""
        if self.design.options.report == "frame":
            is_verdict = [name in self.design.plan.verdicts for name in self.design.plan.outputs]
            return np.where(is_verdict, frame.expected[:, -1], frame.expected.any(axis=1)).reshape(1, -1, 1)
        padded = np.pad(frame.expected, ((0, 0), (0, -len(frame.lanes) % self.width)))
        return padded.reshape(len(padded), -1, self.width).transpose(1, 0, 2)

    def _outputs(self, frame: Frame) -> list[Beat]:
        results = self.results(frame)
        if not self.is_axis:
            return [dict(zip(self.payload, map(_number, beat), strict=True)) for beat in results]
        used = [min(results.shape[2], len(frame.lanes) - n * self.width) for n in range(len(results))]
        values = (
            (_number(beat), f"{(1 << used[n]) - 1:x}", f"{n == len(used) - 1:d}") for n, beat in enumerate(results)
        )
        return [dict(zip(self.payload, row, strict=True)) for row in values]

    @property
    def payload(self) -> list[str]:
        if self.is_axis:
            return ["m_axis_tdata", "m_axis_tuser", "m_axis_tlast"]
        return [port.name for port in self.design.ports if port.source and port.direction == "output"]

    def as_json(self, module: str | None = None) -> dict[str, Any]:
        clock, reset, *ports = self.design.ports
        handshake = (
            ("s_axis_tvalid", "s_axis_tready", "m_axis_tvalid", "m_axis_tready")
            if self.is_axis
            else ("en", None, "valid", None)
        )
        return {
            "version": VERSION,
            "module": module or self.design.name,
            "patience": 8 * (2 * self.design.pipeline.port_latency + 8),
            "ports": {
                "clock": clock.name,
                "reset": reset.name,
                "reset_level": int(not self.is_axis),
                **dict(zip(("in_valid", "in_ready", "out_valid", "out_ready"), handshake, strict=True)),
                "inputs": [port.name for port in ports if port.direction == "input"],
                "outputs": [port.name for port in ports if port.direction == "output"],
                "payload": self.payload,
            },
            "phases": [
                {
                    "name": phase.name,
                    "idle": phase.idle,
                    "stall": phase.stall,
                    "reset_after": phase.reset_after,
                    "beats": [beat for frame in phase.frames for beat in self._inputs(frame)],
                    "expected": [beat for frame in phase.frames for beat in self._outputs(frame)],
                }
                for phase in self.phases
            ],
        }


def patience(design: Design) -> int:
    """The clocks in which something must move."""
    return 8 * (2 * design.latency + 8)
