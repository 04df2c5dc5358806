"""Gives each cell a pipeline stage: as few stages as the depth allows, then as few registers as it can find.

Time is counted in slots of one LUT delay, `levels` to a stage. Look-ahead needs the next beat, so its cells
open a holding stage, in which a beat waits for the following one or for the end of its frame.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..walk import postorder
from .mapping import Lut
from .netlist import Cell, Kind

_PASSES = 3
_MANY_USERS = 8
_FAST_LEVELS = 3


@dataclass(eq=False)
class _Unit:
    """A cell that has a place of its own."""

    cell: Cell
    levels: int
    needs: list[_Unit]
    users: list[_Unit] = field(default_factory=list)
    is_output: bool = False
    slot: int = 0
    used_in: Counter[int] = field(default_factory=Counter)

    @property
    def bits(self) -> int:
        return self.cell.live.bit_count()


@dataclass(frozen=True)
class Schedule:
    stages: dict[Cell, int]
    """In an order in which they can be built. Cells that are missing are built wherever they are used."""
    count: int
    holding: frozenset[int]
    registers: dict[Cell, int]
    """The flip-flops that carry each cell's value to its last user."""


def inputs_of(cell: Cell, luts: dict[Cell, Lut]) -> tuple[Cell, ...]:
    return luts[cell].inputs if cell.kind is Kind.GATE else cell.inputs


class Scheduler:
    def __init__(self, outputs: Sequence[Cell], luts: dict[Cell, Lut]) -> None:
        self.units: list[_Unit] = []
        self.levels = 1
        self.count = 1
        behind: dict[Cell, list[_Unit]] = {}
        for cell in postorder(outputs, lambda cell: inputs_of(cell, luts)):
            inputs = inputs_of(cell, luts)
            needs = list(dict.fromkeys(unit for source in inputs for unit in behind[source]))
            if cell.kind in (Kind.CONSTANT, Kind.WIRING) or (cell.kind is Kind.GATE and len(inputs) == 1):
                behind[cell] = needs
                continue
            unit = _Unit(cell, 1 if cell.kind is Kind.GATE else cell.levels, needs)
            for need in needs:
                need.users.append(unit)
            self.units.append(unit)
            behind[cell] = [unit]
        for output in outputs:
            for unit in behind[output]:
                unit.is_output = True
        self._rounds = self._order_by_waits()

    def _order_by_waits(self) -> list[tuple[list[_Unit], list[_Unit]]]:
        """Each holding stage's look-ahead cells, with the cells that become computable after it."""
        later: dict[_Unit, int] = {}
        for unit in reversed(self.units):
            later[unit] = max((later[user] for user in unit.users), default=0) + (unit.cell.kind is Kind.WAIT)
        total = max(later.values(), default=0)
        rounds: list[tuple[list[_Unit], list[_Unit]]] = [([], []) for _ in range(total + 1)]
        after: dict[_Unit, int] = {}
        for unit in self.units:
            waits = unit.cell.kind is Kind.WAIT
            after[unit] = total + 1 - later[unit] if waits else max((after[need] for need in unit.needs), default=0)
            rounds[after[unit]][not waits].append(unit)
        return rounds

    def stages_needed(self, levels: int) -> int:
        self.levels = levels
        self._holding: list[int] = []
        for waits, others in self._rounds:
            if waits:
                # A stage with no logic comes first, so that the next beat is read straight from registers.
                ready = -(-max(self._ready(unit) for unit in waits) // levels)
                self._holding.append(max(ready + 1, self._holding[-1] + 2 if self._holding else 1))
            for unit in waits:
                unit.slot = self._holding[-1] * levels
            for unit in others:
                unit.slot = self._earliest(unit, 0)
        self.count = 1 + max((self._stage(unit) for unit in self.units), default=0)
        return self.count

    def schedule(self, levels: int) -> Schedule:
        """The better of two local searches, from the earliest and from the latest placing."""
        found = []
        for start_late in (False, True):
            self.stages_needed(levels)
            movable = [unit for unit in self.units if unit.cell.kind not in (Kind.SOURCE, Kind.WAIT)]
            if start_late:
                for unit in reversed(movable):
                    unit.slot = self._latest(unit, self.count - 1)
            for unit in self.units:
                unit.used_in = Counter([*map(self._stage, unit.users), *[self.count - 1] * unit.is_output])
            for turn in range(2 * _PASSES if self.count > 1 else 0):
                late = turn % 2 == start_late
                for unit in reversed(movable) if late else movable:
                    self._improve(unit, late)
            stages = {unit.cell: self._stage(unit) for unit in sorted(self.units, key=self._stage)}
            registers = {unit.cell: unit.bits * (max(unit.used_in) - self._stage(unit)) for unit in self.units}
            found.append(Schedule(stages, self.count, frozenset(self._holding), registers))
        return min(found, key=lambda schedule: sum(schedule.registers.values()))

    def _stage(self, unit: _Unit) -> int:
        return unit.slot // self.levels

    def _length(self, unit: _Unit) -> int:
        return min(unit.levels, self.levels)

    def _ends_stage(self, unit: _Unit) -> bool:
        """A wire to many users crosses the chip, so it should start at a register."""
        return self.levels <= _FAST_LEVELS and unit.levels > 0 and len(unit.users) >= _MANY_USERS

    def _end(self, unit: _Unit) -> int:
        return (self._stage(unit) + 1) * self.levels if self._ends_stage(unit) else unit.slot + self._length(unit)

    def _ready(self, unit: _Unit) -> int:
        return max(map(self._end, unit.needs), default=0)

    def _earliest(self, unit: _Unit, stage: int) -> int:
        slot = max(self._ready(unit), stage * self.levels)
        overruns = slot % self.levels + self._length(unit) > self.levels
        return slot + -slot % self.levels if overruns else slot

    def _latest(self, unit: _Unit, stage: int) -> int:
        deadlines = (user.slot - self.levels * (user.cell.kind is Kind.WAIT) for user in unit.users)
        end = min([(stage + 1) * self.levels, *deadlines])
        overruns = self._ends_stage(unit) or end % self.levels < self._length(unit)
        return end - (end % self.levels if overruns else 0) - self._length(unit)

    def _improve(self, unit: _Unit, late: bool) -> None:
        """Moves `unit` to its cheapest stage. Ties move on, to make room for its neighbours."""
        first = self._earliest(unit, 0) // self.levels
        last = self._latest(unit, self.count - 1) // self.levels
        for need in unit.needs:
            need.used_in[self._stage(unit)] -= 1
            if not need.used_in[self._stage(unit)]:
                del need.used_in[self._stage(unit)]
        carried = [(need.bits, max(need.used_in, default=0)) for need in unit.needs]
        # The cost is linear between the stages to which other users carry the inputs anyway.
        options = {first, last, *(stage for _, stage in carried if first < stage < last)}

        def price(stage: int) -> tuple[int, int]:
            bits = sum(width * max(stage, anyway) for width, anyway in carried) - unit.bits * stage
            return bits, -stage if late else stage

        stage = min(options, key=price)
        unit.slot = self._latest(unit, stage) if late else self._earliest(unit, stage)
        for need in unit.needs:
            need.used_in[stage] += 1
