"""The choices that shape a circuit without changing what it computes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

from ..errors import Error
from ..limits import Limits

Interface = Literal["axis", "plain"]
Report = Literal["position", "frame", "events", "forward"]
Goal = Literal["speed", "area"]
Keep = Literal["packed", "any"]
Family = Literal["ecp5", "ice40", "amd", "intel"]

_CHOICES = {"interface": Interface, "report": Report, "optimize": Goal, "tkeep": Keep, "target": Family}
_WIDEST_SIDEBAND = 4096


@dataclass(frozen=True)
class Options:
    width: int = 8
    interface: Interface = "axis"
    report: Report = "position"
    optimize: Goal = "speed"
    levels: int | None = None
    """LUTs in series between two registers."""
    max_latency: int | None = None
    tkeep: Keep = "packed"
    tid_width: int = 0
    tdest_width: int = 0
    tuser_width: int = 0
    target: Family | None = None
    """By default the family of the device in use, or else ECP5."""

    @property
    def per_frame(self) -> bool:
        """Whether the matcher gives one result for each frame, and not one for each position."""
        return self.report in ("frame", "forward")

    @property
    def has_blocks(self) -> bool:
        """Whether anything stands between the matcher and the ports."""
        return self.tkeep == "any" or self.report in ("events", "forward")

    @property
    def may_stall(self) -> bool:
        """Whether the input can be held up although the output is ready."""
        return self.report == "events"

    @property
    def sidebands(self) -> dict[str, int]:
        """The widths of the signals that pass through with a forwarded beat."""
        widths = {"id": self.tid_width, "dest": self.tdest_width, "user": self.tuser_width}
        return {name: width for name, width in widths.items() if width}

    def check(self, limits: Limits) -> None:
        for name in ("width", "levels", "max_latency"):
            value = getattr(self, name)
            if (value is not None or name == "width") and (type(value) is not int or value < 1):
                raise Error(f"`{name}` must be a whole number of at least 1, not {value!r}")
        for name in ("tid_width", "tdest_width", "tuser_width"):
            value = getattr(self, name)
            if type(value) is not int or not 0 <= value <= _WIDEST_SIDEBAND:
                raise Error(f"`{name}` must be a whole number from 0 to {_WIDEST_SIDEBAND:,}, not {value!r}")
        for name, kind in _CHOICES.items():
            if getattr(self, name) not in get_args(kind) and (name != "target" or self.target is not None):
                *others, final = get_args(kind)
                raise Error(f"`{name}` must be {', '.join(others)} or {final}, not {getattr(self, name)!r}")
        limits.check("width", self.width, "the width")
        if self.interface == "plain" and self.has_blocks:
            asked = "--tkeep any" if self.tkeep == "any" else f"--report {self.report}"
            raise Error(f"`{asked}` needs the AXI4-Stream ports, so leave out `--interface plain`")
        if self.sidebands and self.report != "forward":
            raise Error(f"`t{next(iter(self.sidebands))}` passes through only with `--report forward`")
