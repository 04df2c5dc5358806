"""The JSON description that is written beside the Verilog."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from ..logic.spec import Spec
from .estimate import Estimate
from .formats import layout
from .pipeline import Pipeline
from .ports import ports_of
from .size import Size
from .streams.datapath import port_latency

VERSION = 1
_COSTLIEST = 5


def manifest(spec: Spec, pipeline: Pipeline, name: str, estimate: Estimate, size: Size) -> dict[str, Any]:
    plan, options, domain = pipeline.plan, pipeline.options, spec.domain
    lanes = 1 if options.per_frame else options.width
    rules = {output: rule for rule in spec.rules for output in rule.outputs}
    outputs = [
        {
            "name": output,
            "kind": rules[output].kind,
            "formula": rules[output].text,
            "first_bit": None if options.report == "events" else number * lanes,
            "operators": plan.operators([output]),
            "choices": plan.choices.get(rules[output].name, []),
            "estimate": estimate.outputs[output].rounded(),
        }
        for number, output in enumerate(plan.outputs)
    ]
    return {
        "version": VERSION,
        "module": name,
        "width": options.width,
        "interface": options.interface,
        "report": options.report,
        "optimize": options.optimize,
        "target": options.target or "ecp5",
        "tkeep": options.tkeep,
        "latency": port_latency(pipeline),
        "lookahead_beats": len(pipeline.schedule.holding),
        "lane": {
            "kind": domain.kind,
            "bytes": domain.lane_bytes,
            "fields": [asdict(field) for field in domain.fields],
            "letters": list(domain.letters),
        },
        "bit_order": "lane 0 is the earliest and sits in the low bits; an output's lanes start at its first_bit",
        "ports": [asdict(port) for port in ports_of(pipeline, name)],
        **layout(options, len(outputs)),
        "operators": plan.operators(plan.outputs),
        "estimate": size.rounded(),
        "costliest": [output for output, _ in estimate.costliest(_COSTLIEST)],
        "outputs": outputs,
        "warnings": [*spec.warnings, *plan.warnings],
    }
