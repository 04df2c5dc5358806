"""Whether a design fits a device, and the widest one that should."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..errors import Error, Refusal
from ..hardware.options import Options
from ..hardware.size import Size
from .devices import Device

if TYPE_CHECKING:
    from ..hardware.design import Design

_UNITS = {"luts": "LUTs", "ffs": "flip-flops", "rams": "block RAMs"}
# A fuller device hardly routes, and an estimate may be low.
_USABLE = 0.75
# An estimate may also be high, so only a design that is this far over is refused without synthesis.
_HOPELESS = 1.5


class DoesNotFit(Refusal):
    @staticmethod
    def needing(amounts: Sequence[str], verb: str = "needs") -> DoesNotFit:
        need = f": it {verb} {', '.join(amounts)}" if amounts else ""
        advice = "lower the width, use `--optimize area`, drop rules or pick a larger device"
        return DoesNotFit(f"the design does not fit{need}; {advice}")


def _excess(size: Size, device: Device, share: float = 1) -> list[str]:
    wanted, there = size.rounded(), device.capacity.rounded()
    return [f"{wanted[x]:,} of {there[x]:,} {unit}" for x, unit in _UNITS.items() if wanted[x] > share * there[x]]


def require_room(size: Size, device: Device) -> None:
    """For the counts after synthesis."""
    if over := _excess(size, device):
        raise DoesNotFit.needing(over)


def require_hope(design: Design, device: Device) -> None:
    """Spares the user a synthesis that would take minutes."""
    if _excess(design.size, device, _HOPELESS):
        raise DoesNotFit.needing(_excess(design.size, device), "needs an estimated")


def for_device(options: Options, device: Device) -> Options:
    return replace(options, target=options.target or device.family)


def is_roomy(size: Size, device: Device) -> bool:
    logic = max(size.luts / device.capacity.luts, size.ffs / device.capacity.ffs)
    if device.family == "ice40":
        # A cell holds a flip-flop only behind its own LUT, and about half of the pairs cannot share one.
        logic += min(size.luts, size.ffs) / 2 / device.capacity.luts
    return logic <= _USABLE and size.rams <= device.capacity.rams


def widest(build: Callable[[Options], Design], options: Options, device: Device) -> Design:
    """The widest design, up to `options.width`, that is estimated to leave room to route."""
    if options.target not in (None, device.family):
        raise Error(f"{device.name} is of the family {device.family}, but the target is {options.target}")
    options = for_device(options, device)
    best, too_wide = build(replace(options, width=1)), options.width + 1
    if not is_roomy(best.size, device):
        room = f"{device.name} has {device.capacity}, and routing needs a quarter of the logic free"
        raise DoesNotFit(f"the design does not fit at any width: at W = 1 it needs an estimated {best.size}; {room}")
    while too_wide - best.options.width > 1:
        width = min(2 * best.options.width, (best.options.width + too_wide) // 2)
        design = build(replace(options, width=width))
        if is_roomy(design.size, device):
            best = design
        else:
            too_wide = width
    return best
