"""One circuit for a spec, with everything that can be made from it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from ..errors import Error
from ..logic.spec import Spec
from ..vector.plan import Plan
from .manifest import manifest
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

    @cached_property
    def verilog(self) -> str:
        return to_verilog(self.spec, self.pipeline, self.name)

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return manifest(self.spec, self.pipeline, self.name)
