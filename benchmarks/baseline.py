"""The usual wide circuit: a one-hot NFA or serial monitor, unrolled W times, behind pipelined class decoders."""

from dataclasses import replace

from tl2hw.compiler.planner import analysis_plan
from tl2hw.vector.graph import Graph
from tl2hw.vector.ir import GATES, Machine, Op
from tl2hw.vector.runs import run_machine
from tl2hw.vector.serial import Serial


def unrolled_plan(spec):
    plan = analysis_plan(spec)
    graph, cone = plan.graph, plan.cone()
    stateless = set()
    for index in cone:
        node = graph.nodes[index]
        if node.op is Op.INPUT or (node.op in GATES and stateless.issuperset(node.args)):
            stateless.add(index)
    decoders = sorted(
        {arg for index in cone if index not in stateless for arg in graph.nodes[index].args} & stateless - {0, 1}
    )
    inner = Graph(spec.limits)
    copies = {0: 0, 1: 1} | dict(zip(decoders, inner.inputs(0, len(decoders)), strict=True))
    for index in cone:
        if index not in stateless:
            copies[index] = inner.add(
                graph.nodes[index]._replace(args=tuple(copies[arg] for arg in graph.nodes[index].args))
            )
    serial = Serial.of(inner, [copies[index] for index in plan.outputs.values()], len(decoders))
    logic, bits, count = Graph(spec.limits), len(serial.registers), serial.output_count
    results = serial.step.evaluate([*logic.inputs(bits, len(decoders)), *logic.inputs(0, bits)], logic.gate)
    outputs = run_machine(graph, Machine(logic.circuit([*results[count:], *results[:count]]), bits), decoders)
    return replace(plan, outputs=dict(zip(plan.outputs, outputs, strict=True)))
