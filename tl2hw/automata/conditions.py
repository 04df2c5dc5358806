"""Which combinations of some vectors can occur at one position."""

from __future__ import annotations

from collections.abc import Sequence

from ..limits import Limits
from ..logic.domain import Domain
from ..vector.graph import Graph
from ..vector.ir import GATES, Circuit, Op, reachable
from .bdd import Bdd, Space, bounded
from .letters import refine
from .ordering import bus_bits, interleaved


def as_functions(
    graph: Graph, vectors: Sequence[int], limits: Limits | None = None, domain: Domain | None = None
) -> tuple[Space, list[Bdd]]:
    """The vectors as Boolean functions of the inputs and of the operations with memory, taken as free.

    With `domain`, its buses are interleaved.
    """
    cone = reachable(graph.nodes, vectors, GATES)
    leaves = [index for index in cone if graph.nodes[index].op not in GATES]
    if domain and (buses := bus_bits(domain)):
        bits = {n: graph.nodes[leaf].param for n, leaf in enumerate(leaves) if graph.nodes[leaf].op is Op.INPUT}
        logic = Graph(graph.limits)
        roots = logic.copy(graph, vectors, (), dict(zip(leaves, logic.inputs(0, len(leaves)), strict=True)))
        order = interleaved(logic.nodes, roots, {n: buses[bit] for n, bit in bits.items() if bit in buses}, {})
        leaves = list(dict.fromkeys([*(leaves[number] for number in order), *leaves]))
    space = Space(len(leaves), limits or graph.limits)
    values = dict(zip(leaves, space.variables, strict=True))
    for index in cone:
        if index not in values:
            values[index] = space.gate(graph.nodes[index].op, [values[arg] for arg in graph.nodes[index].args])
    return space, [values[vector] for vector in vectors]


def overlapping(graph: Graph, vector: int, others: Sequence[int]) -> list[bool]:
    """For each of `others`, false only if it never holds together with `vector`."""
    with bounded():
        _, (function, *functions) = as_functions(graph, [vector, *others])
        return [(function & other).satisfiable() for other in functions]


def combinations(
    graph: Graph, vectors: Sequence[int], limits: Limits | None = None, domain: Domain | None = None
) -> Circuit:
    """A function of one input for each vector, which is false only on values that they never have together."""
    logic = Graph(graph.limits)
    with bounded():
        space, functions = as_functions(graph, vectors, limits, domain)
        rows = [[part.imp(f).valid() for f in functions] for part in refine([space.true], functions, space)]
    cases = (logic.both(*(logic.xor(logic.input(n), int(not bit)) for n, bit in enumerate(row))) for row in rows)
    return logic.circuit([logic.either(*cases)])
