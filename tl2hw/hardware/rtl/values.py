"""Amaranth values as expressions. Amaranth's operators act on integers and never overflow, so operands are extended."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from amaranth.hdl import ClockSignal, Const, ResetSignal, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Part, Slice, SwitchValue

from .expressions import (
    ALWAYS,
    ARITHMETIC,
    BITWISE,
    Constant,
    Expression,
    Net,
    Operation,
    bitwise,
    constant,
    invert,
    join,
    operation,
    select,
    take,
)

_COMPARISONS = frozenset({"==", "!=", "<", "<=", ">", ">="})
_TEMPORARY_NAMES = {"+": "sum", "-": "difference", "*": "product", "/": "quotient", "%": "remainder"}


class Values:
    """`read` gives a signal's expression. `owner` is the net being driven, which lends temporaries its name."""

    def __init__(self, read: Callable[[Signal | ClockSignal | ResetSignal], Expression]) -> None:
        self.read = read
        self.owner = Net("wire", "value", 0)
        self._known: dict[int, tuple[Value, Expression]] = {}

    def __call__(self, value: Value) -> Expression:
        if id(value) not in self._known:
            # Holding the value keeps its id from being used again.
            self._known[id(value)] = value, self._convert(value)
        return self._known[id(value)][1]

    def sized(self, value: Value, width: int) -> Expression:
        x = self(value)
        if width <= x.width:
            return take(x, 0, width)
        if x.width and value.shape().signed:
            return join([x, *[take(x, x.width - 1, x.width)] * (width - x.width)])
        return join([x, Constant(0, width - x.width)])

    def matches(self, test: Value, patterns: Sequence[str] | None) -> Expression:
        """A pattern has `0`, `1` or `-` for each bit, the highest first. None matches anything."""
        found: Expression = Constant(int(patterns is None), 1)
        for pattern in patterns or ():
            digits = [(bit, int(digit)) for bit, digit in enumerate(reversed(pattern)) if digit != "-"]
            seen = join(take(self(test), bit, bit + 1) for bit, _ in digits)
            found = bitwise("|", found, _equals(seen, sum(digit << n for n, (_, digit) in enumerate(digits))))
        return found

    def _convert(self, value: Value) -> Expression:
        match value:
            case Const():
                return constant(value.value, len(value))
            case Signal() | ClockSignal() | ResetSignal():
                return self.read(value)
            case Slice():
                return take(self(value.value), value.start, value.stop)
            case Concat():
                return join(map(self, value.parts))
            case Part():
                offset = value.offset * value.stride if value.stride > 1 else value.offset
                padded = self.sized(value.value, max(len(value.value), value.width))
                return take(self._shift_right(padded, value.value.shape().signed, self(offset)), 0, value.width)
            case SwitchValue():
                width = len(value)
                result: Expression = Constant(0, width)
                for patterns, choice in reversed(value.cases):
                    result = select(self.matches(value.test, patterns), self.sized(choice, width), result)
                return result
            case Operator() if len(value.operands) == 1:
                return self._unary(value.operator, value.operands[0])
            case Operator():
                return self._binary(value.operator, value.operands[0], value.operands[1], len(value))
        raise NotImplementedError(f"{value!r} has no Verilog form")

    def _unary(self, symbol: str, operand: Value) -> Expression:
        x = self(operand)
        if symbol in ("s", "u"):
            return x
        if symbol == "~":
            return invert(x)
        if symbol == "-":
            return self._in_net("-", Constant(0, x.width + 1), self.sized(operand, x.width + 1))
        if isinstance(x, Constant):
            ones = x.value.bit_count()
            return Constant(int({"r&": ones == x.width, "r^": ones % 2}.get(symbol, ones > 0)), 1)
        return x if x.width == 1 else Operation("r|" if symbol == "b" else symbol, (x,), 1)

    def _binary(self, symbol: str, left: Value, right: Value, width: int) -> Expression:
        signed = left.shape().signed or right.shape().signed
        if symbol in BITWISE:
            return operation(symbol, [self.sized(left, width), self.sized(right, width)], width)
        if symbol in ARITHMETIC:
            return self._in_net(symbol, self.sized(left, width), self.sized(right, width))
        if symbol == "<<":
            return self._in_net(symbol, self.sized(left, width), self(right)) if len(right) else self(left)
        if symbol == ">>":
            return self._shift_right(self(left), left.shape().signed, self(right))
        common = max(1, *(len(x) + (signed and not x.shape().signed) for x in (left, right)))
        x, y = self.sized(left, common), self.sized(right, common)
        if symbol in _COMPARISONS:
            return Operation(f"s{symbol}" if signed and symbol not in ("==", "!=") else symbol, (x, y), 1)
        if signed:
            raise NotImplementedError("signed division has no Verilog form")
        # Amaranth defines division by zero as 0, where Verilog gives X.
        return take(select(_equals(y, 0), Constant(0, common), self._in_net(symbol[0], x, y)), 0, width)

    def _shift_right(self, x: Expression, signed: bool, amount: Expression) -> Expression:
        return self._in_net("s>>" if signed else ">>", x, amount) if amount.width else x

    def _in_net(self, symbol: str, x: Expression, y: Expression) -> Expression:
        if not x.width:
            return x
        owner, word = self.owner, _TEMPORARY_NAMES.get(symbol, "shifted")
        name = f"{owner.name}_wide" if word in owner.name else f"{word}_for_{owner.name}"
        driver = Operation(symbol, (x, y), x.width)
        return Net("wire", name, x.width, owner.path, owner.order, driver, temporary=True).whole()


def _equals(x: Expression, value: int) -> Expression:
    if isinstance(x, Constant):
        return ALWAYS if x.value == value else Constant(0, 1)
    if x.width == 1:
        return x if value else invert(x)
    return Operation("==", (x, Constant(value, x.width)), 1)
