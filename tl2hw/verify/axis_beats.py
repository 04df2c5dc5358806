"""A frame as AXI4-Stream beats, and the beats that must come back, for each kind of report.

It is written from docs/hardware.md, and shares no code with the circuits.
"""

from __future__ import annotations

from dataclasses import dataclass
from random import Random
from typing import TypeAlias, assert_never

import numpy as np

from ..hardware.design import Design
from ..logic.domain import Bits, Lanes
from ..walk import set_bits
from .oracle import frame_report

Beat: TypeAlias = dict[str, int]
"""The value on each port."""

_POSITION_BITS = 48
_END = 0xFFFF
_NULL_SHARES = (0, 0.05, 0.3, 0.5, 0.9)


@dataclass(frozen=True)
class Difference:
    output: int
    position: int | None
    """None in a frame's report."""
    circuit_value: int


def input_beats(design: Design, lanes: Lanes, random: Random) -> list[Beat]:
    """Null bytes carry noise, which the design must ignore."""
    options, payload = design.options, lanes.tobytes()
    size = options.width * design.spec.domain.lane_bytes
    if options.tkeep == "any":
        keeps = _scattered(len(payload), size, random)
    else:
        keeps = [(1 << min(size, len(payload) - start)) - 1 for start in range(0, len(payload), size)]
    beats, sent = [], 0
    for number, keep in enumerate(keeps):
        data, count = bytearray(random.randbytes(size)), keep.bit_count()
        if keep == (1 << count) - 1:
            data[:count] = payload[sent : sent + count]
        else:
            for place, byte in zip(set_bits(keep), payload[sent : sent + count], strict=True):
                data[place] = byte
        sent += count
        beat = {"data": int.from_bytes(data, "little"), "keep": keep, "last": int(number == len(keeps) - 1)}
        beat |= {name: random.getrandbits(width) for name, width in options.sidebands.items()}
        beats.append({f"s_axis_t{name}": value for name, value in beat.items()})
    return beats


def _scattered(count: int, size: int, random: Random) -> list[int]:
    """The `tkeep` of beats with `count` bytes in all: full, short, empty, or with holes."""
    keeps: list[int] = []
    share = random.choice(_NULL_SHARES)
    while count:
        if share and random.random() < 0.25:
            places = list(range(random.choice([0, random.randint(0, size), size])))
        else:
            # A long frame would take ten times as long to simulate if it stayed sparse.
            nulls = share if len(keeps) < 32 else min(share, 0.3)
            places = [place for place in range(size) if random.random() >= nulls]
        places = places[:count]
        keeps.append(sum(1 << place for place in places))
        count -= len(places)
    keeps += [0] * random.choice([0, 0, 0, 1, 2])
    return keeps or [0]


def output_beats(design: Design, inputs: list[Beat], expected: Bits) -> list[Beat]:
    """`expected` is indexed by output, then position. `inputs` are the frame's beats."""
    report = design.options.report
    match report:
        case "position":
            beats = _positions(expected, design.options.width)
        case "frame":
            beats = [{"data": _number(frame_report(design.spec, expected)), "user": 1}]
        case "events":
            records = [output << _POSITION_BITS | position for position, output in np.argwhere(expected.T).tolist()]
            beats = [{"data": record} for record in (*records, _END << _POSITION_BITS | expected.shape[1])]
        case "forward":
            beats = [{port.removeprefix("s_axis_t"): value for port, value in beat.items()} for beat in inputs]
            for beat in beats:
                beat["user"] = beat.get("user", 0) << len(expected)
            beats[-1]["user"] |= _number(frame_report(design.spec, expected))
        case _:
            assert_never(report)
    return [
        {f"m_axis_t{name}": value for name, value in (beat | {"last": int(number == len(beats) - 1)}).items()}
        for number, beat in enumerate(beats)
    ]


def _number(bits: Bits) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _positions(expected: Bits, width: int) -> list[Beat]:
    length = expected.shape[1]
    padded = np.pad(expected, ((0, 0), (0, width)))
    return [
        {"data": _number(padded[:, start : start + width]), "user": (1 << min(width, length - start)) - 1}
        for start in range(0, max(length, 1), width)
    ]


def difference(design: Design, number: int, wanted: Beat, got: Beat) -> Difference | str:
    """How beat `number` of a frame's output is wrong: in a result, or else in words."""
    options, outputs = design.options, len(design.spec.outputs)
    if options.report == "events":
        if found := _record_difference(outputs, wanted["m_axis_tdata"], got["m_axis_tdata"]):
            return found
    else:
        port = "m_axis_tuser" if options.report == "forward" else "m_axis_tdata"
        lanes = 1 if options.per_frame else options.width
        wrong = [bit for bit in set_bits(wanted[port] ^ got[port]) if bit < outputs * lanes]
        is_result = options.report != "forward" or wanted["m_axis_tlast"]
        if wrong and is_result:
            bit = min(wrong, key=lambda bit: bit % lanes)
            position = None if options.per_frame else number * lanes + bit % lanes
            if position is None or wanted["m_axis_tuser"] >> bit % lanes & 1:
                return Difference(bit // lanes, position, got[port] >> bit & 1)
    port = next(port for port in wanted if wanted[port] != got[port])
    return f"{port} is {got[port]:#x} in beat {number}, but must be {wanted[port]:#x}"


def _record_difference(outputs: int, wanted: int, got: int) -> Difference | None:
    """Records are in order, so the earlier of the two is the one that is missing or spurious."""
    (wanted_output, wanted_at), (output, at) = divmod(wanted, 1 << _POSITION_BITS), divmod(got, 1 << _POSITION_BITS)
    if output < outputs and (at < wanted_at or (wanted_output != _END and (at, output) < (wanted_at, wanted_output))):
        return Difference(output, at, 1)
    if wanted_output != _END and wanted != got:
        return Difference(wanted_output, wanted_at, 0)
    return None
