"""Gives each cell a pipeline stage: as few stages as the depth allows, then the fewest registers.

Look-ahead needs the next beat, so its cells open a holding stage, in which a beat waits for the following one or
for the end of its frame.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from .mapping import inputs_of
from .netlist import Cell, Kind
from .targets import UNLIMITED
from .timing import Timing

# The pairs of cells that cannot share a stage grow with the square of its depth.
_DEEPEST_OPTIMISED = 32


@dataclass(frozen=True)
class Schedule:
    stages: dict[Cell, int]
    """In an order in which they can be built. Cells that are missing are built wherever they are used."""
    count: int
    holding: frozenset[int]


class Scheduler:
    def __init__(self, outputs: Sequence[Cell], timing: Timing) -> None:
        self.timing = timing
        self._outputs = {cell for output in outputs for cell in timing.behind[output]}
        self._rounds = self._order_by_waits()

    def _order_by_waits(self) -> list[list[Cell]]:
        """The cells that are computable before the first holding stage, and then after each."""
        cells, luts = self.timing.cells, self.timing.luts
        later: dict[Cell, int] = defaultdict(int)
        for cell in reversed(cells):
            later[cell] += cell.kind is Kind.WAIT
            for source in inputs_of(cell, luts):
                later[source] = max(later[source], later[cell])
        total = max(later.values(), default=0)
        rounds: list[list[Cell]] = [[] for _ in range(total + 1)]
        after: dict[Cell, int] = {}
        for cell in cells:
            if cell.kind is Kind.WAIT:
                after[cell] = total + 1 - later[cell]
            else:
                after[cell] = max((after[source] for source in inputs_of(cell, luts)), default=0)
            rounds[after[cell]].append(cell)
        return rounds

    def earliest(self, levels: int) -> Schedule:
        timing = self.timing
        stages: dict[Cell, int] = {}
        depths: dict[Cell, int] = {}
        holding: list[int] = []
        for cells in self._rounds:
            if waits := [cell for cell in cells if cell.kind is Kind.WAIT]:
                # Holding stages are never adjacent.
                least = holding[-1] + 2 if holding else 1
                holding.append(
                    max([least, *(stages[x] + _lead(x, wait) for wait in waits for x in timing.needs[wait])])
                )
            for cell in cells:
                inputs = inputs_of(cell, timing.luts)
                stage = holding[-1] if cell.kind is Kind.WAIT else max((stages[x] for x in inputs), default=0)
                found = 0
                if levels != UNLIMITED:
                    found = alone = timing.alone(cell, levels) if cell in timing.needs else 0
                    for source in inputs:
                        if stages[source] == stage:
                            found |= timing.through(cell, source, depths[source], levels)
                    if timing.overruns(cell, found, levels):
                        stage, found = stage + 1, alone
                stages[cell], depths[cell] = stage, timing.at_users(cell, found)
        return self._schedule(stages, 1 + max(stages.values(), default=0), frozenset(holding))

    def smallest(self, levels: int) -> Schedule:
        """As many stages as `earliest`, with the fewest flip-flops. This is Leiserson and Saxe's retiming."""
        early = self.earliest(levels)
        if early.count == 1 or _DEEPEST_OPTIMISED < levels < UNLIMITED:
            return early
        from .differences import Differences  # Its solver takes a while to load.

        final, timing = early.count - 1, self.timing
        # Parts share no cells, and several small problems are quicker to solve than one large one.
        problems: dict[int, Differences] = defaultdict(Differences)
        stage: dict[Cell, int] = {}
        last_use: dict[Cell, int] = {}
        for cell, needs in timing.needs.items():
            problem, first, bits = problems[cell.part], early.stages[cell], timing.needed[cell].bit_count()
            is_fixed = cell.kind in (Kind.SOURCE, Kind.WAIT)
            stage[cell] = problem.variable(first, first if is_fixed else final, -bits)
            last_use[cell] = problem.variable(final if cell in self._outputs else first, final, bits)
            for need in needs:
                problem.require(stage[cell], stage[need], _lead(need, cell))
                problem.require(last_use[need], stage[cell], -1 if cell.kind is Kind.WAIT else 0)
        if levels != UNLIMITED:
            for before, after in timing.conflicts(levels):
                problems[after.part].require(stage[after], stage[before], 1)
        solutions = {part: problem.minimise() for part, problem in problems.items()}
        return self._schedule({x: solutions[x.part][stage[x]] for x in stage}, early.count, early.holding)

    def _schedule(self, stages: dict[Cell, int], count: int, holding: frozenset[int]) -> Schedule:
        return Schedule(
            {cell: stages[cell] for cell in sorted(self.timing.needs, key=stages.__getitem__)}, count, holding
        )


def _lead(need: Cell, user: Cell) -> int:
    """The stages by which `need` must come first. A wait reads the next beat straight from registers."""
    if user.kind is not Kind.WAIT:
        return 0
    return 1 if need.kind is Kind.SOURCE else 2
