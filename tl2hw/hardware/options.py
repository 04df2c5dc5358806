"""The choices that shape a circuit without changing what it computes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

from ..errors import Error
from ..limits import Limits

Interface = Literal["axis", "plain"]
Report = Literal["position", "frame"]
Goal = Literal["speed", "area"]


@dataclass(frozen=True)
class Options:
    width: int = 8
    interface: Interface = "axis"
    report: Report = "position"
    optimize: Goal = "speed"
    levels: int | None = None
    """LUTs in series between two registers."""
    max_latency: int | None = None

    def check(self, limits: Limits) -> None:
        for name in ("width", "levels", "max_latency"):
            value = getattr(self, name)
            if (value is not None or name == "width") and (type(value) is not int or value < 1):
                raise Error(f"`{name}` must be a whole number of at least 1, not {value!r}")
        for name, kind in (("interface", Interface), ("report", Report), ("optimize", Goal)):
            if getattr(self, name) not in get_args(kind):
                raise Error(f"`{name}` must be {' or '.join(get_args(kind))}, not {getattr(self, name)!r}")
        limits.check("width", self.width, "the width")
