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

_IMPLICATIONS = (Binary.OverlappedImplication, Binary.NonOverlappedImplication)
_UNTILS = (Binary.Until, Binary.SUntil, Binary.UntilWith, Binary.SUntilWith)


class Properties:
    """Reads the property of one assertion, and notes its clocks and its `disable iff` on the way."""

    def __init__(self, expressions: Expressions, event: Any, strong: bool) -> None:
        self.expressions = expressions
        self.variables = expressions.variables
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
            case ast.SimpleAssertionExpr() | ast.SequenceWithMatchExpr():
                return self._repeated(node) if node.repetition else self._once(node, outermost)
            case ast.SequenceConcatExpr():
                whole: Seq | None = None
                for element in node.elements:
                    bounds = self._bounds(element.delay)
                    self.variables.wait(*bounds)
                    whole = sequences.delay(whole, *bounds, self._sequence(element.sequence))
                assert whole is not None
                return whole
            case ast.FirstMatchAssertionExpr():
                first = sequences.FirstMatch(self._sequence(node.seq))
                self._run_match_items(node)
                return first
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
                condition = self._condition(node.condition)
                otherwise = self._operand(node.elseExpr) if node.elseExpr else None
                return properties.conditional(condition, self._operand(node.ifExpr), otherwise)
            case ast.CaseAssertionExpr():
                return self._case(node)
            case ast.AbortAssertionExpr():
                raise Unsupported("`accept_on` and `reject_on` are not supported", node.condition)
        raise invalid(node)

    def _bounds(self, bounds: Any) -> tuple[int, int | None]:
        self.expressions.limits.check("repeat", bounds.max or bounds.min, "a delay or a repeat")
        return bounds.min, bounds.max

    def _once(self, node: Any, outermost: bool = False) -> Seq | Property:
        """Without its repeat."""
        if isinstance(node, ast.SequenceWithMatchExpr):
            body = self._read(node.expr, outermost)
            self._run_match_items(node)
            return body
        if isinstance(node.expr, ast.AssertionInstanceExpression):
            return self._named(node.expr, outermost)
        return sequences.Boolean(self._condition(node.expr))

    def _run_match_items(self, node: Any) -> None:
        for item in node.matchItems:
            self.variables.assign(item)

    def _named(self, instance: Any, outermost: bool = False) -> Seq | Property:
        if instance.isRecursiveProperty:
            raise Unsupported(f"the recursive property `{instance.symbol.name}` is not supported", instance)
        with self.variables.declared(instance):
            return self._read(instance.body, outermost)

    def _repeated(self, node: Any) -> Seq:
        with self.variables.aside(0, None):
            body = self._once(node)
        kind, bounds = node.repetition.kind, self._bounds(node.repetition.range)
        whole: Seq
        if kind == ast.SequenceRepetition.Kind.Consecutive and isinstance(body, Seq):
            whole = sequences.Repeat(body, *bounds)
        elif isinstance(body, sequences.Boolean):
            repeat = sequences.goto if kind == ast.SequenceRepetition.Kind.GoTo else sequences.nonconsecutive
            whole = repeat(body.condition, *bounds)
        else:
            raise invalid(node)
        self.variables.pass_over(whole)
        return whole

    def _operand(self, node: Any, low: int = 0, high: int | None = 0) -> Property:
        """One that starts `low` to `high` clocks after its operator."""
        with self.variables.aside(low, high):
            return self.property(node)

    def _unary(self, node: Any) -> Property:
        if node.op == Unary.Not:
            return properties.Negation(self._operand(node.expr))
        strong = node.op in (Unary.SNextTime, Unary.SAlways, Unary.SEventually)
        low, high = self._bounds(node.range) if node.range else (0, None)
        if node.op in (Unary.NextTime, Unary.SNextTime):
            steps = low if node.range else 1
            return properties.nexttime(self._operand(node.expr, steps, steps), steps, strong)
        operand = self._operand(node.expr, low, high)
        if node.op in (Unary.Always, Unary.SAlways):
            return properties.Always(operand, low, high, strong)
        return properties.eventually(operand, low, high, strong)

    def _after_sequence(self, node: Any) -> Property:
        overlapping = node.op in (Binary.OverlappedImplication, Binary.OverlappedFollowedBy)
        first, steps = self._sequence(node.left), 0 if overlapping else 1
        then = self._operand(node.right, steps, steps)
        if node.op in _IMPLICATIONS:
            return properties.Implication(first, then, overlapping)
        return properties.followed_by(first, then, overlapping)

    def _binary(self, node: Any) -> Seq | Property:
        if node.op in (*_IMPLICATIONS, Binary.OverlappedFollowedBy, Binary.NonOverlappedFollowedBy):
            return self._after_sequence(node)
        with self.variables.aside(0, None if node.op in (*_UNTILS, Binary.Within, Binary.Throughout) else 0):
            left = self._read(node.left)
        with self.variables.aside(0, None if node.op in _UNTILS else 0):
            right = self._read(node.right)
        if isinstance(left, Seq) and isinstance(right, Seq) and (whole := _joined(node.op, left, right)):
            self.variables.pass_over(whole)
            return whole
        first, second = self._as_property(left), self._as_property(right)
        match node.op:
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

        whole = self._operand(node.defaultCase) if node.defaultCase else None
        for item in reversed(node.items):
            matches = either(*(values.identical(value(node.expr), value(label)) for label in item.expressions))
            whole = properties.conditional(matches, self._operand(item.body), whole)
        assert whole is not None
        return whole

    def _triggered(self, instance: Any) -> Formula:
        with self.variables.aside(0, None):
            sequence = self._named(instance) if isinstance(instance, ast.AssertionInstanceExpression) else None
        if not isinstance(sequence, Seq):
            raise invalid(instance)
        return Outcome(Assertion(Holds(sequence, True), FALSE), Event.COVERED)


def _joined(operator: Binary, left: Seq, right: Seq) -> Seq | None:
    """Nothing if the operator makes a property."""
    match operator:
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
    return None
