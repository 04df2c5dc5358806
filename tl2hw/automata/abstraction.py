"""Predicate abstraction: a wide condition such as `a + b < c` is one input to the automata, and not 96.

Nothing is lost, because the new inputs take exactly the combinations of values that the conditions can.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from random import Random
from typing import NamedTuple

from ..errors import LimitError
from ..limits import Limits
from ..logic.domain import Domain, Field
from ..vector.graph import Graph
from ..vector.ir import GATES, Circuit, Node, Op, bitwise
from ..walk import set_bits
from .bdd import bounded
from .conditions import Functions
from .letters import Predicates
from .ordering import WIDE, bus_bits

_MOST_CONDITIONS = 10
_SAMPLES = 1024


@dataclass(frozen=True)
class Abstraction:
    """Input n of `graph` stands for `conditions[n]` in the graph that it came from."""

    graph: Graph
    roots: list[int]
    domain: Predicates
    conditions: list[int]


class _Group(NamedTuple):
    """Conditions that read some of the same bits, with those bits as a mask."""

    bits: int
    members: list[int]

    @property
    def is_worth_naming(self) -> bool:
        return self.bits.bit_count() > WIDE and len(self.members) <= _MOST_CONDITIONS


def abstraction(graph: Graph, roots: Sequence[int], domain: Domain, limits: Limits) -> Abstraction | None:
    """Of the conditions on one position. None if `roots` have no wide one."""

    def together(members: list[int]) -> Circuit | None:
        if _seen_in_every_combination(graph.circuit(members), domain):
            return None
        return Functions(graph, members, limits, domain).combinations()

    if domain.kind != "signals" or domain.bits <= WIDE:
        return None
    return _abstract(graph, roots, domain, _groups(graph, roots, range(domain.bits), delays=False), together)


def abstraction_with_past(graph: Graph, root: int, domain: Domain, infinite: bool) -> Abstraction | None:
    """Of conditions such as `b == past(a)` too, so that no automaton has to remember a bus.

    A verdict on `infinite` words depends on what can come next, so there the past must never narrow that.
    """

    def together(members: list[int]) -> Circuit | None:
        if not infinite:
            return None
        functions = Functions(graph, members, graph.limits, domain)
        if not functions.are_controllable():
            raise LimitError("what these conditions can do next depends on earlier values of their buses")
        return functions.combinations()

    buses = bus_bits(domain)
    if not any(_is_delayed_bit(graph, index, buses) for index in graph.cone([root])):
        return None
    return _abstract(graph, [root], domain, _groups(graph, [root], buses, delays=True), together)


def _abstract(
    graph: Graph,
    roots: Sequence[int],
    domain: Domain,
    groups: list[_Group],
    together: Callable[[list[int]], Circuit | None],
) -> Abstraction | None:
    """`together` gives the values that a group can have, or None for all of them."""
    named = [group for group in groups if group.is_worth_naming]
    if not named:
        return None
    kept = (1 << domain.bits) - 1 - sum(group.bits for group in named)
    logic, conditions = Graph(graph.limits), list[int]()
    fields, constraints, related = list[Field](), list[int](), list[range]()
    read = {graph.nodes[index].param for index in graph.cone(roots) if graph.nodes[index].op is Op.INPUT}
    for field in domain.fields:
        if bits := [field.offset + bit for bit in set_bits(field.read(kept)) if field.offset + bit in read]:
            fields.append(Field(field.name, len(conditions), len(bits)))
            conditions += map(graph.input, bits)
    for _, members in named:
        places = range(len(conditions), len(conditions) + len(members))
        conditions += members
        fields += (Field(f"v{place}", place, 1) for place in places)
        with bounded():
            if constraint := together(members):
                constraints += constraint.evaluate(list(map(logic.input, places)), logic.gate)
                related.append(places)
    small = Graph(graph.limits)
    small.span = graph.span
    stand_ins = dict(zip(conditions, small.inputs(0, len(conditions)), strict=True))
    predicates = Predicates("signals", tuple(fields), (), logic.circuit([logic.both(*constraints)]), tuple(related))
    return Abstraction(small, small.copy(graph, roots, (), stand_ins), predicates, conditions)


def _is_delayed_bit(graph: Graph, index: int, bits: Container[int]) -> bool:
    node = graph.nodes[index]
    if node.op is not Op.SHIFT or node.ahead:
        return False
    return graph.nodes[node.args[0]].op is Op.INPUT and graph.nodes[node.args[0]].param in bits


def _groups(graph: Graph, roots: Sequence[int], data: Container[int], delays: bool) -> list[_Group]:
    """The largest parts that are gates on the `data` bits, or with `delays` on their earlier values too."""
    reads: dict[int, int] = {}
    outermost = dict.fromkeys(roots)
    for index in graph.cone(roots):
        node = graph.nodes[index]
        if node.op is Op.INPUT and node.param in data:
            reads[index] = 1 << node.param
        elif delays and (_is_delayed_bit(graph, index, data) or node == Node(Op.FIRST)):
            reads[index] = sum(reads[arg] for arg in node.args)
        elif node.op in GATES and all(arg in reads for arg in node.args):
            reads[index] = reduce(or_, (reads[arg] for arg in node.args), 0)
        else:
            outermost.update(dict.fromkeys(node.args))
    positive = (graph.nodes[index].args[0] if graph.nodes[index].op is Op.NOT else index for index in outermost)
    groups: list[_Group] = []
    for index in dict.fromkeys(index for index in positive if reads.get(index)):
        bits, members = reads[index], [index]
        for other in [group for group in groups if group.bits & bits]:
            bits, members = bits | other.bits, other.members + members
        groups = [*(group for group in groups if not group.bits & bits), _Group(bits, members)]
    return groups


def _seen_in_every_combination(conditions: Circuit, domain: Domain) -> bool:
    """Examples settle this even where no decision diagram is small, as for a product."""
    random, planes = Random(0), [0] * domain.bits
    for sample in range(_SAMPLES):
        shared = random.getrandbits(domain.bits)
        for field in domain.fields:
            values = (0, 0, 1, -1, random.getrandbits(2), random.getrandbits(field.width), shared, shared)
            for bit in set_bits(random.choice(values) & (1 << field.width) - 1):
                planes[field.offset + bit] |= 1 << sample
    results = conditions.evaluate(planes, bitwise(0, (1 << _SAMPLES) - 1))
    seen = {tuple(result >> sample & 1 for result in results) for sample in range(_SAMPLES)}
    return len(seen) == 1 << len(results)
