"""Packs gates into LUTs, so that registers go between LUTs and depth can be counted in them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import permutations, product

from ..limits import Limits
from ..vector import boolean
from ..vector.graph import Graph
from ..vector.ir import Circuit, bitwise
from ..walk import postorder
from .netlist import Cell, Kind
from .targets import Style

_CUTS_KEPT = 4
_MOST_WAITING = 3
_ORDERS_TRIED = 24


@dataclass(frozen=True)
class Lut:
    inputs: tuple[Cell, ...]
    logic: Circuit


def inputs_of(cell: Cell, luts: dict[Cell, Lut]) -> tuple[Cell, ...]:
    return luts[cell].inputs if cell in luts else cell.inputs


def map_gates(outputs: Sequence[Cell], style: Style) -> dict[Cell, Lut]:
    """The gates that end a LUT. The others vanish inside those."""
    cells = sorted(postorder(outputs, lambda cell: cell.inputs), key=lambda cell: cell.number)
    by_number = {cell.number: cell for cell in cells}
    fanout = Counter(source.number for cell in cells for source in cell.inputs)
    # A shifted value is carried as the value itself, along with its other shifts.
    users = {x.number: fanout[x.inputs[0].number if x.kind is Kind.SHIFT else x.number] for x in cells}
    depth: dict[int, int] = {}
    share: dict[int, float] = {}  # A cell's area, divided among its users.
    cuts: dict[int, list[frozenset[int]]] = {}

    def merit(cut: frozenset[int]) -> tuple[int, float, int, list[int]]:
        leaves = sorted(cut)
        deepest = max(depth[leaf] for leaf in leaves)
        # An input that is ready early takes a register in each stage until the others are.
        waiting = sum(min(_MOST_WAITING, (deepest - depth[leaf]) / style.levels) / users[leaf] for leaf in leaves)
        return deepest, sum(share[leaf] for leaf in leaves) + waiting, len(leaves), leaves

    for cell in cells:
        number = cell.number
        if cell.kind is not Kind.GATE:
            depth[number] = max((depth[source.number] for source in cell.inputs), default=0) + cell.levels
            share[number], cuts[number] = 0, [frozenset({number})]
            continue
        unions = {frozenset().union(*parts) for parts in product(*(cuts[source.number] for source in cell.inputs))}
        ranked = sorted((merit(cut), cut) for cut in unions if len(cut) <= style.target.lut_inputs)
        (deepest, area, size, _), _ = ranked[0]
        depth[number], share[number] = deepest + (size > 1), (area + (size > 1)) / max(1, fanout[number])
        cuts[number] = [cut for _, cut in ranked]
        # An inverter is never a LUT's input: its users see through it.
        if len(cell.inputs) > 1:
            cuts[number][_CUTS_KEPT:] = [frozenset({number})]

    luts: dict[Cell, Lut] = {}

    def expand(cell: Cell) -> Sequence[Cell]:
        if cell.kind is not Kind.GATE:
            return cell.inputs
        luts[cell] = _lut(cell, tuple(by_number[leaf] for leaf in sorted(cuts[cell.number][0])))
        return luts[cell].inputs

    for _ in postorder(outputs, expand):
        pass
    return luts


def _lut(root: Cell, leaves: tuple[Cell, ...]) -> Lut:
    tables = dict(zip(leaves, variables(len(leaves)), strict=True))
    gate = bitwise(0, (1 << (1 << len(leaves))) - 1)
    for cell in postorder([root], lambda cell: cell.inputs, tables):
        assert cell.op is not None
        tables[cell] = gate(cell.op, [tables[source] for source in cell.inputs])
    return Lut(leaves, _shortest(tables[root], len(leaves)))


@cache
def variables(count: int) -> tuple[int, ...]:
    """The truth table of each of `count` inputs."""
    return tuple(sum(1 << row for row in range(1 << count) if row >> place & 1) for place in range(count))


@cache
def _shortest(table: int, count: int) -> Circuit:
    """A short expression for a truth table."""
    options = []
    orders = list(permutations(range(count)))
    for order in orders[:: -(-len(orders) // _ORDERS_TRIED)]:
        rows = (sum((row >> place & 1) << source for place, source in enumerate(order)) for row in range(1 << count))
        values = sum((table >> row & 1) << place for place, row in enumerate(rows))
        graph = Graph(Limits())
        options.append(graph.circuit([boolean.member(graph, [graph.input(source) for source in order], values)]))
    return min(options, key=lambda circuit: len(circuit.nodes))
