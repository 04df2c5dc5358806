"""Numbers at each position: a word is one formula for each bit, lowest first.

Operands of one operation are equally wide, and so is the result, which wraps as in an HDL. `resize` comes first.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from . import derived
from .derived import negate
from .domain import Field
from .formula import FALSE, TRUE, Const, Formula, Junction, Previous

Word: TypeAlias = tuple[Formula, ...]


def both(*bits: Formula) -> Formula:
    return FALSE if FALSE in bits else derived.all_of(*bits)


def either(*bits: Formula) -> Formula:
    return TRUE if TRUE in bits else derived.any_of(*bits)


def parity(*bits: Formula) -> Formula:
    varying = tuple(bit for bit in bits if not isinstance(bit, Const))
    odd = Junction("^", varying) if len(varying) > 1 else either(*varying)
    return negate(odd) if bits.count(TRUE) % 2 else odd


def mux(select: Formula, if_set: Formula, if_clear: Formula) -> Formula:
    return if_set if if_set is if_clear else either(both(select, if_set), both(negate(select), if_clear))


def of_field(field: Field) -> Word:
    return tuple(derived.high(field.bit(place)) for place in range(field.width))


def constant(value: int, width: int) -> Word:
    """A negative value is in two's complement."""
    return tuple(TRUE if value >> place & 1 else FALSE for place in range(width))


def value_of(word: Word, signed: bool = False) -> int | None:
    """The number in `word`, if it is a constant."""
    if not all(isinstance(bit, Const) for bit in word):
        return None
    value = sum(1 << place for place, bit in enumerate(word) if bit is TRUE)
    return value - (1 << len(word)) if signed and word[-1] is TRUE else value


def resize(word: Word, width: int, signed: bool = False) -> Word:
    fill = word[-1] if signed else FALSE
    return word[:width] + (fill,) * (width - len(word))


def concatenate(*words: Word) -> Word:
    """The first is the most significant, as in `{a, b}`."""
    return tuple(bit for word in reversed(words) for bit in word)


def invert(word: Word) -> Word:
    return tuple(map(negate, word))


def bitwise_and(left: Word, right: Word) -> Word:
    return tuple(both(*pair) for pair in zip(left, right, strict=True))


def bitwise_or(left: Word, right: Word) -> Word:
    return tuple(either(*pair) for pair in zip(left, right, strict=True))


def bitwise_xor(left: Word, right: Word) -> Word:
    return tuple(parity(*pair) for pair in zip(left, right, strict=True))


def choose(select: Formula, if_set: Word, if_clear: Word) -> Word:
    return tuple(mux(select, *pair) for pair in zip(if_set, if_clear, strict=True))


def select(index: Word, options: Sequence[Word]) -> Word:
    """`options[index]`, or zero past the end."""
    zero = constant(0, len(options[0]))
    layer = list(options)
    for bit in index:
        if len(layer) % 2:
            layer.append(zero)
        layer = [choose(bit, layer[at + 1], layer[at]) for at in range(0, len(layer), 2)]
    return layer[0]


def past(word: Word, steps: int = 1, gate: Formula = TRUE) -> Word:
    """`word` as it was `steps` positions earlier, counting only those at which `gate` held. It starts as zero."""
    if gate is TRUE:
        return tuple(bit if bit is FALSE or steps == 0 else Previous(bit, steps) for bit in word)
    for _ in range(steps):
        word = tuple(Previous(derived.binary("S", negate(gate), both(gate, bit)), 1) for bit in word)
    return word


def equal(left: Word, right: Word) -> Formula:
    return negate(either(*bitwise_xor(left, right)))


def less(left: Word, right: Word, signed: bool = False) -> Formula:
    if signed:
        left, right = (*left[:-1], negate(left[-1])), (*right[:-1], negate(right[-1]))
    # `right + ~left` carries out exactly if `left` is smaller.
    return _carries(right, invert(left), FALSE)[-1]


def compare(relation: str, left: Word, right: Word, signed: bool = False) -> Formula:
    """`relation` is one of `== != < <= > >=`."""
    if relation in ("==", "!="):
        holds = equal(left, right)
    elif relation in ("<", ">="):
        holds = less(left, right, signed)
    else:
        holds = less(right, left, signed)
    return holds if relation in ("==", "<", ">") else negate(holds)


def _carries(left: Word, right: Word, carry: Formula) -> list[Formula]:
    """Into each bit, and out of the last. Sklansky's prefix network keeps a wide sum to a few pipeline stages."""
    generate, propagate = list(bitwise_and(left, right)), list(bitwise_or(left, right))
    generate[0] = either(generate[0], both(propagate[0], carry))
    block = 1
    while block < len(generate):
        for place in range(len(generate)):
            if place & block:
                below = place - place % block - 1
                generate[place] = either(generate[place], both(propagate[place], generate[below]))
                propagate[place] = both(propagate[place], propagate[below])
        block *= 2
    return [carry, *generate]


def add(left: Word, right: Word, carry: Formula = FALSE) -> Word:
    return tuple(parity(*column) for column in zip(left, right, _carries(left, right, carry)[:-1], strict=True))


def subtract(left: Word, right: Word) -> Word:
    return add(left, invert(right), TRUE)


def negative(word: Word) -> Word:
    return subtract(constant(0, len(word)), word)


def _total(columns: list[list[Formula]]) -> Word:
    """The sum of bits, where those of column i weigh 2^i. Full adders reduce each column to two bits first."""
    rows: list[list[Formula]] = []
    carries: list[Formula] = []
    for column in columns:
        bits = [bit for bit in (*column, *carries) if bit is not FALSE]
        carries, used = [], 0
        while len(bits) - used > 2:
            a, b, c = bits[used : used + 3]
            used += 3
            bits.append(parity(a, b, c))
            carries.append(either(both(a, b), both(c, either(a, b))))
        rows.append([*bits[used:], FALSE, FALSE])
    return add(tuple(row[0] for row in rows), tuple(row[1] for row in rows))


def multiply(left: Word, right: Word) -> Word:
    """The low half of the product, which is the same signed and unsigned."""
    return _total([[both(left[i], right[place - i]) for i in range(place + 1)] for place in range(len(left))])


def divide(left: Word, right: Word, signed: bool = False) -> tuple[Word, Word]:
    """The quotient, rounded towards zero, and the remainder. Both are zero if `right` is, as in two-state logic."""
    if signed:
        quotient, rest = divide(choose(left[-1], negative(left), left), choose(right[-1], negative(right), right))
        return choose(parity(left[-1], right[-1]), negative(quotient), quotient), choose(left[-1], negative(rest), rest)
    width = len(left)
    # The remainder is below the divisor, so a small constant divisor gives a narrow circuit.
    needed = 1 + max((place for place, bit in enumerate(right) if bit is not FALSE), default=0)
    divisor = (*right[:needed], FALSE)
    rest, digits = constant(0, needed), []
    for bit in reversed(left):
        trial = (bit, *rest)
        digits.append(negate(less(trial, divisor)))
        rest = choose(digits[-1], subtract(trial, divisor), trial)[:needed]
    defined = (either(*right),) * width
    return bitwise_and(defined, tuple(reversed(digits))), bitwise_and(defined, resize(rest, width))


def shift_right(word: Word, amount: Word, signed: bool = False) -> Word:
    """`amount` is unsigned, and of any width. With `signed`, the sign bit is shifted in."""
    width = len(word)
    fill = word[-1] if signed else FALSE
    stages = width.bit_length()
    for place, bit in enumerate(amount[:stages]):
        word = choose(bit, (word + (fill,) * (1 << place))[1 << place :], word)
    return choose(either(*amount[stages:]), (fill,) * width, word)


def shift_left(word: Word, amount: Word) -> Word:
    return shift_right(word[::-1], amount)[::-1]


def count_ones(word: Word) -> Word:
    """Just wide enough for `len(word)`."""
    return _total([list(word), *([] for _ in range(len(word).bit_length() - 1))])


def at_most_one(word: Word) -> Formula:
    groups: list[tuple[Formula, Formula]] = [(bit, FALSE) for bit in word]
    while len(groups) > 1:
        pairs = zip(groups[::2], groups[1::2], strict=False)
        merged = [(either(a, b), either(many_a, many_b, both(a, b))) for (a, many_a), (b, many_b) in pairs]
        groups = merged + groups[2 * len(merged) :]
    return negate(groups[0][1])


def exactly_one(word: Word) -> Formula:
    return both(either(*word), at_most_one(word))
