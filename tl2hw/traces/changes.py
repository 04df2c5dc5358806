"""What every reader of waveforms and captures gives: variables, and their changes in blocks of time steps."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..logic.domain import Field, Lanes
from ..logic.frames import Rows

Numbers: TypeAlias = NDArray[np.uint64]
"""Numbers of any width. Row j has the 64 bits from 64 j up, and there is a column for each number."""


class Value(NamedTuple):
    """Where `unknown` has a bit set, `bits` has 0 for an X and 1 for a Z."""

    bits: int
    unknown: int = 0


class Variable(NamedTuple):
    scope: str
    name: str
    """Without its range. It may have dots of its own."""
    code: Any
    """What the file calls it. Variables with equal codes are one signal."""
    width: int | None = None
    """None for text, real numbers and columns that do not say."""
    bounds: tuple[int, int] | None = None
    is_event: bool = False

    @property
    def path(self) -> str:
        return f"{self.scope}.{self.name}" if self.scope else self.name


class Probe(NamedTuple):
    """A variable, to be read as a field."""

    variable: Variable
    field: Field


@dataclass(frozen=True)
class Changes:
    """The values that one probe takes, in order, each with the number of its time step."""

    steps: Rows
    bits: Numbers
    unknown: Numbers

    @staticmethod
    def of(steps: Rows, values: Sequence[Value], picks: Rows, width: int) -> Changes:
        """Change i is to `values[picks[i]]`."""
        bits, unknown = numbers([x.bits for x in values], width), numbers([x.unknown for x in values], width)
        return Changes(steps, bits[:, picks], unknown[:, picks])


@dataclass(frozen=True)
class Steps:
    """Consecutive time steps, numbered from 0. No step is shared with the next block."""

    times: NDArray[Any]
    changes: list[Changes]
    """For each probe."""
    after_gap: bool = False
    """Nothing was recorded just before the first step."""
    blank: bool = False
    """The steps are rows that stand for samples that were not recorded."""


class Recording(ABC):
    """A waveform or a capture."""

    name: str
    variables: list[Variable]
    is_capture = False
    """Its variables are probes from anywhere in a design, and it was sampled already."""
    has_every_sample = False
    """Each step of the capture is a sample. Otherwise each unit of its time is."""
    has_row_for_each_change = False

    @abstractmethod
    def steps(self, probes: Sequence[Probe]) -> Iterator[Steps]: ...

    @abstractmethod
    def spell_time(self, time: Any) -> str | None: ...


def word_count(width: int) -> int:
    return (width + 63) // 64


def numbers(values: Sequence[int], width: int) -> Numbers:
    if width <= 64:
        return np.array(values, np.uint64).reshape(1, -1)
    size = word_count(width)
    packed = b"".join(value.to_bytes(8 * size, "little") for value in values)
    return np.frombuffer(packed, "<u8").reshape(-1, size).T


def place(lanes: Numbers, values: Numbers, offset: int) -> None:
    """Sets the bits of `values` in `lanes`, from bit `offset` up."""
    word, shift = divmod(offset, 64)
    lanes[word : word + len(values)] |= values << np.uint64(shift)
    if shift:
        above = lanes[word + 1 : word + 1 + len(values)]
        above |= values[: len(above)] >> np.uint64(64 - shift)


def as_lanes(values: Numbers, size: int) -> Lanes:
    return np.ascontiguousarray(values.T, "<u8").view(np.uint8)[:, :size]
