"""Calls of the user's functions, inlined: both arms of each branch are run and merged, and loops are unrolled."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

from pyslang import ast

from ..logic import buses
from ..logic.buses import both, either
from ..logic.derived import negate
from ..logic.formula import FALSE, TRUE, Formula
from . import values
from .refusal import Unsupported, invalid
from .values import Value

if TYPE_CHECKING:
    from .expressions import Expressions

MAX_ITERATIONS = 4096


@dataclass(frozen=True)
class _Path:
    """One way to reach a point of the function."""

    condition: Formula
    variables: dict[Any, Value]


def call(expressions: Expressions, expression: Any) -> Value:
    function = expression.subroutine
    if function.flags & ast.MethodFlags.DPIImport or function.thisVar or not function.returnValVar:
        raise Unsupported(f"`{function.name}` is not a plain SystemVerilog function", expression)
    variables = {function.returnValVar: values.default(function.returnType)}
    for formal, actual in zip(function.arguments, expression.arguments, strict=True):
        if formal.direction in (ast.ArgumentDirection.Out, ast.ArgumentDirection.InOut):
            raise Unsupported(f"`{function.name}` has the output `{formal.name}`, which is not supported", expression)
        variables[formal] = expressions.value(actual)
    outer, expressions.locals = expressions.locals, variables
    body = _Body(expressions, function.returnValVar)
    body.run(function.body)
    body.join(body.returns)
    result, expressions.locals = expressions.locals[function.returnValVar], outer
    return result


class _Body:
    """Runs statements on `expressions.locals`, which are the variables wherever `reached` holds."""

    def __init__(self, expressions: Expressions, result: Any) -> None:
        self.expressions, self.result = expressions, result
        self.reached: Formula = TRUE
        self.returns: list[_Path] = []
        self.breaks: list[_Path] = []
        self.continues: list[_Path] = []

    def fork(self, condition: Formula = TRUE) -> _Path:
        """The path that leaves here if `condition` holds. This one goes on if it does not."""
        leaving = _Path(both(self.reached, condition), dict(self.expressions.locals))
        self.reached = both(self.reached, negate(condition))
        return leaving

    def join(self, paths: list[_Path]) -> None:
        for path in paths:
            if self.reached is FALSE:
                self.expressions.locals = dict(path.variables)
            elif path.condition is not FALSE:
                here = self.expressions.locals
                for symbol in here:
                    here[symbol] = values.choose(path.condition, path.variables.get(symbol, here[symbol]), here[symbol])
            self.reached = either(self.reached, path.condition)

    def run(self, statement: Any) -> None:
        if statement is None or self.reached is FALSE:
            return
        expressions = self.expressions
        match statement:
            case ast.InvalidStatement():
                raise invalid(None)
            case ast.EmptyStatement() | ast.ImmediateAssertionStatement():
                pass
            case ast.StatementList():
                for item in statement.list:
                    self.run(item)
            case ast.BlockStatement():
                self.run(statement.body)
            case ast.VariableDeclStatement():
                declare(expressions, statement.symbol)
            case ast.ExpressionStatement():
                # `$display` and `$error` change no value.
                if not (isinstance(statement.expr, ast.CallExpression) and _is_task(statement.expr)):
                    expressions.value(statement.expr)
            case ast.ReturnStatement():
                expressions.locals[self.result] = expressions.value(statement.expr)
                self.returns.append(self.fork())
            case ast.BreakStatement():
                self.breaks.append(self.fork())
            case ast.ContinueStatement():
                self.continues.append(self.fork())
            case ast.ConditionalStatement() | ast.CaseStatement():
                self._branch(branches(expressions, statement))
            case ast.ForLoopStatement() | ast.ForeachLoopStatement() | ast.WhileLoopStatement():
                self._loop(statement)
            case ast.RepeatLoopStatement():
                self._loop(statement)
            case _:
                raise Unsupported("this statement is not supported in a function", statement)

    def _branch(self, arms: list[tuple[Formula, Any]]) -> None:
        before, ends = self.fork(), []
        for condition, arm in arms:
            self.reached, self.expressions.locals = both(before.condition, condition), dict(before.variables)
            self.run(arm)
            ends.append(self.fork())
        self.join(ends)

    def _loop(self, loop: Any) -> None:
        outer = self.breaks, self.continues
        self.breaks = []
        for goes_on in iterations(self.expressions, loop):
            self.breaks.append(self.fork(negate(goes_on)))
            self.continues = []
            self.run(loop.body)
            self.join(self.continues)
            if self.reached is FALSE:
                break
        self.join(self.breaks)
        self.breaks, self.continues = outer


def _is_task(expression: Any) -> bool:
    return bool(expression.isSystemCall and expression.subroutineKind == ast.SubroutineKind.Task)


def declare(expressions: Expressions, variable: Any) -> None:
    if variable.initializer is None:
        expressions.locals[variable] = values.default(variable.type)
        return
    if variable.lifetime == ast.VariableLifetime.Static and not variable.flags & ast.VariableFlags.Const:
        reason = f"`{variable.name}` is static, so it keeps its value between calls; declare the function `automatic`"
        raise Unsupported(reason, variable.initializer)
    expressions.locals[variable] = expressions.value(variable.initializer)


def plain_condition(choice: Any) -> Any:
    """The condition of an `if` or a `?:`."""
    first, *more = choice.conditions
    if more or first.pattern:
        raise Unsupported("`matches` and `&&&` are not supported", choice)
    return first.expr


def branches(expressions: Expressions, statement: Any) -> list[tuple[Formula, Any]]:
    """Each arm of an `if` or a `case`, with the condition on which it is taken. A missing arm is None."""
    if isinstance(statement, ast.ConditionalStatement):
        condition = expressions.condition(plain_condition(statement))
        return [(condition, statement.ifTrue), (negate(condition), statement.ifFalse)]
    arms: list[tuple[Formula, Any]] = []
    earlier: Formula = FALSE
    for item in statement.items:
        matches = _case_matches(expressions, statement, item.expressions)
        arms.append((both(matches, negate(earlier)), item.stmt))
        earlier = either(earlier, matches)
    return [*arms, (negate(earlier), statement.defaultCase)]


def _case_matches(expressions: Expressions, case: Any, labels: list[Any]) -> Formula:
    if case.condition == ast.CaseStatementCondition.Inside:
        return expressions.inside(case.expr, labels).holds
    tested, patterns = expressions.value(case.expr), [expressions.value(label) for label in labels]
    if case.condition == ast.CaseStatementCondition.Normal:
        return either(*(values.identical(tested, pattern) for pattern in patterns))
    if case.condition == ast.CaseStatementCondition.WildcardXOrZ:
        return either(*(negate(values.bitwise_xor(tested, pattern).holds) for pattern in patterns))
    return either(*(values.wildcard_equal(tested, pattern).holds for pattern in patterns))


def iterations(expressions: Expressions, loop: Any) -> Iterator[Formula]:
    """Sets the loop's variables for each pass, and yields the condition on which the loop gets there."""
    for count, goes_on in enumerate(_passes(expressions, loop)):
        if goes_on is FALSE:
            return
        if count == MAX_ITERATIONS:
            raise Unsupported(f"this loop does not surely end within {MAX_ITERATIONS:,} passes", loop)
        yield goes_on


def _passes(expressions: Expressions, loop: Any) -> Iterator[Formula]:
    match loop:
        case ast.ForeachLoopStatement():
            dimensions = [dimension for dimension in loop.loopDims if dimension.loopVar]
            if any(dimension.range is None for dimension in dimensions):
                raise Unsupported("`foreach` needs an array of fixed size", loop)
            for indices in product(*(_left_to_right(dimension.range) for dimension in dimensions)):
                for dimension, index in zip(dimensions, indices, strict=True):
                    expressions.locals[dimension.loopVar] = values.constant(index, dimension.loopVar.type.bitWidth)
                yield TRUE
        case ast.RepeatLoopStatement():
            count = expressions.value(loop.count)
            count = count.resized(len(count) + MAX_ITERATIONS.bit_length() + 1, loop.count.type.isSigned)
            for done in range(MAX_ITERATIONS + 1):
                yield both(buses.less(buses.constant(done, len(count)), count.ones, True), negate(count.any_unknown))
        case ast.WhileLoopStatement():
            while True:
                yield expressions.condition(loop.cond)
        case _:
            for variable in loop.loopVars:
                declare(expressions, variable)
            for initializer in loop.initializers:
                expressions.value(initializer)
            while True:
                yield expressions.condition(loop.stopExpr) if loop.stopExpr else TRUE
                for step in loop.steps:
                    expressions.value(step)


def _left_to_right(bounds: Any) -> range:
    step = 1 if bounds.left <= bounds.right else -1
    return range(bounds.left, bounds.right + step, step)
