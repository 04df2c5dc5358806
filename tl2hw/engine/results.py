"""The outputs for a stretch of positions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..logic.domain import Bits
from ..logic.frames import Rows
from . import words
from .words import Words


class Result(ABC):
    count: int

    @abstractmethod
    def vector(self, output: int) -> Words:
        """Bits past `count` mean nothing."""

    @abstractmethod
    def outputs_that_may_hold(self) -> Iterable[int]:
        """The others are false throughout."""

    def bits(self, output: int) -> Bits:
        return words.unpack(self.vector(output), self.count)

    def positions(self, output: int, offset: int = 0) -> Rows:
        return words.positions(self.vector(output), self.count) + offset

    def total(self, output: int) -> int:
        vector, whole = self.vector(output), self.count // 64
        return int(np.bitwise_count(vector[:whole]).sum()) + words.field(vector, 64 * whole, self.count).bit_count()


@dataclass
class Dense(Result):
    vectors: list[Words]
    count: int

    def vector(self, output: int) -> Words:
        return self.vectors[output]

    def outputs_that_may_hold(self) -> Iterable[int]:
        return range(len(self.vectors))
