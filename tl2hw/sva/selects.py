"""Indexing, slices and members. Every type is flattened to bits, with what is written leftmost at the top."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyslang import ast

from ..logic import buses
from . import values
from .refusal import Unsupported
from .signals import Signal, fields_of
from .values import Value

if TYPE_CHECKING:
    from .expressions import Expressions


@dataclass(frozen=True)
class _Window:
    """A select takes `width` bits, from `origin + stride * index`. It touches the value only for `indices`."""

    index: Value
    signed: bool
    indices: range
    origin: int
    stride: int
    width: int

    def offset(self, index: int) -> int:
        return self.origin + self.stride * index

    @property
    def reachable(self) -> range:
        bits = len(self.index)
        low, high = (-(1 << bits - 1), 1 << bits - 1) if self.signed else (0, 1 << bits)
        return range(max(low, self.indices.start), min(high, self.indices.stop))


def _window(expressions: Expressions, select: Any) -> _Window:
    kind, width = select.value.type.canonicalType, select.type.bitstreamWidth
    if isinstance(select, ast.MemberAccessExpression):
        return _Window(values.constant(0, 1), False, range(1), _member_offset(kind, select), 0, width)
    if not kind.hasFixedRange:
        raise Unsupported(f"a value of type `{kind}` is not supported", select.value)
    bounds = kind.fixedRange
    size = kind.bitstreamWidth // bounds.width
    count, descends = width // size, bounds.left >= bounds.right
    # `lowest` and `highest` are those of the elements taken, relative to the index.
    if isinstance(select, ast.ElementSelectExpression):
        index, grows_up = select.selector, True
    elif select.selectionKind == ast.RangeSelectionKind.Simple:
        index, grows_up = select.right, descends
    else:
        index, grows_up = select.left, select.selectionKind == ast.RangeSelectionKind.IndexedUp
    lowest, highest = (0, count - 1) if grows_up else (1 - count, 0)
    indices = range(bounds.lower - highest, bounds.upper - lowest + 1)
    origin, stride = ((lowest - bounds.right) * size, size) if descends else ((bounds.right - highest) * size, -size)
    return _Window(expressions.value(index), index.type.isSigned, indices, origin, stride, width)


def _member_offset(kind: Any, access: Any) -> int:
    if kind.isIntegral and not kind.isTaggedUnion:
        return int(access.member.bitOffset)
    if not kind.isUnpackedStruct:
        raise Unsupported(f"a member of a value of type `{kind}` is not supported", access)
    return sum(field.type.bitstreamWidth for field in fields_of(kind)[access.member.fieldIndex + 1 :])


def member_signal(expressions: Expressions, select: Any) -> Signal | None:
    """A fixed member of an unpacked signal is a signal of its own, so that the rest need not be read."""
    kind = select.value.type.canonicalType
    if not (kind.isUnpackedStruct or isinstance(kind, ast.FixedSizeUnpackedArrayType)):
        return None
    if not (whole := expressions.signal(select.value)):
        return None
    if select.kind == ast.ExpressionKind.MemberAccess:
        return whole.member(select.member.fieldIndex)
    index, bounds = expressions.number(select.selector), kind.fixedRange
    if index is None or not bounds.lower <= index <= bounds.upper:
        return None
    return whole.member(abs(index - bounds.left))


def read(expressions: Expressions, select: Any) -> Value:
    window, whole = _window(expressions, select), expressions.value(select.value)
    indices, fixed = window.reachable, window.index.number(window.signed)
    if fixed is not None:
        part = whole.part(window.offset(fixed), window.width)
    elif indices:
        expressions.limits.check("nodes", len(indices) * window.width, "the size of a select with a variable index")
        index = window.index.ones
        if indices.start:
            bits = len(index) + 1
            index = buses.subtract(buses.resize(index, bits, window.signed), buses.constant(indices.start, bits))
        options = [whole.part(window.offset(at), window.width) for at in indices]
        part = values.spoiled(values.select(index, options), window.index.any_unknown)
    else:
        part = values.all_unknown(window.width)
    return part if select.type.isFourState else values.known(part.ones)


def write(expressions: Expressions, target: Any, value: Value) -> None:
    """Assigns to a function's own variable, or to a part of it."""
    match target:
        case ast.NamedValueExpression() if target.symbol in expressions.locals:
            expressions.locals[target.symbol] = value
        case ast.ConcatenationExpression():
            offset = 0
            for part in reversed(target.operands):
                write(expressions, part, value.part(offset, part.type.bitWidth))
                offset += part.type.bitWidth
        case ast.ElementSelectExpression() | ast.RangeSelectExpression() | ast.MemberAccessExpression():
            window, whole = _window(expressions, target), expressions.value(target.value)
            fixed = window.index.number(window.signed)
            for index in window.reachable if fixed is None else [fixed]:
                is_chosen = values.identical(window.index, values.constant(index, len(window.index)))
                whole = values.choose(is_chosen, whole.with_part(window.offset(index), value), whole)
            write(expressions, target.value, whole)
        case _:
            raise Unsupported("an assignment to anything but a function's own variable is not supported", target)
