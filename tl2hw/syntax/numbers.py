"""The numbers of `.tl`. A result is as wide as its largest value needs, so nothing overflows."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..logic import buses
from ..logic.buses import Word
from ..logic.domain import Field, real_code
from ..logic.formula import Formula

REAL_BITS = 64


def _width(low: int, high: int) -> int:
    return max(1, high.bit_length()) if low >= 0 else 1 + max((~low).bit_length(), max(0, high).bit_length())


@dataclass(frozen=True)
class Number:
    """A value from `low` to `high` at each position, in two's complement if `low` is negative."""

    bits: Word
    low: int
    high: int
    real: bool = False
    """Whether it is the `real_code` of a number, which can only be compared."""

    @staticmethod
    def of_bits(bits: Word, signed: bool = False) -> Number:
        values = 1 << len(bits)
        return Number(bits, -values // 2, values // 2 - 1) if signed else Number(bits, 0, values - 1)

    @staticmethod
    def of_field(field: Field) -> Number:
        return replace(Number.of_bits(buses.of_field(field), field.signed), real=field.real)

    @staticmethod
    def of_integer(value: int) -> Number:
        return Number(buses.constant(value, _width(value, value)), value, value)

    @staticmethod
    def of_real(value: float) -> Number:
        code = real_code(value)
        return Number(buses.constant(code, REAL_BITS), code, code, True)

    def _widened(self, width: int) -> Word:
        return buses.resize(self.bits, width, self.low < 0)

    def __add__(self, other: Number) -> Number:
        low, high = self.low + other.low, self.high + other.high
        return Number(buses.add(self._widened(_width(low, high)), other._widened(_width(low, high))), low, high)

    def __sub__(self, other: Number) -> Number:
        low, high = self.low - other.high, self.high - other.low
        return Number(buses.subtract(self._widened(_width(low, high)), other._widened(_width(low, high))), low, high)

    def compare(self, relation: str, other: Number) -> Formula:
        low, high = min(self.low, other.low), max(self.high, other.high)
        return buses.compare(relation, self._widened(_width(low, high)), other._widened(_width(low, high)), low < 0)

    def past(self, steps: int) -> Number:
        """Zero before the frame."""
        if self.real:
            zero = Number.of_real(0.0).bits
            earlier = buses.bitwise_xor(zero, buses.past(buses.bitwise_xor(zero, self.bits), steps))
            return replace(Number.of_bits(earlier), real=True)
        return Number(buses.past(self.bits, steps), min(0, self.low), max(0, self.high))
