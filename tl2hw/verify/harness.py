"""The Verilog harnesses of a proof, and the Yosys commands that open the design for each."""

from __future__ import annotations

from dataclasses import dataclass

from ..hardware.design import Design
from ..hardware.matcher import banks, has_skid_buffers, queue_depth
from ..templates import render
from ..vector import boolean
from ..vector.graph import Graph
from ..vector.ir import TRUE, Node, Op
from ..vector.serial import Serial

_INPUTS = {
    "aclk": "clk",
    "aresetn": "!reset",
    "s_axis_tdata": "data",
    "s_axis_tkeep": "keep_bytes",
    "s_axis_tvalid": "offer",
    "s_axis_tready": "in_ready",
    "s_axis_tlast": "last",
    "m_axis_tready": "out_ready",
}
_OUTPUTS = {
    "m_axis_tvalid": "out_valid",
    "m_axis_tlast": "out_last",
    "m_axis_tuser": "out_keep",
    "m_axis_tdata": "out_data",
}


@dataclass(frozen=True)
class Harness:
    subject: str
    text: str
    observed: list[str]
    """Wires of the flattened design that become outputs."""
    cut: list[str]
    """Wires whose readers get a new input, named with `.i` after them."""
    depth: int | None = None
    """The clocks of induction after which its registers should match the design's; None if `hint` is inductive."""


def _escaped(connections: dict[str, str]) -> list[tuple[str, str]]:
    return [(f"\\{name} ", wire) for name, wire in connections.items()]


def _core_registers(design: Design, valids: list[str], last: str, keep: str, data: str) -> dict[str, str]:
    """Pairs the registers that hold a result with wires of a harness. `valids` has one for each part."""
    parts, lanes, pairs = design.pipeline.parts, design.pipeline.outputs[0].width, {}
    for number, (part, valid) in enumerate(zip(parts, valids, strict=True)):
        scope = f"stream.core.part{number}" if len(parts) > 1 else "stream.core"
        pairs[f"{scope}.o_valid"] = valid
        pairs[f"{scope}.result"] = f"{data}[{part.outputs.start * lanes} +: {len(part.outputs) * lanes}]"
    return pairs | {f"{scope}.o_last": last, f"{scope}.used": keep}


def _expression(node: Node) -> str:
    if node.op is Op.INPUT:
        return f"given[{node.param}]"
    if node.op is Op.NOT:
        return f"!n{node.args[0]}"
    sign = {Op.AND: " & ", Op.OR: " | "}.get(node.op, " ^ ")
    return sign.join(f"n{arg}" for arg in node.args) or f"1'b{node.op is Op.TRUE:d}"


def _model(design: Design) -> Serial:
    """Its outputs are the plan's, and then that the lane holds a symbol."""
    plan = design.plan
    graph, domain = Graph(plan.graph.limits), plan.domain
    lane = graph.inputs(0, domain.bits)
    outputs = graph.copy(plan.graph, list(plan.outputs.values()), lane)
    if design.options.report == "frame":
        outputs = [
            x if name in plan.verdicts else graph.since(TRUE, x) for name, x in zip(plan.outputs, outputs, strict=True)
        ]
    is_symbol = boolean.member(graph, lane, (1 << len(domain.letters)) - 1) if domain.letters else TRUE
    return Serial.of(graph, [*outputs, is_symbol], domain.bits)


def _plain_connections(design: Design) -> dict[str, str]:
    domain, width, lanes = design.spec.domain, design.options.width, design.pipeline.outputs[0].width
    wires = {"clk": "clk", "rst": "reset", "en": "offer", "last": "last", "valid": "out_valid"}
    names = iter(port.name for port in design.ports if port.source)
    for field in domain.fields:
        parts = (
            f"data[{8 * domain.lane_bytes * lane + field.offset} +: {field.width}]" for lane in reversed(range(width))
        )
        wires[next(names)] = "{" + ", ".join(parts) + "}"
    return wires | {name: f"out_data[{number * lanes} +: {lanes}]" for number, name in enumerate(names)}


def results_harness(design: Design, module: str, *, core_only: bool, known_timing: bool) -> Harness:
    """Holds the design, or only its core, to the serial model of its plan."""
    model, plan, pipeline, options = _model(design), design.plan, design.pipeline, design.options
    is_axis, depth = options.interface == "axis", queue_depth(pipeline)
    ahead = sum(register.ahead << place for place, register in enumerate(model.registers))
    relays = pipeline.relays_reset
    valids = [f"finished[{n}]" for n in range(len(pipeline.parts))] if relays else ["out_valid"] * len(pipeline.parts)
    core = _core_registers(design, valids, "out_last", "out_keep", "out_data")
    core |= {"stream.core.quiet": "quiet"} if relays else {}
    connections = _INPUTS | (core if core_only else _OUTPUTS) if is_axis else _plain_connections(design)
    text = render(
        "proof_model.v",
        input_bits=model.input_bits,
        registers=len(model.registers),
        nodes=list(map(_expression, model.step.nodes)),
        outputs=model.step.outputs,
    ) + render(
        "proof_results.v",
        module=module,
        # With the credits cut out, the core may be offered a beat in any clock.
        connections=_escaped(connections | ({"stream.credits.i": "any_credits"} if core_only else {})),
        free=[("any_credits", depth.bit_length())] * core_only,
        parts=len(valids) * (relays and core_only),
        reset_delay=2 * relays,
        width=options.width,
        lanes=pipeline.outputs[0].width,
        count=len(plan.outputs),
        input_bits=model.input_bits,
        lane_bits=8 * plan.domain.lane_bytes,
        registers=len(model.registers),
        ahead=ahead,
        dead=sum(((1 << x.width) - 1 ^ x.live) << number * x.width for number, x in enumerate(pipeline.outputs)),
        stages=pipeline.latency,
        is_axis=is_axis,
        stalls=is_axis and not core_only,
        per_frame=options.report == "frame",
        latency=pipeline.latency if known_timing and not pipeline.schedule.holding else None,
        counter_bits=(2 * depth).bit_length() if is_axis and not core_only else (pipeline.latency + 2).bit_length(),
    )
    return Harness(
        "the pipeline" if core_only else "the design",
        text,
        [*core] * core_only,
        ["stream.credits"] * core_only,
        pipeline.latency + 2,
    )


def ports_harness(design: Design, module: str) -> Harness:
    pipeline, depth = design.pipeline, queue_depth(design.pipeline)
    lanes = pipeline.outputs[0].width
    bits = lanes * len(pipeline.outputs)
    observed = {f"stream.{name}": name for name in ("credits", "spent", "returned")}
    registers = ["backlog", "write_at", "read_at", "o_valid"]
    registers += ["fetched", "held", "word"] * has_skid_buffers(pipeline)
    if pipeline.relays_reset:
        observed |= {f"stream.core.{name}": name for name in ("quiet", "was_reset")}
        observed |= {f"stream.core.part{n}.o_flush": f"flushes[{n}]" for n in range(len(pipeline.parts))}
    held = [places for _, places in banks(pipeline)]
    for bank, places in enumerate(held):
        queue = f"stream.queue{bank}"
        observed |= {f"{queue}.{name}": f"{name}{bank}" for name in registers}
        observed |= {f"{queue}.words[{n}]": f"words{bank}[{n * len(places)} +: {len(places)}]" for n in range(depth)}
    valids = [f"finished || quiet && (stale >> {n} & 1)" for n in range(len(pipeline.parts))]
    core = _core_registers(design, valids, "result[RESULT - 1]", f"result[{bits} +: {lanes}]", "result")
    cut = {f"{name}.i": wire for name, wire in core.items()}
    text = render(
        "proof_ports.v",
        module=module,
        connections=_escaped(_INPUTS | _OUTPUTS | observed | cut),
        width=design.options.width,
        lanes=lanes,
        lane_bits=8 * design.spec.domain.lane_bytes,
        result_bits=bits + lanes + 1,
        padded_bits=-(-bits // 8) * 8,
        depth=depth,
        banks=held,
        skids=has_skid_buffers(pipeline),
        parts=len(pipeline.parts) * pipeline.relays_reset,
        live=sum(1 << place for places in held for place in places),
        per_frame=design.options.report == "frame",
    )
    return Harness("the FIFO", text, list(observed), list(core))
