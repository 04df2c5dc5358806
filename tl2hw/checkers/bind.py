"""The file that binds a compiled checker to the design whose assertions it checks."""

from __future__ import annotations

from ..hardware.design import Design
from ..hardware.text import comment
from ..templates import render
from .messages import place, string

_BINDABLE = ("plain", "position", 1)


def bind_file(design: Design) -> str | None:
    """There is one for SystemVerilog's assertions, behind the plain interface, at one sample a clock."""
    spec, options = design.spec, design.options
    if spec.top is None or spec.clock is None or (options.interface, options.report, options.width) != _BINDABLE:
        return None
    inputs = {port.source: port for port in design.ports if port.source and port.direction == "input"}
    outputs = {port.source: port.name for port in design.ports if port.source and port.direction == "output"}
    masks = {field.unknown_of: inputs[field.name].name for field in spec.domain.fields if field.unknown_of}
    signals = [field for field in spec.domain.fields if field.unknown_of is None]
    # A result leaves its last register at the edge `latency - 1` after its sample, and is read half a clock later.
    age = design.manifest["latency"] - 1
    when = "at the last clock edge" if age == 0 else f"{age + 1} clock edges ago"
    checks = []
    for rule in spec.rules:
        message = f"{rule.name} ({place(rule.span)}) {'was covered' if rule.kind == 'cover' else 'failed'} {when}"
        checks.append({"kind": rule.kind, "port": outputs[rule.name], "message": string(message)})
    return render(
        "bind.sv",
        name=design.name,
        top=spec.top if spec.top.isidentifier() else f"\\{spec.top} ",
        title=comment(spec.top),
        clock=spec.clock,
        signals=[
            {"path": f.name, "port": inputs[f.name].name, "width": f.width, "mask": masks.get(f.name)} for f in signals
        ],
        checks=checks,
        guard=" && ".join(spec.top_parameters),
        misfit=string(f"{design.name} was compiled for other parameters of {spec.top}; run tl2hw compile with these"),
    )
