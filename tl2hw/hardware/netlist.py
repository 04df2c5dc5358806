"""A circuit before pipelining: a feed-forward graph of cells that each work on all the lanes of a beat.

Primitives say what to compute and how deep it is. `mapping` packs the gates into LUTs, `schedule` gives
each cell a stage, and `emit` writes the Amaranth with the registers that keep the beats aligned.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeAlias

from amaranth.hdl import Cat, Const, Value

from ..vector.ir import Circuit, Op
from .targets import Style

Build: TypeAlias = Callable[..., Value]
"""Takes a `Stage` and the values of a cell's inputs."""


class Kind(Enum):
    SOURCE = auto()
    CONSTANT = auto()
    GATE = auto()
    BLOCK = auto()
    """Opaque logic that sits in one stage."""
    WIRING = auto()
    """Has no logic, so it is built again in each stage that uses it and needs no pipeline registers."""
    SHIFT = auto()
    """Wiring too, but some lanes come from a register of earlier beats, which all shifts of one value share."""
    WAIT = auto()
    """Its input as it is in the next beat, and 0 after the frame's last."""


@dataclass(frozen=True)
class Meaning:
    """The operator that a cell stands for, such as `{} S {}`. It serves only names and comments."""

    template: str
    operands: tuple[Cell, ...]


@dataclass(eq=False)
class Cell:
    kind: Kind
    width: int
    inputs: tuple[Cell, ...] = ()
    op: Op | None = None
    build: Build | None = None
    levels: int = 0
    """Its delay, in LUTs."""
    live: int = -1
    """The lanes that can be 1; the value, for a constant. Anchored patterns leave most lanes dead."""
    steps: int = 0
    """How far a SHIFT moves its input."""
    picks: tuple[int | None, ...] = ()
    """For each lane of WIRING, its place in the inputs laid end to end."""
    stride: int = 0
    """For a BLOCK that only ripples a carry upwards: the lanes that it crosses in each level."""
    luts: int = 0
    ffs: int = 0
    rams: int = 0
    role: str = ""
    label: str = ""
    """The input, rule or `let` that it comes from."""
    meaning: Meaning | None = None
    part: int = 0
    number: int = 0
    arrival: float = 0

    def is_constant(self, value: int) -> bool:
        return self.kind is Kind.CONSTANT and self.live == value & (1 << self.width) - 1


class Netlist:
    def __init__(self, width: int, style: Style) -> None:
        self.width, self.style = width, style
        self.cells: list[Cell] = []
        self.label = ""
        self.part = 0
        """Cells are shared only inside a part."""
        self._shared: dict[Hashable, Cell] = {}

    def add(self, cell: Cell, key: Hashable = None) -> Cell:
        """Cells with the same `key` and inputs are one cell."""
        cell.live &= (1 << cell.width) - 1
        if not cell.live and cell.kind is not Kind.CONSTANT:
            return self.constant(0, cell.width)
        if key is not None and (shared := self._shared.setdefault((key, self.part, cell.inputs), cell)) is not cell:
            return shared
        ready = max((source.arrival for source in cell.inputs), default=0)
        cell.arrival = ready + (cell.op is not Op.NOT) / 2 if cell.kind is Kind.GATE else math.ceil(ready) + cell.levels
        cell.label, cell.part, cell.number = self.label, self.part, len(self.cells)
        self.cells.append(cell)
        return cell

    def constant(self, value: int, width: int) -> Cell:
        value &= (1 << width) - 1
        return self.add(Cell(Kind.CONSTANT, width, live=value), (value, width))

    def block(
        self, role: str, build: Build, inputs: Sequence[Cell], width: int, levels: int, luts: int, ffs: int = 0
    ) -> Cell:
        return self.add(Cell(Kind.BLOCK, width, tuple(inputs), None, build, levels, luts=luts, ffs=ffs, role=role))

    def explain(self, result: Cell, template: str, *operands: Cell) -> Cell:
        """Says what `result` means, unless it folded to something that is older than its operands."""
        is_new = all(result.number > operand.number for operand in operands)
        if is_new and result.meaning is None and result.kind is not Kind.CONSTANT:
            result.meaning = Meaning(template, operands)
        return result

    def gate(self, op: Op, args: Sequence[Cell]) -> Cell:
        if op is Op.NOT:
            return self.invert(args[0])
        if not args:
            return self.constant(-(op is Op.TRUE), self.width)
        # Joining the earliest inputs first gives the shallowest tree.
        heap = [(arg.arrival, order, arg) for order, arg in enumerate(args)]
        heapq.heapify(heap)
        while len(heap) > 1:
            (_, order, a), (_, _, b) = heapq.heappop(heap), heapq.heappop(heap)
            joined = self._join(op, a, b)
            heapq.heappush(heap, (joined.arrival, order, joined))
        return heap[0][2]

    def both(self, *args: Cell) -> Cell:
        return self.gate(Op.AND, args)

    def either(self, *args: Cell) -> Cell:
        return self.gate(Op.OR, args)

    def invert(self, x: Cell) -> Cell:
        if x.kind is Kind.CONSTANT:
            return self.constant(~x.live, x.width)
        return x.inputs[0] if x.op is Op.NOT else self.add(Cell(Kind.GATE, x.width, (x,), Op.NOT), Op.NOT)

    def _join(self, op: Op, a: Cell, b: Cell) -> Cell:
        live = a.live & b.live if op is Op.AND else a.live | b.live
        if a.kind is b.kind is Kind.CONSTANT:
            return self.constant(a.live ^ b.live if op is Op.XOR else live, a.width)
        if a is b:
            return self.constant(0, a.width) if op is Op.XOR else a
        for fixed, other in ((a, b), (b, a)):
            if fixed.is_constant(0):
                return fixed if op is Op.AND else other
            if fixed.is_constant(-1):
                return other if op is Op.AND else fixed if op is Op.OR else self.invert(other)
        return self.add(Cell(Kind.GATE, a.width, (a, b) if a.number < b.number else (b, a), op, live=live), op)

    def apply(self, circuit: Circuit, inputs: Sequence[Cell]) -> list[Cell]:
        """`circuit` in every lane."""

        def gate(op: Op, args: Sequence[Cell]) -> Cell:
            return self.gate(op, args) if args else self.constant(-(op is Op.TRUE), inputs[0].width)

        return circuit.evaluate(inputs, gate)

    def pick(self, sources: Sequence[Cell], lanes: Sequence[int | None]) -> Cell:
        """Wires. Each entry of `lanes` indexes the sources laid end to end, or is None for a zero."""
        joined = offset = 0
        for source in sources:
            joined |= source.live << offset
            offset += source.width
        live = sum((joined >> lane & 1) << place for place, lane in enumerate(lanes) if lane is not None)
        if all(source.kind is Kind.CONSTANT for source in sources):
            return self.constant(live, len(lanes))
        if len(sources) == 1 and list(lanes) == list(range(offset)):
            return sources[0]
        picks = tuple(lanes)
        return self.add(Cell(Kind.WIRING, len(picks), tuple(sources), live=live, picks=picks), picks)

    def lane(self, x: Cell, index: int) -> Cell:
        return self.pick([x], [index % x.width])

    def spread(self, x: Cell, index: int = 0) -> Cell:
        """One bit of `x`, in every lane."""
        return self.pick([x], [index] * self.width)

    def bundle(self, bits: Sequence[Cell]) -> Cell:
        return self.pick(bits, range(sum(bit.width for bit in bits)))

    def fold(self, op: Op, x: Cell, size: int) -> Cell:
        """The AND or OR of each `size` adjacent lanes. The last group may be short."""
        columns = [
            [min(start + n, x.width - 1) for start in range(0, x.width, size)] for n in range(min(size, x.width))
        ]
        return self.gate(op, [self.pick([x], column) for column in columns])

    def any_lane(self, x: Cell) -> Cell:
        while x.width > 1:
            x = self.fold(Op.OR, x, self.style.target.lut_inputs)
        return x


def gather(values: Sequence[Value], lanes: Sequence[int | None]) -> Value:
    """Bits of `values` laid end to end. Runs become slices, which Amaranth handles much faster than single bits."""
    origins = [(number, bit) for number, value in enumerate(values) for bit in range(len(value))]
    places = [None if lane is None else origins[lane] for lane in lanes]
    parts: list[Value] = []
    start = 0
    for end, place in enumerate(places, 1):
        if end < len(places) and places[end] == (None if place is None else (place[0], place[1] + 1)):
            continue
        size, start = end - start, end
        parts.append(Const(0, size) if place is None else values[place[0]][place[1] + 1 - size : place[1] + 1])
    return Cat(parts)
