"""What a scheduled pipeline must store: the histories of shifts, and the values on their way to later stages."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from .lanes import history_bits, lanes_read
from .netlist import Cell, Kind
from .schedule import Schedule
from .targets import Style
from .timing import Timing

# The LUTs and flip-flops that a RAM must save. In a fast design, a small one is not worth its address wires.
_DENSE_SAVING, _FAST_SAVING = 8, 48
_FEWEST_WORDS = 3


@dataclass(frozen=True)
class Delay:
    """The `lanes` of a value on their way from stage `start` to stage `stop`, with no user between."""

    start: int
    stop: int
    lanes: int
    in_ram: bool = False


@dataclass
class History:
    steps: int = 0
    bits: int = 0
    """A mask of the flip-flops that are read."""


class Storage:
    def __init__(self, outputs: Sequence[Cell], timing: Timing, schedule: Schedule, style: Style) -> None:
        self.delays: dict[Cell, list[Delay]] = {}
        self.histories: dict[tuple[Cell, int], History] = defaultdict(History)
        """For each value and stage, what its shifts there remember."""
        self._schedule, self._style = schedule, style
        read: dict[Cell, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for output in outputs:
            read[output][schedule.count - 1] = output.live
        for cell in reversed(timing.cells):
            built = read[cell]
            if cell in schedule.stages:
                self.delays[cell] = list(self._carry(cell, built))
                built = {schedule.stages[cell]: timing.needed[cell]}
            for stage, wanted in built.items():
                if cell.kind is Kind.SHIFT:
                    history = self.histories[cell.inputs[0], stage]
                    history.steps = max(history.steps, cell.steps)
                    history.bits |= history_bits(cell, wanted)
                for source, lanes in lanes_read(cell, wanted, timing.luts):
                    read[source][stage - 1 if cell.kind is Kind.WAIT else stage] |= lanes

    def _carry(self, cell: Cell, read: dict[int, int]) -> Iterator[Delay]:
        """From the last user backwards."""
        home, lanes = self._schedule.stages[cell], 0
        stops = {home, *read}
        # A holding stage's register has an enable, and a fast stage has no time left for the wire to a RAM.
        stops |= {stage for held in self._schedule.holding for stage in (held - 1, held) if home < stage < max(read)}
        if not self._style.dense and cell.kind is not Kind.SOURCE and home < max(read):
            stops.add(home + 1)
        for stop, start in pairwise(sorted(stops, reverse=True)):
            lanes |= read.get(stop, 0)
            yield from self._stretch(start, stop, lanes)

    def _stretch(self, start: int, stop: int, lanes: int) -> Iterator[Delay]:
        target, bits = self._style.target, lanes.bit_count()
        # Synthesis finds shift-register LUTs by itself, in a plain row of registers.
        if target.lut_ram and not target.shift_lut_bits:
            least = _DENSE_SAVING if self._style.dense else _FAST_SAVING
            while (words := min(stop - start - 1, target.lut_ram.words)) >= _FEWEST_WORDS:
                if words * bits - target.lut_ram.cost(words, bits) < least:
                    break
                yield Delay(stop - words - 1, stop, lanes, in_ram=True)
                stop -= words + 1
        if start < stop:
            yield Delay(start, stop, lanes)
