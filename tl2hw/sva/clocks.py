"""Clocking events, each as the edge of one named signal."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pyslang import ast

from .expressions import Expressions, internal_symbol, unconverted
from .refusal import Unsupported, invalid

_INVERSIONS = (ast.UnaryOperator.BitwiseNot, ast.UnaryOperator.LogicalNot)


@dataclass(frozen=True)
class Clock:
    name: str
    falling: bool

    def __str__(self) -> str:
        """As `--clock` spells it."""
        return f"!{self.name}" if self.falling else self.name

    @property
    def event(self) -> str:
        return f"{'negedge' if self.falling else 'posedge'} {self.name}"


def clock_of(expressions: Expressions, event: Any) -> Clock:
    if isinstance(event, ast.ClockingEventExpression):
        return clock_of(expressions, event.timingControl)
    if event.bad:
        raise invalid(event)
    if not isinstance(event, ast.SignalEventControl):
        raise Unsupported("a clock must be one edge of one signal", event)
    if isinstance(event.expr, ast.ClockingEventExpression):
        return clock_of(expressions, event.expr)
    if isinstance(block := getattr(event.expr, "symbol", None), ast.ClockingBlockSymbol):
        return clock_of(expressions, block.event)
    if event.iffCondition:
        raise Unsupported("`iff` in a clocking event is not supported", event.iffCondition)
    if event.edge not in (ast.EdgeKind.PosEdge, ast.EdgeKind.NegEdge):
        raise Unsupported("a clock must be a `posedge` or a `negedge`", event)
    clock = _traced(expressions, event.expr, event.edge == ast.EdgeKind.NegEdge)
    if clock is None:
        raise Unsupported("a clock must be one bit of one signal", event.expr)
    return clock


def _traced(expressions: Expressions, expression: Any, falling: bool) -> Clock | None:
    """Back through ports, wires and inverters, so that all the names of one clock give the same."""
    expression = unconverted(expression)
    if not expression.type.isIntegral or expression.type.bitWidth != 1:
        return None
    match expression:
        case ast.UnaryExpression() if expression.op in _INVERSIONS:
            return _traced(expressions, expression.operand, not falling)
        case ast.ValueExpressionBase():
            symbol = internal_symbol(expression)
            source = expressions.source(symbol, is_clock=True)
            if source and (clock := _traced(expressions, source, falling)):
                return clock
            is_signal = symbol.kind in (ast.SymbolKind.Net, ast.SymbolKind.Variable)
            return Clock(expressions.naming.name(symbol), falling) if is_signal else None
        case ast.ElementSelectExpression() | ast.MemberAccessExpression():
            if signal := expressions.signal(expression):
                return Clock(signal.name, falling)
            whole = expressions.signal(expression.value)
            if whole and isinstance(expression, ast.ElementSelectExpression):
                index, kind = expressions.number(expression.selector), expression.value.type
                if index is not None and whole.type.isMatching(kind):
                    return Clock(f"{whole.name}[{index}]", falling)
    return None
