"""Simulates a circuit, and says where it first differs from the script."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..errors import Error
from ..files import write_files
from ..hardware.ports import Top
from ..logic.domain import unpack
from ..processes import TimedOut
from . import amaranth_sim, player
from .axis_beats import Beat
from .dut import AmaranthFile, Hdl
from .script import Frame, Script

Time: TypeAlias = Callable[[int], str | None]
"""When the sample at an offset of the input was taken."""

_CONTEXT = 16
_SECONDS = 1800


@dataclass(frozen=True)
class Outcome:
    mismatch: str | None
    simulator: str
    frames: int
    positions: int
    constant: dict[str, bool]
    """The outputs that never changed, with their value."""


def default_simulator(dut: Hdl | AmaranthFile | None) -> str:
    """The text that ships is what should be checked, so Amaranth's simulator comes last."""
    if isinstance(dut, AmaranthFile):
        return "amaranth"
    if player.has_icarus():
        return "icarus"
    return "verilator" if dut or player.has_verilator() else "amaranth"


def _time_limit(vectors: dict[str, Any], dut: Hdl | AmaranthFile | None, simulator: str) -> float:
    """A user's module may loop for ever, so it gets only a generous multiple of what the script should take."""
    if dut is None or simulator == "verilator":
        return _SECONDS
    beats = sum(len(phase["beats"]) for phase in vectors["phases"])
    return min(_SECONDS, round(30 + beats * (0.002 + len(dut.text) / 1e7 if isinstance(dut, Hdl) else 0.02)))


def simulate(
    script: Script,
    simulator: str | None = None,
    seconds: float | None = None,
    waves: Path | None = None,
    dut: Hdl | AmaranthFile | None = None,
    time: Time = lambda _: None,
) -> Outcome:
    design, simulator = script.design, simulator or default_simulator(dut)
    vectors = script.as_json(None if dut is None else dut.module if isinstance(dut, Hdl) else "dut")
    seconds = seconds or _time_limit(vectors, dut, simulator)
    with tempfile.TemporaryDirectory(prefix="tl2hw-") as scratch:
        try:
            observed = _play(script, vectors, simulator, dut, Path(scratch), seconds, bool(waves))
        except TimedOut as limit:
            raise TimedOut(limit.message, dut.path if dut else None) from None
        if waves and (dump := next(Path(scratch).rglob("dump.vcd"), None)):
            write_files({waves: dump.read_bytes()})
    table = np.concatenate([frame.expected for frame in script.frames], axis=1)
    rows = zip(design.spec.outputs, table, strict=True)
    constant = {name: bool(row[0]) for name, row in rows if row.all() or not row.any()}
    mismatch = _first_mismatch(script, observed, time)
    return Outcome(mismatch, simulator, len(script.frames), table.shape[1], constant)


def _play(
    script: Script,
    vectors: dict[str, Any],
    simulator: str,
    dut: Hdl | AmaranthFile | None,
    folder: Path,
    seconds: float,
    waves: bool,
) -> Iterator[dict[str, Any]]:
    design, dump = script.design, folder / "dump.vcd" if waves else None
    # The player needs to know how many results there are, and a user's module must not find out what they are.
    blind = vectors | {"phases": [x | {"expected": [{}] * len(x["expected"])} for x in vectors["phases"]]}
    if simulator != "amaranth":
        hdl = dut.as_verilog(seconds) if isinstance(dut, AmaranthFile) else dut or Hdl(design.name, design.verilog)
        return player.play(hdl, blind, design.ports, simulator, folder, seconds, waves)
    if isinstance(dut, Hdl):
        raise Error("Amaranth's simulator cannot run Verilog; use `--sim icarus` or `--sim verilator`")
    if dut:
        return iter(dut.ask(seconds, script=blind, waves=dump and str(dump)))
    top = Top(design.pipeline)
    return iter(amaranth_sim.play(top, top.signals, blind, dump))


def _first_mismatch(script: Script, observed: Iterator[dict[str, Any]], time: Time) -> str | None:
    for phase in script.phases:
        seen: dict[str, Any] = next(observed, {"beats": [], "fault": "the simulation ended early"})
        places = [(frame, beat) for frame in phase.frames for beat in range(len(frame.outputs))]
        for (frame, beat), spelled in zip(places, seen["beats"], strict=False):
            if (got := {name: int(value, 16) for name, value in spelled.items()}) != frame.outputs[beat]:
                return f"mismatch {phase.name}: {_describe(script, frame, beat, got, time)}"
        if seen["fault"]:
            return f"protocol fault {phase.name}: {seen['fault']}"
        if phase.reset_after is None and len(seen["beats"]) != len(places):
            return f"protocol fault {phase.name}: {len(seen['beats'])} of {len(places)} results came out"
    return None


def _describe(script: Script, frame: Frame, beat: int, got: Beat, time: Time) -> str:
    design = script.design
    found = script.beats.difference(design, beat, frame.outputs[beat], got)
    if isinstance(found, str):
        return f"frame {frame.number}: {found}"
    position = len(frame.lanes) - 1 if found.position is None else found.position
    start = 0 if position < 3 * _CONTEXT else position - _CONTEXT
    spell = design.spec.domain.spell
    gap = "" if design.spec.domain.kind == "bytes" else " "
    before = "".join(spell(symbol) + gap for symbol in unpack(frame.lanes[start:position]))
    after = gap.join(map(spell, unpack(frame.lanes[position : position + _CONTEXT])))
    offset = ""
    if frame.offset is not None:
        when = time(frame.offset + position)
        offset = f" (offset {frame.offset + position} of the input{f', time {when}' if when else ''})"
    label, value = f"  input from position {start}: ", found.circuit_value
    return (
        f"rule `{design.spec.outputs[found.output]}`, frame {frame.number}, position {position}{offset}: "
        f"the circuit gives {value}, the engine {1 - value}\n{label}{before}{after}\n{' ' * len(label + before)}^"
    )
