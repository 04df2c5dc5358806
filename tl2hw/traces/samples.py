"""Samples with what a report needs to know of them: their times and their unknown bits."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..logic.domain import Bits, Domain, Field, Lanes
from ..logic.frames import Piece, rows
from .changes import Value
from .literals import spell_value

_GATHERED_SAMPLES = 1 << 18
_GATHERED_BYTES = 1 << 22


@dataclass(frozen=True)
class Samples:
    piece: Piece
    unknown: Lanes | None = None
    """The bits that are X or Z, if any is. Those bits of the lanes tell which, as in a `Value`."""
    times: NDArray[Any] | None = None
    pulses: Sequence[Bits] = ()
    """For each condition that is watched, whether it held at some time since the sample before."""

    @staticmethod
    def join(parts: Sequence[Samples]) -> Samples:
        unknown = None
        if any(part.unknown is not None for part in parts):
            unknown = np.concatenate([np.zeros_like(x.piece.lanes) if x.unknown is None else x.unknown for x in parts])
        times = np.concatenate([part.times for part in parts if part.times is not None])
        pulses = [np.concatenate(each) for each in zip(*(part.pulses for part in parts), strict=True)]
        return Samples(Piece.join([part.piece for part in parts]), unknown, times, pulses)

    def value(self, field: Field, row: int) -> Value:
        bits = field.read(int.from_bytes(self.piece.lanes[row].tobytes(), "little"))
        if self.unknown is None:
            return Value(bits)
        return Value(bits, field.read(int.from_bytes(self.unknown[row].tobytes(), "little")))

    def unknown_rows(self, field: Field) -> NDArray[np.int64]:
        if self.unknown is None:
            return rows()
        mask = ((1 << field.width) - 1 << field.offset).to_bytes(self.unknown.shape[1], "little")
        return np.flatnonzero(reduce(np.bitwise_or, (self.unknown[:, at] & x for at, x in enumerate(mask) if x)))

    def filled(self, domain: Domain, level: int) -> Lanes:
        """The lanes with `level` for each X and Z, and with the fields that `$isunknown` reads."""
        if self.unknown is None:
            return self.piece.lanes
        lanes = self.piece.lanes | self.unknown if level else self.piece.lanes & ~self.unknown
        named = {field.name: field for field in domain.fields}
        for mask in domain.fields:
            if mask.unknown_of is not None:
                bits = bit_columns(self.unknown, named[mask.unknown_of])
                bits = bits.max(axis=1, keepdims=True) if mask.width == 1 else bits
                packed = np.packbits(np.pad(bits, ((0, 0), (mask.offset & 7, 0))), axis=1, bitorder="little")
                lanes[:, mask.offset >> 3 : (mask.offset >> 3) + packed.shape[1]] |= packed
        return lanes


def gathered(stream: Iterable[Samples]) -> Iterator[Samples]:
    """In larger blocks. The engine's cost for a short block is mostly fixed."""
    waiting: list[Samples] = []
    count = 0
    for samples in stream:
        waiting.append(samples)
        count += len(samples.piece.lanes)
        if count >= min(_GATHERED_SAMPLES, _GATHERED_BYTES // samples.piece.lanes.shape[1]):
            yield Samples.join(waiting)
            waiting, count = [], 0
    if waiting:
        yield Samples.join(waiting)


def bit_columns(lanes: Lanes, field: Field) -> NDArray[np.uint8]:
    part = lanes[:, field.offset >> 3 : (field.offset + field.width + 7) >> 3]
    return np.unpackbits(part, axis=1, bitorder="little")[:, field.offset & 7 :][:, : field.width]


class History:
    """The samples that a report may still ask about, by position."""

    def __init__(
        self, domain: Domain, spell_time: Callable[[Any], str | None] = lambda _: None, start: int = 0
    ) -> None:
        self.domain, self.spell_time = domain, spell_time
        self.length = start
        self.frame_starts = rows()
        self._offsets: list[int] = []
        self._blocks: list[Samples] = []
        self._forgotten_unknowns: dict[Field, tuple[int, str]] = {}

    def add(self, samples: Samples) -> None:
        self.frame_starts = np.append(self.frame_starts, samples.piece.starts + self.length)
        self._offsets.append(self.length)
        self._blocks.append(samples)
        self.length += len(samples.piece.lanes)

    def forget(self, before: int) -> None:
        """Two more samples are kept: the trace may have ended, and a report shows what a signal was before."""
        self.frame_starts = self.frame_starts[self.frame_starts >= before - 1]
        while len(self._offsets) > 1 and self._offsets[1] < before - 1:
            for field in self.domain.fields if self._blocks[0].unknown is not None else ():
                if found := self.latest_unknown(field, self._offsets[1] - 1):
                    self._forgotten_unknowns[field] = found
            del self._offsets[0], self._blocks[0]

    def _row(self, position: int) -> tuple[Samples, int]:
        block = bisect_right(self._offsets, position) - 1
        return self._blocks[block], position - self._offsets[block]

    def time(self, position: int) -> str | None:
        """When a sample was taken, if the input says."""
        if position >= self.length:
            return None
        samples, row = self._row(position)
        return None if samples.times is None else self.spell_time(samples.times[row])

    def when(self, position: int) -> str:
        return self.time(position) or f"position {position}"

    def value(self, field: Field, position: int) -> str:
        samples, row = self._row(position)
        value = samples.value(field, row)
        return spell_value(value, field) if self.domain.kind == "signals" else self.domain.spell(value.bits)

    def clause(self, field: Field, position: int) -> str:
        return f"`{field.name}` is {self.value(field, position)} at {self.when(position)}"

    def starts_frame(self, position: int) -> bool:
        index = np.searchsorted(self.frame_starts, position)
        return bool(index < len(self.frame_starts) and self.frame_starts[index] == position)

    def latest_unknown(self, field: Field, position: int) -> tuple[int, str] | None:
        """The last position, up to this one, at which the field has an unknown bit, and a clause that says so."""
        for offset, samples in zip(reversed(self._offsets), reversed(self._blocks), strict=True):
            found = samples.unknown_rows(field) + offset if offset <= position else rows()
            if len(found := found[found <= position]):
                return int(found[-1]), self.clause(field, int(found[-1]))
        return self._forgotten_unknowns.get(field)

    def next_unknown(self, field: Field, position: int) -> tuple[int, str] | None:
        for offset, samples in zip(self._offsets, self._blocks, strict=True):
            found = samples.unknown_rows(field) + offset
            for at in found[found > position][:1].tolist():
                return at, self.clause(field, at)
        return None
