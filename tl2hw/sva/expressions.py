"""slang's expressions as values. slang has settled every width and sign, and made each conversion a node."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pyslang
from pyslang import ast
from pyslang.parsing import TokenKind

from ..limits import Limits
from ..logic import buses
from ..logic.formula import FALSE, TRUE, Formula
from . import functions, operators, selects, system_functions, values
from .local_variables import LocalVariables
from .refusal import Unsupported, invalid
from .signals import Lane, Naming, Signal
from .sites import Context
from .values import Value

_CASE_EQUALITIES = (ast.BinaryOperator.CaseEquality, ast.BinaryOperator.CaseInequality)
_STEPS = {
    ast.UnaryOperator.Preincrement: 1,
    ast.UnaryOperator.Postincrement: 1,
    ast.UnaryOperator.Predecrement: -1,
    ast.UnaryOperator.Postdecrement: -1,
}


@dataclass(frozen=True)
class Unknowns:
    """Which expressions read the masks of their signals, beside those that ask for X outright."""

    in_case_equality: bool = False
    everywhere: bool = False


class Expressions:
    """The expressions of one assertion."""

    note_clock: Callable[[Any], None]
    """Takes the clocking event that a sampled value function names."""
    triggered: Callable[[Any], Formula]
    """Where a named sequence ends."""

    def __init__(self, context: Context, naming: Naming, lane: Lane, unknowns: Unknowns, limits: Limits) -> None:
        self.naming, self.lane, self.limits = naming, lane, limits
        self.default_disable = context.disable
        self.locals: dict[Any, Value] = {}
        """The variables of the function being called, or of the loops around the assertion."""
        self.variables = LocalVariables()
        self.symbols_read: list[Any] = []
        self.parts: list[tuple[Any, Formula]] = []
        """Each condition, and each comparison within one, innermost first."""
        self._context = ast.EvalContext(context.scope)
        self._unknowns = unknowns
        self._reads_unknown = unknowns.everywhere
        self._assigned: list[Any] = []
        self._following: set[Any] = set()

    def condition(self, expression: Any) -> Formula:
        holds = self.value(expression).holds
        self._note_part(expression, holds)
        return holds

    def _note_part(self, expression: Any, formula: Formula) -> None:
        is_written_here = not self.locals and not self._following
        if is_written_here and not (self.parts and self.parts[-1][0] is expression):
            self.parts.append((expression, formula))

    def number(self, expression: Any) -> int | None:
        return self.value(expression).number(expression.type.isSigned)

    @contextmanager
    def reading_unknown(self, wanted: bool = True) -> Iterator[None]:
        before = self._reads_unknown
        self._reads_unknown = before or wanted
        yield
        self._reads_unknown = before

    def value(self, expression: Any) -> Value:
        if expression.bad:
            raise invalid(expression)
        if isinstance(expression, ast.StreamingConcatenationExpression):
            return self._stream(expression)
        self._check_type(expression)
        if folded := expression.eval(self._context):
            return values.of_constant(folded)
        if signal := self.signal(expression):
            return self.read(signal)
        match expression:
            case ast.ValueExpressionBase():
                return self._named(expression)
            case ast.ConversionExpression():
                return self._converted(expression)
            case ast.UnaryExpression() if expression.op in _STEPS:
                return self._stepped(expression)
            case ast.UnaryExpression():
                return operators.unary(expression, self.value(expression.operand))
            case ast.BinaryExpression():
                with self.reading_unknown(expression.op in _CASE_EQUALITIES and self._compares_unknown(expression)):
                    left, right = self.value(expression.left), self.value(expression.right)
                result = operators.binary(expression, left, right, self.limits)
                if len(result) == 1:
                    self._note_part(expression, result.holds)
                return result
            case ast.ConditionalExpression():
                test = self.value(functions.plain_condition(expression))
                return values.conditional(test, self.value(expression.left), self.value(expression.right))
            case ast.InsideExpression():
                return self.inside(expression.left, expression.rangeList)
            case ast.DistExpression():
                items = [item for item in expression.items if not item.weight or self.number(item.weight.expr) != 0]
                return self.inside(expression.left, [item.value for item in items])
            case ast.ConcatenationExpression():
                # A replication by zero has no type.
                return values.concatenate([self.value(part) for part in expression.operands if not part.type.isVoid])
            case ast.ReplicationExpression():
                part = self.value(expression.concat)
                return values.concatenate([part] * (expression.type.bitWidth // len(part)))
            case ast.AssignmentPatternExpressionBase():
                return self._pattern(expression)
            case ast.ElementSelectExpression() | ast.RangeSelectExpression() | ast.MemberAccessExpression():
                return selects.read(self, expression)
            case ast.CallExpression() if expression.isSystemCall:
                return system_functions.call(self, expression)
            case ast.CallExpression():
                return functions.call(self, expression)
            case ast.AssignmentExpression():
                return self._assignment(expression)
            case ast.LValueReferenceExpression():
                return self.value(self._assigned[-1])
            case ast.MinTypMaxExpression():
                return self.value(expression.selected)
        raise Unsupported("this kind of expression is not supported", expression)

    def _check_type(self, expression: Any) -> None:
        kind = expression.type.canonicalType
        while isinstance(kind, ast.FixedSizeUnpackedArrayType):
            kind = kind.elementType.canonicalType
        if not (kind.isIntegral or (kind.isUnpackedStruct and kind.isFixedSize and kind.bitstreamWidth)):
            raise Unsupported(f"a value of type `{expression.type}` is not supported", expression)
        self.limits.check("nodes", expression.type.bitstreamWidth, "the number of bits in a value")

    def signal(self, expression: Any) -> Signal | None:
        """The signal, or the fixed member of an unpacked one, that `expression` names."""
        if isinstance(expression, ast.ElementSelectExpression | ast.MemberAccessExpression):
            return selects.member_signal(self, expression)
        if not isinstance(expression, ast.ValueExpressionBase):
            return None
        symbol = internal_symbol(expression)
        if source := self.source(symbol):
            with self._follow(symbol, expression):
                return self.signal(source)
        if symbol in self.locals or symbol.kind not in (ast.SymbolKind.Net, ast.SymbolKind.Variable):
            return None
        if symbol.kind == ast.SymbolKind.Variable and symbol.lifetime == ast.VariableLifetime.Automatic:
            raise Unsupported(f"the automatic variable `{symbol.name}` is not supported", expression)
        self.symbols_read.append(symbol)
        return self.naming.signal(symbol)

    def read(self, signal: Signal) -> Value:
        return self.lane.read(signal, self._reads_unknown)

    def source(self, symbol: Any, is_clock: bool = False) -> Any:
        """The expression that a name stands for, if it has one."""
        match symbol:
            case ast.ModportPortSymbol():
                return symbol.explicitConnection
            case ast.ClockVarSymbol():
                skew = _input_skew(symbol)
                if skew and skew.kind != ast.TimingControlKind.OneStepDelay:
                    raise Unsupported(f"the input skew of `{symbol.name}` is not supported")
                return symbol.initializer
            case ast.NetSymbol() | ast.VariableSymbol() if symbol not in self.locals:
                return self.naming.source(symbol, is_clock)
        return None

    @contextmanager
    def _follow(self, symbol: Any, expression: Any) -> Iterator[None]:
        if symbol in self._following:
            raise Unsupported(f"`{symbol.name}` is assigned from itself", expression)
        self._following.add(symbol)
        yield
        self._following.remove(symbol)

    def _named(self, expression: Any) -> Value:
        symbol = internal_symbol(expression)
        if symbol in self.locals:
            return self.locals[symbol]
        if isinstance(symbol, ast.ParameterSymbol | ast.EnumValueSymbol) and symbol.value:
            return values.of_constant(symbol.value)
        if source := self.source(symbol):
            with self._follow(symbol, expression):
                return self.value(source)
        if isinstance(symbol, ast.LocalAssertionVarSymbol):
            with self.variables.recalled(expression) as capture:
                return values.past(self._stored(capture.expression), capture.age)
        raise Unsupported(f"`{symbol.name}` is not a signal or a constant", expression)

    def _converted(self, expression: Any) -> Value:
        operand, target = expression.operand, expression.type
        value, width = self.value(operand), target.bitstreamWidth
        if expression.conversionKind == ast.ConversionKind.StreamingConcat:
            value = values.concatenate([value, values.constant(0, width - len(value))])
        # An operand takes its context's sign before it is extended; an assignment or a cast keeps the operand's.
        is_propagated = expression.conversionKind == ast.ConversionKind.Propagated
        value = value.resized(width, (target if is_propagated else operand.type).isSigned)
        return value if target.isFourState or is_propagated else values.known(value.ones)

    def _compares_unknown(self, comparison: Any) -> bool:
        constants = [folded for side in (comparison.left, comparison.right) if (folded := side.eval(self._context))]
        for folded in constants:
            if isinstance(folded.value, pyslang.SVInt) and folded.value.countZs():
                raise Unsupported("Z is read as X, so they cannot be told apart; use `$isunknown`", comparison)
        return self._unknowns.in_case_equality or any(folded.hasUnknown() for folded in constants)

    def inside(self, tested: Any, items: list[Any]) -> Value:
        value, signed = self.value(tested), tested.type.isSigned
        found = values.flag(FALSE)
        for item in items:
            if isinstance(item, ast.ValueRangeExpression):
                found = values.bitwise_or(found, self._in_range(value, item, signed))
                continue
            kind = item.type.canonicalType
            while kind.isUnpackedArray:
                kind = kind.arrayElementType.canonicalType
            whole, size = self.value(item), kind.bitstreamWidth
            for offset in range(0, len(whole), size):
                element = whole.part(offset, size).resized(len(value), signed)
                found = values.bitwise_or(found, values.wildcard_equal(value, element))
        return found

    def _in_range(self, value: Value, bounds: Any, signed: bool) -> Value:
        if bounds.syntax.op.kind != TokenKind.Colon:
            raise Unsupported("a range with a tolerance is not supported", bounds)
        within = values.flag(TRUE)
        for relation, bound in ((">=", bounds.left), ("<=", bounds.right)):
            if not isinstance(unconverted(bound), ast.UnboundedLiteral):
                limit = self.value(bound).resized(len(value), signed)
                within = values.bitwise_and(within, values.compare(relation, value, limit, signed))
        return within

    def _pattern(self, pattern: Any) -> Value:
        if pattern.type.isArray and not isinstance(pattern, ast.SimpleAssignmentPatternExpression):
            raise Unsupported("an array pattern with keys or a count must be constant", pattern)
        parts = values.concatenate([self.value(element) for element in pattern.elements])
        return values.concatenate([parts] * (pattern.type.bitstreamWidth // len(parts)))

    def _stream(self, expression: Any) -> Value:
        if any(stream.withExpr for stream in expression.streams):
            raise Unsupported("`with` in a stream is not supported", expression)
        whole, size = values.concatenate([self.value(s.operand) for s in expression.streams]), expression.sliceSize
        if not size:
            return whole
        return values.concatenate([whole.part(at, min(size, len(whole) - at)) for at in range(0, len(whole), size)])

    def _stored(self, expression: Any) -> Value:
        """What an assignment, a `++` or an initial value puts in its variable."""
        if isinstance(expression, ast.AssignmentExpression):
            self._assigned.append(expression.left)
            value = self.value(expression.right)
            self._assigned.pop()
            return value
        if isinstance(expression, ast.UnaryExpression) and expression.op in _STEPS:
            old = self.value(expression.operand)
            return values.arithmetic(buses.add(old.ones, buses.constant(_STEPS[expression.op], len(old))), old)
        return self.value(expression)

    def _assignment(self, assignment: Any) -> Value:
        if assignment.isNonBlocking or assignment.timingControl:
            raise Unsupported("an assignment that takes time is not supported", assignment)
        value = self._stored(assignment)
        selects.write(self, assignment.left, value)
        return value

    def _stepped(self, expression: Any) -> Value:
        old, new = self.value(expression.operand), self._stored(expression)
        selects.write(self, expression.operand, new)
        return old if expression.op in (ast.UnaryOperator.Postincrement, ast.UnaryOperator.Postdecrement) else new


def internal_symbol(reference: Any) -> Any:
    """The symbol that a name refers to, seen through a modport."""
    symbol = reference.symbol
    return (symbol.internalSymbol or symbol) if isinstance(symbol, ast.ModportPortSymbol) else symbol


def _input_skew(variable: Any) -> Any:
    """Its own, or its clocking block's default."""
    block = variable.parentScope.lookupName(variable.syntax.parent.parent.blockName.valueText)
    return variable.inputSkew.delay or block.defaultInputSkew.delay


def unconverted(expression: Any) -> Any:
    while isinstance(expression, ast.ConversionExpression):
        expression = expression.operand
    return expression
