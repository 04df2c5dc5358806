"""One circuit for a spec, with everything that can be made from it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from amaranth.lib import wiring

from ..errors import Error
from ..logic.spec import Spec
from ..vector.plan import Plan
from .manifest import manifest
from .matcher import Matcher, queue_depth
from .options import Options
from .pipeline import Pipeline
from .ports import ports_of
from .text import is_module_name
from .verilog import to_verilog


class Design:
    def __init__(self, spec: Spec, plan: Plan, options: Options, name: str = "matcher") -> None:
        if not isinstance(name, str) or not is_module_name(name):
            raise Error(f"a module name must be a Verilog identifier and no keyword, but it is {name!r}")
        self.spec, self.plan, self.options, self.name = spec, plan, options, name
        self.pipeline = Pipeline(plan, options)
        self.ports = ports_of(self.pipeline, name)

    @property
    def latency(self) -> int:
        """Clocks from the input ports to the output ports, for a result that need not wait."""
        return self.pipeline.port_latency

    @property
    def capacity(self) -> int:
        """Input beats that are enough to fill every FIFO, if each of them has a result."""
        return queue_depth(self.pipeline)

    @property
    def warnings(self) -> list[str]:
        return [*self.spec.warnings, *self.plan.warnings]

    def component(self) -> wiring.Component:
        return Matcher(self.pipeline)

    @cached_property
    def verilog(self) -> str:
        return to_verilog(self.spec, self.pipeline, self.name)

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return manifest(self.spec, self.pipeline, self.name)
