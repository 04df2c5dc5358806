"""The boards of amaranth-boards that `build` can serve, and the flow that each needs."""

from __future__ import annotations

import importlib
import inspect
import pkgutil
import re
import warnings
from functools import cache
from typing import Any, Literal, TypeAlias

from ..errors import Error, suggestion
from ..extras import optional
from ..hardware.options import Family
from ..walk import postorder
from .devices import FIT_DEVICES, Device

Flow: TypeAlias = Literal["ice40", "ecp5", "gowin", "Vivado", "Quartus"]
VENDOR_FLOWS: tuple[Flow, ...] = ("Vivado", "Quartus")

SHORT_NAMES = {
    "icebreaker": "ICEBreakerPlatform",
    "icestick": "ICEStickPlatform",
    **{f"ulx3s-{size}f": f"ULX3S_{size}F_Platform" for size in (12, 25, 45, 85)},
    "tang-nano-9k": "TangNano9kPlatform",
    "arty-a7-35": "ArtyA7_35Platform",
    "arty-a7-100": "ArtyA7_100Platform",
    "nexys4-ddr": "Nexys4DDRPlatform",
    "de10-lite": "DE10LitePlatform",
}
_GOWIN_FAMILIES = ("GW1NR-9C",)
# Gowin's four-input LUTs and carry chains are closest to an ECP5's.
_TARGETS: dict[Flow, Family] = {"ice40": "ice40", "ecp5": "ecp5", "gowin": "ecp5", "Vivado": "amd", "Quartus": "intel"}


@cache
def platforms() -> dict[str, Any]:
    """By class name."""
    package = optional("amaranth_boards", "fpga", "a board")
    found: dict[str, Any] = {}
    for module in pkgutil.iter_modules(package.__path__):
        if module.ispkg:
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                members = vars(importlib.import_module(f"amaranth_boards.{module.name}"))
            except ImportError:
                continue  # It is for a vendor that this Amaranth does not have.
            found |= {name: kind for name, kind in members.items() if not name.startswith("_") and _is_usable(kind)}
    return dict(sorted(found.items()))


def _is_usable(kind: Any) -> bool:
    """It must need no arguments, have a clock and a flow, and have a UART or else controls and LEDs."""
    from amaranth.build import Platform

    if Platform not in getattr(kind, "__mro__", ()) or inspect.isabstract(kind):
        return False
    parameters = inspect.signature(kind).parameters.values()
    if any(p.default is p.empty and p.kind is not p.VAR_KEYWORD for p in parameters) or kind.default_clk is None:
        return False
    try:
        platform = kind()
    except ValueError:
        return False  # This Amaranth does not know its part.
    can_step = leds(platform) and switches(platform) + buttons(platform)
    return flow_of(platform) is not None and bool(resources(platform, "uart") or can_step)


def flow_of(platform: Any) -> Flow | None:
    from amaranth.vendor import GowinPlatform

    if isinstance(platform, GowinPlatform):
        return "gowin" if platform.family in _GOWIN_FAMILIES else None
    for flow in VENDOR_FLOWS:
        if platform.toolchain == flow:
            return flow
    if platform.device.startswith("iCE"):
        return "ice40"
    return "ecp5" if platform.device.startswith("LFE5") else None


def device_of(platform: Any) -> str:
    return str(platform.part if flow_of(platform) == "gowin" else platform.device)


def target_of(platform: Any) -> Family:
    """The family to map for."""
    flow = flow_of(platform)
    assert flow
    return _TARGETS[flow]


def known_device(platform: Any) -> Device | None:
    """The board's FPGA, if its size is known."""
    part = device_of(platform).lower()
    if found := re.fullmatch(r"lfe5\w*-(\d+)f", part):
        return FIT_DEVICES.get(f"ecp5-{found[1]}k")
    return FIT_DEVICES.get(part.replace("ice40", "ice40-").removesuffix("i"))


def resources(platform: Any, name: str) -> list[tuple[str, int]]:
    return sorted(key for key in platform.resources if key[0] == name)


def leds(platform: Any) -> list[tuple[str, int]]:
    return _single_pins(platform, resources(platform, "led"))


def switches(platform: Any) -> list[tuple[str, int]]:
    return _single_pins(platform, resources(platform, "switch"))


def buttons(platform: Any) -> list[tuple[str, int]]:
    """Without those that reset the board or cut its power."""
    named = [f"button_{place}" for place in ("center", "fire", "up", "down", "left", "right")]
    return _single_pins(platform, [key for name in ("button", *named) for key in resources(platform, name)])


def pins_of(platform: Any, key: tuple[str, int]) -> set[str]:
    """Some boards list one pin twice, say as a button and as the reset."""
    parts = postorder([platform.resources[key]], lambda part: getattr(part, "ios", ()))
    return {name for part in parts for name in getattr(part, "names", ())}


def _single_pins(platform: Any, keys: list[tuple[str, int]]) -> list[tuple[str, int]]:
    reset = pins_of(platform, (platform.default_rst, 0)) if platform.default_rst else set()
    return [key for key in keys if len(pins := pins_of(platform, key)) == 1 and pins != reset]


def platform_named(name: str) -> Any:
    wanted = SHORT_NAMES.get(name.lower(), name.rpartition(".")[2])
    if wanted not in platforms():
        hint = suggestion(name, [*SHORT_NAMES, *platforms()]) or "; `tl2hw build --list-boards` lists them"
        raise Error(f"`{name}` is not a board that tl2hw can build for{hint}")
    return platforms()[wanted]()
