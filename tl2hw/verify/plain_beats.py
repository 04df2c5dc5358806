"""A frame as beats of the plain interface, and the beats that must come back. `axis_beats` has the same functions."""

from __future__ import annotations

from random import Random

import numpy as np

from ..hardware.design import Design
from ..logic.domain import Bits, Lanes, unpack
from ..walk import set_bits
from .axis_beats import Beat, Difference
from .oracle import frame_report


def _ports(design: Design, direction: str) -> list[str]:
    return [port.name for port in design.ports if port.source and port.direction == direction]


def input_beats(design: Design, lanes: Lanes, random: Random) -> list[Beat]:
    """`lanes` must fill whole beats."""
    width, symbols = design.options.width, unpack(lanes)
    fields = list(zip(_ports(design, "input"), design.spec.domain.fields, strict=True))
    return [
        {
            name: sum(field.read(x) << lane * field.width for lane, x in enumerate(symbols[start : start + width]))
            for name, field in fields
        }
        | {"last": int(start + width >= len(symbols))}
        for start in range(0, len(symbols), width)
    ]


def output_beats(design: Design, inputs: list[Beat], expected: Bits) -> list[Beat]:
    names = _ports(design, "output")
    if design.options.per_frame:
        return [dict(zip(names, map(int, frame_report(design.spec, expected)), strict=True))]
    packed = np.packbits(expected.reshape(len(names), len(inputs), -1), axis=2, bitorder="little").swapaxes(0, 1)
    return [
        {name: int.from_bytes(x.tobytes(), "little") for name, x in zip(names, beat, strict=True)} for beat in packed
    ]


def difference(design: Design, number: int, wanted: Beat, got: Beat) -> Difference | str:
    names = _ports(design, "output")
    lane, output = min((lane, n) for n, name in enumerate(names) for lane in set_bits(wanted[name] ^ got[name]))
    position = None if design.options.per_frame else number * design.options.width + lane
    return Difference(output, position, got[names[output]] >> lane & 1)
