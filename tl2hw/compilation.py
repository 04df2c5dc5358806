"""A spec with what has been compiled from it so far. The commands and `Program` share this."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from .algebra.operators import Operators
from .compiler.planner import make_plan
from .engine.runner import Runner
from .logic.spec import Spec
from .vector.plan import Plan

if TYPE_CHECKING:
    from .hardware.design import Design
    from .hardware.options import Options


class Compilation:
    def __init__(self, spec: Spec, allowed: Operators | None = None) -> None:
        self.spec, self.allowed = spec, allowed

    @cached_property
    def runner(self) -> Runner:
        """It runs the rules as written, so `verify` also checks what was rebuilt for hardware."""
        return Runner(self.spec, make_plan(self.spec, "software"))

    @cached_property
    def hardware_plan(self) -> Plan:
        return make_plan(self.spec, "hardware", self.allowed)

    def design(self, options: Options, name: str = "matcher") -> Design:
        from .hardware.design import Design

        options.check(self.spec.limits)
        return Design(self.spec, self.hardware_plan, options, name)
