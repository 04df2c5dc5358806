"""A spec with what has been built from it so far. The commands and `Program` share this."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from .algebra.operators import Operators
from .compiler.advice import require_bounded_future
from .compiler.frame_report import for_frame_report, frame_report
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
        return printed_passes(for_frame_report(self.spec) if options.per_frame else self.spec, self.allowed)

    def design(self, options: Options, name: str = "matcher") -> Design:
        from .hardware.design import Design

        options.check(self.spec.limits)
        if options.per_frame:
            spec, plan = frame_report(self.spec, self._hardware_plan_of)
        else:
            spec, plan = self.spec, self.hardware_plan
        require_bounded_future(spec, plan, self.allowed)
        return Design(spec, plan, options, name)

    def _hardware_plan_of(self, spec: Spec) -> Plan:
        return self.hardware_plan if spec is self.spec else hardware_plan(spec, self.allowed)
