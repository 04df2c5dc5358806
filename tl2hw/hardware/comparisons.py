"""Recognises the gates that compare a bus with a constant, so that they can be named after the comparison."""

from __future__ import annotations

from dataclasses import dataclass

from ..logic.domain import Domain
from ..vector.ir import Op
from .netlist import Cell, Kind

_MOST_BITS = 128


@dataclass(frozen=True)
class _Cube:
    """Holds where each input bit has its value, or if `negated`, everywhere else."""

    values: dict[tuple[int, int], bool]
    """By the number of the field, and the bit in it."""
    negated: bool = False

    def as_negated(self, negated: bool) -> _Cube | None:
        if negated == self.negated:
            return self
        return _Cube({bit: not x for bit, x in self.values.items()}, negated) if len(self.values) == 1 else None


class Comparisons:
    """Cells must be given to `spell` after their inputs."""

    def __init__(self, domain: Domain) -> None:
        self._fields = domain.fields if domain.kind == "signals" else ()
        self._bits = {
            field.bit(n).name: (number, n) for number, field in enumerate(self._fields) for n in range(field.width)
        }
        self._cubes: dict[Cell, _Cube | None] = {}

    def spell(self, cell: Cell) -> str | None:
        """As in `valid & data == 0x7e`; None unless it tests a bus, and every bus that it reads in full."""
        if cell not in self._cubes:
            self._cubes[cell] = self._cube(cell)
        if (cube := self._cubes[cell]) is None:
            return None
        numbers = sorted({number for number, _ in cube.values})
        widths = [self._fields[number].width for number in numbers]
        if max(widths) == 1 or sum(widths) != len(cube.values) or (cube.negated and len(numbers) > 1):
            return None
        terms = []
        for number in numbers:
            field = self._fields[number]
            value = sum(cube.values[number, n] << n for n in range(field.width))
            if field.width == 1:
                terms.append(field.name if value else f"!{field.name}")
            else:
                terms.append(f"{field.name} {'!=' if cube.negated else '=='} {value if value < 10 else hex(value)}")
        return " & ".join(terms)

    def only_bus(self, cell: Cell) -> str | None:
        """The bus, if the cell tests some of its bits and nothing else."""
        cube = self._cubes.get(cell)
        numbers = {number for number, _ in cube.values} if cube and len(cube.values) > 1 else set()
        return self._fields[numbers.pop()].name if len(numbers) == 1 else None

    def _cube(self, cell: Cell) -> _Cube | None:
        if cell.kind is Kind.SOURCE:
            return _Cube({self._bits[cell.label]: True}) if cell.label in self._bits else None
        if cell.op is Op.NOT:
            inner = self._cubes.get(cell.inputs[0])
            return inner and _Cube(inner.values, not inner.negated)
        if cell.op not in (Op.AND, Op.OR):
            return None
        values: dict[tuple[int, int], bool] = {}
        for source in cell.inputs:
            cube = (found := self._cubes.get(source)) and found.as_negated(cell.op is Op.OR)
            if cube is None or any(values.setdefault(bit, x) != x for bit, x in cube.values.items()):
                return None
        return _Cube(values, cell.op is Op.OR) if len(values) <= _MOST_BITS else None
