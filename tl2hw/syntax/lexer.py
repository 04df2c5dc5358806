"""The tokens of a `.tl` file, grouped into statements."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..errors import Error, Source, Span
from ..limits import Limits

_REGEX = r"/(?:\\Q(?:(?!\\E).)*\\E|\\.|\[\^?\]?(?:\[:\^?[a-z]+:\]|\\.|[^\]\\\n])*+\]|[^/\\\n])*+/[A-Za-z]*"
_TOKENS = {
    "SKIP": r"[^\S\n]+|[\ufeff\u200b]|\#.*",
    "NEWLINE": r"\n",
    "NUMBER": r"(?:0[xX][0-9a-fA-F][0-9a-fA-F_]*|0[bB][01][01_]*|[0-9][0-9_]*)(?!\w)",
    "WORD": r"\w+",
    "STRING": r""""(?:\\.|[^"\\\n])*+"|'(?:\\.|[^'\\\n])*+'|\u201c[^\u201d\n]*\u201d|\u2018[^\u2019\n]*\u2019""",
    "REGEX": _REGEX,
    "REPEAT": r"\[ *(?:\+ *|\*[0-9:.,$ ]*)\]",
    "IFF": r"<-+>|<=>|[↔⇔⟷⟺]",
    "IMPLIES": r"-+>|=>|[→⇒⟶⟹]",
    "SCOPE": r"<>|\[\]|[◇◊⋄♢□◻☐]",
    "STEP": r"[○◯]",
    "CONSTANT": r"[\u22a4⊥]",
    "RELATION": r"[=!<>]=|[<>≤≥≠]",
    "NOT": r"[!~¬]",
    "AND": r"&&?|∧",
    "OR": r"\|\|?|\u2228",
    "XOR": r"[\^⊕]",
    "PLUS": r"\+",
    "SEMI": ";",
    "EQUALS": "=",
    "_LPAR": r"\(",
    "_RPAR": r"\)",
    "_LSQB": r"\[",
    "_RSQB": r"\]",
    "_LBRACE": r"\{",
    "_RBRACE": r"\}",
    "_COLON": ":",
    "_COMMA": ",",
    "_DOTS": r"\.\.",
    "_PERCENT": "%",
}
_SCANNER = re.compile("|".join(f"(?P<{kind}>{expression})" for kind, expression in _TOKENS.items()))
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_MAX_DIGITS = 1300


@dataclass(frozen=True)
class Lexeme:
    kind: str
    text: str
    span: Span
    in_braces: bool = False

    @property
    def number(self) -> int:
        if self.kind != "NUMBER" or len(self.text) > _MAX_DIGITS:
            raise Error(f"expected a number of at most {_MAX_DIGITS} digits", self.span)
        digits = self.text.replace("_", "")
        return int(digits, 10 if digits.isdigit() else 0)


def statements(source: Source, limits: Limits) -> Iterator[list[Lexeme]]:
    """One list for each statement. A statement ends at the first line break outside brackets."""
    statement: list[Lexeme] = []
    open_brackets: list[Lexeme] = []
    braces = at = 0
    while at < len(source.text):
        found = _SCANNER.match(source.text, at)
        if found is None:
            raise _stray(source.span(at))
        at = found.end()
        kind, text = str(found.lastgroup), found[0]
        if kind == "NEWLINE" and statement and not open_brackets:
            yield statement
            statement = []
        if kind in ("SKIP", "NEWLINE"):
            continue
        lexeme = Lexeme(kind, text, source.span(*found.span()), braces > 0)
        if text in _CLOSERS:
            open_brackets.append(lexeme)
            limits.check("nesting", len(open_brackets), "the depth of nesting", lexeme.span)
        elif text in _CLOSERS.values():
            if not open_brackets:
                raise Error(f"this `{text}` closes nothing", lexeme.span)
            if (closer := _CLOSERS[open_brackets.pop().text]) != text:
                raise Error(f"expected `{closer}`, found `{text}`", lexeme.span)
        braces += (text == "{") - (text == "}")
        statement.append(lexeme)
    if open_brackets:
        raise Error(f"this `{open_brackets[-1].text}` is never closed", open_brackets[-1].span)
    if statement:
        yield statement


def _stray(span: Span) -> Error:
    if span.text == "/":
        return Error("this regex is never closed; write `\\/` for a slash inside one", span)
    if span.text in "\"'\u201c\u2018":
        return Error("this quote is never closed", span)
    hint = "; a regex goes between slashes" if span.text in "\\*?.$@-" else ""
    return Error(f"unexpected character `{span.text}`{hint}", span)
