"""A spec with what has been built from it so far. The commands and `Program` share this."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from .algebra.operators import Operators
from .compiler.planner import hardware_plan, printed_passes, software_plan
from .engine.runner import Runner
from .logic.spec import Spec
from .vector.plan import Plan

if TYPE_CHECKING:
    from .hardware.design import Design
    from .hardware.options import Options


class Artifacts:
    def __init__(self, spec: Spec, allowed: Operators | None = None) -> None:
        self.spec, self.allowed = spec, allowed

    @cached_property
    def runner(self) -> Runner:
        return Runner(self.spec, software_plan(self.spec))

    @cached_property
    def hardware_plan(self) -> Plan:
        return hardware_plan(self.spec, self.allowed)

    def printed_ir(self, options: Options) -> str:
        """The IR of `design(options)` after the lowering and after each pass."""
        return printed_passes(self.spec, self.allowed)

    def design(self, options: Options, name: str = "matcher") -> Design:
        from .hardware.design import Design

        options.check(self.spec.limits)
        return Design(self.spec, self.hardware_plan, options, name)
