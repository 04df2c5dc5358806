"""Which lanes of each cell are read. After an anchor, most of a pattern is needed in one lane only."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ..walk import set_bits
from .mapping import Lut, inputs_of
from .netlist import Cell, Kind


def lanes_read(cell: Cell, wanted: int, luts: dict[Cell, Lut]) -> Iterator[tuple[Cell, int]]:
    """Each input of `cell`, with its live lanes that the `wanted` lanes of `cell` depend on."""
    inputs = inputs_of(cell, luts)
    if cell.kind is Kind.WIRING:
        read = 0
        for lane in set_bits(wanted):
            if (place := cell.picks[lane]) is not None:
                read |= 1 << place
        for source in inputs:
            yield source, read & source.live
            read >>= source.width
        return
    if cell.kind is Kind.SHIFT:
        lanes = cell.steps % cell.width
        wanted = wanted >> lanes | wanted << cell.width - lanes
    elif cell.kind is Kind.BLOCK and wanted:
        wanted = -1
    for source in inputs:
        yield source, wanted & source.live


def needed_lanes(roots: Iterable[Cell], cells: Sequence[Cell], luts: dict[Cell, Lut]) -> dict[Cell, int]:
    """`cells` are in dependency order."""
    needed: dict[Cell, int] = defaultdict(int, {root: root.live for root in roots})
    for cell in reversed(cells):
        for source, lanes in lanes_read(cell, needed[cell], luts):
            needed[source] |= lanes
    return needed


def history_bits(shift: Cell, wanted: int) -> int:
    """The flip-flops behind the `wanted` lanes of a shift, as a mask with a beat's lanes for each beat back."""
    width = shift.width
    beats, lanes = divmod(shift.steps, width)
    nearer, further = wanted >> lanes, (wanted & (1 << lanes) - 1) << width - lanes
    return sum((nearer | further) << beat * width for beat in range(beats)) | further << beats * width
