"""The FPGAs that `synth` knows."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import Error


@dataclass(frozen=True)
class Device:
    name: str
    family: str
    arguments: tuple[str, ...]
    """For nextpnr."""

    @property
    def synthesis(self) -> str:
        return "synth_ecp5 -nowidelut" if self.family == "ecp5" else "synth_ice40"


DEVICES = {
    device.name: device
    for device in (
        *(
            Device(f"ecp5-{size}", "ecp5", (f"--{size}", "--package", "CABGA381", "--speed", "6"))
            for size in ("12k", "25k", "45k", "85k")
        ),
        *(
            Device(f"ice40-{part}", "ice40", (f"--{part}", "--package", package))
            for part, package in (("hx1k", "tq144"), ("hx8k", "ct256"), ("lp8k", "cm81"), ("up5k", "sg48"))
        ),
    )
}


def device_named(name: str) -> Device:
    if name not in DEVICES:
        raise Error(f"`{name}` is not a known device; the devices are {', '.join(DEVICES)}")
    return DEVICES[name]
