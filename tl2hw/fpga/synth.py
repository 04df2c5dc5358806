"""Place and route for a design on its own, to learn its clock and its size."""

from __future__ import annotations

import json
import logging
import os
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import toolchain
from ..hardware.design import Design
from ..hardware.size import Size
from ..processes import stop_all
from ..templates import render
from .devices import Device
from .fit import require_room
from .route import route

log = logging.getLogger(__name__)

# The LUT sites that each cell takes. A distributed RAM also takes two for its write port.
_LUTS = {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6, "SB_LUT4": 1}
_TARGET_MHZ = "250"


@dataclass(frozen=True)
class Job:
    """All that a measurement depends on, as plain values."""

    verilog: str
    harness: str
    module: str
    device: Device
    bits_per_clock: int

    @staticmethod
    def of(design: Design, device: Device) -> Job:
        bits = design.options.width * design.spec.domain.bits
        return Job(design.verilog, _harness(design), design.name, device, bits)


def _harness(design: Design) -> str:
    clock, reset, *ports = design.ports
    connections = [(clock.name, "clk"), (reset.name, "reset")]
    used = Counter[str]()
    for port in ports:
        bus = "inputs" if port.direction == "input" else "level0"
        connections.append((port.name, f"{bus}[{used[bus]} +: {port.width}]"))
        used[bus] += port.width
    sizes = [used["level0"]]
    while len(sizes) == 1 or sizes[-1] > 1:
        sizes.append(-(-sizes[-1] // 4))
    return render(
        "timing_harness.v",
        module=design.name,
        connections=connections,
        input_bits=used["inputs"],
        output_bits=used["level0"],
        tree=sizes[1:],
    )


def synthesise(job: Job, folder: Path, seconds: float) -> dict[str, int]:
    """Writes `netlist.json`, and counts the design's cells without the harness."""
    (folder / "design.v").write_text(job.verilog)
    (folder / "harness.v").write_text(job.harness)
    script = f"read_verilog design.v harness.v; {job.device.synthesis} -top timing_harness -json netlist.json"
    toolchain.run("yosys", ["-q", "-p", script], folder, seconds)
    modules = json.loads((folder / "netlist.json").read_text())["modules"].items()
    own = (module for name, module in modules if re.fullmatch(rf"{job.module}(_part\d+)?", name))
    kinds = Counter(cell["type"] for module in own for cell in module["cells"].values())
    return {
        "luts": sum(kinds[kind] * sites for kind, sites in _LUTS.items()),
        "ffs": sum(count for kind, count in kinds.items() if kind == "TRELLIS_FF" or kind.startswith("SB_DFF")),
        "rams": sum(count for kind, count in kinds.items() if kind.startswith(("DP16KD", "PDPW16KD", "SB_RAM"))),
    }


def measure(
    job: Job, seeds: Sequence[int], seconds: float, announce: Callable[[str], None] = log.debug
) -> dict[str, Any]:
    """The best of `seeds`. The clock is nextpnr's timing analysis, not a run on a board."""
    device = job.device
    with tempfile.TemporaryDirectory(prefix="tl2hw-") as scratch:
        folder = Path(scratch)
        announce("synthesising with Yosys")
        size = synthesise(job, folder, seconds)
        require_room(Size(**size), device)
        announce(f"placing and routing {size['luts']:,} LUTs with seeds {', '.join(map(str, seeds))}")
        arguments = [*device.arguments, "--json", "netlist.json", "--freq", _TARGET_MHZ]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            try:
                runs = list(pool.map(lambda seed: route(device.family, arguments, seed, folder, seconds), seeds))
            except KeyboardInterrupt:
                pool.shutdown(wait=False, cancel_futures=True)
                stop_all()
                raise
    best = max(runs, key=lambda run: run.fmax_mhz)
    return {
        "version": 1,
        "device": device.name,
        "fmax_mhz": round(best.fmax_mhz, 2),
        "gbps": round(job.bits_per_clock * best.fmax_mhz / 1000, 3),
        **size,
        "seeds": {str(run.seed): round(run.fmax_mhz, 2) for run in runs},
        "critical_path": best.critical_path,
    }
