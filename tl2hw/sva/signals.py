"""The signals that assertions read: what each is called, and where it sits in a lane."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from pyslang import ast

from ..logic import buses
from ..logic.domain import Domain, Field
from . import values
from .refusal import Unsupported
from .sites import Hierarchy, is_bound, path_below
from .values import Value


@dataclass(frozen=True)
class Signal:
    """A variable or a net, or a member of an unpacked one. `order` sorts signals as they were declared."""

    name: str
    type: Any
    order: tuple[int, ...]

    def member(self, position: int) -> Signal:
        """Positions count from the left, as written."""
        if self.type.isUnpackedStruct:
            field = fields_of(self.type)[position]
            return Signal(f"{self.name}.{field.name}", field.type.canonicalType, (*self.order, position))
        bounds = self.type.fixedRange
        index = bounds.left - position if bounds.left > bounds.right else bounds.left + position
        return Signal(f"{self.name}[{index}]", self.type.arrayElementType.canonicalType, (*self.order, position))

    @property
    def members(self) -> list[Signal]:
        count = len(fields_of(self.type)) if self.type.isUnpackedStruct else self.type.fixedRange.width
        return [self.member(position) for position in range(count)]


def fields_of(struct: Any) -> list[Any]:
    return [member for member in struct.canonicalType if isinstance(member, ast.FieldSymbol)]


class Lane:
    """Gives each signal a field. Offsets are baked into formulas, so assertions are read twice: first with an empty
    lane that notes what they read, and then with the lane that `packed` makes of those."""

    def __init__(self, domain: Domain | None = None) -> None:
        self.domain = domain
        self._fields = {field.name: field for field in domain.fields} if domain else {}
        self.signals: dict[str, Signal] = {}
        self.masked: set[str] = set()

    def read(self, signal: Signal, with_unknown: bool) -> Value:
        if not signal.type.isIntegral:
            return values.concatenate([self.read(member, with_unknown) for member in signal.members])
        self.signals[signal.name] = signal
        word = self._word(signal.name, signal.type.bitWidth)
        if not (with_unknown and signal.type.isFourState):
            return values.known(word)
        self.masked.add(signal.name)
        return values.masked(word, self._word(_mask_name(signal.name), len(word)))

    def _word(self, name: str, width: int) -> buses.Word:
        return buses.of_field(self._fields[name] if self.domain else Field(name, 0, width))

    @staticmethod
    def packed(lanes: list[Lane], clock: str) -> Lane:
        signals = {name: signal for lane in lanes for name, signal in lane.signals.items()}
        masked = {name for lane in lanes for name in lane.masked}
        fields = [_field(signal) for signal in sorted(signals.values(), key=lambda signal: signal.order)]
        fields += [Field(_mask_name(f.name), 0, f.width, unknown_of=f.name) for f in fields if f.name in masked]
        placed, offset = [], 0
        for field in fields or [Field(clock, 0, 1)]:
            placed.append(replace(field, offset=offset))
            offset += field.width
        return Lane(Domain("signals", tuple(placed)))


def _mask_name(name: str) -> str:
    return f"{name}$unknown"


def _field(signal: Signal) -> Field:
    kind = signal.type
    # A waveform does not have the space that ends an escaped name.
    alias = signal.name.replace(" ", "") if " " in signal.name else None
    field = Field(signal.name, 0, kind.bitWidth, signed=kind.isSigned, alias_of=alias)
    if kind.isEnum:
        named = [(member.name, member.value.value) for member in kind]
        labels = tuple((name, int(value) % (1 << kind.bitWidth)) for name, value in named if not value.hasUnknown)
        return replace(field, labels=labels)
    if kind.isPackedArray and kind.arrayElementType.bitWidth == 1:
        return replace(field, numbering=(kind.fixedRange.left, kind.fixedRange.right))
    return field


class Naming:
    """Names signals by their path below the top, where a waveform and a `bind` find them."""

    def __init__(self, hierarchy: Hierarchy, is_traced: Callable[[str], bool] = lambda name: True) -> None:
        self.hierarchy = hierarchy
        self._is_traced = is_traced

    def signal(self, symbol: Any) -> Signal:
        order = self.hierarchy.order
        return Signal(self.name(symbol), symbol.type.canonicalType, (order.setdefault(symbol, len(order)),))

    def name(self, symbol: Any) -> str:
        if path := self.hierarchy.path(symbol):
            return path
        raise Unsupported(f"`{symbol.hierarchicalPath}` is outside the top module `{self.hierarchy.top.name}`")

    def source(self, symbol: Any, is_clock: bool = False) -> Any:
        """The expression to read in place of a signal, or None.

        A simulator that cannot read a bound module leaves it out of the waveform, so its ports and wires are traced
        back to the design. Plain connections are followed too, which makes one input, and one clock, of many names.
        """
        body = symbol.parentScope.containingInstance
        if body is None:
            return None
        is_hidden = is_bound(body.parentInstance) or not self._is_traced(symbol.name)
        driver = _connection(body, symbol)
        if driver is None:
            drivers = self.hierarchy.assignments.get(symbol, [])
            if len(drivers) != 1 or not (is_hidden or is_clock):
                return None
            driver = drivers[0]
        if driver.bad or not (_is_plain(driver) or (is_hidden and not is_clock)):
            return None
        return driver


class LocalNaming(Naming):
    """Names signals as code in one scope would."""

    def __init__(self, hierarchy: Hierarchy, scope: Any) -> None:
        super().__init__(hierarchy)
        self.scope = scope

    def name(self, symbol: Any) -> str:
        plain = symbol.name if re.fullmatch(r"[A-Za-z_][\w$]*", symbol.name) else f"\\{symbol.name} "
        if self.scope.lookupName(plain) is symbol:
            return str(plain)
        body = self.scope if isinstance(self.scope, ast.InstanceBodySymbol) else self.scope.containingInstance
        for port in body.portList:
            interface = port.connection[0] if isinstance(port, ast.InterfacePortSymbol) else None
            if interface and str(symbol.hierarchicalPath).startswith(
                (f"{interface.hierarchicalPath}.", f"{interface.hierarchicalPath}[")
            ):
                return f"{port.name}{symbol.hierarchicalPath.removeprefix(interface.hierarchicalPath)}"
        path = path_below(body, symbol)
        if path == plain:
            # A generate block has a signal of the same name.
            return f"{body.definition.name}.{plain}"
        return path or str(symbol.hierarchicalPath)

    def source(self, symbol: Any, is_clock: bool = False) -> Any:
        return None


def _connection(body: Any, symbol: Any) -> Any:
    instance = body.parentInstance
    if instance is None:
        return None
    for port in body.portList:
        is_input = isinstance(port, ast.PortSymbol) and port.direction == ast.ArgumentDirection.In
        if is_input and port.internalSymbol is symbol and port.internalExpr is None and instance.syntax:
            connection = instance.getPortConnection(port)
            return connection.expression if connection else None
    return None


def _is_plain(expression: Any) -> bool:
    """A name or its inverse, a fixed part of one, or a literal."""
    match expression:
        case ast.ConversionExpression():
            return _is_plain(expression.operand)
        case ast.UnaryExpression():
            inversions = (ast.UnaryOperator.BitwiseNot, ast.UnaryOperator.LogicalNot)
            return (
                expression.op in inversions and expression.operand.type.bitWidth == 1 and _is_plain(expression.operand)
            )
        case ast.ElementSelectExpression():
            is_fixed = isinstance(expression.selector, ast.IntegerLiteral) or expression.selector.constant is not None
            return is_fixed and _is_plain(expression.value)
    return isinstance(expression, ast.ValueExpressionBase | ast.IntegerLiteral | ast.UnbasedUnsizedIntegerLiteral)
