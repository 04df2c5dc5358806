"""What the operators and functions on numbers mean, and which operands they refuse."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import Error, Span
from ..limits import Limits
from ..logic import buses, derived
from ..logic.domain import Field
from ..logic.formula import Formula
from .lexer import Lexeme
from .numbers import Number
from .scope import Value

_EXACT_IN_A_REAL = 1 << 53


def number(value: Value) -> Number:
    """A condition counts as 0 or 1."""
    match value.numeric:
        case Number() as found:
            return found
        case Field() as field:
            return Number.of_field(field)
        case int() as constant:
            return Number.of_integer(constant)
        case float() as constant:
            return Number.of_real(constant)
    return Number.of_bits((value.formula(),))


def _integer(value: Value) -> Number:
    if (found := number(value)).real:
        raise Error("a real number can only be compared", value.span)
    return found


def _folded(result: Number) -> Number | int:
    return result.low if result.low == result.high else result


def total(first: Value, rest: Sequence[tuple[Lexeme, Value]]) -> Number | int:
    """`rest` has each later term with its sign."""
    result = _integer(first)
    for sign, term in rest:
        result = result + _integer(term) if sign.kind == "PLUS" else result - _integer(term)
    return _folded(result)


def negative(value: Value) -> Number | int | float:
    if isinstance(value.meaning, float):
        return -value.meaning
    return _folded(Number.of_integer(0) - _integer(value))


def compare(left: Value, relation: str, right: Value) -> Formula:
    for value in (left, right):
        if value.bare_regex and value.numeric is None:
            raise Error("only signals, numbers and single bytes can be compared; use `<->` for formulas", value.span)
    one, other = number(left), number(right)
    if one.real or other.real:
        return _real(left, right).compare(relation, _real(right, left))
    _check_fit(left, relation, right)
    _check_fit(right, relation, left)
    plain = left.numeric, right.numeric
    if isinstance(plain[0], Field | int) and isinstance(plain[1], Field | int) and min(one.low, other.low) >= 0:
        return derived.compare(relation, plain[0], plain[1])
    return one.compare(relation, other)


def _real(value: Value, against: Value) -> Number:
    if isinstance(constant := value.numeric, int):
        if abs(constant) > _EXACT_IN_A_REAL:
            raise Error("a real number cannot hold this exactly; write it with a decimal point", value.span)
        return Number.of_real(constant)
    if not (found := number(value)).real:
        raise Error("this is real, so the other side must be a constant or be declared `real`", against.span)
    return found


def _check_fit(signal: Value, relation: str, constant: Value) -> None:
    field, wanted = signal.numeric, constant.numeric
    if not isinstance(field, Field) or not isinstance(wanted, int):
        return
    held = number(signal)
    # `data < 256` is a natural way to say "any".
    slack = 0 if relation in ("==", "!=") else 1
    if not held.low <= wanted <= held.high + slack:
        kind = f"signed {field.width}-bit" if field.signed else f"{field.width}-bit"
        hint = ""
        if not field.signed and -(1 << field.width - 1) <= wanted < 0:
            hint = f", which is unsigned; write `signed({signal.span.text})`"
        raise Error(f"this number does not fit the {kind} `{field.name}`{hint}", constant.span)


def select(word: Value, name: str, indices: Sequence[Lexeme]) -> Field | Number | Formula:
    """`name[i]` or `name[left:right]`, which is unsigned."""
    whole = word.numeric
    if not isinstance(whole, Field | Number):
        raise Error(f"`{name}` is not a signal, so it has no bits", word.span)
    bits = _integer(word).bits
    known = whole.indices if isinstance(whole, Field) else range(len(bits))
    for index in indices:
        if index.number not in known:
            raise Error(f"`{name}` has bits {min(known)} to {max(known)}", index.span)
    left, right = indices[0].number, indices[-1].number
    top, bottom = known.index(left), known.index(right)
    if top < bottom:
        raise Error(f"`{name}` is numbered the other way; write `{name}[{right}:{left}]`", indices[0].span)
    if not isinstance(whole, Field):
        return bits[top] if top == bottom else Number.of_bits(bits[bottom : top + 1])
    if top == bottom and not whole.signed:
        return whole.bit(top)
    return Field(f"{whole.name}[{left}:{right}]", whole.offset + bottom, top - bottom + 1, (left, right))


def call(function: Lexeme, args: Sequence[Value], limits: Limits) -> Number | Formula:
    """One of `FUNCTIONS`."""
    if function.text == "past":
        return _past(args, function.span, limits)
    bits = buses.concatenate(*(_integer(arg).bits for arg in args))
    if function.text == "signed":
        if args[1:] or isinstance(args[0].numeric, int):
            raise Error("`signed` takes one signal; a constant is written with `-`", function.span)
        return Number.of_bits(bits, signed=True)
    if function.text == "countones":
        return Number(buses.count_ones(bits), 0, len(bits))
    return buses.exactly_one(bits) if function.text == "onehot" else buses.at_most_one(bits)


FUNCTIONS = ("past", "signed", "countones", "onehot", "onehot0")


def _past(args: Sequence[Value], where: Span, limits: Limits) -> Number | Formula:
    if args[2:]:
        raise Error(f"`past` takes 1 or 2 arguments, not {len(args)}", where)
    steps = args[1].numeric if args[1:] else 1
    if not isinstance(steps, int) or steps < 0:
        raise Error("the number of steps must be a constant of at least 0", args[1].span)
    limits.check("repeat", steps, "the number of steps", args[-1].span)
    earlier = number(args[0]).past(steps)
    return earlier.bits[0] if (earlier.low, earlier.high) == (0, 1) else earlier
