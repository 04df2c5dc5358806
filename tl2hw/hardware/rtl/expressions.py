"""Expressions in which every operand already has the width that its operator needs.

Verilog's rules for widths and signs therefore never extend or cut anything. Constants fold as the nodes are made.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Literal, TypeAlias, assert_never

BITWISE = frozenset({"~", "&", "|", "^"})
ARITHMETIC = frozenset({"+", "-", "*"})
"""The low bits of their result depend only on the low bits of their operands."""
NetKind: TypeAlias = Literal["input", "wire", "register", "memory"]


@dataclass(eq=False)
class Net:
    """Something with a name. A register's `driver` is its next value."""

    kind: NetKind
    name: str
    width: int
    path: tuple[str, ...] = ()
    """The submodule that drives it."""
    order: int = 0
    driver: Expression | None = None
    init: int | None = None
    attributes: Mapping[str, object] = field(default_factory=dict)
    temporary: bool = False
    """It only exists because Verilog cannot slice an expression."""

    def whole(self) -> Bits:
        return Bits(self, 0, self.width)

    def enable_and_value(self) -> tuple[Expression, Expression]:
        """The driver, without the branch in which a register only keeps its value."""
        driver = self.driver or NOTHING
        if isinstance(driver, Operation) and driver.symbol == "?" and self.whole() in driver.args[1:]:
            condition, if_set, if_clear = driver.args
            return (condition, if_set) if if_clear == self.whole() else (invert(condition), if_clear)
        return ALWAYS, driver


@dataclass(frozen=True, slots=True)
class Bits:
    net: Net
    start: int
    width: int


@dataclass(frozen=True, slots=True)
class Constant:
    value: int
    width: int


@dataclass(frozen=True, eq=False)
class Join:
    """The low part comes first."""

    parts: tuple[Expression, ...]
    width: int

    @cached_property
    def starts(self) -> list[int]:
        return [0, *accumulate(part.width for part in self.parts)]


@dataclass(frozen=True, eq=False, slots=True)
class Operation:
    """`symbol` is Verilog's; `r` before it reduces, and `s` makes it signed. `?` selects, and `[]` reads a memory."""

    symbol: str
    args: tuple[Expression, ...]
    width: int


Expression: TypeAlias = Bits | Constant | Join | Operation
NOTHING = Constant(0, 0)
ALWAYS = Constant(1, 1)


def constant(value: int, width: int) -> Constant:
    return Constant(value & (1 << width) - 1, width)


def join(parts: Iterable[Expression]) -> Expression:
    merged: list[Expression] = []
    for whole in parts:
        for part in whole.parts if isinstance(whole, Join) else (whole,):
            last = merged[-1] if merged else None
            if isinstance(last, Constant) and isinstance(part, Constant):
                merged[-1] = Constant(last.value | part.value << last.width, last.width + part.width)
            elif isinstance(last, Bits) and isinstance(part, Bits) and _continues(last, part):
                merged[-1] = Bits(last.net, last.start, last.width + part.width)
            elif part.width:
                merged.append(part)
    if len(merged) > 1:
        return Join(tuple(merged), sum(part.width for part in merged))
    return merged[0] if merged else NOTHING


def _continues(low: Bits, high: Bits) -> bool:
    return low.net is high.net and low.start + low.width == high.start


def invert(x: Expression) -> Expression:
    if isinstance(x, Constant):
        return constant(~x.value, x.width)
    if isinstance(x, Operation) and x.symbol == "~":
        return x.args[0]
    return Operation("~", (x,), x.width)


def bitwise(symbol: str, x: Expression, y: Expression) -> Expression:
    if isinstance(x, Constant) and isinstance(y, Constant):
        return Constant({"&": x.value & y.value, "|": x.value | y.value, "^": x.value ^ y.value}[symbol], x.width)
    for fixed, other in ((x, y), (y, x)):
        if fixed == Constant(0, x.width):
            return fixed if symbol == "&" else other
        if fixed == constant(-1, x.width):
            return {"&": other, "|": fixed, "^": invert(other)}[symbol]
    return Operation(symbol, (x, y), x.width)


def select(condition: Expression, if_set: Expression, if_clear: Expression) -> Expression:
    if isinstance(condition, Constant):
        return if_set if condition.value else if_clear
    if if_set == if_clear:
        return if_set
    if isinstance(condition, Operation) and condition.symbol == "~":
        return select(condition.args[0], if_clear, if_set)
    return Operation("?", (condition, if_set, if_clear), if_set.width)


def take(x: Expression, start: int, stop: int) -> Expression:
    """The bits `start` to `stop` (exclusive). Operations that mix their bits must be in a net by now."""
    if start == stop:
        return NOTHING
    if stop - start == x.width:
        return x
    match x:
        case Bits():
            return Bits(x.net, x.start + start, stop - start)
        case Constant():
            return constant(x.value >> start, stop - start)
        case Join():
            touched = range(bisect_right(x.starts, start) - 1, bisect_right(x.starts, stop - 1))
            return join(
                take(x.parts[n], max(0, start - x.starts[n]), min(x.parts[n].width, stop - x.starts[n]))
                for n in touched
            )
        case Operation(symbol="?"):
            return select(x.args[0], take(x.args[1], start, stop), take(x.args[2], start, stop))
        case Operation():
            assert x.symbol in BITWISE or (x.symbol in ARITHMETIC and start == 0), x.symbol
            return operation(x.symbol, [take(arg, start, stop) for arg in x.args], stop - start)
        case _:
            assert_never(x)


def operation(symbol: str, args: list[Expression], width: int) -> Expression:
    if symbol == "~":
        return invert(*args)
    if symbol in BITWISE:
        return bitwise(symbol, *args)
    if symbol == "?":
        return select(*args)
    return Operation(symbol, tuple(args), width)


def reads(roots: Iterable[Expression]) -> Iterator[Bits]:
    """From left to right."""
    pending = list(roots)[::-1]
    while pending:
        match x := pending.pop():
            case Bits():
                yield x
            case Join():
                pending += x.parts
            case Operation():
                pending += x.args[::-1]
            case Constant():
                pass
            case _:
                assert_never(x)
