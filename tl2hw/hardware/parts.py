"""Cuts a large rule set into runs of outputs that are small enough to route."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..walk import postorder
from .lanes import needed_lanes
from .netlist import Cell, Kind

_MOST_PARTS = 64


def divide(outputs: Sequence[Cell], size: int, lut_inputs: int) -> list[range]:
    """Runs of about `size` LUTs each, without the decoders, which every part repeats.

    An output that mostly reuses its part stays in it.
    """
    weights = _weights(outputs, lut_inputs)

    def weigh(cells: Iterable[Cell]) -> float:
        return sum(weights.get(cell, 0) for cell in cells)

    def cut(left: float, count: int) -> tuple[list[int], float]:
        """Where the runs start, and their whole weight."""
        starts, held, load, total = [0], set[Cell](), 0.0, 0.0
        for number, output in enumerate(outputs):
            own = set(postorder([output], lambda cell: cell.inputs, held))
            if len(starts) < count and load and load + weigh(own) / 2 > (left - total) / (count + 1 - len(starts)):
                alone = set(postorder([output], lambda cell: cell.inputs))
                if weigh(alone) < max(size / 4, 4 * weigh(own)):
                    starts.append(number)
                    total, held, load, own = total + load, set(), 0, alone
            held |= own
            load += weigh(own)
        return starts, total + load

    # What two parts both use is built twice, so the first cut only tells how much there is to divide.
    total = sum(weights.values())
    for _ in range(2):
        starts, total = cut(total, min(_MOST_PARTS, round(total / size)))
    return [range(start, stop) for start, stop in zip(starts, [*starts[1:], len(outputs)], strict=True)]


def _weights(outputs: Sequence[Cell], lut_inputs: int) -> dict[Cell, float]:
    """Roughly the LUTs of each cell that depends on more than the current lane."""
    cells = list(postorder(outputs, lambda cell: cell.inputs))
    needed = needed_lanes(outputs, cells, {})
    weights: dict[Cell, float] = {}
    for cell in cells:
        if cell.kind is Kind.GATE and any(source in weights for source in cell.inputs):
            weights[cell] = needed[cell].bit_count() * (len(cell.inputs) - 1) / (lut_inputs - 1)
        elif cell.inputs and cell.kind is not Kind.GATE:
            weights[cell] = cell.luts
    return weights
