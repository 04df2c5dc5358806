"""Plays a script on Verilog with a plain bench under Icarus, which costs far less than cocotb."""

from __future__ import annotations

import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import Error
from ..hardware.ports import Port
from ..templates import render
from ..tools import ToolFailed, run_tool
from .dut import Hdl
from .protocol import Watch


def is_installed() -> bool:
    return bool(shutil.which("iverilog") and shutil.which("vvp"))


def _watched(script: dict[str, Any]) -> list[str]:
    roles = script["ports"]
    return [name for name in (roles["in_valid"], roles["out_ready"], *roles["outputs"]) if name]


def write_player(script: dict[str, Any], ports: Sequence[Port], folder: Path, waves: bool) -> None:
    """It serves any module of the script's name and ports."""
    widths = {port.name: port.width for port in ports}
    names, beats, pauses, phases = list(script["phases"][0]["beats"][0]), list[str](), list[int](), []
    for phase in script["phases"]:
        idle, stall, reset_after = phase["idle"], phase["stall"], phase["reset_after"]
        tables = len(beats), len(phase["beats"]), len(pauses), len(idle), len(pauses) + len(idle), len(stall)
        phases.append([*tables, len(phase["expected"]), -1 if reset_after is None else reset_after])
        pauses += [*idle, *stall]
        for beat in phase["beats"]:
            value = 0
            for name in names:
                value = value << widths[name] | int(beat[name], 16)
            beats.append(f"{value:x}")
    (folder / "beats.hex").write_text("\n".join(beats))
    (folder / "pauses.hex").write_text("\n".join(map(str, pauses)))
    player = render(
        "player.v",
        module=script["module"],
        ports=ports,
        roles=script["ports"],
        watched=_watched(script),
        beat_ports=names,
        beat_bits=sum(widths[name] for name in names),
        beat_count=len(beats),
        pause_count=len(pauses),
        phases=phases,
        patience=script["patience"],
        waves=waves,
    )
    (folder / "player.v").write_text(player)


def _build(hdl: Hdl, ports: Sequence[Port], folder: Path, seconds: float) -> None:
    (folder / "design.v").write_text(hdl.text, encoding="utf-8")
    command = ["iverilog", "-g2012", "-s", "tl2hw_player", "-o", "player", "player.v", "design.v"]
    failure = None
    try:
        log = run_tool("iverilog", command, folder, seconds)
    except ToolFailed as caught:
        failure, log = caught, caught.log
    # Icarus pads a port of the wrong width, and turns one of the wrong direction round.
    for line in log.splitlines():
        found = re.search(rf"Port \d+ \((\w+)\) of {hdl.module} expects|port ``(\w+)'' is not a port of dut", line)
        found = found or re.search(r"^player\.v.*(?:input port (\w+) is coerced|wire 'p_(\w+)')", line)
        for port in ports:
            if found and port.name in found.groups():
                raise hdl.wrong_port(port)
    if failure:
        raise hdl.blame(failure)


def play(
    hdl: Hdl, script: dict[str, Any], ports: Sequence[Port], folder: Path, seconds: float, waves: bool
) -> list[dict[str, Any]]:
    if not is_installed():
        raise Error("`--sim icarus` needs Icarus Verilog on PATH; on Debian, `apt install iverilog`")
    write_player(script, ports, folder, waves)
    _build(hdl, ports, folder, seconds)
    # A module that calls $fatal has ended the run early, which the file shows.
    with suppress(ToolFailed):
        run_tool("the simulation", ["vvp", "-n", "player"], folder, seconds)
    return _observe(script, folder / "ports.txt")


def _number(digits: str) -> int | None:
    try:
        return int(digits, 16) if "x" not in digits.lower() else None
    except ValueError:
        return None


def _observe(script: dict[str, Any], log: Path) -> list[dict[str, Any]]:
    lines, names, observed = iter(log.read_text().splitlines() if log.exists() else ()), _watched(script), []
    for phase in script["phases"]:
        watch = Watch(script, phase)
        for line in lines:
            if watch.fault or len(row := line.split()) != len(names):
                break
            watch.clock(dict(zip(names, map(_number, row), strict=True)))
        fault = watch.fault or (None if watch.finished else f"the simulation ended at clock {watch.clocks}")
        observed.append({"beats": watch.beats, "fault": fault})
        if fault:
            break
    return observed
