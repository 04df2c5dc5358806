"""Feeds the tokens of one formula to the grammar, deciding on the way what each word is."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import Lexer

from ..errors import Error, Span
from . import arithmetic
from .constants import fold_constants
from .lexer import Lexeme
from .meaning import Meaning
from .scope import Scope, Value

# Each spelling, with its terminal and its canonical name.
_SPELLINGS = {
    "NOT": {"!": "not"},
    "AND": {"&": "and"},
    "OR": {"|": "or"},
    "XOR": {"^": "xor"},
    "STEP": {"Y": "Y pre", "Z": "Z WY", "X": "X ○ ◯", "WX": "WX"},
    "SCOPE": {"O": "O P once", "H": "H historically", "F": "F <> ◇ ◊ ⋄ ♢", "G": "G [] □ ◻ ☐"},
    "BINARY": {"S": "S since", "T": "T", "U": "U", "R": "R", "W": "W", "M": "M"},
    "CONSTANT": {"true": "true \u22a4", "false": "false ⊥", "first": "first", "last": "last"},
    "RELATION": {"<=": "≤", ">=": "≥", "!=": "≠"},
    "FUNCTION": {name: name for name in Meaning.FUNCTIONS},
    **{name.upper(): {name: name, f"{name}_ahead": f"{name}_ahead"} for name in ("count", "length", "prod", "lang")},
}
KEYWORDS = {
    spelling: (kind, name)
    for kind, names in _SPELLINGS.items()
    for name, spellings in names.items()
    for spelling in spellings.split()
}
_PREFIXES = re.compile("[FGXYZOH]+")
_SPOT_PREFIXES = re.compile("[FGX]+(?![0-9])")
_INDENTED_LINE = re.compile(r".*\n[ \t]+\S")
_OPERAND_STARTS = frozenset(
    {"WORD", "NUMBER", "DECIMAL", "STRING", "REGEX", "CONSTANT", "_LPAR", "_LBRACE", "NOT", "STEP", "SCOPE"}
    | {"FUNCTION", "COUNT", "LENGTH", "PROD", "LANG"}
)
_EXPECTED = (
    ("NAME", "a formula"),
    ("ELEMENT", "a group element such as `(1 2)`"),
    ("LETTER", "a letter"),
    ("_PERCENT", "`%` and a modulus"),
    ("AND", "an operator"),
    ("NUMBER", "a number"),
    ("RELATION", "`==`"),
    ("_LPAR", "`(`"),
    ("REGEX", "a regex"),
    ("_COLON", "`:`"),
    ("_RSQB", "`]`"),
    ("_COMMA", "`,`"),
    ("_RPAR", "`)`"),
    ("_RBRACE", "`}`"),
)


class _NoLexer(Lexer):
    """Tokens are pushed into the parser, so it needs no lexer of its own."""

    def __init__(self, _: object) -> None:
        pass

    def lex(self, *_: Any) -> Any:
        return iter(())


@cache
def _grammar() -> Lark:
    text = files(__package__).joinpath("tl.lark").read_text(encoding="utf-8")
    return Lark(text, parser="lalr", lexer=_NoLexer, maybe_placeholders=False)


def parse_formula(lexemes: list[Lexeme], scope: Scope, end: Span) -> Value:
    """`end` is blamed when the formula stops short."""
    parser: Any = _grammar().parse_interactive("")
    fed: list[Lexeme] = []
    lexemes = fold_constants(lexemes, scope)
    for index, written in enumerate(lexemes):
        following = lexemes[index + 1] if index + 1 < len(lexemes) else None
        for lexeme in _classify(written, following, fed[-1].kind if fed else "", parser.choices(), scope):
            token = Token(lexeme.kind, "")
            token.value = lexeme
            try:
                parser.feed_token(token)
            except UnexpectedToken as failure:
                raise _unexpected(lexeme, fed, _wanted(failure, fed)) from None
            fed.append(lexeme)
    try:
        tree: Tree[Token] = parser.feed_eof()
    except UnexpectedToken as failure:
        message = f"expected {_wanted(failure, fed)}, but the formula ends here"
        if _INDENTED_LINE.match(end.source.text, end.start):
            message += "; it goes on to the next line only inside parentheses"
        raise Error(message, end) from None
    return Meaning(scope).of(tree)


def _wanted(failure: UnexpectedToken, fed: list[Lexeme]) -> str:
    if fed and fed[-1].kind in ("RELATION", "MINUS") and "NAME" in failure.expected:
        return "a signal or a number"
    return next((text for kind, text in _EXPECTED if kind in failure.expected), "something else")


def _unexpected(lexeme: Lexeme, fed: list[Lexeme], wanted: str) -> Error:
    before, hint = [earlier.kind for earlier in fed[-2:]], ""
    if lexeme.kind == "EQUALS":
        hint = "; write `==` to compare"
    elif lexeme.kind == "STEP" and lexeme.text == "Y" and before[-1:] in (["RELATION"], ["MINUS"]):
        hint = "; the value of `x` a position ago is `past(x)`"
    elif lexeme.kind == "_RSQB" and before == ["LSQB_BOUNDS", "NUMBER"]:
        hint = f"; bounds are a range, such as `[0:{fed[-1].span.text}]`"
    elif lexeme.kind == "_COMMA" and wanted == "`}`":
        hint = "; braces hold a sequence such as `{a; b}`, not a concatenation"
    return Error(f"expected {wanted}, found `{lexeme.span.text[:40]}`{hint}", lexeme.span)


def starts_operand(lexeme: Lexeme) -> bool:
    kind = KEYWORDS[lexeme.text][0] if lexeme.text in KEYWORDS else lexeme.kind
    return kind in _OPERAND_STARTS


def _classify(
    lexeme: Lexeme, following: Lexeme | None, previous: str, allowed: Container[str], scope: Scope
) -> list[Lexeme]:
    kind, text = lexeme.kind, lexeme.text
    if kind in ("SEMI", "REPEAT") and not lexeme.in_braces:
        raise Error(f"`{text}` belongs in a sequence, between `{{` and `}}`", lexeme.span)
    if kind == "_LPAR" and "LPAR_CYCLE" in allowed:
        return [replace(lexeme, kind="LPAR_CYCLE")]
    if kind == "_LSQB" and previous in ("SCOPE", "BINARY"):
        return [replace(lexeme, kind="LSQB_BOUNDS")]
    if kind in ("WORD", "NUMBER"):
        for special in ("ELEMENT", "LETTER"):
            if special in allowed:
                return [replace(lexeme, kind=special)]
        if text in scope.groups and "GROUP" in allowed:
            return [replace(lexeme, kind="GROUP")]
        declared = text in scope.values or (text in scope.pending and text not in KEYWORDS)
        # A name never stands before `(` or after an operand, so there a keyword keeps its meaning.
        is_number = kind == "NUMBER" and previous in ("_PERCENT", "RELATION", "LSQB_BOUNDS")
        is_called = following is not None and following.kind == "_LPAR"
        # These are keywords only before `(`, so they stay free as names, even undeclared.
        if is_called and text in arithmetic.FUNCTIONS:
            return [replace(lexeme, kind="FUNCTION")]
        if "NAME" in allowed and not is_called and not is_number and (declared or _is_traced(lexeme, following, scope)):
            return [replace(lexeme, kind="NAME")]
        # So that `left & right` works, and a new function breaks no formula that has its name as a signal.
        if scope.infers_inputs and text in Meaning.FUNCTIONS and not (following and starts_operand(following)):
            return [replace(lexeme, kind="NAME")]
    if text in KEYWORDS:
        return [_keyword(lexeme)]
    return _split_word(lexeme, scope) if kind == "WORD" else [lexeme]


def _is_traced(word: Lexeme, following: Lexeme | None, scope: Scope) -> bool:
    """Whether a word that would be read otherwise names a signal of the trace. `G a` is safe from a signal `G`."""
    if word.text in ("true", "false") or not (word.text in KEYWORDS or _PREFIXES.match(word.text)):
        return False
    takes_operand = following is not None and (starts_operand(following) or following.kind in ("_LSQB", "_PERCENT"))
    return not takes_operand and scope.in_trace(word.text)


def _keyword(lexeme: Lexeme) -> Lexeme:
    kind, name = KEYWORDS[lexeme.text]
    return replace(lexeme, kind=kind, text=name)


def _split_word(word: Lexeme, scope: Scope) -> list[Lexeme]:
    """`GFp0` as `G F p0`. Where names need no declaration, only Spot's own prefixes split."""

    def piece(start: int, end: int) -> Lexeme:
        span = word.span.source.span(word.span.start + start, word.span.start + end)
        return replace(word, text=span.text, span=span)

    prefix = _PREFIXES.match(word.text)
    cuts = range(1, min(prefix.end(), 1000) + 1) if prefix else ()
    cut = next((n for n in cuts if word.text[n:] in scope.values), None)
    cut = cut or next((n for n in cuts if KEYWORDS.get(word.text[n:], ("BINARY",))[0] != "BINARY"), None)
    if cut is None and scope.infers_inputs and (spot := _SPOT_PREFIXES.match(word.text)):
        traced = (n for n in range(1, spot.end()) if scope.in_trace(word.text[n:]))
        cut = next(traced, min(spot.end(), len(word.text) - 1))
    rest = piece(cut or 0, len(word.text))
    last = _keyword(rest) if rest.text in KEYWORDS and rest.text not in scope.values else replace(rest, kind="NAME")
    pieces = [*(_keyword(piece(n, n + 1)) for n in range(cut or 0)), last]
    if cut and last.kind == "NAME":
        scope.splits.setdefault(word.text, pieces)
    return pieces
