"""Where the grammar wants a plain number, a sum of numbers and named constants will do: `F[0:DEPTH-1]`."""

from __future__ import annotations

from dataclasses import replace

from ..errors import Error, Span
from .lexer import Lexeme, scan
from .scope import Scope

_SIGNS = ("PLUS", "MINUS")


def fold_constants(lexemes: list[Lexeme], scope: Scope) -> list[Lexeme]:
    """In square brackets, and on both sides of the relation after `%`."""
    folded: list[Lexeme] = []
    at, in_brackets = 0, False
    while at < len(lexemes):
        before = [lexeme.kind for lexeme in folded[-3:]]
        wanted = in_brackets or before[-1:] == ["_PERCENT"] or before == ["_PERCENT", "NUMBER", "RELATION"]
        lexeme, at = _sum(lexemes, at, scope) if wanted else (lexemes[at], at + 1)
        in_brackets = lexeme.kind == "_LSQB" or (in_brackets and lexeme.kind != "_RSQB")
        folded.append(lexeme)
    return folded


def repeat_bounds(mark: Lexeme, scope: Scope) -> tuple[int, int | None]:
    """Of `[*]`, `[+]`, `[*n]` or `[*low:high]`."""
    if "*" not in mark.text:
        return 1, None
    start, end = mark.span.start + mark.text.index("*") + 1, mark.span.end - 1
    inside = list(scan(Span(mark.span.source, start, start + len(mark.span.source.text[start:end].rstrip(" $")))))
    parts = fold_constants([replace(mark, kind="_LSQB"), *inside], scope)[1:]
    shape = "".join({"NUMBER": "n", "_COLON": ":", "_COMMA": ":", "_DOTS": ":"}.get(part.kind, "?") for part in parts)
    shape += "$" * mark.span.source.text[start:end].count("$")
    if shape not in ("", "n", ":", "n:", ":n", "n:n", ":$", "n:$"):
        raise Error("expected a repeat such as `[*]`, `[+]`, `[*3]` or `[*1:3]`", mark.span)
    low = parts[0].count if shape.startswith("n") else 0
    high = parts[-1].count if shape.endswith("n") else None
    if high is not None and low > high:
        raise Error(f"the lower count must not exceed the upper, but {low} > {high}", mark.span)
    return low, high


def _constant(lexeme: Lexeme, scope: Scope) -> int | None:
    if lexeme.kind == "NUMBER":
        return lexeme.number
    named = scope.values[lexeme.text].numeric if lexeme.kind == "WORD" and lexeme.text in scope.values else None
    return named if isinstance(named, int) else None


def _sum(lexemes: list[Lexeme], start: int, scope: Scope) -> tuple[Lexeme, int]:
    """The longest constant sum at `start`, as one number, or else the token there; and the index after it."""
    total, at = 0, start
    while at < len(lexemes):
        signed = lexemes[at].kind in _SIGNS and at + 1 < len(lexemes)
        term = _constant(lexemes[at + signed], scope) if signed or at == start else None
        if term is None:
            break
        total += -term if lexemes[at].kind == "MINUS" else term
        at += 1 + signed
    if at == start:
        return lexemes[start], start + 1
    span = replace(lexemes[start].span, end=lexemes[at - 1].span.end)
    return replace(lexemes[start], kind="NUMBER", text=hex(total), span=span), at
