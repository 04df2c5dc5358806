"""The sampled value functions, and those on bit vectors. slang has folded `$bits` and the other constant ones."""

from __future__ import annotations

from functools import reduce
from typing import TYPE_CHECKING, Any

from pyslang import ast

from ..logic import buses
from ..logic.buses import both, either
from ..logic.derived import negate
from ..logic.formula import FALSE, TRUE
from . import operators, values
from .refusal import Unsupported
from .values import Value

if TYPE_CHECKING:
    from .expressions import Expressions

_REDUCTIONS = {
    "sum": ast.BinaryOperator.Add,
    "product": ast.BinaryOperator.Multiply,
    "and": ast.BinaryOperator.BinaryAnd,
    "or": ast.BinaryOperator.BinaryOr,
    "xor": ast.BinaryOperator.BinaryXor,
}


def call(expressions: Expressions, expression: Any) -> Value:
    name, width = expression.subroutineName, expression.type.bitstreamWidth
    arguments = [None if isinstance(a, ast.EmptyArgumentExpression) else a for a in expression.arguments]
    match name:
        case "$signed" | "$unsigned" | "$sampled":
            return expressions.value(arguments[0])
        case "$past":
            return _past(expressions, *arguments)
        case "$rose" | "$fell" | "$stable" | "$changed":
            return _change(expressions, name, *arguments)
        case "$isunknown":
            with expressions.reading_unknown():
                return values.flag(expressions.value(arguments[0]).any_unknown)
        case "$onehot":
            return values.flag(buses.exactly_one(expressions.value(arguments[0]).ones))
        case "$onehot0":
            return values.flag(buses.at_most_one(expressions.value(arguments[0]).ones))
        case "$countones":
            return values.known(buses.count_ones(expressions.value(arguments[0]).ones)).resized(width)
        case "$countbits":
            return _count_bits(expressions, expression).resized(width)
        case "$clog2":
            return _clog2(expressions.value(arguments[0])).resized(width)
        case "$inferred_disable":
            default = expressions.default_disable
            return values.flag(expressions.condition(default) if default else FALSE)
        case "sum" | "product" | "and" | "or" | "xor":
            return _reduction(expressions, expression)
        case "next" | "prev":
            return _neighbour(expressions, name, *arguments)
        case "triggered":
            return values.flag(expressions.triggered(arguments[0]))
    raise Unsupported(f"`{name}` is not supported", expression)


def _past(expressions: Expressions, sampled: Any, ticks: Any = None, gate: Any = None, clock: Any = None) -> Value:
    if clock:
        expressions.note_clock(clock)
    steps = expressions.number(ticks) if ticks else 1
    if steps is None:
        raise Unsupported("the number of clocks must be a constant", ticks)
    expressions.limits.check("repeat", steps, "the depth of `$past`")
    return values.past(expressions.value(sampled), steps, expressions.condition(gate) if gate else TRUE)


def _change(expressions: Expressions, name: str, sampled: Any, clock: Any = None) -> Value:
    if clock:
        expressions.note_clock(clock)
    now = expressions.value(sampled)
    before = values.past(now)
    if name == "$rose":
        return values.flag(both(now.ones[0], negate(before.ones[0])))
    if name == "$fell":
        return values.flag(both(now.zeros[0], negate(before.zeros[0])))
    stable = values.identical(now, before)
    return values.flag(stable if name == "$stable" else negate(stable))


def _count_bits(expressions: Expressions, expression: Any) -> Value:
    counted, *controls = expression.arguments
    digits = {expressions.value(control).part(0, 1).number() for control in controls}
    if None in digits:
        raise Unsupported("`$countbits` can count only the constants '0 and '1", expression)
    value = expressions.value(counted)
    pairs = zip(value.zeros, value.ones, strict=True)
    chosen = tuple(either(zero if 0 in digits else FALSE, one if 1 in digits else FALSE) for zero, one in pairs)
    return values.known(buses.count_ones(chosen))


def _neighbour(expressions: Expressions, name: str, enumerated: Any, count: Any = None) -> Value:
    """Of a value that the enumeration does not have, it is the type's default."""
    steps = expressions.number(count) if count else 1
    if steps is None:
        raise Unsupported(f"the count of `{name}` must be a constant", count)
    now, kind = expressions.value(enumerated), enumerated.type.canonicalType
    members = [values.of_constant(member.value) for member in kind]
    found = values.default(kind)
    for place, member in enumerate(members):
        other = members[(place + (steps if name == "next" else -steps)) % len(members)]
        found = values.choose(values.identical(now, member), other, found)
    return found


def _reduction(expressions: Expressions, expression: Any) -> Value:
    array, (term, item) = expression.arguments[0], _with_clause(expression)
    whole, size = expressions.value(array), array.type.arrayElementType.bitstreamWidth
    terms = []
    for offset in range(0, len(whole), size):
        element = whole.part(offset, size)
        if term:
            expressions.locals[item] = element
            element = expressions.value(term)
            del expressions.locals[item]
        terms.append(element)
    return reduce(operators.SIGNLESS[_REDUCTIONS[expression.subroutineName]], terms)


def _with_clause(expression: Any) -> tuple[Any, Any]:
    info = expression.subroutine.extraInfo
    return getattr(info, "iterExpr", None), getattr(info, "iterVar", None)


def _clog2(value: Value) -> Value:
    """How many powers of two are below the value."""
    powers = [buses.constant(1 << place, len(value)) for place in range(len(value))]
    below = buses.count_ones(tuple(buses.less(power, value.ones) for power in powers))
    return values.arithmetic((*below, FALSE), value)
