"""Simulates a circuit, and says where it first differs from the engine."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..files import write_files
from ..hardware.ports import Top
from ..logic.domain import unpack
from ..walk import set_bits
from . import amaranth_sim, cocotb_sim
from .dut import Dut
from .protocol import Beat
from .script import Frame, Script

Time: TypeAlias = Callable[[int], str | None]
"""When the sample at an offset of the input was taken."""

_CONTEXT = 16


@dataclass(frozen=True)
class Outcome:
    mismatch: str | None
    frames: int
    positions: int
    constant: dict[str, bool]
    """The outputs that never changed, with their value."""


def simulate(
    script: Script,
    simulator: str = "amaranth",
    seconds: float = 3600,
    waves: Path | None = None,
    dut: Dut | None = None,
    time: Time = lambda _: None,
) -> Outcome:
    design, vectors = script.design, script.as_json(dut.module if dut else None)
    with tempfile.TemporaryDirectory(prefix="tl2hw-") as scratch:
        folder = Path(scratch)
        dump = folder / "dump.vcd" if waves else None
        if simulator == "amaranth":
            top = dut.top if dut and dut.top else Top(design.pipeline)
            observed = amaranth_sim.play(top, top.signals, vectors, dump)
        else:
            observed = cocotb_sim.play(
                dut.verilog if dut else design.verilog, vectors, simulator, folder, seconds, bool(waves)
            )
        if waves:
            write_files({waves: next(folder.rglob("dump.vcd")).read_bytes()})
    table = np.concatenate([frame.expected for frame in script.frames], axis=1)
    constant = {
        name: bool(row[0]) for name, row in zip(design.plan.outputs, table, strict=True) if row.all() or not row.any()
    }
    return Outcome(_first_mismatch(script, vectors, observed, time), len(script.frames), table.shape[1], constant)


def _first_mismatch(script: Script, vectors: dict[str, Any], observed: list[dict[str, Any]], time: Time) -> str | None:
    for phase, planned, seen in zip(script.phases, vectors["phases"], observed, strict=False):
        places = ((frame, beat) for frame in phase.frames for beat in range(len(script.results(frame))))
        for place, wanted, got in zip(places, planned["expected"], seen["beats"], strict=False):
            if wanted != got:
                return f"mismatch {phase.name}: {_describe(script, *place, wanted, got, time)}"
        if seen["fault"]:
            return f"protocol fault {phase.name}: {seen['fault']}"
    return None


def _describe(script: Script, frame: Frame, beat: int, wanted: Beat, got: Beat, time: Time) -> str:
    design = script.design
    names, lanes = list(design.plan.outputs), design.pipeline.outputs[0].width
    data = script.payload[:1] if script.is_axis else script.payload
    differing = [
        n * lanes + bit for n, port in enumerate(data) for bit in set_bits(int(wanted[port], 16) ^ int(got[port], 16))
    ]
    bit = min((bit for bit in differing if bit < len(names) * lanes), key=lambda bit: bit % lanes, default=None)
    if bit is None:
        port = next(port for port in wanted if wanted[port] != got[port])
        return f"{port} is 0x{got[port]} in beat {beat} of frame {frame.number}, but must be 0x{wanted[port]}"
    output, lane = divmod(bit, lanes)
    position = len(frame.lanes) - 1 if design.options.report == "frame" else beat * lanes + lane
    value = int(script.results(frame)[beat, output, lane])
    start = 0 if position < 3 * _CONTEXT else position - _CONTEXT
    spell = design.spec.domain.spell
    gap = " " * (design.spec.domain.kind != "bytes")
    before = "".join(spell(symbol) + gap for symbol in unpack(frame.lanes[start:position]))
    after = gap.join(map(spell, unpack(frame.lanes[position : position + _CONTEXT])))
    offset = ""
    if frame.offset is not None:
        when = time(frame.offset + position)
        offset = f" (offset {frame.offset + position} of the input{f', time {when}' if when else ''})"
    label = f"  input from position {start}: "
    return (
        f"rule `{names[output]}`, frame {frame.number}, position {position}{offset}: "
        f"the circuit gives {1 - value}, the engine {value}\n{label}{before}{after}\n{' ' * len(label + before)}^"
    )
