"""A plan for inputs that may be X, as two ordinary vectors for each of its own.

One says where the value is surely 1, and the other where it may be. Shifts and sinces are monotone, so each works on
the two apart, and `not` swaps them. This is Kleene's logic: it never calls a value sure that is not. It can miss that
two unknown terms cancel.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple, assert_never

from ..logic.domain import Domain, Field
from ..logic.spec import Spec
from ..vector.graph import Graph
from ..vector.ir import FALSE, TRUE, Machine, Node, Op
from ..vector.plan import Plan
from .worst_case import worst_cases

_GROWTH = 6


class Rails(NamedTuple):
    surely: int
    maybe: int


def with_doubts(plan: Plan, spec: Spec) -> Plan:
    """Its lane is the old one, with 0 for each X, and then a mask of the Xs. Only `spec`'s signals have any.

    Its outputs are where the old ones surely hold, and then where each of them is in doubt.
    """
    size, limits = 8 * plan.domain.lane_bytes, plan.graph.limits
    graph = Graph(replace(limits, nodes=_GROWTH * limits.nodes))
    signals = (field for field in spec.domain.fields if field.unknown_of is None)
    may_be_unknown = sum((1 << field.width) - 1 << field.offset for field in signals)
    inputs = [
        Rails(x, graph.either(x, graph.input(size + bit)) if may_be_unknown >> bit & 1 else x)
        for bit, x in enumerate(graph.inputs(0, size))
    ]
    found = _Translation(graph, plan.graph.nodes, inputs).of(plan.cone(), list(plan.outputs.values()))
    outputs = {name: rails.surely for name, rails in zip(plan.outputs, found, strict=True)}
    outputs |= {f"{name}?": _doubt(graph, rails) for name, rails in zip(plan.outputs, found, strict=True)}
    flags = [graph.either(*graph.inputs(size + field.offset, field.width)) for field in spec.domain.fields]
    for name, worst in worst_cases(spec).items():
        (violated,) = graph.copy(worst.graph, [worst.outputs[name]], [*graph.inputs(0, spec.domain.bits), *flags])
        outputs[f"{name}?"] = graph.both(outputs[f"{name}?"], violated)
    return Plan(Domain("signals", (Field("lane", 0, 2 * size),)), graph, outputs)


def _doubt(graph: Graph, rails: Rails) -> int:
    return graph.both(rails.maybe, graph.invert(rails.surely))


class _Translation:
    def __init__(self, graph: Graph, nodes: Sequence[Node], inputs: Sequence[Rails]) -> None:
        self.graph, self.nodes, self.inputs = graph, nodes, inputs
        self.vectors: dict[int, Rails] = {}
        self.bundles: dict[int, tuple[int, int]] = {}
        """A count, a product or a machine, with the vector from which it is in doubt."""

    def of(self, order: Sequence[int], roots: Sequence[int]) -> list[Rails]:
        for index in order:
            self._translate(index, self.nodes[index])
        return [self.vectors[root] for root in roots]

    def _translate(self, index: int, node: Node) -> None:
        graph = self.graph
        args = [self.vectors[arg] for arg in node.args if arg in self.vectors]
        match node.op:
            case Op.FALSE | Op.TRUE | Op.FIRST:
                self.vectors[index] = Rails(graph.add(node), graph.add(node))
            case Op.INPUT:
                self.vectors[index] = self.inputs[node.param]
            case Op.NOT:
                self.vectors[index] = self._invert(args[0])
            case Op.AND:
                self.vectors[index] = self._both(*args)
            case Op.OR:
                self.vectors[index] = self._either(*args, *self._consensus(node))
            case Op.XOR:
                self.vectors[index] = reduce(self._xor, args)
            case Op.SHIFT:
                self.vectors[index] = Rails(*(graph.shift(x, node.param, node.ahead) for x in args[0]))
            case Op.SINCE | Op.WITHIN:
                pairs = zip(*args, strict=True)
                self.vectors[index] = Rails(*(graph.since(a, b, node.param, node.ahead) for a, b in pairs))
            case Op.COUNT | Op.PRODUCT:
                doubt = graph.since(TRUE, graph.either(*(_doubt(graph, x) for x in args)), ahead=node.ahead)
                self.bundles[index] = graph.add(node._replace(args=tuple(x.surely for x in args))), doubt
            case Op.MACHINE:
                self.bundles[index] = self._machine(node, args), FALSE
            case Op.RESIDUE | Op.PLANE:
                self.vectors[index] = self._part(node)
            case _:
                assert_never(node.op)

    def _invert(self, x: Rails) -> Rails:
        return Rails(self.graph.invert(x.maybe), self.graph.invert(x.surely))

    def _both(self, *args: Rails) -> Rails:
        return Rails(*(self.graph.both(*rail) for rail in zip(*args, strict=True))) if args else Rails(TRUE, TRUE)

    def _either(self, *args: Rails) -> Rails:
        return Rails(*(self.graph.either(*rail) for rail in zip(*args, strict=True)))

    def _xor(self, a: Rails, b: Rails) -> Rails:
        graph = self.graph
        value, doubt = graph.xor(a.surely, b.surely), graph.either(_doubt(graph, a), _doubt(graph, b))
        return Rails(graph.both(value, graph.invert(doubt)), graph.either(value, doubt))

    def _consensus(self, node: Node) -> list[Rails]:
        """`s & a | !s & b` is 1 where `a` and `b` are, whatever `s` is."""
        if len(node.args) != 2:
            return []
        nodes = self.nodes
        left, right = (set(nodes[arg].args) if nodes[arg].op is Op.AND else {arg} for arg in node.args)
        for one, other in ((left, right), (right, left)):
            for term in sorted(one):
                if nodes[term].op is Op.NOT and (select := nodes[term].args[0]) in other:
                    return [self._both(*(self.vectors[x] for x in sorted(one - {term} | other - {select})))]
        return []

    def _machine(self, node: Node, args: list[Rails]) -> int:
        """The same translation, of its step."""
        step, logic = node.param.step, Graph(self.graph.limits)
        wires = logic.inputs(0, 2 * (node.param.state_bits + len(args)))
        inputs = [Rails(*pair) for pair in zip(wires[0::2], wires[1::2], strict=True)]
        outputs = _Translation(logic, step.nodes, inputs).of(range(len(step.nodes)), step.outputs)
        machine = Machine(logic.circuit([x for rails in outputs for x in rails]), 2 * node.param.state_bits)
        return self.graph.add(node._replace(args=tuple(x for rails in args for x in rails), param=machine))

    def _part(self, node: Node) -> Rails:
        graph, (bundle, doubt) = self.graph, self.bundles[node.args[0]]
        if self.nodes[node.args[0]].op is Op.MACHINE:
            return Rails(*(graph.add(Node(Op.PLANE, (bundle,), 2 * node.param + rail)) for rail in range(2)))
        value = graph.add(node._replace(args=(bundle,)))
        return Rails(graph.both(value, graph.invert(doubt)), graph.either(value, doubt))
