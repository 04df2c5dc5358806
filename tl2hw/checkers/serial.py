"""A checker that gives its verdict in the clock of the sample, as an assertion does. It takes one sample a clock."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..compiler.planner import hardware_plan
from ..hardware.text import legal_names
from ..logic.spec import Spec
from ..templates import render
from ..vector.ir import Node, Op
from ..vector.serial import Serial

_OWN_NAMES = ("clk", "hit", "state")
_SIGNS = {Op.AND: " & ", Op.OR: " | ", Op.XOR: " ^ "}


@dataclass(frozen=True)
class Checker:
    body: str
    """Its module, from after the name."""
    connections: tuple[tuple[str, str], ...]
    """Each input port but `clk`, and the signal that it takes."""
    outputs: int
    """The bits of `hit`: one for each rule."""


def serial_checker(spec: Spec) -> Checker:
    plan, fields = hardware_plan(spec), spec.domain.fields
    serial = Serial.of(plan.graph, list(plan.outputs.values()), spec.domain.bits)
    signals = [field for field in fields if field.unknown_of is None]
    # The prefix keeps a signal's port apart from the gates, which are numbered.
    names = legal_names([f"in_{field.name}" for field in signals], _OWN_NAMES)
    ports = {field.name: name for field, name in zip(signals, names, strict=True)}

    inputs = []
    for field in fields:
        bits = [f"{ports[field.unknown_of or field.name]}[{place}]" for place in range(field.width)]
        inputs += [f"({bit} ^ {bit}) !== 1'b0" if field.unknown_of else f"{bit} === 1'b1" for bit in bits]
    inputs += [f"state[{place}]" for place in range(len(serial.registers))]
    results = [f"n{index}" for index in serial.step.outputs]
    body = render(
        "serial_checker.v",
        ports=[(ports[field.name], field.width) for field in signals],
        gates=[_gate(node, inputs) for node in serial.step.nodes],
        hits=results[: serial.output_count],
        updates=results[serial.output_count :],
        edge="negedge" if str(spec.clock).startswith("!") else "posedge",
    )
    return Checker(body, tuple((ports[field.name], field.name) for field in signals), serial.output_count)


def _gate(node: Node, inputs: Sequence[str]) -> str:
    if node.op is Op.INPUT:
        return inputs[int(node.param)]
    if node.op in (Op.FALSE, Op.TRUE):
        return "1'b1" if node.op is Op.TRUE else "1'b0"
    if node.op is Op.NOT:
        return f"~n{node.args[0]}"
    return _SIGNS[node.op].join(f"n{arg}" for arg in node.args)
