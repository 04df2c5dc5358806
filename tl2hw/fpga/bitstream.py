"""A bitstream for a board. Amaranth writes the scripts, and we run each tool with a time limit."""

from __future__ import annotations

import json
import logging
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth.build import ResourceError
from amaranth.build.run import LocalBuildProducts
from amaranth.hdl import Elaboratable, Module
from amaranth.lib import io

from .. import toolchain
from ..errors import Error, Refusal
from ..hardware.design import Design
from . import link
from .gateware.top import Appliance
from .pattern import self_test_pattern
from .route import route

log = logging.getLogger(__name__)

_TOP = "top"
_SEEDS = (1, 2, 3)
_BAUD_TOLERANCE = 0.02


@dataclass(frozen=True)
class Bitstream:
    suffix: str
    content: bytes
    facts: dict[str, Any]


class _Pins(Elaboratable):
    def __init__(self, appliance: Appliance) -> None:
        self.appliance = appliance

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.appliance = appliance = self.appliance
        uart = platform.request("uart", min(n for name, n in platform.resources if name == "uart"), dir="-")
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.submodules.tx = tx = io.Buffer("o", uart.tx)
        m.d.comb += [appliance.rx.eq(rx.i), tx.o.eq(appliance.tx)]
        try:
            led = platform.request("led", 0, dir="-")
        except ResourceError:
            return m
        m.submodules.led = light = io.Buffer("o", led)
        m.d.comb += light.o.eq(appliance.led)
        return m


def _divisor(hertz: float, baud: int) -> int:
    divisor = round(hertz / baud)
    if divisor < 4 or abs(hertz / divisor / baud - 1) > _BAUD_TOLERANCE:
        raise Error(f"a {hertz / 1e6:g} MHz clock cannot make {baud} baud within 2%; try 115200")
    return divisor


def build(design: Design, platform: Any, baud: int, seconds: float) -> Bitstream:
    if len(design.plan.outputs) >> 16:
        raise Error("a board can report at most 65,535 outputs")
    hertz, pattern = platform.default_clk_frequency, self_test_pattern(design)
    plan = platform.prepare(_Pins(Appliance(design, pattern, _divisor(hertz, baud))), _TOP, emit_src=False)
    synthesis, routing, packing = json.loads(plan.files[f"build_{_TOP}.json"])["commands"]
    with tempfile.TemporaryDirectory(prefix="tl2hw-") as scratch:
        folder = plan.extract(scratch)
        log.info("synthesising with Yosys")
        toolchain.run(synthesis[0], synthesis[1:], folder, seconds)
        arguments = [argument for argument in routing[1:] if argument != "--quiet"]
        best = 0.0
        for seed in _SEEDS:
            log.info(f"placing and routing with seed {seed}")
            routed = route(
                routing[0].removeprefix("nextpnr-"), [*arguments, "--freq", f"{hertz / 1e6:g}"], seed, folder, seconds
            )
            if (best := max(best, routed.fmax_mhz)) >= hertz / 1e6:
                break
        else:
            advice = "lower the width, or pipeline more with `--levels 1` and without `--optimize area`"
            raise Refusal(
                f"timing is missed: the design reaches {best:.1f} MHz, but the board runs at {hertz / 1e6:g}; {advice}"
            )
        toolchain.run(packing[0], packing[1:], folder, seconds)
        suffix = ".bin" if packing[0] == "icepack" else ".bit"
        content = (folder / _TOP).with_suffix(suffix).read_bytes()
    facts = {
        "name": type(platform).__name__,
        "protocol": link.VERSION,
        "baud": baud,
        "clock_mhz": hertz / 1e6,
        "fmax_mhz": round(best, 2),
        "timing_met": True,
        "digest": f"{link.digest(design.spec):08x}",
        "self_test": {"signature": f"{pattern.signature:08x}", "matches": pattern.matches},
    }
    return Bitstream(suffix, content, facts)


def program(platform: Any, path: Path) -> None:
    try:
        platform.toolchain_program(LocalBuildProducts(path.parent), path.stem)
    except FileNotFoundError as missing:
        raise Error(f"programming needs `{missing.filename}`, which was not found; the bitstream is {path}") from None
    except subprocess.CalledProcessError as failure:
        raise Error(f"`{failure.cmd[0]}` failed with status {failure.returncode}; is the board plugged in?") from None
    except (NotImplementedError, TypeError):
        raise Error(f"amaranth-boards has no default way to program this board; the bitstream is {path}") from None
