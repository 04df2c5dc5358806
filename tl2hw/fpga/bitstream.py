"""A bitstream for a board. Amaranth writes the scripts, and we run each tool with a time limit."""

from __future__ import annotations

import json
import logging
import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth.build.run import BuildPlan, LocalBuildProducts
from amaranth.hdl import Elaboratable

from .. import toolchain
from ..errors import Error, Refusal
from ..processes import run_tool
from .boards import VENDOR_FLOWS, flow_of
from .route import route

log = logging.getLogger(__name__)

_TOP = "top"
_SEEDS = (1, 2, 3)
_ADVICE = "lower the width, or pipeline more with `--levels 1` and without `--optimize area`"
# The bitstream comes first. Some boards' programmers read one of the others.
PRODUCTS = {
    "ice40": (".bin",),
    "ecp5": (".bit", ".svf", "-openocd.cfg"),
    "gowin": (".fs",),
    "Vivado": (".bit", ".bin", "-openocd.cfg"),
    "Quartus": (".sof", ".rbf"),
}
_VENDOR_MISSED_TIMING = re.compile("Timing constraints are not met|Timing requirements not met")


@dataclass(frozen=True)
class Bitstream:
    files: dict[str, bytes]
    """By the ending of their names; the bitstream is the first."""
    fmax_mhz: float | None
    """A vendor's tools give theirs in their own reports."""


def prepare(platform: Any, top: Elaboratable) -> BuildPlan:
    # A project that the user keeps should hold no path of this machine. Some other boards choke on the argument.
    options = {"emit_src": False} if flow_of(platform) in VENDOR_FLOWS else {}
    return platform.prepare(top, _TOP, **options)


def missing_vendor_tools(platform: Any) -> list[str]:
    wanted = platform.required_tools if flow_of(platform) in VENDOR_FLOWS else ()
    return [tool for tool in wanted if not _vendor_tool(tool)]


def _vendor_tool(name: str) -> str | None:
    return shutil.which(os.environ.get(name.upper(), name))


def build(platform: Any, plan: BuildPlan, seconds: float) -> Bitstream:
    commands, flow = json.loads(plan.files[f"build_{_TOP}.json"])["commands"], flow_of(platform)
    assert flow
    with tempfile.TemporaryDirectory(prefix="tl2hw-") as scratch:
        folder, fmax_mhz = plan.extract(scratch), None
        if flow in VENDOR_FLOWS:
            _run_vendor_tools(commands, folder, seconds)
        else:
            fmax_mhz = _run_open_tools(flow, commands, platform.default_clk_frequency / 1e6, folder, seconds)
        paths = {ending: folder / f"{_TOP}{ending}" for ending in PRODUCTS[flow]}
        if not paths[PRODUCTS[flow][0]].exists():
            raise Error(f"{commands[-1][0]} ended without writing a bitstream")
        return Bitstream({ending: path.read_bytes() for ending, path in paths.items() if path.exists()}, fmax_mhz)


def _run_open_tools(flow: str, commands: list[list[str]], clock_mhz: float, folder: Path, seconds: float) -> float:
    synthesis, (_, *routing), packing = commands
    log.info("synthesising with Yosys")
    toolchain.run(synthesis[0], synthesis[1:], folder, seconds)
    arguments = [argument for argument in routing if argument != "--quiet"] + ["--freq", f"{clock_mhz:g}"]
    if flow == "gowin":
        # Amaranth writes the options of nextpnr-gowin, which nextpnr-himbaechel has replaced.
        for option in ("family", "cst"):
            at = arguments.index(f"--{option}")
            arguments[at : at + 2] = ["--vopt", f"{option}={arguments[at + 1]}"]
    best = 0.0
    for seed in _SEEDS:
        log.info(f"placing and routing with seed {seed}")
        routed = route("himbaechel" if flow == "gowin" else flow, arguments, seed, folder, seconds)
        if (best := max(best, routed.fmax_mhz)) >= clock_mhz:
            toolchain.run(packing[0], packing[1:], folder, seconds)
            return best
    raise Refusal(
        f"timing is missed: the design reaches {best:.1f} MHz, but the board runs at {clock_mhz:g}; {_ADVICE}"
    )


def _run_vendor_tools(commands: list[list[str]], folder: Path, seconds: float) -> None:
    printed = []
    for tool, *arguments in commands:
        log.info(f"running {tool}")
        printed.append(run_tool(tool, [_vendor_tool(tool) or tool, *arguments], folder, seconds))
    # Both vendors write a bitstream whether or not it meets timing.
    reports = (path.read_text(errors="replace") for path in folder.glob("*.rpt"))
    if any(map(_VENDOR_MISSED_TIMING.search, [*printed, *reports])):
        raise Refusal(f"timing is missed, by the report of {commands[-1][0]}; {_ADVICE}")


def program(platform: Any, path: Path) -> None:
    try:
        platform.toolchain_program(LocalBuildProducts(path.parent), path.stem)
    except FileNotFoundError as missing:
        raise Error(f"programming needs `{missing.filename}`, which was not found; the bitstream is {path}") from None
    except OSError as failure:
        raise Error(f"cannot program the board: {failure}; the bitstream is {path}") from None
    except subprocess.CalledProcessError as failure:
        raise Error(f"`{failure.cmd[0]}` failed with status {failure.returncode}; is the board plugged in?") from None
    except (NotImplementedError, TypeError):
        raise Error(f"amaranth-boards has no default way to program this board; the bitstream is {path}") from None
