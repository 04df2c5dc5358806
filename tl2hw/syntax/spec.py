"""The statements of a `.tl` file."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby
from typing import cast

from ..errors import Error, Source, Span, suggestion
from ..limits import Limits
from ..logic.formula import FALSE
from ..logic.pattern import Whole
from ..logic.spec import Kind, Rule, Spec
from .formulas import parse_formula
from .groups import cayley_table
from .lexer import Lexeme, statements
from .scope import Scope

_DEFINITIONS = ("let", "match", "accept", "monitor", "state")
_STATEMENTS = (*_DEFINITIONS, "input", "alphabet", "group", "initial")
_MAX_LANE_BITS = 4096


def parse_spec(source: Source, limits: Limits) -> Spec:
    return _Reader(source, limits).read(list(statements(source, limits)))


def parse_text(source: Source, limits: Limits) -> Spec:
    """A whole spec, or one formula whose unknown names become 1-bit inputs and whose output is `out`."""
    lines = list(statements(source, limits))
    if len(lines) != 1 or any(lexeme.kind == "EQUALS" for lexeme in lines[0][:3]) or lines[0][0].text == "input":
        return _Reader(source, limits).read(lines)
    lexemes = lines[0]
    kind: Kind = "match"
    if lexemes[0].text in ("match", "accept", "monitor") and lexemes[1:]:
        kind, lexemes = cast(Kind, lexemes[0].text), lexemes[1:]
    scope = Scope(limits, infers_inputs=True)
    rule = _rule(kind, "out", lexemes, scope, lexemes[0].span)
    return Spec(scope.domain, (rule,), limits)


def _rule(kind: Kind, name: str, body: list[Lexeme], scope: Scope, where: Span) -> Rule:
    end = body[-1].span if body else where
    value = parse_formula(body, scope, end.source.span(end.end))
    if not scope.infers_inputs:
        scope.declare(Lexeme("WORD", name, where), value)
    text = end.source.text[body[0].span.start : end.end]
    parts = tuple((part.span, part.formula()) for part in scope.parts if part.is_formula)
    scope.parts.clear()
    if kind == "accept" and value.bare_regex:
        return Rule(kind, name, Whole(value.pattern(), True, where), text, where)
    # A `let` may name a signal or a number, which is no formula.
    return Rule(kind, name, value.formula() if value.is_formula or kind != "let" else FALSE, text, where, parts)


def _after(lexeme: Lexeme) -> Span:
    return lexeme.span.source.span(lexeme.span.end)


def _name(line: list[Lexeme], index: int) -> Lexeme:
    if index >= len(line):
        raise Error("expected a name", _after(line[-1]))
    if line[index].kind != "WORD" or line[index].text[0].isdigit():
        raise Error(f"expected a name, found `{line[index].text[:40]}`", line[index].span)
    return line[index]


def _expect(line: list[Lexeme], index: int, text: str) -> None:
    if index >= len(line) or line[index].text != text:
        raise Error(f"expected `{text}`", line[index].span if index < len(line) else _after(line[-1]))


class _Reader:
    def __init__(self, source: Source, limits: Limits) -> None:
        self.source = source
        self.scope = Scope(limits)
        self.rules: list[Rule] = []
        self.initial: Lexeme | None = None

    def read(self, lines: list[list[Lexeme]]) -> Spec:
        self.scope.pending = {line[1].text: line[1].span for line in lines if line[0].text in _DEFINITIONS and line[1:]}
        # Declarations fix the domain, wherever they stand.
        for line in sorted(lines, key=lambda line: line[0].text not in ("input", "alphabet")):
            word = line[0].text
            if word not in _STATEMENTS:
                hint = suggestion(word, _STATEMENTS) or "; a rule starts with `match NAME =`"
                raise Error(f"`{word[:40]}` does not start a statement{hint}", line[0].span)
            getattr(self, "_define" if word in _DEFINITIONS else f"_{word}")(line)
        spec = Spec(
            self.scope.domain, tuple(self.rules), self.scope.limits, self.initial.text if self.initial else None
        )
        self._check(spec)
        return spec

    def _check(self, spec: Spec) -> None:
        if not spec.outputs:
            raise Error("the spec has no outputs; add a line such as `match name = ...`", self.source.span(0))
        seen: set[str] = set()
        for rule in spec.rules:
            for name in seen.intersection(rule.outputs):
                raise Error(f"two outputs would be called `{name}`", rule.span)
            seen.update(rule.outputs)
        if self.initial and self.initial.text not in (rule.name for rule in spec.rules if rule.kind == "state"):
            raise Error(f"no `state` line defines `{spec.initial}`", self.initial.span)

    def _define(self, line: list[Lexeme]) -> None:
        name = _name(line, 1)
        _expect(line, 2, "=")
        self.scope.defining = name.text
        where = name.span if line[3:] else line[2].span
        self.rules.append(_rule(cast(Kind, line[0].text), name.text, line[3:], self.scope, where))

    def _input(self, line: list[Lexeme]) -> None:
        if self.scope.domain.kind == "alphabet":
            raise Error("a spec has either `input` lines or one `alphabet`", line[0].span)
        at = 1
        while at == 1 or at < len(line):
            name, width = _name(line, at), 1
            at += 1
            if at < len(line) and line[at].text == "[":
                width = line[at + 1].number
                _expect(line, at + 2, "]")
                if width == 0:
                    raise Error("a signal needs at least one bit", line[at + 1].span)
                at += 3
            self.scope.add_signal(name, width)
            if self.scope.domain.bits > _MAX_LANE_BITS:
                raise Error(f"the inputs may have at most {_MAX_LANE_BITS} bits in all", name.span)
            at += at < len(line) and line[at].text == ","

    def _alphabet(self, line: list[Lexeme]) -> None:
        if self.scope.domain.kind != "bytes":
            raise Error("a spec has either `input` lines or one `alphabet`", line[0].span)
        letters = []
        for lexeme in line[1:]:
            if lexeme.kind == "STRING" and len(lexeme.text) > 2:
                letters.append(replace(lexeme, text=lexeme.text[1:-1]))
            elif lexeme.kind in ("WORD", "NUMBER"):
                letters.append(lexeme)
            elif lexeme.text != ",":
                raise Error(f"expected a letter; write `'{lexeme.text}'` to use this sign as one", lexeme.span)
        if not letters:
            raise Error("an alphabet needs at least one letter", _after(line[0]))
        self.scope.set_letters(letters)

    def _group(self, line: list[Lexeme]) -> None:
        name = _name(line, 1)
        _expect(line, 2, "=")
        _expect(line, 3, "[")
        _expect(line, len(line) - 1, "]")
        for entry in line[4:-1]:
            if entry.kind not in ("WORD", "NUMBER", "SEMI"):
                raise Error("expected the name of an element, or `;` between rows", entry.span)
        rows = [list(row) for is_gap, row in groupby(line[4:-1], lambda entry: entry.kind == "SEMI") if not is_gap]
        if not rows:
            raise Error("this table is empty", line[3].span)
        self.scope.declare(name, cayley_table(rows))

    def _initial(self, line: list[Lexeme]) -> None:
        if self.initial or line[2:]:
            raise Error("there is only one initial state", line[-1].span)
        self.initial = _name(line, 1)
