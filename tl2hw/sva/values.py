"""SystemVerilog's values and operators, on words in which a bit may be X.

An X comes from an index out of range, a division by zero, a literal, or a signal's mask. Where none can, every
formula of `unknown` is the constant FALSE, and costs nothing. Z is read as X.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyslang

from ..logic import buses
from ..logic.buses import Word, both, either
from ..logic.derived import negate
from ..logic.formula import FALSE, TRUE, Formula
from .refusal import Unsupported


@dataclass(frozen=True)
class Value:
    """Lowest bit first. A bit that is `unknown` is not among the `ones`."""

    ones: Word
    unknown: Word

    def __len__(self) -> int:
        return len(self.ones)

    @property
    def zeros(self) -> Word:
        return buses.invert(buses.bitwise_or(self.ones, self.unknown))

    @property
    def any_unknown(self) -> Formula:
        return either(*self.unknown)

    @property
    def holds(self) -> Formula:
        """As a condition, in which X is false."""
        return either(*self.ones)

    def number(self, signed: bool = False) -> int | None:
        """Its value, if that is a known constant."""
        return buses.value_of(self.ones, signed) if self.any_unknown is FALSE else None

    def part(self, offset: int, width: int) -> Value:
        """Bits beyond either end are X."""
        places = range(offset, offset + width)
        return Value(
            tuple(self.ones[place] if 0 <= place < len(self) else FALSE for place in places),
            tuple(self.unknown[place] if 0 <= place < len(self) else TRUE for place in places),
        )

    def with_part(self, offset: int, part: Value) -> Value:
        def spliced(old: Word, new: Word) -> Word:
            return tuple(new[at - offset] if 0 <= at - offset < len(new) else bit for at, bit in enumerate(old))

        return Value(spliced(self.ones, part.ones), spliced(self.unknown, part.unknown))

    def resized(self, width: int, signed: bool = False) -> Value:
        return Value(buses.resize(self.ones, width, signed), buses.resize(self.unknown, width, signed))


def known(word: Word) -> Value:
    return Value(word, (FALSE,) * len(word))


def flag(condition: Formula) -> Value:
    return known((condition,))


def constant(number: int, width: int) -> Value:
    return known(buses.constant(number, width))


def all_unknown(width: int) -> Value:
    return Value((FALSE,) * width, (TRUE,) * width)


def of_constant(folded: Any) -> Value:
    """One that slang has worked out."""
    number = folded.value
    if isinstance(number, list):
        return concatenate([of_constant(element) for element in number])
    if not isinstance(number, pyslang.SVInt):
        raise Unsupported(f"the constant `{folded}` is not made of bits")
    if not number.hasUnknown:
        return constant(int(number), number.bitWidth)
    digits = [str(number[place]) for place in range(number.bitWidth)]
    ones = tuple(TRUE if digit == "1" else FALSE for digit in digits)
    return Value(ones, tuple(FALSE if digit in "01" else TRUE for digit in digits))


def default(kind: Any) -> Value:
    """What a variable of this type starts as."""
    width = kind.bitstreamWidth
    return all_unknown(width) if kind.isFourState else constant(0, width)


def masked(word: Word, unknown: Word) -> Value:
    return Value(buses.bitwise_and(word, buses.invert(unknown)), unknown)


def spoiled(value: Value, condition: Formula) -> Value:
    """All X where `condition` holds."""
    return masked(value.ones, tuple(either(bit, condition) for bit in value.unknown))


def arithmetic(result: Word, *operands: Value) -> Value:
    """One X in an operand makes the whole result X."""
    return spoiled(known(result), either(*(operand.any_unknown for operand in operands)))


def concatenate(parts: Sequence[Value]) -> Value:
    return Value(buses.concatenate(*(p.ones for p in parts)), buses.concatenate(*(p.unknown for p in parts)))


def invert(value: Value) -> Value:
    return Value(value.zeros, value.unknown)


def bitwise_or(left: Value, right: Value) -> Value:
    ones = buses.bitwise_or(left.ones, right.ones)
    return Value(ones, buses.bitwise_and(buses.bitwise_or(left.unknown, right.unknown), buses.invert(ones)))


def bitwise_and(left: Value, right: Value) -> Value:
    columns = zip(left.ones, left.unknown, right.ones, right.unknown, strict=True)
    unknown = tuple(either(both(a_x, either(b, b_x)), both(b_x, a)) for a, a_x, b, b_x in columns)
    return Value(buses.bitwise_and(left.ones, right.ones), unknown)


def bitwise_xor(left: Value, right: Value) -> Value:
    return masked(buses.bitwise_xor(left.ones, right.ones), buses.bitwise_or(left.unknown, right.unknown))


def reduce_or(value: Value) -> Value:
    """Also what the logical operators make of an operand."""
    one = value.holds
    return Value((one,), (both(negate(one), value.any_unknown),))


def reduce_and(value: Value) -> Value:
    return invert(reduce_or(invert(value)))


def reduce_xor(value: Value) -> Value:
    return arithmetic((buses.parity(*value.ones),), value)


def equal(left: Value, right: Value) -> Value:
    return invert(reduce_or(bitwise_xor(left, right)))


def identical(left: Value, right: Value) -> Formula:
    """`===`."""
    return both(buses.equal(left.ones, right.ones), buses.equal(left.unknown, right.unknown))


def wildcard_equal(left: Value, pattern: Value) -> Value:
    """`==?`."""
    differences = bitwise_and(bitwise_xor(left, known(pattern.ones)), known(buses.invert(pattern.unknown)))
    return invert(reduce_or(differences))


def compare(relation: str, left: Value, right: Value, signed: bool) -> Value:
    return arithmetic((buses.compare(relation, left.ones, right.ones, signed),), left, right)


def choose(condition: Formula, if_true: Value, if_false: Value) -> Value:
    return Value(
        buses.choose(condition, if_true.ones, if_false.ones), buses.choose(condition, if_true.unknown, if_false.unknown)
    )


def conditional(condition: Value, if_true: Value, if_false: Value) -> Value:
    """`?:`. Under an X, the bits on which both sides agree are still known."""
    truth = reduce_or(condition)
    chosen = choose(truth.ones[0], if_true, if_false)
    if truth.unknown[0] is FALSE:
        return chosen
    differences = bitwise_xor(if_true, if_false)
    return choose(truth.unknown[0], masked(if_true.ones, buses.invert(differences.zeros)), chosen)


def shift_left(value: Value, amount: Value) -> Value:
    moved = Value(buses.shift_left(value.ones, amount.ones), buses.shift_left(value.unknown, amount.ones))
    return spoiled(moved, amount.any_unknown)


def shift_right(value: Value, amount: Value, signed: bool) -> Value:
    ones, unknown = (buses.shift_right(word, amount.ones, signed) for word in (value.ones, value.unknown))
    return spoiled(Value(ones, unknown), amount.any_unknown)


def divide(left: Value, right: Value, signed: bool) -> tuple[Value, Value]:
    """The quotient and the remainder."""
    by_zero = negate(right.holds)
    quotient, remainder = buses.divide(left.ones, right.ones, signed)
    return spoiled(arithmetic(quotient, left, right), by_zero), spoiled(arithmetic(remainder, left, right), by_zero)


def power(base: Value, exponent: Value) -> Value:
    """For an exponent that is not negative."""
    result, square = buses.constant(1, len(base)), base.ones
    for place, bit in enumerate(exponent.ones):
        result = buses.choose(bit, buses.multiply(result, square), result)
        if all(later is FALSE for later in exponent.ones[place + 1 :]):
            break
        square = buses.multiply(square, square)
    return arithmetic(result, base, exponent)


def past(value: Value, steps: int = 1, gate: Formula = TRUE) -> Value:
    unknown = tuple(bit if bit is FALSE else buses.past((bit,), steps, gate)[0] for bit in value.unknown)
    return Value(buses.past(value.ones, steps, gate), unknown)


def select(index: Word, options: Sequence[Value]) -> Value:
    """`options[index]`, or X past the end."""
    ones, unknown = buses.select(index, [o.ones for o in options]), buses.select(index, [o.unknown for o in options])
    beyond = negate(buses.select(index, [(TRUE,)] * len(options))[0])
    return Value(ones, tuple(either(bit, beyond) for bit in unknown))
