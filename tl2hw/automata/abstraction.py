"""Predicate abstraction: a wide condition such as `a + b < c` is one input to the automata, and not 96.

Nothing is lost, because the new inputs take exactly the combinations of values that the conditions can.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from ..limits import Limits
from ..logic.domain import Domain, Field
from ..vector.graph import Graph
from ..vector.ir import FALSE, GATES, TRUE, Circuit, Op, bitwise
from ..walk import set_bits
from .conditions import combinations
from .letters import Predicates
from .ordering import WIDE

_MOST_CONDITIONS = 10
_SAMPLES = 1024


@dataclass(frozen=True)
class Abstraction:
    """Input n of `graph` stands for `conditions[n]` in the graph that it came from."""

    graph: Graph
    roots: list[int]
    domain: Predicates
    conditions: list[int]


def abstraction(graph: Graph, roots: Sequence[int], domain: Domain, limits: Limits) -> Abstraction | None:
    """None if `roots` have no wide condition."""
    if domain.kind != "signals" or domain.bits <= WIDE:
        return None
    groups = _groups(graph, roots)
    named = [members for bits, members in groups if _is_worth_naming(bits, members)]
    if not named:
        return None
    kept = sum(bits for bits, members in groups if not _is_worth_naming(bits, members))
    logic, conditions = Graph(graph.limits), list[int]()
    fields, constraints, related = list[Field](), list[int](), list[range]()
    for field in domain.fields:
        if bits := [field.offset + bit for bit in set_bits(field.read(kept))]:
            fields.append(Field(field.name, len(conditions), len(bits)))
            conditions += map(graph.input, bits)
    for members in named:
        start = len(conditions)
        conditions += members
        fields += (Field(f"v{n}", n, 1) for n in range(start, len(conditions)))
        if not _seen_in_every_combination(graph.circuit(members), domain):
            constraints += combinations(graph, members, limits, domain).evaluate(
                logic.inputs(start, len(members)), logic.gate
            )
            related.append(range(start, len(conditions)))
    small = Graph(graph.limits)
    small.span = graph.span
    stand_ins = dict(zip(conditions, small.inputs(0, len(conditions)), strict=True))
    predicates = Predicates("signals", tuple(fields), (), logic.circuit([logic.both(*constraints)]), tuple(related))
    return Abstraction(small, small.copy(graph, roots, (), stand_ins), predicates, conditions)


def _is_worth_naming(bits: int, members: list[int]) -> bool:
    return bits.bit_count() > WIDE and len(members) <= _MOST_CONDITIONS


def _groups(graph: Graph, roots: Sequence[int]) -> list[tuple[int, list[int]]]:
    """The largest parts that have no memory, grouped so that no two groups read the same bit, with those bits."""
    reads: dict[int, int] = {}
    outermost = dict.fromkeys(roots)
    for index in graph.cone(roots):
        node = graph.nodes[index]
        if node.op is Op.INPUT:
            reads[index] = 1 << node.param
        elif node.op in GATES and all(arg in reads for arg in node.args):
            reads[index] = 0
            for arg in node.args:
                reads[index] |= reads[arg]
        else:
            outermost.update(dict.fromkeys(node.args))
    positive = (graph.nodes[index].args[0] if graph.nodes[index].op is Op.NOT else index for index in outermost)
    groups: list[tuple[int, list[int]]] = []
    for index in dict.fromkeys(index for index in positive if index in reads and index not in (FALSE, TRUE)):
        bits, members = reads[index], [index]
        for other_bits, others in [group for group in groups if group[0] & bits]:
            bits, members = bits | other_bits, others + members
        groups = [*(group for group in groups if not group[0] & bits), (bits, members)]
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
