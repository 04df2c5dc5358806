"""Warnings about text that has a meaning, but perhaps not the one that its writer had in mind."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import warning
from ..logic import pattern as p
from .lexer import Lexeme, scan
from .scope import Scope, Value

_SPOT_NAME = re.compile(r"[a-dp-r]|[a-z][0-9]+")
"""What papers and Spot call their propositions, and glue operators to."""
_NEXT_SEQUENCE = re.compile(r"W?X[\s(]*(\{[^{}]*\}|\b\w+)[\s)]*")
_BARE_WORDS = re.compile(r"\w[\w.-]*(?:(?: +| *\| *)\w[\w.-]*)*")
_FUTURE = ("X", "WX", "F", "G", "U", "R", "W", "M")
_BOOLEAN = ("negation", "conjunction", "disjunction", "exclusion")


def note_looking_back(rule: str, parts: Sequence[Any], result: Value, scope: Scope) -> Value:
    """A sequence is true where it ends. After `X` or an arrow, that is easily taken for where it starts.

    `rule` is the grammar's, and made `result` from `parts`.
    """
    if rule == "braces" and isinstance(result.meaning, p.Pattern) and p.fixed_length(result.meaning) != 1:
        return replace(result, looks_back=result.span)
    operands = [part for part in parts if isinstance(part, Value)]
    sequence = next((operand.looks_back for operand in reversed(operands) if operand.looks_back), None)
    if sequence is None:
        return result
    operator, last = _operator(rule, parts), operands[-1]
    is_bare = isinstance(last.meaning, p.Pattern)
    if operator in ("X", "WX") or (last.looks_back and rule == "assertion" and not is_bare):
        scope.doubts.setdefault(sequence, None)
    elif last.looks_back and rule == "arrow" and parts[1].kind == "IMPLIES":
        scope.doubts[sequence] = None
        antecedent, consequent = _quoted(operands[0]), _quoted(last)
        if is_bare:
            scope.doubts[sequence] = f"{antecedent} |-> {consequent}"
        elif delayed := _NEXT_SEQUENCE.fullmatch(consequent):
            scope.doubts[sequence] = f"{antecedent} |=> {delayed[1]}"
    return replace(result, looks_back=sequence) if rule in _BOOLEAN or operator in _FUTURE else result


class Comparison(NamedTuple):
    left: Value
    relation: Lexeme
    right: Value


def prefix_warnings(operator: Lexeme, steps: int, comparison: Comparison) -> list[str]:
    """`~x == y` and `Y x == y` apply their operator to the whole comparison, where Verilog would take `x` alone."""
    left, relation, right = comparison
    if _is_constant(left) or left.meaning == right.meaning:
        return []
    # In these cases the two readings agree, but for the edge of the frame.
    if operator.kind == "NOT" and left.is_formula and right.is_formula and relation.text in ("==", "!="):
        return []
    if operator.kind == "STEP" and _is_constant(right):
        return []
    sign, rest = operator.span.text, f"{relation.span.text} {_quoted(right)}"
    doubt = f"this `{sign}` applies to the whole comparison; to keep that, write `({_quoted(left)} {rest})` after it"
    if operator.text == "Y":
        earlier = f"past({_quoted(left)})" if steps == 1 else f"past({_quoted(left)}, {steps})"
        doubt += f"; for an earlier value, write `{earlier} {rest}` in its place"
    return [warning(doubt, operator.span)]


def _is_constant(value: Value) -> bool:
    return isinstance(value.numeric, int | float)


def _operator(rule: str, parts: Sequence[Any]) -> str | None:
    if rule in ("step", "scope"):
        return str(parts[0].text)
    return str(parts[1][0].text) if rule == "temporal" else None


def _quoted(value: Value) -> str:
    """Its text, with the brackets that its span may stop short of."""
    opened: list[str] = []
    before = ""
    for lexeme in scan(value.span):
        if lexeme.text in ("(", "[", "{"):
            opened.append({"(": ")", "[": "]", "{": "}"}[lexeme.text])
        elif lexeme.text in (")", "]", "}") and opened:
            opened.pop()
        elif lexeme.text in (")", "}"):
            before = {")": "(", "}": "{"}[lexeme.text] + before
    text = before + value.span.text + "".join(reversed(opened))
    return f"{{{text}}}" if isinstance(value.meaning, p.Pattern) else text


def as_assertion(name: str, text: str, scope: Scope) -> str:
    """What to write in place of the present statement."""
    return f"`assert {text}`" if scope.infers_inputs else f"`assert {name} = {text}`"


def sequence_warnings(name: str, scope: Scope) -> list[str]:
    """For the statement that has just been read."""
    found = []
    for sequence, implication in scope.doubts.items():
        forwards = as_assertion(name, implication, scope) if implication else "an `assert` with it after `|->` or `|=>`"
        advice = f"to start it there, write {forwards}; to keep it, put `O[0:0]` before it"
        found.append(warning(f"this sequence is true where it ends, so it looks back; {advice}", sequence))
    scope.doubts.clear()
    return found


def text_advice(line: list[Lexeme]) -> str | None:
    """For a lone formula that would also do as a search, such as `hello` or `error|warning`."""
    text = line[0].span.source.text[line[0].span.start : line[-1].span.end]
    if not _BARE_WORDS.fullmatch(text):
        return None
    return f"to search text, put a regex between slashes: `/{re.sub(r' *[|] *', '|', text)}/`"


def split_warnings(kind: str, body: list[Lexeme], text: str, scope: Scope) -> list[str]:
    """For a lone formula, in which `Full` is `F ull`. `text` is the formula."""
    doubtful = {
        word: pieces
        for word, pieces in scope.splits.items()
        if not _SPOT_NAME.fullmatch(pieces[-1].text) and not scope.in_trace(pieces[-1].text)
    }
    if not doubtful or scope.domain.kind != "signals":
        return []
    written, rests = {lexeme.text for lexeme in body}, {pieces[-1].text for pieces in doubtful.values()}
    kept = [field for field in scope.domain.fields if field.name in written or field.name not in rests]
    inputs = ", ".join([*doubtful, *(f"real {field.name}" if field.real else field.name for field in kept)])
    readings = (f"`{word}` is read as `{' '.join(x.span.text for x in pieces)}`" for word, pieces in doubtful.items())
    advice = f"if that is one name, declare it, with the lines `input {inputs}` and `{kind} out = {text}`"
    first = next(iter(doubtful.values()))
    return [warning(f"{', and '.join(readings)}; {advice}", replace(first[0].span, end=first[-1].span.end))]
