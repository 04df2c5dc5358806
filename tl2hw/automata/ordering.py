"""An order of variables in which sums and comparisons of buses have small decision diagrams.

`a < b` takes 2^n nodes with all of `a` before all of `b`, and 3n with bits that meet as neighbours. Ordering
by significance does that for any number of whole buses, and following the gates does it for slices that are offset.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Mapping, Sequence

from ..logic.domain import Domain
from ..vector.ir import Node, Op
from ..walk import Recursion, postorder, unwind

WIDE = 12
"""Up to this many bits, any order will do."""
_MANY_READERS = 8
_TOP = -1


def bus_bits(domain: Domain) -> dict[int, int]:
    """The significance of each bit of the lane that is in a bus. Empty if they are too few for order to matter."""
    buses = (field for field in domain.fields if field.width > 1 and domain.kind == "signals")
    bits = {field.offset + bit: bit for field in buses for bit in range(field.width)}
    return bits if len(bits) > WIDE else {}


def interleaved(
    nodes: Sequence[Node], roots: Sequence[int], buses: Mapping[int, int], updates: Mapping[int, int]
) -> list[int]:
    """The numbers of the inputs that `roots` read. `buses` is as from `bus_bits`, and `updates` has the registers."""

    def children(index: int) -> Sequence[int]:
        node = nodes[index]
        return [updates[node.param]] if node.op is Op.INPUT and node.param in updates else node.args

    cone = list(postorder(roots, children))
    inputs = {nodes[index].param: index for index in cone if nodes[index].op is Op.INPUT}
    significance = {inputs[number]: bit for number, bit in buses.items() if number in inputs}
    for index in cone:
        significance.setdefault(index, max((significance.get(child, -1) for child in children(index)), default=-1))

    def wire_length(order: list[int]) -> int:
        """With each gate at the level of its last input. Few signals across each level make a small diagram."""
        level = {inputs[number]: place for place, number in enumerate(order)}
        for index in sorted(cone):
            level.setdefault(index, max((level[arg] for arg in nodes[index].args), default=0))
        return sum(abs(level[index] - level[child]) for index in cone for child in children(index))

    as_met = _as_met(nodes, roots, children, {*buses, *updates})
    return min(sorted(as_met, key=lambda number: significance[inputs[number]]), as_met, key=wire_length)


def _as_met(
    nodes: Sequence[Node], roots: Sequence[int], children: Callable[[int], Sequence[int]], data: Container[int]
) -> list[int]:
    """Fujii, Ootomo and Hori's interleaving: a depth-first walk puts each new variable after the last that it met."""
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
        for child in sorted(children(index), key=lambda child: (child not in met, -depth[child])):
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
