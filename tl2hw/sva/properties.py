"""slang's sequences and properties as those of `logic`. slang has put the arguments into each named one."""

from __future__ import annotations

from typing import Any

from pyslang import ast
from pyslang.ast import BinaryAssertionOperator as Binary
from pyslang.ast import UnaryAssertionOperator as Unary

from ..logic import properties, sequences
from ..logic.buses import either
from ..logic.formula import FALSE, Formula
from ..logic.properties import Assertion, Event, Holds, Outcome, Property
from ..logic.sequences import Seq
from . import values
from .clocks import Clock, clock_of
from .expressions import Expressions
from .refusal import Unsupported, invalid


class Properties:
    """Reads the property of one assertion, and notes its clocks and its `disable iff` on the way."""

    def __init__(self, expressions: Expressions, event: Any, strong: bool) -> None:
        self.expressions = expressions
        self.clocks: dict[Clock, Any] = {}
        self.disable: Formula | None = None
        self._event = self._inferred_event = event
        self._strong = strong
        """What a bare sequence is: strong in a `cover`, and weak elsewhere."""
        expressions.note_clock, expressions.triggered = self.note_clock, self._triggered

    def note_clock(self, event: Any) -> None:
        self.clocks.setdefault(clock_of(self.expressions, event), event)

    def property(self, node: Any, outermost: bool = False) -> Property:
        return self._as_property(self._read(node, outermost))

    def _as_property(self, read: Seq | Property) -> Property:
        return Holds(read, self._strong) if isinstance(read, Seq) else read

    def _sequence(self, node: Any) -> Seq:
        read = self._read(node)
        if not isinstance(read, Seq):
            raise Unsupported("expected a sequence, found a property", node)
        return read

    def _condition(self, expression: Any) -> Formula:
        if self._event:
            self.note_clock(self._event)
        return self.expressions.condition(expression)

    def _read(self, node: Any, outermost: bool = False) -> Seq | Property:
        match node:
            case ast.SimpleAssertionExpr() if isinstance(node.expr, ast.AssertionInstanceExpression):
                return self._repeated(self._read(_body(node.expr), outermost and not node.repetition), node)
            case ast.SimpleAssertionExpr():
                return self._repeated(sequences.Boolean(self._condition(node.expr)), node)
            case ast.SequenceWithMatchExpr():
                _refuse_match_items(node)
                return self._repeated(self._read(node.expr, outermost and not node.repetition), node)
            case ast.SequenceConcatExpr():
                whole: Seq | None = None
                for element in node.elements:
                    whole = sequences.delay(whole, *self._bounds(element.delay), self._sequence(element.sequence))
                assert whole is not None
                return whole
            case ast.FirstMatchAssertionExpr():
                _refuse_match_items(node)
                return sequences.FirstMatch(self._sequence(node.seq))
            case ast.StrongWeakAssertionExpr():
                return Holds(self._sequence(node.expr), node.strength == ast.StrongWeakAssertionExpr.Strength.Strong)
            case ast.ClockingAssertionExpr():
                outer, self._event = self._event, node.clocking
                if getattr(getattr(node.clocking, "expr", None), "subroutineName", None) == "$inferred_clock":
                    self._event = self._inferred_event
                read, self._event = self._read(node.expr, outermost), outer
                return read
            case ast.DisableIffAssertionExpr():
                if not outermost or self.disable is not None:
                    raise Unsupported("`disable iff` must apply to the whole property", node.condition)
                self.disable = self.expressions.condition(node.condition)
                return self.property(node.expr, outermost)
            case ast.UnaryAssertionExpr():
                return self._unary(node)
            case ast.BinaryAssertionExpr():
                return self._binary(node)
            case ast.ConditionalAssertionExpr():
                otherwise = self.property(node.elseExpr) if node.elseExpr else None
                return properties.conditional(self._condition(node.condition), self.property(node.ifExpr), otherwise)
            case ast.CaseAssertionExpr():
                return self._case(node)
            case ast.AbortAssertionExpr():
                raise Unsupported("`accept_on` and `reject_on` are not supported", node.condition)
        raise invalid(node)

    def _bounds(self, bounds: Any) -> tuple[int, int | None]:
        self.expressions.limits.check("repeat", bounds.max or bounds.min, "a delay or a repeat")
        return bounds.min, bounds.max

    def _repeated(self, body: Seq | Property, node: Any) -> Seq | Property:
        if not node.repetition:
            return body
        kind, bounds = node.repetition.kind, self._bounds(node.repetition.range)
        if kind == ast.SequenceRepetition.Kind.Consecutive and isinstance(body, Seq):
            return sequences.Repeat(body, *bounds)
        if not isinstance(body, sequences.Boolean):
            raise invalid(node)
        repeat = sequences.goto if kind == ast.SequenceRepetition.Kind.GoTo else sequences.nonconsecutive
        return repeat(body.condition, *bounds)

    def _unary(self, node: Any) -> Property:
        operand = self.property(node.expr)
        strong = node.op in (Unary.SNextTime, Unary.SAlways, Unary.SEventually)
        low, high = self._bounds(node.range) if node.range else (0, None)
        match node.op:
            case Unary.Not:
                return properties.Negation(operand)
            case Unary.NextTime | Unary.SNextTime:
                return properties.nexttime(operand, low if node.range else 1, strong)
            case Unary.Always | Unary.SAlways:
                return properties.Always(operand, low, high, strong)
        return properties.eventually(operand, low, high, strong)

    def _binary(self, node: Any) -> Seq | Property:
        left, right = self._read(node.left), self._read(node.right)
        if isinstance(left, Seq) and isinstance(right, Seq):
            match node.op:
                case Binary.And:
                    return sequences.And(left, right)
                case Binary.Or:
                    return sequences.Or((left, right))
                case Binary.Intersect:
                    return sequences.Intersect(left, right)
                case Binary.Within:
                    return sequences.within(left, right)
                case Binary.Throughout if isinstance(left, sequences.Boolean):
                    return sequences.throughout(left.condition, right)
        first, second = self._as_property(left), self._as_property(right)
        match node.op:
            case Binary.OverlappedImplication | Binary.NonOverlappedImplication if isinstance(left, Seq):
                return properties.Implication(left, second, node.op == Binary.OverlappedImplication)
            case Binary.OverlappedFollowedBy | Binary.NonOverlappedFollowedBy if isinstance(left, Seq):
                return properties.followed_by(left, second, node.op == Binary.OverlappedFollowedBy)
            case Binary.And:
                return properties.Conjunction((first, second))
            case Binary.Or:
                return properties.Disjunction((first, second))
            case Binary.Implies:
                return properties.implies(first, second)
            case Binary.Iff:
                return properties.iff(first, second)
            case Binary.Until | Binary.SUntil:
                return properties.Until(first, second, node.op == Binary.SUntil)
            case Binary.UntilWith | Binary.SUntilWith:
                return properties.until_with(first, second, node.op == Binary.SUntilWith)
        raise invalid(node)

    def _case(self, node: Any) -> Property:
        # slang leaves these at their own widths.
        compared = [node.expr, *(label for item in node.items for label in item.expressions)]
        width = max(expression.type.bitstreamWidth for expression in compared)
        signed = all(expression.type.isSigned for expression in compared)

        def value(expression: Any) -> values.Value:
            return self.expressions.value(expression).resized(width, signed)

        whole = self.property(node.defaultCase) if node.defaultCase else None
        for item in reversed(node.items):
            matches = either(*(values.identical(value(node.expr), value(label)) for label in item.expressions))
            whole = properties.conditional(matches, self.property(item.body), whole)
        assert whole is not None
        return whole

    def _triggered(self, instance: Any) -> Formula:
        return Outcome(Assertion(Holds(self._sequence(_body(instance)), True), FALSE), Event.COVERED)


def _body(instance: Any) -> Any:
    if not isinstance(instance, ast.AssertionInstanceExpression):
        raise invalid(instance)
    if instance.isRecursiveProperty:
        raise Unsupported(f"the recursive property `{instance.symbol.name}` is not supported", instance)
    for variable in instance.localVars:
        raise Unsupported(f"the local variable `{variable.name}` is not supported", variable.syntax)
    return instance.body


def _refuse_match_items(node: Any) -> None:
    for item in node.matchItems:
        raise Unsupported("local variables and calls on a match are not supported", item)
