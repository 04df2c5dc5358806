"""Assertions inside procedures: the clock that they infer, and the conditions on which an attempt starts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pyslang import ast

from ..logic.buses import both
from ..logic.derived import FIRST
from ..logic.formula import TRUE, Formula
from . import functions
from .expressions import Expressions
from .files import find
from .refusal import Unsupported
from .sites import Site

_JUMPS = (
    ast.StatementKind.Timed,
    ast.StatementKind.Wait,
    ast.StatementKind.Disable,
    ast.StatementKind.Break,
    ast.StatementKind.Continue,
)


def inferred_event(site: Site) -> Any:
    """Of the edges that an `always` waits for, the one whose signal it does not read (IEEE 1800, 16.14.6)."""
    if not site.is_procedural:
        return None
    if not isinstance(site.owner, ast.ProceduralBlockSymbol):
        raise Unsupported("a concurrent assertion in a task or a function is not supported")
    if site.owner.procedureKind == ast.ProceduralBlockKind.Initial:
        return None
    timed = _unwrapped(site.owner.body)
    timing = timed.timing if isinstance(timed, ast.TimedStatement) else None
    events: list[Any] = timing.events if isinstance(timing, ast.EventListControl) else [timing]
    if all(isinstance(event, ast.SignalEventControl) for event in events):
        if explicit := _own_event(site, events):
            return explicit
        read = {name.symbol for name in find(timed.stmt, ast.ExpressionKind.NamedValue)}
        unread = [event for event in events if getattr(event.expr, "symbol", None) not in read]
        if len(events) == 1 or len(unread) == 1:
            return (unread or events)[0]
    raise Unsupported("its procedure has no one clock, so it is not known when an attempt starts")


def _own_event(site: Site, events: list[Any]) -> Any:
    """The procedure's event that the assertion names again."""
    own = getattr(site.statement.propertySpec, "clocking", None)
    return next((event for event in events if own and own.isEquivalentTo(event)), None)


def _unwrapped(statement: Any) -> Any:
    while isinstance(statement, ast.BlockStatement):
        statement = statement.body
    return statement


def attempts(expressions: Expressions, site: Site) -> Iterator[tuple[str, Formula]]:
    """For each pass of the loops around it: a suffix for its name, and where an attempt starts.

    The loops' variables are in `expressions.locals` until the next is asked for.
    """
    if not site.is_procedural:
        yield "", TRUE
        return
    is_initial = site.owner.procedureKind == ast.ProceduralBlockKind.Initial
    body = site.owner.body if is_initial else _unwrapped(site.owner.body).stmt
    for jump in find(body, *_JUMPS):
        raise Unsupported("its procedure waits or jumps, so it is not known when an attempt starts", jump)
    yield from _Descent(expressions, site, body).to(body, "", FIRST if is_initial else TRUE)


class _Descent:
    def __init__(self, expressions: Expressions, site: Site, body: Any) -> None:
        self.expressions, self.target = expressions, site.statement
        assignments = find(body, ast.ExpressionKind.Assignment)
        self.blocking = {each.left.getSymbolReference() for each in assignments if not each.isNonBlocking}

    def to(self, statement: Any, suffix: str, starts: Formula) -> Iterator[tuple[str, Formula]]:
        if statement is None or not any(s is self.target for s in find(statement, self.target.kind)):
            return
        match statement:
            case ast.ConcurrentAssertionStatement():
                yield suffix, starts
            case ast.BlockStatement():
                yield from self.to(statement.body, suffix, starts)
            case ast.StatementList():
                for item in statement.list:
                    yield from self.to(item, suffix, starts)
            case ast.ConditionalStatement() | ast.CaseStatement():
                for condition, arm in self._branches(statement):
                    yield from self.to(arm, suffix, both(starts, condition))
            case ast.ForeachLoopStatement():
                yield from self._loop(statement, [d.loopVar for d in statement.loopDims if d.loopVar], suffix, starts)
            case ast.ForLoopStatement() if statement.loopVars:
                yield from self._loop(statement, statement.loopVars, suffix, starts)
            case _:
                reason = "only `if`, `case`, `foreach` and a `for` that declares its variable can hold an assertion"
                raise Unsupported(reason, statement)

    def _branches(self, statement: Any) -> list[tuple[Formula, Any]]:
        already = len(self.expressions.symbols_read)
        arms = functions.branches(self.expressions, statement)
        for symbol in self.expressions.symbols_read[already:]:
            if symbol in self.blocking:
                reason = f"it depends on `{symbol.name}`, which its procedure changes with `=` after it is sampled"
                raise Unsupported(reason, statement)
        return arms

    def _loop(self, loop: Any, variables: list[Any], suffix: str, starts: Formula) -> Iterator[tuple[str, Formula]]:
        for goes_on in functions.iterations(self.expressions, loop):
            starts = both(starts, goes_on)
            indices = [self.expressions.locals[variable].number(variable.type.isSigned) for variable in variables]
            if None in indices:
                raise Unsupported("a loop around an assertion must count through constants", loop)
            yield from self.to(loop.body, suffix + "".join(f"[{index}]" for index in indices), starts)
