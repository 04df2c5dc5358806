"""A checker that gives its verdict in the clock of the sample, as an assertion does. It takes one sample a clock."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..compiler.planner import hardware_plan
from ..hardware.text import legal_names
from ..logic.derived import high
from ..logic.domain import Field
from ..logic.formula import FALSE, Const, Formula, Junction, Member, Not, nodes_of
from ..logic.spec import Rule, Spec
from ..sva.values import Value
from ..templates import render
from ..vector.ir import Node, Op
from ..vector.serial import Serial

_OWN_NAMES = ("clk", "hit", "state")
_SIGNS = {Op.AND: " & ", Op.OR: " | ", Op.XOR: " ^ "}


@dataclass(frozen=True)
class Checker:
    body: str
    """Its module, between the name and `endmodule`; or if it is inline, only items. `hit` has a bit for each rule."""
    connections: tuple[tuple[str, str], ...]
    """Each input port but `clk`, and the signal that it takes."""


def serial_checker(spec: Spec, shown: Value, inline: bool) -> Checker:
    """`shown` is an output too, for the messages of the action blocks."""
    prefix = "tl2hw_" if inline else ""
    signals = [field for field in spec.domain.fields if field.unknown_of is None]
    # The prefix keeps a signal's port apart from the gates, which are numbered.
    names = legal_names([f"{prefix}in_{field.name}" for field in signals], _OWN_NAMES)
    ports = {field.name: name for field, name in zip(signals, names, strict=True)}
    inputs = []
    for field in spec.domain.fields:
        bits = [f"{ports[field.unknown_of or field.name]}[{place}]" for place in range(field.width)]
        inputs += [f"({bit} ^ {bit}) !== 1'b0" if field.unknown_of else f"{bit} === 1'b1" for bit in bits]

    rules, pulses = _interruptible(spec, prefix)
    extras = [*shown.ones, *shown.unknown, *pulses]
    rules += [Rule("match", f"${number}", formula, "") for number, formula in enumerate(extras)]
    domain = replace(spec.domain, fields=(*spec.domain.fields, *pulses.values()))
    plan = hardware_plan(replace(spec, domain=domain, definitions=tuple(rules)))
    serial = Serial.of(plan.graph, list(plan.outputs.values()), domain.bits)
    inputs += [pulse.name for pulse in pulses.values()]
    inputs += [f"{prefix}state[{place}]" for place in range(len(serial.registers))]

    gates = [_gate(node, inputs, prefix) for node in serial.step.nodes]
    results = [f"{prefix}n{index}" for index in serial.step.outputs]
    wires = dict(zip(extras, results[len(spec.rules) : serial.output_count], strict=True))
    body = render(
        "serial_checker.v",
        prefix=prefix,
        clock=str(spec.clock).removeprefix("!"),
        ports=[(ports[field.name], field.width, field.name) for field in signals],
        gates=gates,
        hits=results[: len(spec.rules)],
        shown=[f"{wires[x]}?1'bx:{wires[one]}" for one, x in zip(shown.ones, shown.unknown, strict=True)],
        pulses=[(pulse.name, wires[condition]) for condition, pulse in pulses.items() if pulse.name in gates],
        updates=results[serial.output_count :],
        edge="negedge" if str(spec.clock).startswith("!") else "posedge",
    )
    return Checker(body, tuple((ports[field.name], field.name) for field in signals))


def _interruptible(spec: Spec, prefix: str) -> tuple[list[Rule], dict[Formula, Field]]:
    """The rules, each with one more input that says its `disable iff` held since the last edge; and those inputs."""
    rules: list[Rule] = []
    pulses: dict[Formula, Field] = {}
    for rule in spec.rules:
        assertion = rule.assertion
        assert assertion is not None and rule.kind in ("assert", "assume", "cover")
        if assertion.disable is not FALSE and _has_no_memory(assertion.disable):
            new = Field(f"{prefix}pulse{len(pulses)}", spec.domain.bits + len(pulses), 1)
            assertion = replace(assertion, interrupt=high(pulses.setdefault(assertion.disable, new)))
        rules.append(Rule.of_assertion(rule.kind, rule.name, assertion, rule.text, rule.span))
    return rules, pulses


def _has_no_memory(condition: Formula) -> bool:
    """Only then has it a value between the edges."""
    return all(isinstance(node, Const | Member | Not | Junction) for node in nodes_of([condition]))


def _gate(node: Node, inputs: Sequence[str], prefix: str) -> str:
    if node.op is Op.INPUT:
        return inputs[int(node.param)]
    if node.op in (Op.FALSE, Op.TRUE):
        return "1'b1" if node.op is Op.TRUE else "1'b0"
    if node.op is Op.NOT:
        return f"~{prefix}n{node.args[0]}"
    return _SIGNS[node.op].join(f"{prefix}n{arg}" for arg in node.args)
