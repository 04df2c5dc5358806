"""The vector IR: a hash-consed DAG whose nodes are bit vectors with one bit for each position of a frame.

A node is an index into `Graph.nodes`, and its arguments have smaller indices. Every operation with memory
starts each frame at zero. With `ahead` set, it is its own mirror image: it runs from the frame's end.

    FALSE, TRUE
    INPUT      param = j         bit j of the lane
    NOT, AND, OR, XOR            position by position; the last three take any number of arguments
    FIRST                        position 0 (the last position, if `ahead`)
    SHIFT      x, param = k      x as it was k positions earlier
    SINCE      a, b              b held, and a has held at each position after it
    WITHIN     a, b, param = n   the same, with b at most n positions back
    COUNT      x, param = q      not a vector: how often x has held, modulo q
    RESIDUE    count, param = r  that count is r
    PRODUCT    planes, param     not a vector: the running product in a `Monoid`, whose identity is all zeros
    MACHINE    inputs, param     not a vector: the outputs of a `Machine`, which takes one position at a time
    PLANE      of, param = j     bit j of a PRODUCT, or output j of a MACHINE
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import reduce
from typing import Any, NamedTuple, TypeAlias, TypeVar, assert_never

T = TypeVar("T")


class Op(Enum):
    FALSE = auto()
    TRUE = auto()
    INPUT = auto()
    NOT = auto()
    AND = auto()
    OR = auto()
    XOR = auto()
    FIRST = auto()
    SHIFT = auto()
    SINCE = auto()
    WITHIN = auto()
    COUNT = auto()
    RESIDUE = auto()
    PRODUCT = auto()
    MACHINE = auto()
    PLANE = auto()


def _has_unbounded_memory(op: Op) -> bool:
    match op:
        case Op.SINCE | Op.COUNT | Op.PRODUCT | Op.MACHINE:
            return True
        case Op.FIRST | Op.SHIFT | Op.WITHIN:
            return False
        case Op.FALSE | Op.TRUE | Op.INPUT | Op.NOT | Op.AND | Op.OR | Op.XOR | Op.RESIDUE | Op.PLANE:
            return False
    assert_never(op)


GATES = frozenset({Op.FALSE, Op.TRUE, Op.NOT, Op.AND, Op.OR, Op.XOR})
UNBOUNDED = frozenset(filter(_has_unbounded_memory, Op))
FALSE, TRUE = 0, 1

Gate: TypeAlias = Callable[[Op, Sequence[T]], T]
"""Applies one of the `GATES` to values of some kind: nodes, arrays, wires or decision diagrams."""


class Node(NamedTuple):
    op: Op
    args: tuple[int, ...] = ()
    param: Any = None
    ahead: bool = False


def reachable(nodes: Sequence[Node], roots: Iterable[int], through: frozenset[Op] | None = None) -> list[int]:
    """The nodes that `roots` depend on, arguments first. With `through`, only those operations are entered."""
    found = set(roots)
    pending = list(found)
    while pending:
        node = nodes[pending.pop()]
        if through is None or node.op in through:
            fresh = [arg for arg in node.args if arg not in found]
            found.update(fresh)
            pending.extend(fresh)
    return sorted(found)


_OPERATORS = {Op.AND: operator.and_, Op.OR: operator.or_, Op.XOR: operator.xor}


def bitwise(zero: T, one: T) -> Gate[T]:
    """The gates for any values that have Python's `&`, `|` and `^`."""

    def gate(op: Op, args: Sequence[T]) -> T:
        if op is Op.NOT:
            return operator.xor(args[0], one)
        if op in _OPERATORS:
            return reduce(_OPERATORS[op], args)
        return {Op.FALSE: zero, Op.TRUE: one}[op]

    return gate


@dataclass(frozen=True)
class Circuit:
    """A Boolean function with several outputs, made of INPUT nodes and gates."""

    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]

    @staticmethod
    def of(nodes: Sequence[Node], outputs: Sequence[int]) -> Circuit:
        place = {index: number for number, index in enumerate(reachable(nodes, outputs))}
        kept = (nodes[index]._replace(args=tuple(place[arg] for arg in nodes[index].args)) for index in place)
        return Circuit(tuple(kept), tuple(place[output] for output in outputs))

    @property
    def size(self) -> int:
        """Two-input gates."""
        return sum(max(0, len(node.args) - 1) for node in self.nodes)

    def evaluate(self, inputs: Sequence[T], gate: Gate[T]) -> list[T]:
        values: list[T] = []
        for op, args, param, _ in self.nodes:
            values.append(inputs[param] if op is Op.INPUT else gate(op, [values[arg] for arg in args]))
        return [values[output] for output in self.outputs]


@dataclass(frozen=True)
class Machine:
    """`step` maps the state bits, then the inputs, to the next state bits, then the outputs."""

    step: Circuit
    state_bits: int
