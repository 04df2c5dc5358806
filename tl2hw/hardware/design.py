"""One circuit for a spec, with everything that can be made from it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

from amaranth.lib import wiring

from ..errors import Error
from ..logic.spec import Spec
from ..vector.plan import Plan
from .estimate import Estimate
from .manifest import manifest
from .options import Options
from .pipeline import Pipeline
from .ports import ports_of
from .size import Size
from .streams.area import added_size
from .streams.datapath import Datapath, added_latency, capacity, port_latency
from .streams.events import END_OF_FRAME
from .text import is_module_name
from .verilog import Verilog, write_verilog


class Design:
    def __init__(self, spec: Spec, plan: Plan, options: Options, name: str = "matcher") -> None:
        if not isinstance(name, str) or not is_module_name(name):
            raise Error(f"a module name must be a Verilog identifier and no keyword, but it is {name!r}")
        if options.report == "events" and len(plan.outputs) > END_OF_FRAME:
            raise Error(f"a record can name at most {END_OF_FRAME:,} outputs, but there are {len(plan.outputs):,}")
        self.spec, self.plan, self.options, self.name = spec, plan, options, name
        self.pipeline = _pipeline(plan, options)
        self.ports = ports_of(self.pipeline, name)

    @property
    def latency(self) -> int:
        """Clocks from the input ports to the output ports, for a result that need not wait."""
        return port_latency(self.pipeline)

    @property
    def capacity(self) -> int:
        """Input beats that are enough to fill every FIFO, if each of them has a result."""
        return capacity(self.pipeline)

    @cached_property
    def estimate(self) -> Estimate:
        return Estimate(self.pipeline)

    @property
    def size(self) -> Size:
        """Estimated, for the whole module."""
        return self.estimate.total + added_size(self.pipeline)

    @property
    def warnings(self) -> list[str]:
        return [*self.spec.warnings, *self.plan.warnings]

    def component(self) -> wiring.Component:
        return Datapath(self.pipeline)

    @cached_property
    def _written(self) -> Verilog:
        return write_verilog(self.spec, self.pipeline, self.name)

    @property
    def verilog(self) -> str:
        return self._written.text

    @property
    def signal_names(self) -> dict[str, str]:
        """From a signal's path among the Amaranth modules to its name in the flattened Verilog."""
        return self._written.names

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return manifest(self.spec, self.pipeline, self.name, self.estimate, self.size)


def _pipeline(plan: Plan, options: Options) -> Pipeline:
    """A limit on latency is for the whole circuit, so the matcher gets what the blocks around it leave."""
    added, limit = added_latency(plan, options), options.max_latency
    if limit is None or not added:
        return Pipeline(plan, options)
    least = Pipeline(plan, replace(options, optimize="area", levels=None, max_latency=None)).port_latency + added
    if limit < least:
        raise Error(f"the latency of this circuit cannot be below {least} clocks, but the limit is {limit}")
    return Pipeline(plan, replace(options, max_latency=limit - added))
