"""The statements of a `.tl` file."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import groupby, zip_longest
from typing import cast, get_args

from ..errors import Error, Source, Span, suggestion
from ..limits import Limits
from ..logic.domain import BYTE, Field
from ..logic.spec import Kind, Rule, Spec
from .definitions import DIRECTIVES, check_delays, disable_at, read_rule, read_value
from .doubts import split_warnings, text_advice
from .formulas import KEYWORDS, starts_operand
from .groups import cayley_table
from .inputs import declare_inputs
from .lexer import Lexeme, after, expect, name_at, statements
from .numbers import REAL_BITS
from .options import DEFAULT_OPTIONS, ReadOptions
from .scope import Scope, Value

_DEFINITIONS = get_args(Kind)
_STATEMENTS = (*_DEFINITIONS, "const", "input", "alphabet", "group", "initial")
_READ_FIRST = {"const": -2, "input": -1, "alphabet": -1}
"""Declarations fix the domain, wherever they stand, and may use any constant."""
_SHAPES = {"WORD": "w", "NUMBER": "n", "DECIMAL": "n", "RELATION": "=", "PLUS": "+", "MINUS": "-", "_LPAR": "("}
_NAME_AND_LITERAL = re.compile(r"(?<![-+])(?:w=-?n|-?n=w)(?![-+(])")
"""On the `_SHAPES` of a formula's tokens: a comparison with no sum or call in it."""


def parse_spec(source: Source, limits: Limits, options: ReadOptions = DEFAULT_OPTIONS) -> Spec:
    scope = Scope(limits, options=options)
    return _Reader(source, scope).read(_lines(source, scope))


def parse_text(source: Source, limits: Limits, options: ReadOptions = DEFAULT_OPTIONS) -> Spec:
    """A whole spec, or one formula whose unknown names become 1-bit inputs and whose output is `out`."""
    scope = Scope(limits, options=options)
    lines = _lines(source, scope)
    if len(lines) != 1 or any(lexeme.kind == "EQUALS" for lexeme in lines[0][:3]) or lines[0][0].text == "input":
        return _Reader(source, scope).read(lines)
    scope.infers_inputs = True
    kind, body = _lone_formula(lines[0])
    advice = text_advice(lines[0])
    for name in _compared_as_real(body, scope):
        scope.add_signal(name, Field(name.text, 0, REAL_BITS, real=True))
    try:
        rule = read_rule(kind, "out", body, scope, body[0].span)
    except Error as error:
        # `G X G` is a formula gone wrong, and `hello world` no formula at all.
        if advice and not any(lexeme.text in KEYWORDS for lexeme in body):
            raise Error(f"{error.message}; {advice}", error.where) from None
        raise
    warnings = (*scope.warnings, *split_warnings(kind, body, rule.text, scope))
    return Spec(scope.domain, (rule,), limits, warnings=warnings, text_advice=advice)


def _lines(source: Source, scope: Scope) -> list[list[Lexeme]]:
    delays: list[Span] = []
    lines = list(statements(source, scope.limits, delays))
    check_delays(delays, lines, scope)
    return lines


def _lone_formula(line: list[Lexeme]) -> tuple[Kind, list[Lexeme]]:
    word, rest = line[0].text, line[1:]
    # In `cover & x` the first word is a signal.
    if rest and (word in ("match", "accept", "monitor") or (word in DIRECTIVES and starts_operand(rest[0]))):
        return cast(Kind, word), rest
    is_assertion = disable_at(line) is not None or any(lexeme.kind == "THEN" for lexeme in line)
    return "assert" if is_assertion else "match", line


def _compared_as_real(body: list[Lexeme], scope: Scope) -> list[Lexeme]:
    """The names that are compared with a decimal, or are in the trace and compared with a number that no bit can be."""
    shape = "".join(_SHAPES.get(lexeme.kind, ".") for lexeme in body)
    found: dict[str, Lexeme] = {}
    for comparison in _NAME_AND_LITERAL.finditer(shape):
        parts = {lexeme.kind: lexeme for lexeme in body[comparison.start() : comparison.end()]}
        name = parts["WORD"]
        if name.text in KEYWORDS or name.text == BYTE.name:
            continue
        if "DECIMAL" in parts or (("MINUS" in parts or parts["NUMBER"].number > 1) and scope.in_trace(name.text)):
            found.setdefault(name.text, name)
    return list(found.values())


class _Reader:
    def __init__(self, source: Source, scope: Scope) -> None:
        self.source, self.scope = source, scope
        self.used: set[str] = set()
        """The words that definitions use as names."""
        self.rules: list[Rule] = []
        self.initial: Lexeme | None = None

    def read(self, lines: list[list[Lexeme]]) -> Spec:
        self.scope.pending = {line[1].text: line[1].span for line in lines if line[0].text in _DEFINITIONS and line[1:]}
        for line in lines:
            if line[0].text in _DEFINITIONS:
                self.used.update(x.text for x, y in zip_longest(line[3:], line[4:]) if y is None or y.kind != "_LPAR")
        for line in sorted(lines, key=lambda line: _READ_FIRST.get(line[0].text, 0)):
            word = line[0].text
            if word not in _STATEMENTS:
                hint = suggestion(word, _STATEMENTS) or "; a rule starts with `match NAME =`"
                raise Error(f"`{word[:40]}` does not start a statement{hint}", line[0].span)
            getattr(self, "_define" if word in _DEFINITIONS else f"_{word}")(line)
        initial = self.initial.text if self.initial else None
        spec = Spec(self.scope.domain, tuple(self.rules), self.scope.limits, initial, tuple(self.scope.warnings))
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
        name = name_at(line, 1)
        expect(line, 2, "=")
        self.scope.defining = name.text
        where = name.span if line[3:] else line[2].span
        self.rules.append(read_rule(cast(Kind, line[0].text), name.text, line[3:], self.scope, where))

    def _const(self, line: list[Lexeme]) -> None:
        name = name_at(line, 1)
        expect(line, 2, "=")
        self.scope.defining = name.text
        value = read_value(line[3:], self.scope, line[2].span)
        if not isinstance(value.numeric, int | float):
            raise Error("a `const` is a number; name anything else with `let`", value.span)
        self.scope.declare(name, Value(value.numeric, name.span))
        self.scope.parts.clear()

    def _input(self, line: list[Lexeme]) -> None:
        if self.scope.domain.kind == "alphabet":
            raise Error("a spec has either `input` lines or one `alphabet`", line[0].span)
        declare_inputs(line, self.scope, self.used)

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
            raise Error("an alphabet needs at least one letter", after(line[0]))
        self.scope.set_letters(letters)

    def _group(self, line: list[Lexeme]) -> None:
        name = name_at(line, 1)
        expect(line, 2, "=")
        expect(line, 3, "[")
        expect(line, len(line) - 1, "]")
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
        self.initial = name_at(line, 1)
