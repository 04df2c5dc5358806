"""An order of variables in which sums and comparisons of buses have small decision diagrams.

`a < b` takes 2^n nodes with all of `a` before all of `b`, and 3n with bits that meet as neighbours. This is the
interleaving method of Fujii, Ootomo and Hori: a depth-first walk puts each new variable after the last that it met.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence

from ..logic.domain import Domain
from ..vector.ir import Node, Op
from ..walk import Recursion, unwind

WIDE = 12
"""Up to this many bits, any order will do."""
_MANY_READERS = 8
_TOP = -1


def bus_bits(domain: Domain) -> set[int]:
    """The lane's bits that belong to buses, or none if they are too few for their order to matter."""
    buses = (field for field in domain.fields if field.width > 1 and domain.kind == "signals")
    bits = {field.offset + bit for field in buses for bit in range(field.width)}
    return bits if len(bits) > WIDE else set()


def interleaved(
    nodes: Sequence[Node], roots: Iterable[int], data: Container[int], updates: Mapping[int, int]
) -> list[int]:
    """The numbers of the inputs that `roots` read. `data` has those of bus bits, and `updates` those of registers."""
    depth: list[int] = []
    for node in nodes:
        depth.append(max((depth[arg] + 1 for arg in node.args), default=0))
    readers = Counter(arg for node in nodes for arg in node.args)
    following: dict[int, int | None] = {_TOP: None}
    met: dict[int, int | None] = {}
    """For each node, the last variable that the walk met under it."""
    cursor = _TOP

    def visit(index: int) -> Recursion[None]:
        nonlocal cursor
        node = nodes[index]
        is_input = node.op is Op.INPUT
        if index in met:
            # A select or an enable meets every bit of a bus, so it says nothing about where one belongs.
            is_control = readers[index] > _MANY_READERS and not (is_input and node.param in data)
            if not is_control and (last := met[index]) is not None:
                cursor = last
            return
        met[index] = None
        children = [updates[node.param]] if is_input and node.param in updates else node.args
        for child in sorted(children, key=lambda child: (child not in met, -depth[child])):
            yield visit(child)
        if is_input:
            following[node.param], following[cursor] = following[cursor], node.param
            cursor = node.param
        met[index] = cursor

    for root in roots:
        unwind(visit(root))
    order, variable = [], following[_TOP]
    while variable is not None:
        order.append(variable)
        variable = following[variable]
    return order
