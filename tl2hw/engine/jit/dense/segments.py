"""Cuts a flat graph into loops of a size that LLVM compiles quickly, and finds those that can be skipped.

Once a few letters of a pattern have matched, marks are rare. Everything downstream of such a mark is zero
in a block where the mark is, provided that it remembers nothing from earlier blocks.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from ....vector.ir import FALSE, GATES, TRUE, Node, Op
from ..flatten import VECTOR, Flat

_LOOP_NODES = 120
_SELECTIVE = 4


@dataclass(frozen=True)
class Segment:
    nodes: list[int]
    marks: tuple[int, ...] = ()
    """Without one of these, the segment has nothing to do. If there are none, it always runs."""


def _carriers(node: Node) -> tuple[int, ...]:
    """The arguments through which marks flow."""
    if node.op in (Op.SINCE, Op.WITHIN):
        return node.args[1:]
    return node.args if node.op in (Op.AND, Op.OR) or (node.op is Op.SHIFT and node.param < VECTOR) else ()


def segments(flat: Flat) -> list[Segment]:
    """In an order in which they can run. Inputs and constants are in none."""
    nodes = flat.graph.nodes
    shared = {FALSE, TRUE}  # What depends on no mark: the classes, and the masks that frames need.
    letters: dict[int, int] = defaultdict(int)
    zone: dict[int, int] = {}
    phase: dict[int, int] = defaultdict(int)
    groups: dict[tuple[int, int], list[int]] = defaultdict(list)
    framing: set[int] = set()
    for index in flat.graph.cone(flat.outputs):
        node, carriers = nodes[index], _carriers(nodes[index])
        if (node.op is Op.INPUT and node.param < 0) or (node.args and framing.issuperset(set(node.args) - {TRUE})):
            framing.add(index)
        if node.op is Op.INPUT or index in framing or (node.op in GATES and shared.issuperset(node.args)):
            shared.add(index)
            letters[index] = index not in framing
            if node.args:
                groups[0, -1].append(index)
            continue
        counts = [letters[arg] for arg in carriers]
        letters[index] = sum(counts) if node.op is Op.AND else min(counts, default=0)
        keys = [zone.get(arg, arg if letters[arg] >= _SELECTIVE else None) for arg in carriers]
        key = next((key for key in keys if key is not None), None)
        vanishes = key is not None and (node.op is Op.AND or set(keys) == {key})
        if (
            key is not None
            and vanishes
            and all(zone.get(a) == key or (a not in zone and phase[a] <= phase[key]) for a in node.args)
        ):
            zone[index], phase[index] = key, phase[key]
        else:
            phase[index] = max(phase[arg] + (arg in zone) for arg in node.args)
        groups[phase[index], zone.get(index, -1)].append(index)
    found = []
    for (_, key), members in sorted(groups.items()):
        zoned = {key, *members}
        for part in (members[at : at + _LOOP_NODES] for at in range(0, len(members), _LOOP_NODES)):
            found.append(Segment(part, () if key < 0 else _entering(nodes, part, zoned)))
    return found


def _entering(nodes: list[Node], part: list[int], zoned: set[int]) -> tuple[int, ...]:
    """The marks that flow into a part of a zone. Few get to the far parts of a long rule."""
    marks: set[int] = set()
    for index in part:
        carriers = [arg for arg in _carriers(nodes[index]) if arg in zoned]
        marks.update([max(carriers)] if nodes[index].op is Op.AND else carriers)
    return tuple(sorted(marks.difference(part)))
