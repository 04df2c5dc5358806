"""The iCE40 and ECP5 boards of amaranth-boards that have a UART."""

from __future__ import annotations

import importlib
import inspect
import pkgutil
import warnings
from functools import cache
from typing import Any

from ..errors import Error, suggestion
from ..tools import optional

SHORT_NAMES = {
    "icebreaker": "ICEBreakerPlatform",
    "icestick": "ICEStickPlatform",
    **{f"ulx3s-{size}f": f"ULX3S_{size}F_Platform" for size in (12, 25, 45, 85)},
}


@cache
def platforms() -> dict[str, Any]:
    """By class name."""
    from amaranth.vendor import LatticeECP5Platform, LatticeICE40Platform

    package, found = optional("amaranth_boards", "fpga", "a board"), {}
    for module in pkgutil.iter_modules(package.__path__):
        if module.ispkg:
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                members = vars(importlib.import_module(f"amaranth_boards.{module.name}"))
            except ImportError:
                continue  # It is for a vendor that this Amaranth does not have.
        for name, kind in members.items():
            is_board = inspect.isclass(kind) and not inspect.isabstract(kind) and not name.startswith("_")
            if is_board and issubclass(kind, LatticeECP5Platform | LatticeICE40Platform) and _is_usable(kind):
                found[name] = kind
    return dict(sorted(found.items()))


def _is_usable(kind: Any) -> bool:
    """The open tools must know its device, and it must need no arguments."""
    required = (
        p for p in inspect.signature(kind).parameters.values() if p.default is p.empty and p.kind is not p.VAR_KEYWORD
    )
    has_uart = any(resource.name == "uart" for resource in kind.resources)
    return has_uart and not any(required) and kind.device.startswith(("iCE", "LFE5")) and kind.default_clk is not None


def platform_named(name: str) -> Any:
    wanted = SHORT_NAMES.get(name.lower(), name.rpartition(".")[2])
    if wanted not in platforms():
        hint = suggestion(name, [*SHORT_NAMES, *platforms()]) or "; `tl2hw build --list-boards` lists them"
        raise Error(f"`{name}` is not an iCE40 or ECP5 board with a UART{hint}")
    return platforms()[wanted]()
