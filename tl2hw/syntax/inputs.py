"""The signals of an `input` line: `req, signed level[8], addr[9:2], mode{idle, busy}, real volts = "adc.V(out)"`."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace

from ..errors import Error
from ..logic.domain import Field
from .constants import fold_constants
from .lexer import Lexeme, expect, name_at
from .numbers import REAL_BITS
from .scope import Scope, Value

_MAX_LANE_BITS = 4096


def declare_inputs(line: list[Lexeme], scope: Scope, used: Container[str]) -> None:
    """Commas may be left out, so `signed` and `real` are signals themselves if they are among the names `used`."""
    line, at = fold_constants(line, scope), 1
    while at == 1 or at < len(line):
        word = name_at(line, at).text
        qualified = word in ("signed", "real") and word not in used and _kind(line, at + 1) == "WORD"
        qualifier = word if qualified else None
        name = name_at(line, at + qualified)
        signal, at = _shape(Field(name.text, 0, 1, signed=qualifier == "signed"), line, at + qualified + 1, scope)
        if qualifier == "real":
            if signal != Field(name.text, 0, 1):
                raise Error("a `real` has no width or labels of its own", name.span)
            signal = replace(signal, width=REAL_BITS, real=True)
        if _kind(line, at) == "EQUALS":
            signal = replace(signal, alias_of=_alias(line, at + 1))
            at += 2
        if signal.width + (scope.domain.bits if scope.domain.kind == "signals" else 0) > _MAX_LANE_BITS:
            raise Error(f"the inputs may have at most {_MAX_LANE_BITS} bits in all", name.span)
        scope.add_signal(name, signal)
        if _kind(line, at) == "_COMMA":
            at += 1


def _kind(line: list[Lexeme], at: int) -> str | None:
    return line[at].kind if at < len(line) else None


def _alias(line: list[Lexeme], at: int) -> str:
    if _kind(line, at) == "WORD":
        return line[at].text
    if _kind(line, at) != "STRING" or len(line[at].text) < 3:
        raise Error("expected the signal's name in the trace, in quotes", line[min(at, len(line) - 1)].span)
    return line[at].text[1:-1]


def _shape(signal: Field, line: list[Lexeme], at: int, scope: Scope) -> tuple[Field, int]:
    """With the width, the range and the labels that stand at `at`, and the index after them."""
    sized = _kind(line, at) == "_LSQB"
    if sized and _kind(line, at + 2) == "_COLON":
        left, right = line[at + 1].number, line[at + 3].number
        signal, at = replace(signal, width=abs(left - right) + 1, numbering=(left, right)), at + 4
    elif sized:
        if line[at + 1].number < 1:
            raise Error("a signal needs at least one bit", line[at + 1].span)
        signal, at = replace(signal, width=line[at + 1].number), at + 2
    if sized:
        expect(line, at, "]")
        at += 1
    if _kind(line, at) != "_LBRACE":
        return signal, at
    labels: dict[str, int] = {}
    value = 0
    while not labels or line[at].text == ",":
        label, at = name_at(line, at + 1), at + 2
        if line[at].kind == "EQUALS":
            value, at = line[at + 1].count, at + 2
        if sized and value >> signal.width:
            raise Error(f"`{label.text}` is {value}, which does not fit the {signal.width}-bit signal", label.span)
        # Signals of one type list the same labels.
        if label.text in labels or label.text not in scope.values or scope.values[label.text].meaning != value:
            scope.declare(label, Value(value, label.span))
        labels[label.text], value = value, value + 1
    expect(line, at, "}")
    width = signal.width if sized else max(1, max(labels.values()).bit_length())
    return replace(signal, width=width, labels=tuple(labels.items())), at + 1
