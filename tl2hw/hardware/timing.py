"""How many LUTs deep each lane is, and so which cells cannot share a stage.

Depth is counted lane by lane. A shift takes its low lanes from a register, so a path ends once it has moved up a
whole beat, and a narrow design runs a pattern of any length in one stage, as a plain NFA does.

The depths of a cell are one integer: bit `depth * width + lane` says that a path of that depth ends in that lane.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache

from .mapping import Lut, inputs_of
from .netlist import Cell, Kind

_MANY_USERS = 8
_LONG_WIRE_LEVELS = 2


def is_placed(cell: Cell, luts: dict[Cell, Lut]) -> bool:
    """Whether `cell` has a stage of its own. The others are cheaper to build again wherever they are used."""
    if cell.kind is Kind.SHIFT:
        return cell.steps > cell.width
    if cell.kind is Kind.GATE:
        return len(luts[cell].inputs) > 1
    return cell.kind not in (Kind.CONSTANT, Kind.WIRING)


class Timing:
    """`cells` are in dependency order. `needs` has the placed cells, each with the placed cells that it reads."""

    def __init__(self, cells: Sequence[Cell], luts: dict[Cell, Lut], needed: dict[Cell, int]) -> None:
        self.cells, self.luts, self.needed = cells, luts, needed
        self.behind: dict[Cell, list[Cell]] = {}
        """The nearest placed cells that make up each cell's value."""
        self.needs: dict[Cell, list[Cell]] = {}
        loads = Counter[Cell]()
        for cell in cells:
            needs = list(dict.fromkeys(x for source in inputs_of(cell, luts) for x in self.behind[source]))
            self.behind[cell] = needs
            if is_placed(cell, luts):
                self.behind[cell], self.needs[cell] = [cell], needs
                for need in needs:
                    loads[need] += min(needed[cell].bit_count(), needed[need].bit_count())
        self._broadcast = {cell for cell, load in loads.items() if load >= _MANY_USERS * needed[cell].bit_count()}

    def through(self, cell: Cell, source: Cell, depths: int, levels: int) -> int:
        """The depths at `cell` of the paths that have `depths` at its input `source`."""
        width = cell.width
        if not depths or cell.kind is Kind.WAIT or cell.steps >= width:
            return 0
        fields = (depths.bit_length() - 1) // source.width + 1
        if cell.kind is Kind.SHIFT:
            return (depths & ((1 << width - cell.steps) - 1) * _each_depth(width, fields)) << cell.steps
        if cell.kind is Kind.GATE:
            depths &= self.needed[cell] * _each_depth(width, fields)
            return depths << width if cell in self.needs else depths
        if not cell.stride or cell.levels > levels:
            return self.needed[cell] << (fields - 1 + min(cell.levels, levels)) * width
        found = 0
        for up in range(width):
            lower = depths & ((1 << width - up) - 1) * _each_depth(width, fields)
            found |= lower << up + (1 + up // cell.stride) * width
        return found

    def alone(self, cell: Cell, levels: int) -> int:
        """The depths at a placed cell whose inputs all come from registers."""
        if cell.kind is Kind.WAIT:
            return self.needed[cell] << cell.width
        depths = 0
        for source in inputs_of(cell, self.luts):
            depths |= self.through(cell, source, (1 << source.width) - 1, levels)
        return depths

    def at_users(self, cell: Cell, depths: int) -> int:
        """A wire to many users crosses the chip, which takes as long as some LUTs."""
        return depths << _LONG_WIRE_LEVELS * cell.width if cell in self._broadcast else depths

    def overruns(self, cell: Cell, depths: int, levels: int) -> bool:
        return cell in self.needs and depths.bit_length() > (levels + 1) * cell.width

    def conflicts(self, levels: int) -> Iterator[tuple[Cell, Cell]]:
        """The pairs of cells that need a register between them."""
        paths: dict[Cell, dict[Cell, int]] = {}
        for cell in self.cells:
            arriving: dict[Cell, int] = {}
            for source in inputs_of(cell, self.luts):
                for start, depths in paths[source].items():
                    if onward := self.through(cell, source, depths, levels):
                        arriving[start] = arriving.get(start, 0) | onward
            if cell in self.needs:
                for start in [start for start, depths in arriving.items() if self.overruns(cell, depths, levels)]:
                    del arriving[start]
                    yield start, cell
                arriving[cell] = self.alone(cell, levels)
            paths[cell] = {start: self.at_users(cell, depths) for start, depths in arriving.items()}


@cache
def _each_depth(width: int, fields: int) -> int:
    """Multiplying a mask of lanes by this repeats it at each depth."""
    return ((1 << width * fields) - 1) // ((1 << width) - 1)
