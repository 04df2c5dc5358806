"""The FPGAs that `synth` and `--fit` know."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..errors import Error
from ..hardware.options import Family
from ..hardware.size import Size


@dataclass(frozen=True)
class Device:
    name: str
    family: Family
    arguments: tuple[str, ...]
    """For nextpnr."""
    capacity: Size = field(repr=False)

    @property
    def synthesis(self) -> str:
        return "synth_ecp5 -nowidelut" if self.family == "ecp5" else "synth_ice40"


def _ecp5(size: str, luts: int, rams: int) -> Device:
    arguments = (f"--{size}", "--package", "CABGA381", "--speed", "6")
    return Device(f"ecp5-{size}", "ecp5", arguments, Size(luts, luts, rams))


def _ice40(part: str, package: str, cells: int, rams: int) -> Device:
    return Device(f"ice40-{part}", "ice40", (f"--{part}", "--package", package), Size(cells, cells, rams))


def _amd(part: str, luts: int, rams: int) -> Device:
    return Device(part, "amd", (), Size(luts, 2 * luts, rams))


DEVICES = {
    device.name: device
    for device in (
        # The 12k is the same die as the 25k, and nextpnr uses all of it.
        _ecp5("12k", 24_288, 56),
        _ecp5("25k", 24_288, 56),
        _ecp5("45k", 43_848, 108),
        _ecp5("85k", 83_640, 208),
        _ice40("hx1k", "tq144", 1_280, 16),
        _ice40("hx8k", "ct256", 7_680, 32),
        _ice40("lp8k", "cm81", 7_680, 32),
        _ice40("up5k", "sg48", 5_280, 30),
    )
}
"""Those that nextpnr can route."""

FIT_DEVICES = DEVICES | {
    device.name: device
    for device in (_amd("xc7a35t", 20_800, 100), _amd("xc7a100t", 63_400, 270), _amd("xc7k325t", 203_800, 890))
}


def device_named(name: str) -> Device:
    if name not in DEVICES:
        raise Error(f"`{name}` is not a known device; the devices are {', '.join(DEVICES)}")
    return DEVICES[name]
