"""The geometry of the page's drawings. The template turns it into SVG."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from ..analysis.vectorial import Named
from ..hardware.netlist import Cell, Kind
from ..hardware.pipeline import Pipeline
from ..hardware.schedule import inputs_of
from ..walk import postorder
from .automaton_text import edges

MOST_STATES, MOST_CELLS = 24, 150
_RADIUS = 20
_BOX_WIDTH, _COLUMN, _ROW = 88, 124, 32


@dataclass(frozen=True)
class Mark:
    x: float
    y: float
    text: str
    style: str = ""
    width: float = 0


@dataclass
class Drawing:
    width: float
    height: float
    shapes: list[Mark] = field(default_factory=list)
    paths: list[str] = field(default_factory=list)
    labels: list[Mark] = field(default_factory=list)
    bands: list[Mark] = field(default_factory=list)


def _towards(point: complex, target: complex, distance: float) -> complex:
    return point + (target - point) / abs(target - point) * distance


def _path(command: str, *points: complex) -> str:
    start, *rest = (f"{point.real:.1f},{point.imag:.1f}" for point in points)
    return f"M{start} {command}{' '.join(rest)}"


def automaton(dfa: Named) -> Drawing:
    """States on a circle, where no edge passes through one. Loops point outwards."""
    count = len(dfa.names)
    radius = 0 if count == 1 else max(90, 26 * count)
    centre = complex(radius + 170, radius * (count > 2) + 100)
    outward = [-complex(math.cos(2 * math.pi * n / count), math.sin(2 * math.pi * n / count)) for n in range(count)]
    places = [centre + radius * direction for direction in outward]
    drawing = Drawing(2 * centre.real, 2 * centre.imag)
    drawing.shapes = [
        Mark(z.real, z.imag, name, "final" * final)
        for z, name, final in zip(places, dfa.names, dfa.accepting, strict=True)
    ]
    drawing.paths.append(_path("L", places[0] - 55j, places[0] - _RADIUS * 1j))
    for source, target, text in edges(dfa):
        here, there = places[source], places[target]
        if source == target:
            out, back = (here + 70 * outward[source] * complex(0.88, side) for side in (0.47, -0.47))
            drawing.paths.append(_path("C", _towards(here, out, _RADIUS), out, back, _towards(here, back, _RADIUS)))
            spot, anchor = here + 60 * outward[source], {1: "start", -1: "end"}.get(round(outward[source].real), "")
        else:
            bend = (here + there) / 2 - 0.16j * (there - here)
            drawing.paths.append(_path("Q", _towards(here, bend, _RADIUS), bend, _towards(there, bend, _RADIUS)))
            spot, anchor = 0.36 * here + 0.48 * bend + 0.16 * there, ""
        drawing.labels.append(Mark(spot.real, spot.imag, text if len(text) <= 22 else text[:20] + "..", anchor))
    return drawing


def fits(pipeline: Pipeline) -> bool:
    return len(pipeline.schedule.stages) <= MOST_CELLS and len(pipeline.parts) == 1


def circuit(pipeline: Pipeline) -> Drawing:
    """A band for each stage, and in it a column for each level of logic."""
    stages, (part,) = pipeline.schedule.stages, pipeline.parts
    names = {part.keep: "keep", part.last_beat: "last"}
    bits = (field.bit(n).name for field in pipeline.plan.domain.fields for n in range(field.width))
    names |= dict(zip(part.planes, bits, strict=True))

    def feeding(cells: tuple[Cell, ...]) -> list[Cell]:
        return [
            c for c in postorder(cells, lambda c: () if c in stages else inputs_of(c, pipeline.luts)) if c in stages
        ]

    sources = {cell: feeding(inputs_of(cell, pipeline.luts)) for cell in stages}
    level: dict[Cell, int] = {}
    columns: dict[tuple[int, int], list[Cell]] = defaultdict(list)
    for cell, stage in stages.items():
        level[cell] = 1 + max((level[other] for other in sources[cell] if stages[other] == stage), default=-1)
        columns[stage, level[cell]].append(cell)
    order, places = sorted(columns), dict[Cell, complex]()
    height = 60 + _ROW * max([len(pipeline.outputs), *map(len, columns.values())])
    drawing = Drawing(_COLUMN * (len(order) + 1), height)

    def connect(cell: Cell, end: complex) -> None:
        start = places[cell] + _BOX_WIDTH / 2
        drawing.paths.append(_path("C", start, start + 24, end - _BOX_WIDTH / 2 - 24, end - _BOX_WIDTH / 2))

    def place(column: int, row: int, rows: int) -> complex:
        return complex(_COLUMN * (column + 0.5), 15 + height / 2 + _ROW * (row - (rows - 1) / 2))

    for number, key in enumerate(order):
        cells = sorted(
            columns[key],
            key=lambda c: sum(places[s].imag for s in sources[c]) / len(sources[c]) if sources[c] else c.number,
        )
        for row, cell in enumerate(cells):
            places[cell] = spot = place(number, row, len(cells))
            text = names.get(cell) or f"{'LUT' if cell.kind is Kind.GATE else cell.role} \xd7{cell.live.bit_count()}"
            drawing.shapes.append(
                Mark(spot.real, spot.imag, text[:13], "port" if cell in names else "final" * bool(cell.ffs))
            )
            for source in sources[cell]:
                connect(source, spot)
    for row, (name, output) in enumerate(zip(pipeline.plan.outputs, pipeline.outputs, strict=True)):
        spot = place(len(order), row, len(pipeline.outputs))
        drawing.shapes.append(Mark(spot.real, spot.imag, name[:13], "port"))
        for source in feeding((output,)):
            connect(source, spot)
    for stage, count in Counter(stage for stage, _ in order).items():
        left = _COLUMN * order.index(min(key for key in order if key[0] == stage))
        drawing.bands.append(
            Mark(left, 0, f"stage {stage}", "holds" * (stage in pipeline.schedule.holding), _COLUMN * count)
        )
    return drawing


def wave(bits: list[bool], step: int) -> str:
    return "M0," + " V".join(f"{4 if bit else 20} H{step * (n + 1)}" for n, bit in enumerate(bits))
