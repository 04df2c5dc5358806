"""Hyperscan's logical combinations, such as `101 & (102 | !103)`: rule ids under `!`, `&` and `|`.

An id is true once its rule has matched in the frame. A combination holds where one of its rules matches and it is
true. If none of them ever matches and it is true all the same, it holds at the frame's end.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from ..errors import Error, Span
from ..limits import Limits
from ..logic import pattern as p

_TOKEN = re.compile(r"\w+|\S")


@dataclass(frozen=True)
class _Value:
    test: p.Pattern
    """An empty match at each boundary where it is true."""
    initially: bool


@dataclass
class _Bracket:
    opening: Span | None
    terms: list[list[_Value]] = field(default_factory=lambda: [[]])
    negated: bool = False
    """Whether the next operand follows an odd number of `!`."""

    def add(self, value: _Value) -> None:
        self.terms[-1].append(_Value(_behind(value.test, True), not value.initially) if self.negated else value)
        self.negated = False

    def value(self) -> _Value:
        test = p.choice(p.concat(value.test for value in term) for term in self.terms)
        return _Value(test, any(all(value.initially for value in term) for term in self.terms))


def _behind(pattern: p.Pattern, negated: bool = False) -> p.Pattern:
    return p.Look(pattern, ahead=False, negated=negated)


def _so_far(pattern: p.Pattern) -> p.Pattern:
    return p.Concat((pattern, p.Repeat(p.ANY, 0, None)))


def parse_combination(body: Span, rule: Callable[[Span], p.Pattern], limits: Limits) -> p.Pattern:
    """An empty match wherever it holds. `rule` gives the pattern of an id."""
    stack, used = [_Bracket(None)], []
    wants_operand = True
    for token in _TOKEN.finditer(body.source.text, body.start, body.end):
        text, where = token[0], body.source.span(*token.span())
        if wants_operand and text == "!":
            stack[-1].negated = not stack[-1].negated
        elif wants_operand and text == "(":
            stack.append(_Bracket(where))
            limits.check("nesting", len(stack) - 1, "the depth of nesting", where)
        elif wants_operand and re.match(r"\w", text):
            used.append(rule(where))
            stack[-1].add(_Value(_behind(_so_far(used[-1])), initially=False))
            wants_operand = False
        elif wants_operand:
            raise Error(f"expected the id of a rule, `!` or `(`, found `{text}`", where)
        elif text in ("&", "|"):
            if text == "|":
                stack[-1].terms.append([])
            wants_operand = True
        elif text == ")" and len(stack) > 1:
            closed = stack.pop()
            stack[-1].add(closed.value())
        else:
            raise Error(
                "this `)` closes nothing" if text == ")" else f"expected `&` or `|`, found `{text[:40]}`", where
            )
    if wants_operand:
        raise Error("expected the id of a rule", body.source.span(body.end))
    if len(stack) > 1:
        raise Error("this `(` is never closed", stack[-1].opening)
    whole, any_rule = stack[0].value(), p.Choice(tuple(dict.fromkeys(used)))
    on_a_match = p.Concat((_behind(any_rule), whole.test))
    if not whole.initially:
        return on_a_match
    return p.Choice((on_a_match, p.Concat((p.Anchor(p.Edge.END), _behind(_so_far(any_rule), negated=True)))))
