"""An assertion's action block, as a statement that can run beside its checker."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pyslang import ast
from pyslang.parsing import TokenKind

from .expressions import Expressions
from .files import find, spelled, tokens_of
from .refusal import Unsupported, invalid
from .sites import Site
from .values import Value

_LOOKING_BACK = ("$past", "$rose", "$fell", "$stable", "$changed")


@dataclass(frozen=True)
class Sampled:
    """A call such as `$past(x)`, which the checker must work out."""

    value: Value
    signed: bool


@dataclass(frozen=True)
class Action:
    pieces: tuple[str | Sampled, ...] = ()
    """Its text. There is none if the assertion has no such statement, or it is refused."""
    indices: tuple[tuple[str, int | None], ...] = ()
    """The variables of the loops around it."""
    refusal: str = ""


def read_action(expressions: Expressions, site: Site, is_cover: bool) -> Action:
    """The `else` of an `assert` or an `assume`, or what a `cover` does on a match."""
    statement = site.statement.ifTrue if is_cover else site.statement.ifFalse
    if statement is None or isinstance(statement, ast.EmptyStatement):
        return Action()
    block = site.syntax.action
    try:
        _check_names(expressions, site, statement)
        pieces = _pieces(expressions, statement, block.statement if is_cover else block.elseClause.clause)
    except Unsupported as refusal:
        return Action(refusal=refusal.reason)
    loops = expressions.locals.items()
    return Action(pieces, tuple((variable.name, value.number(variable.type.isSigned)) for variable, value in loops))


def _check_names(expressions: Expressions, site: Site, statement: Any) -> None:
    def declared(code: Any) -> set[Any]:
        return {declaration.symbol for declaration in find(code, ast.StatementKind.VariableDeclaration)}

    if statement.bad:
        raise invalid(None)
    out_of_reach = declared(site.owner.body) - declared(statement) - expressions.locals.keys()
    for name in find(statement, ast.ExpressionKind.NamedValue):
        if name.symbol in out_of_reach:
            raise Unsupported(f"`{name.symbol.name}` is a variable of its procedure")


def _pieces(expressions: Expressions, statement: Any, written: Any) -> tuple[str | Sampled, ...]:
    calls = [call for call in find(statement, ast.ExpressionKind.Call) if call.isSystemCall]
    tokens = tokens_of(written)
    places = [token.location for token in tokens]
    pieces: list[str | Sampled] = list(map(spelled, tokens))
    # Inner calls come first, so that an outer one takes their place.
    for call in reversed(calls):
        if call.subroutineName not in (*_LOOKING_BACK, "$sampled"):
            continue
        own = tokens_of(call.syntax) if call.syntax else []
        end = places.index(own[-1].location) + 1 if own else 0
        if not own or tokens[end].kind in (TokenKind.Dot, TokenKind.OpenBracket):
            raise Unsupported(f"it takes a part of `{call.subroutineName}`")
        start = end - len(own)
        if call.subroutineName == "$sampled":
            # At the clock's edge, a signal still has its sampled value.
            pieces[next(at for at in range(start, end) if tokens[at].rawText == "$sampled")] = " "
        else:
            pieces[start:end] = [Sampled(expressions.value(call), call.type.isSigned), *[""] * (len(own) - 1)]
    return tuple(pieces)
