"""A graph as one Boolean step that takes a single position: the textbook monitor, with plain registers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from . import boolean
from .graph import Graph
from .ir import FALSE, GATES, TRUE, Circuit, Machine, Node, Op
from .monoid import modular_adder


@dataclass(frozen=True)
class Register:
    """Bit `bit` of the memory of `node`. It starts at zero, at the frame's end if `ahead`."""

    node: int
    bit: int
    ahead: bool


@dataclass(frozen=True)
class Serial:
    """`step` maps the lane's bits, then the registers, to the outputs, then the registers' new values.

    A register that runs `ahead` is read from the next position and written for the previous one.
    """

    step: Circuit
    input_bits: int
    registers: tuple[Register, ...]

    @property
    def output_count(self) -> int:
        return len(self.step.outputs) - len(self.registers)

    @staticmethod
    def of(graph: Graph, outputs: Sequence[int], input_bits: int) -> Serial:
        builder = _Builder(graph, input_bits)
        for index in graph.cone(outputs):
            builder.values[index] = builder.step(index, graph.nodes[index])
        roots = [*(builder.values[output] for output in outputs), *builder.updates]
        return Serial(builder.logic.circuit(roots), input_bits, tuple(builder.registers))

    @staticmethod
    def of_machine(machine: Machine, input_bits: int, like: Graph) -> Serial:
        graph = Graph(like.limits)
        count = len(machine.step.outputs) - machine.state_bits
        return Serial.of(
            graph, graph.planes(Node(Op.MACHINE, tuple(graph.inputs(0, input_bits)), machine), count), input_bits
        )


class _Builder:
    def __init__(self, graph: Graph, input_bits: int) -> None:
        self.logic = Graph(graph.limits)
        self.logic.span = graph.span
        self.input_bits = input_bits
        self.values: dict[int, Any] = {}
        self.registers: list[Register] = []
        self.updates: list[int] = []

    def step(self, index: int, node: Node) -> int | list[int]:
        logic = self.logic
        args = [self.values[arg] for arg in node.args]
        if node.op in GATES:
            return logic.gate(node.op, args)
        if node.op is Op.INPUT:
            return logic.input(node.param)
        if node.op is Op.PLANE:
            return int(args[0][node.param])
        if node.op is Op.RESIDUE:
            return boolean.equal(logic, args[0], boolean.constant(node.param, len(args[0])))
        size = memory_bits(node)
        old = logic.inputs(self.input_bits + len(self.registers), size)
        self.registers += [Register(index, bit, node.ahead) for bit in range(size)]
        value, new = self._remember(node, args, old)
        self.updates += new
        return value

    def _remember(self, node: Node, args: list[int], old: list[int]) -> tuple[int | list[int], list[int]]:
        logic = self.logic
        match node.op:
            case Op.FIRST:
                return logic.invert(old[0]), [TRUE]
            case Op.SHIFT:
                return old[-1], [args[0], *old[:-1]]
            case Op.SINCE:
                value = logic.either(args[1], logic.both(args[0], old[0]))
                return value, [value]
            case Op.WITHIN:
                # The register counts the positions that the last trigger still reaches.
                running = logic.both(args[0], logic.either(*old))
                fewer = boolean.add(logic, old, [TRUE] * len(old))
                full = boolean.constant(node.param, len(old))
                new = [logic.mux(args[1], full[bit], logic.both(running, fewer[bit])) for bit in range(len(old))]
                return logic.either(args[1], running), new
            case Op.COUNT:
                new = modular_adder(node.param).evaluate([*old, args[0], *[FALSE] * (len(old) - 1)], logic.gate)
                return new, new
            case Op.PRODUCT:
                new = node.param.multiply.evaluate([*args, *old] if node.ahead else [*old, *args], logic.gate)
                return new, new
        new = node.param.step.evaluate([*old, *args], logic.gate)
        return new[len(old) :], new[: len(old)]


def memory_bits(node: Node) -> int:
    """How many bits a node must remember from one position to the next."""
    match node.op:
        case Op.FIRST | Op.SINCE:
            return 1
        case Op.SHIFT:
            return int(node.param)
        case Op.WITHIN:
            return int(node.param.bit_length())
        case Op.COUNT:
            return int((node.param - 1).bit_length())
        case Op.PRODUCT:
            return int(node.param.bits)
        case Op.MACHINE:
            return int(node.param.state_bits)
    return 0
