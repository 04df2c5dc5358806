"""slang's unary and binary operators, on values."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyslang.ast import BinaryOperator, UnaryOperator

from ..limits import Limits
from ..logic import buses
from ..logic.derived import negate
from ..logic.formula import FALSE
from . import values
from .refusal import Unsupported
from .values import Value, invert, reduce_or

_UNARY: dict[UnaryOperator, Callable[[Value], Value]] = {
    UnaryOperator.Plus: lambda a: a,
    UnaryOperator.Minus: lambda a: values.arithmetic(buses.negative(a.ones), a),
    UnaryOperator.BitwiseNot: invert,
    UnaryOperator.BitwiseAnd: values.reduce_and,
    UnaryOperator.BitwiseOr: reduce_or,
    UnaryOperator.BitwiseXor: values.reduce_xor,
    UnaryOperator.BitwiseNand: lambda a: invert(values.reduce_and(a)),
    UnaryOperator.BitwiseNor: lambda a: invert(reduce_or(a)),
    UnaryOperator.BitwiseXnor: lambda a: invert(values.reduce_xor(a)),
    UnaryOperator.LogicalNot: lambda a: invert(reduce_or(a)),
}
SIGNLESS: dict[BinaryOperator, Callable[[Value, Value], Value]] = {
    BinaryOperator.Add: lambda a, b: values.arithmetic(buses.add(a.ones, b.ones), a, b),
    BinaryOperator.Subtract: lambda a, b: values.arithmetic(buses.subtract(a.ones, b.ones), a, b),
    BinaryOperator.Multiply: lambda a, b: values.arithmetic(buses.multiply(a.ones, b.ones), a, b),
    BinaryOperator.BinaryAnd: values.bitwise_and,
    BinaryOperator.BinaryOr: values.bitwise_or,
    BinaryOperator.BinaryXor: values.bitwise_xor,
    BinaryOperator.BinaryXnor: lambda a, b: invert(values.bitwise_xor(a, b)),
    BinaryOperator.Equality: values.equal,
    BinaryOperator.Inequality: lambda a, b: invert(values.equal(a, b)),
    BinaryOperator.CaseEquality: lambda a, b: values.flag(values.identical(a, b)),
    BinaryOperator.CaseInequality: lambda a, b: values.flag(negate(values.identical(a, b))),
    BinaryOperator.WildcardEquality: values.wildcard_equal,
    BinaryOperator.WildcardInequality: lambda a, b: invert(values.wildcard_equal(a, b)),
    BinaryOperator.LogicalAnd: lambda a, b: values.bitwise_and(reduce_or(a), reduce_or(b)),
    BinaryOperator.LogicalOr: lambda a, b: values.bitwise_or(reduce_or(a), reduce_or(b)),
    BinaryOperator.LogicalImplication: lambda a, b: values.bitwise_or(invert(reduce_or(a)), reduce_or(b)),
    BinaryOperator.LogicalEquivalence: lambda a, b: values.equal(reduce_or(a), reduce_or(b)),
    BinaryOperator.LogicalShiftLeft: values.shift_left,
    BinaryOperator.ArithmeticShiftLeft: values.shift_left,
    BinaryOperator.LogicalShiftRight: lambda a, b: values.shift_right(a, b, False),
}
_RELATIONS = {
    BinaryOperator.LessThan: "<",
    BinaryOperator.LessThanEqual: "<=",
    BinaryOperator.GreaterThan: ">",
    BinaryOperator.GreaterThanEqual: ">=",
}
_QUADRATIC = (BinaryOperator.Multiply, BinaryOperator.Divide, BinaryOperator.Mod, BinaryOperator.Power)


def unary(expression: Any, operand: Value) -> Value:
    return _UNARY[expression.op](operand)


def binary(expression: Any, left: Value, right: Value, limits: Limits) -> Value:
    operator, signed = expression.op, expression.left.type.isSigned
    if operator in _QUADRATIC:
        limits.check("nodes", len(left) ** 2, f"the size of a {len(left)}-bit product or quotient")
    if operator in _RELATIONS:
        return values.compare(_RELATIONS[operator], left, right, signed)
    match operator:
        case BinaryOperator.ArithmeticShiftRight:
            return values.shift_right(left, right, signed)
        case BinaryOperator.Divide:
            return values.divide(left, right, signed)[0]
        case BinaryOperator.Mod:
            return values.divide(left, right, signed)[1]
        case BinaryOperator.Power:
            if expression.right.type.isSigned and right.ones[-1] is not FALSE:
                raise Unsupported("an exponent that may be negative is not supported", expression)
            return values.power(left, right)
    return SIGNLESS[operator](left, right)
