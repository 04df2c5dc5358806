"""A regex with its flags and parameters, as a pattern."""

from __future__ import annotations

import re
from dataclasses import replace

from ..errors import Error, Span, warning
from ..limits import Limits
from ..logic import pattern as p
from ..logic.regex.expand import expand
from ..logic.regex.nodes import Approximate, Character, CharacterBoundary, Earliest, MinLength, Offsets
from ..logic.regex.widths import Widths
from . import unicode
from .regex_atoms import STRAY_BYTE
from .regex_flags import Flags, parse_flags
from .regex_leaves import Symbols
from .regex_parser import Parser

__all__ = ["Symbols", "parse_regex", "parse_text", "read_regex", "within_offsets"]

_LONGEST_ADVICE = 70
_GROK_NAME = re.compile(r"%\{[A-Z][A-Z0-9_]+(?::[^{}\s]{1,60})?\}")


def parse_regex(
    body: Span, flags: Span, symbols: Symbols, limits: Limits, utf8: bool = False, warnings: list[str] | None = None
) -> p.Pattern:
    """A regex that stands alone. What is doubtful about it is added to `warnings`."""
    _refuse_stray_bytes(body)
    parsed = parse_flags(flags)
    for letter in sorted(parsed.letters & {"C", "Q"}):
        raise Error(f"the flag `{letter}` has a meaning only in a rule list", flags)
    pattern = read_regex(body, parsed, symbols, limits, utf8, [] if warnings is None else warnings)
    return expand(Earliest(pattern), limits) if "H" in parsed.letters else pattern


def read_regex(
    body: Span, flags: Flags, symbols: Symbols, limits: Limits, utf8: bool, warnings: list[str]
) -> p.Pattern:
    """Without the flags `C`, `H` and `Q`, which concern the other rules of a list too."""
    if utf8:
        flags = replace(flags, letters=flags.letters | {"u"})
    parser = Parser(body, symbols, limits)
    written = parser.parse(flags.letters)
    may_be_empty = parser.uses_utf8 and not Widths()(written).least
    parameters = flags.parameters
    if distance := parameters.get("edit_distance") or parameters.get("hamming_distance"):
        unit = Character(unicode.ANY) if parser.uses_utf8 else p.ANY
        written = Approximate(written, unit, distance, "edit_distance" in parameters, flags.span)
        may_be_empty = parser.uses_utf8
    if may_be_empty:
        written = p.Concat((written, CharacterBoundary()))
    if length := parameters.get("min_length"):
        written = MinLength(written, length, flags.span)
    pattern = expand(within_offsets(written, flags), limits)
    # Inside `(?-u)`, bytes are what was asked for.
    if parser.misread and "u" not in flags.letters:
        warnings.append(_utf8_warning(body, flags, *parser.misread))
    if parser.nested_class:
        cause = "classes do not nest in PCRE, so this `[` is plain text and the class ends at its first `]`"
        warnings.append(warning(f"{cause}; leave out the inner brackets, or write `\\[`", parser.nested_class))
    if found := _GROK_NAME.search(body.source.text, body.start, body.end):
        message = "this is plain text, not a grok pattern; write the pattern out, or write `%\\{` for the text"
        warnings.append(warning(message, body.source.span(*found.span())))
    if "Q" not in flags.letters and _ends_before_the_frame(pattern, "H" in flags.letters):
        warnings.append(_empty_warning(body, flags))
    return pattern


def within_offsets(pattern: p.Pattern, flags: Flags) -> p.Pattern:
    low, high = flags.parameters.get("min_offset", 0), flags.parameters.get("max_offset")
    return p.Concat((pattern, Offsets(low, high))) if low or high is not None else pattern


def parse_text(body: Span, symbols: Symbols, limits: Limits) -> list[int]:
    """The bytes of a quoted string, whose escapes are those of a regex."""
    _refuse_stray_bytes(body)
    parser = Parser(body, symbols, limits)
    codes = []
    while not parser.done():
        start = parser.at
        codes.append(parser.code_escape() if parser.take("\\") else parser.take_code())
        parser.check_letter(1 << codes[-1], start)
    return codes


def _refuse_stray_bytes(body: Span) -> None:
    """Only a rule list may have them."""
    if found := STRAY_BYTE.search(body.source.text, body.start, body.end):
        raise Error("this is not valid Unicode; write the byte as `\\xNN`", body.source.span(found.start()))


def _ends_before_the_frame(pattern: p.Pattern, first_only: bool) -> bool:
    """Whether every match that counts is sure to end at offset 0."""
    if isinstance(pattern, p.Concat) and any(isinstance(part, p.Symbol) for part in pattern.parts):
        return False
    if not p.has_anchors(pattern):
        return first_only and p.matches_empty(pattern)
    if Widths()(pattern).most:
        return False
    anchored: set[p.Pattern] = set()
    for node in p.subpatterns(pattern):
        inner = [child in anchored for child in p.inner_patterns(node)]
        match node:
            case p.Anchor(p.Edge.START):
                anchored.add(node)
            case p.Concat() if any(inner):
                anchored.add(node)
            case p.Choice() if all(inner):
                anchored.add(node)
    return pattern in anchored


def _utf8_warning(body: Span, flags: Flags, cause: str, where: Span) -> str:
    fixed = f"/{body.text}/8{flags.span.text}"
    advice = f"write `{fixed}`" if len(fixed) <= _LONGEST_ADVICE else "add the flag `8`"
    return warning(f"{cause}; for UTF-8 mode, {advice} or pass `--utf8`", where)


def _empty_warning(body: Span, flags: Flags) -> str:
    cause = "its only match is empty and at offset 0, before the first position, so it never shows"
    if "H" in flags.letters:
        return warning(f"{cause}; `H` stops at that match", body)
    inner = f"(?:{body.text})" if "|" in body.text else body.text
    fixed = f"/{inner}(?s:.)/{flags.span.text}"
    # A comment or a quotation would swallow what is put after it.
    can_paste = len(fixed) <= _LONGEST_ADVICE and not any(mark in body.text for mark in ("#", "\\Q", "(*"))
    advice = f"write `{fixed}`" if can_paste else "end it with `(?s:.)`"
    return warning(f"{cause}; to report at position 0, {advice}", body)
