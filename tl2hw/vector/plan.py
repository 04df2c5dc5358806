"""A compiled spec: a graph with named outputs, and what it says about the hardware that they need."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import assert_never

from ..errors import Error
from ..logic.domain import Domain
from .graph import Graph
from .ir import TRUE, UNBOUNDED, Node, Op
from .listing import listing
from .monoid import modular_adder


@dataclass(frozen=True)
class Plan:
    domain: Domain
    graph: Graph
    outputs: dict[str, int]
    verdicts: frozenset[str] = frozenset()
    """The outputs of `accept`, `monitor` and automata, of which a frame's report is the last bit."""
    choices: dict[str, list[str]] = field(default_factory=dict)
    """For each rule, the constructions that the compiler chose, and why."""
    warnings: list[str] = field(default_factory=list)
    spelling: dict[str, str] = field(default_factory=dict)
    """The names that operators go by in the set that the user demanded."""

    def operators(self, outputs: Iterable[str]) -> list[str]:
        used = operators(self.graph, (self.outputs[name] for name in outputs))
        return sorted({self.spelling.get(name, name) for name in used})

    def cone(self) -> list[int]:
        return self.graph.cone(self.outputs.values())

    def lookahead(self) -> float:
        """How many later positions an output can depend on; infinite if it needs the whole frame."""
        reach: dict[int, float] = {}
        for index in self.cone():
            node = self.graph.nodes[index]
            own = 0 if not node.ahead else math.inf if node.op in UNBOUNDED else node.param or 1
            reach[index] = own + max((reach[arg] for arg in node.args), default=0)
        return max(reach.values())

    def require_bounded_future(self) -> None:
        for index in self.cone():
            node = self.graph.nodes[index]
            if node.ahead and node.op in UNBOUNDED:
                raise Error("a circuit cannot see the end of the frame, which this needs", self.graph.spans[index])
            if node.ahead and node.op is Op.WITHIN:
                self.graph.limits.check("repeat", node.param, "the look-ahead", self.graph.spans[index])

    def __str__(self) -> str:
        return listing(self.graph, self.domain, self.outputs)


def open_ended(graph: Graph) -> set[int]:
    """The nodes that depend on the rest of the frame, however long."""
    found: set[int] = set()
    for index, node in enumerate(graph.nodes):
        if (node.ahead and node.op in UNBOUNDED) or not found.isdisjoint(node.args):
            found.add(index)
    return found


def operators(graph: Graph, roots: Iterable[int]) -> list[str]:
    """The operators in use, in the spelling of `--operators`, with `X` for look-ahead and `nfa` for a machine."""
    return sorted({name for index in graph.cone(roots) if (name := _operator(graph.nodes[index]))})


def _operator(node: Node) -> str | None:
    match node.op:
        case Op.FIRST | Op.SHIFT | Op.WITHIN:
            return "X" if node.ahead else "Y"
        case Op.SINCE:
            if node.args[0] == TRUE:
                return "F" if node.ahead else "O"
            return "U" if node.ahead else "S"
        case Op.COUNT:
            name = "length" if node.args[0] == TRUE else "count"
            return f"{name}_ahead:{node.param}" if node.ahead else f"{name}:{node.param}"
        case Op.PRODUCT:
            return "prod" if node.param.is_group else "monoid"
        case Op.MACHINE:
            return "nfa"
        case Op.FALSE | Op.TRUE | Op.INPUT | Op.NOT | Op.AND | Op.OR | Op.XOR | Op.RESIDUE | Op.PLANE:
            return None
    assert_never(node.op)


def cost(graph: Graph, roots: Iterable[int], given: Iterable[int] = ()) -> float:
    """Roughly the LUTs for each lane of a wide circuit, leaving out what `given` needs. It ranks constructions."""
    return sum(_cost(graph.nodes[index]) for index in set(graph.cone(roots)) - set(graph.cone(given)))


def _cost(node: Node) -> float:
    gate = 0.4
    multiplications = 4  # For each lane, in a prefix network of 16 to 64 lanes.
    match node.op:
        case Op.FALSE | Op.TRUE | Op.INPUT | Op.NOT | Op.FIRST | Op.PLANE:
            return 0
        case Op.AND | Op.OR | Op.XOR:
            return gate * (len(node.args) - 1)
        case Op.SHIFT:
            return 0.1 + node.param / 32
        case Op.SINCE:
            return 1.5 if node.args[0] == TRUE else 3
        case Op.WITHIN:
            return min(6, math.log2(node.param + 1))
        case Op.COUNT:
            return 0.5 if node.args[0] == TRUE else multiplications * gate * modular_adder(node.param).size / 2
        case Op.RESIDUE:
            return gate
        case Op.PRODUCT:
            return multiplications * gate * float(node.param.multiply.size)
        case Op.MACHINE:
            # Its loop grows with the width, so any construction of sane size is better.
            return 2000 + gate * float(node.param.step.size)
    assert_never(node.op)
