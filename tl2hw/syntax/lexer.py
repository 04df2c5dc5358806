"""The tokens of a `.tl` file, grouped into statements."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..errors import Error, Source, Span
from ..limits import Limits

_REGEX = r"/(?:\\Q(?:(?!\\E).)*\\E|\\.|\[\^?\]?(?:\[:\^?[a-z]+:\]|\\.|[^\]\\\n])*+\]|[^/\\\n])*+/"
_REGEX_FLAGS = r"[A-Za-z0-9]*(?:\{ *[a-z_]+ *=[a-z_0-9=, ]*\})?"
_SIZED = re.compile(r"([0-9]+)'([sS]?)([bodhBODH])([0-9a-fA-FxzXZ_]+)(?![\w'])")
_RADIX = {"b": 2, "o": 8, "d": 10, "h": 16}
_TOKENS = {
    "SKIP": r"[^\S\n]+|[\ufeff\u200b]|\#.*",
    "NEWLINE": r"\n",
    "DECIMAL": r"[0-9]+\.[0-9]+(?:[eE][-+]?[0-9]+)?(?!\w)",
    "NUMBER": _SIZED.pattern + r"|(?:0[xX][0-9a-fA-F][0-9a-fA-F_]*|0[bB][01][01_]*|[0-9][0-9_]*)(?!\w)",
    "WORD": r"\w+(?:\.(?!\d)\w+)*",
    "STRING": r""""(?:\\.|[^"\\\n])*+"|'(?:\\.|[^'\\\n])*+'|\u201c[^\u201d\n]*\u201d|\u2018[^\u2019\n]*\u2019""",
    "REGEX": _REGEX + _REGEX_FLAGS,
    "REPEAT": r"\[ *(?:\+ *|\*[\w:.,$ +-]*)\]",
    "THEN": r"\|[-=]>",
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
    "MINUS": "-",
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
_DELAY = re.compile(r"##[0-9\[]")


@dataclass(frozen=True)
class Lexeme:
    kind: str
    text: str
    span: Span
    in_braces: bool = False

    @property
    def number(self) -> int:
        if self.kind != "NUMBER":
            raise Error(f"expected a number or a `const`, found `{self.text[:40]}`", self.span)
        if len(self.text) > _MAX_DIGITS:
            raise Error(f"expected a number of at most {_MAX_DIGITS} digits", self.span)
        if sized := _SIZED.fullmatch(self.text):
            return self._sized(int(sized[1]), bool(sized[2]), _RADIX[sized[3].lower()], sized[4].replace("_", ""))
        digits = self.text.replace("_", "")
        return int(digits, 10 if digits.isdigit() else 0)

    @property
    def count(self) -> int:
        """A number that may not be negative."""
        if self.number < 0:
            raise Error("this number must not be negative", self.span)
        return self.number

    def _sized(self, width: int, signed: bool, radix: int, digits: str) -> int:
        if not digits or not set(digits.lower()) <= set("0123456789abcdef"[:radix]):
            raise Error(f"expected digits in base {radix}, with no `x` or `z`", self.span)
        value = int(digits, radix)
        if max(1, value.bit_length()) > width:
            raise Error(f"this value does not fit in {width} bits", self.span)
        return value - (1 << width) if signed and value.bit_length() == width else value


def after(lexeme: Lexeme) -> Span:
    return lexeme.span.source.span(lexeme.span.end)


def name_at(line: list[Lexeme], index: int) -> Lexeme:
    if index >= len(line):
        raise Error("expected a name", after(line[-1]))
    if line[index].kind != "WORD" or line[index].text[0].isdigit():
        raise Error(f"expected a name, found `{line[index].text[:40]}`", line[index].span)
    return line[index]


def expect(line: list[Lexeme], index: int, text: str) -> None:
    if index >= len(line) or line[index].text != text:
        raise Error(f"expected `{text}`", line[index].span if index < len(line) else after(line[-1]))


def scan(span: Span) -> Iterator[Lexeme]:
    """A comment that looks like SystemVerilog's `##1` is kept, as a DELAY."""
    at = span.start
    while at < span.end:
        found = _SCANNER.match(span.source.text, at, span.end)
        if found is None:
            raise _stray(span.source.span(at))
        at = found.end()
        if found.lastgroup != "SKIP" or _DELAY.match(found[0]):
            kind = "DELAY" if found.lastgroup == "SKIP" else str(found.lastgroup)
            yield Lexeme(kind, found[0], span.source.span(*found.span()))


def statements(source: Source, limits: Limits, delays: list[Span] | None = None) -> Iterator[list[Lexeme]]:
    """One list for each statement, which ends at the first line break outside brackets.

    `delays` collects the comments in statements that look like `##1`.
    """
    statement: list[Lexeme] = []
    open_brackets: list[Lexeme] = []
    braces = 0
    for lexeme in scan(source.span(0, len(source.text))):
        kind, text = lexeme.kind, lexeme.text
        if kind == "NEWLINE" and statement and not open_brackets:
            yield statement
            statement = []
        if kind == "DELAY" and statement and delays is not None:
            delays.append(lexeme.span)
        if kind in ("DELAY", "NEWLINE"):
            continue
        if braces:
            lexeme = replace(lexeme, in_braces=True)
        if text in _CLOSERS:
            open_brackets.append(lexeme)
            limits.check("nesting", len(open_brackets), "the depth of nesting", lexeme.span)
        elif text in _CLOSERS.values():
            if not open_brackets:
                raise Error(f"this `{text}` closes nothing", lexeme.span)
            if (closer := _CLOSERS[open_brackets.pop().text]) != text:
                raise Error(f"expected `{closer}`, found `{text}`", lexeme.span)
        if text == "{":
            braces += 1
        elif text == "}":
            braces -= 1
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
    if re.match(r"\$(?:past|rose|fell|stable|signed|onehot0?|countones)\(", span.source.text[span.start :]):
        return Error("functions are written without `$` here", span)
    has_signals = re.search(r"^[ \t]*input\b", span.source.text, re.MULTILINE)
    hint = "; a regex goes between slashes" if span.text in "\\*?.$@" and not has_signals else ""
    return Error(f"unexpected character `{span.text}`{hint}", span)
