"""Which combinations of some vectors can occur at one position."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from ..limits import Limits
from ..logic.domain import Domain
from ..vector.graph import Graph
from ..vector.ir import GATES, Circuit, Op, reachable
from .bdd import Bdd, Space, bounded
from .letters import refine
from .ordering import bus_bits, interleaved


class Functions:
    """Vectors as Boolean functions of the inputs and of the operations with memory, taken as free.

    With `domain`, its buses are interleaved.
    """

    def __init__(
        self, graph: Graph, vectors: Sequence[int], limits: Limits | None = None, domain: Domain | None = None
    ) -> None:
        self.graph = graph
        cone = reachable(graph.nodes, vectors, GATES)
        leaves = [index for index in cone if graph.nodes[index].op not in GATES]
        if domain and (buses := bus_bits(domain)):
            leaves = _in_bus_order(graph, vectors, leaves, buses)
        self.space = space = Space(len(leaves), limits or graph.limits)
        self.leaves = dict(zip(leaves, space.variables, strict=True))
        values = dict(self.leaves)
        for index in cone:
            if index not in values:
                values[index] = space.gate(graph.nodes[index].op, [values[arg] for arg in graph.nodes[index].args])
        self.functions = [values[vector] for vector in vectors]

    @cached_property
    def _classes(self) -> list[Bdd]:
        return refine([self.space.true], self.functions, self.space)

    def combinations(self) -> Circuit:
        """A function of one input for each vector, which is false only on values that they never have together."""
        logic, cases = Graph(self.graph.limits), []
        for part in self._classes:
            bits = zip(logic.inputs(0, len(self.functions)), self.functions, strict=True)
            cases.append(logic.both(*(bit if part.imp(own).valid() else logic.invert(bit) for bit, own in bits)))
        return logic.circuit([logic.either(*cases)])

    def are_controllable(self) -> bool:
        """Whether, after position 0, the inputs can give each of the combinations whatever came before."""
        inputs, started = (
            [variable for index, variable in self.leaves.items() if self.graph.nodes[index].op is op]
            for op in (Op.INPUT, Op.FIRST)
        )
        later = ~self.space.any_of(started)
        return all(later.imp(part.exists(self.space.all_of(inputs))).valid() for part in self._classes)


def _in_bus_order(graph: Graph, vectors: Sequence[int], leaves: list[int], buses: Mapping[int, int]) -> list[int]:
    logic, significance = Graph(graph.limits), {}
    roots = logic.copy(graph, vectors, (), dict(zip(leaves, logic.inputs(0, len(leaves)), strict=True)))
    for number, leaf in enumerate(leaves):
        node = graph.nodes[leaf]
        source = graph.nodes[node.args[0]] if node.op is Op.SHIFT else node
        if source.op is Op.INPUT and source.param in buses:
            significance[number] = buses[source.param]
    order = interleaved(logic.nodes, roots, significance, {})
    return list(dict.fromkeys([*(leaves[number] for number in order), *leaves]))


def overlapping(graph: Graph, vector: int, others: Sequence[int]) -> list[bool]:
    """For each of `others`, false only if it never holds together with `vector`."""
    with bounded():
        function, *functions = Functions(graph, [vector, *others]).functions
        return [(function & other).satisfiable() for other in functions]


def combinations(graph: Graph, vectors: Sequence[int]) -> Circuit:
    with bounded():
        return Functions(graph, vectors).combinations()
