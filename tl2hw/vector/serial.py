"""A graph as one Boolean step that takes a single position: the textbook monitor, with plain registers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, assert_never

from . import boolean
from .graph import Graph
from .ir import FALSE, TRUE, Circuit, Node, Op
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
            builder.add(index, graph.nodes[index])
        roots = [*(builder.values[output] for output in outputs), *builder.updates]
        return Serial(builder.logic.circuit(roots), input_bits, tuple(builder.registers))


class _Builder:
    def __init__(self, graph: Graph, input_bits: int) -> None:
        self.logic = Graph(graph.limits)
        self.logic.span = graph.span
        self.input_bits = input_bits
        self.values: dict[int, Any] = {}
        self.registers: list[Register] = []
        self.updates: list[int] = []

    def add(self, index: int, node: Node) -> None:
        size = memory_bits(node)
        old = self.logic.inputs(self.input_bits + len(self.registers), size)
        self.registers += [Register(index, bit, node.ahead) for bit in range(size)]
        self.values[index], new = self._step(node, [self.values[arg] for arg in node.args], old)
        self.updates += new

    def _step(self, node: Node, args: list[Any], old: list[int]) -> tuple[int | list[int], list[int]]:
        """The node's value, and its registers' new values."""
        logic = self.logic
        match node.op:
            case Op.FALSE | Op.TRUE | Op.NOT | Op.AND | Op.OR | Op.XOR:
                return logic.gate(node.op, args), []
            case Op.INPUT:
                return logic.input(node.param), []
            case Op.PLANE:
                return args[0][node.param], []
            case Op.RESIDUE:
                return boolean.equal(logic, args[0], boolean.constant(node.param, len(args[0]))), []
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
            case Op.MACHINE:
                new = node.param.step.evaluate([*old, *args], logic.gate)
                return new[len(old) :], new[: len(old)]
        assert_never(node.op)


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
        case Op.FALSE | Op.TRUE | Op.INPUT | Op.NOT | Op.AND | Op.OR | Op.XOR | Op.RESIDUE | Op.PLANE:
            return 0
    assert_never(node.op)
