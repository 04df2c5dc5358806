"""One run of nextpnr, and what its report says."""

from __future__ import annotations

import json
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import toolchain
from ..processes import TimedOut, ToolFailed
from .fit import DoesNotFit

log = logging.getLogger(__name__)

_RETRY_SEED = 100
_USAGE = re.compile(r"Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%")


@dataclass(frozen=True)
class Routed:
    seed: int
    fmax_mhz: float
    critical_path: list[str]


def route(family: str, arguments: Sequence[str], seed: int, folder: Path, seconds: float) -> Routed:
    """The router can loop forever, so a run that times out is tried once more with another seed."""
    try:
        return _route(family, arguments, seed, folder, seconds)
    except TimedOut:
        log.info(f"seed {seed} did not route in {seconds:g} s; trying seed {seed + _RETRY_SEED}")
        return _route(family, arguments, seed + _RETRY_SEED, folder, seconds)


def _route(family: str, arguments: Sequence[str], seed: int, folder: Path, seconds: float) -> Routed:
    report = f"report{seed}.json"
    command = [*arguments, "--seed", str(seed), "--report", report]
    try:
        toolchain.run(f"nextpnr-{family}", [*command, "--timing-allow-fail"], folder, seconds)
    except ToolFailed as failure:
        usage = [(kind, int(used), int(there)) for kind, used, there in _USAGE.findall(failure.log)]
        over = [f"{used:,} of {there:,} {kind}" for kind, used, there in usage if used > there]
        if over or re.search("Unable to (place|find legal placement)", failure.log):
            raise DoesNotFit.needing(over) from None
        raise
    timing = json.loads((folder / report).read_text())
    internal = [path["path"] for path in timing["critical_paths"] if "<async>" not in (path["from"], path["to"])]
    steps: list[dict[str, Any]] = max(internal, key=lambda path: sum(step["delay"] for step in path), default=[])
    path = [f"{s['delay']:.2f} ns {s['type']} {s.get('net', s['to']['cell'])}" for s in steps]
    return Routed(seed, min(clock["achieved"] for clock in timing["fmax"].values()), path)
