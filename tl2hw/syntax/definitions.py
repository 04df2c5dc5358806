"""The right side of a definition, as a rule."""

from __future__ import annotations

from dataclasses import replace

from ..errors import Error, Span, warning
from ..logic.formula import FALSE, Formula, nodes_of
from ..logic.pattern import Ends, Whole
from ..logic.properties import Assertion
from ..logic.spec import Directive, Kind, Rule
from .doubts import as_assertion, sequence_warnings
from .formulas import parse_formula
from .forward import Forward, Properties
from .lexer import Lexeme, after
from .scope import Scope, Value

DIRECTIVES = ("assert", "assume", "cover")


def read_rule(kind: Kind, name: str, body: list[Lexeme], scope: Scope, where: Span) -> Rule:
    """Declares `name` too, unless this is a lone formula."""
    text = where.source.text[body[0].span.start : body[-1].span.end] if body else ""
    if kind in ("assert", "assume", "cover"):
        rule = _assertion(kind, name, body, text, scope, where)
        value = Value(rule.formula, where)
    else:
        if (at := disable_at(body)) is not None:
            raise Error(
                f"`disable iff` belongs in an assertion; write {as_assertion(name, text, scope)}", body[at].span
            )
        value = read_value(body, scope, where)
        rule = _plain(kind, name, value, text, scope, where)
    if not scope.infers_inputs:
        scope.declare(Lexeme("WORD", name, where), value)
    scope.parts.clear()
    scope.warnings += sequence_warnings(name, scope)
    return rule


def read_value(body: list[Lexeme], scope: Scope, where: Span) -> Value:
    return parse_formula(body, scope, after(body[-1]) if body else where.source.span(where.end))


def _plain(kind: Kind, name: str, value: Value, text: str, scope: Scope, where: Span) -> Rule:
    if kind == "accept" and value.bare_regex:
        return Rule(kind, name, Whole(value.pattern(), True, where), text, where)
    # A `let` may name a number or a property, which is no formula.
    formula = value.formula() if value.is_formula or kind != "let" else FALSE
    forward = next((x for x in nodes_of([formula]) if isinstance(x, Forward)), None) if scope.has_forward else None
    if forward is None:
        return Rule(kind, name, formula, text, where, _parts(scope))
    if kind != "let":
        advice = as_assertion(name, text, scope)
        raise Error(f"`{forward.span.text}` belongs in an assertion; write {advice}", forward.span)
    return Rule(kind, name, FALSE, text, where)


def _parts(scope: Scope) -> tuple[tuple[Span, Formula], ...]:
    return tuple((part.span, part.formula()) for part in scope.parts if part.is_formula)


def disable_at(body: list[Lexeme]) -> int | None:
    return next((at for at in range(len(body) - 1) if (body[at].text, body[at + 1].text) == ("disable", "iff")), None)


def _assertion(kind: Directive, name: str, body: list[Lexeme], text: str, scope: Scope, where: Span) -> Rule:
    properties = Properties(kind == "cover")
    disable: Formula = FALSE
    if (at := disable_at(body)) is not None:
        end = _condition_end(body, at)
        condition = read_value(body[at + 2 : end], scope, body[at + 1].span)
        disable, body = properties.condition(condition.formula(), condition.span), body[:at] + body[end:]
    value = read_value(body, scope, where)
    assertion = Assertion(properties.of_pattern(value.pattern(), value.span), disable)
    # Only its conditions have a value at each position.
    parts = tuple((span, x) for span, x in _parts(scope) if not isinstance(x, Ends) and not properties.looks_ahead(x))
    return replace(Rule.of_assertion(kind, name, assertion, text, where), parts=parts)


def _condition_end(body: list[Lexeme], at: int) -> int:
    """`disable iff` stands first, with its condition in parentheses, or last."""
    depth = 0
    for index, lexeme in enumerate(body):
        if lexeme.text in ("(", "{"):
            depth += 1
        elif lexeme.text in (")", "}"):
            depth -= 1
        if index == at and depth:
            raise Error("`disable iff` applies to the whole assertion, so it stands first or last", lexeme.span)
        if at == 0 and index >= 2 and depth == 0:
            if body[2].text != "(":
                raise Error("put the condition of `disable iff` in parentheses", body[2].span)
            return index + 1
    return len(body)


def check_delays(delays: list[Span], lines: list[list[Lexeme]], scope: Scope) -> None:
    """`#` starts a comment, so `a |-> b ##1 c` would be read as `a |-> b`."""
    message = "`#` starts a comment, so the rest of this line is not read; for `a ##1 b` write `{a; b}`"
    for delay in delays:
        line = next(line for line in reversed(lines) if line[0].span.start < delay.start)
        if line[0].text in DIRECTIVES or any(lexeme.kind == "THEN" for lexeme in line):
            raise Error(f"{message}, and for `##[1:4] b` write `{{[*1:4]; b}}`", delay)
        scope.warnings.append(warning(message, delay))
