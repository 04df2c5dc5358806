"""What follows a regex's closing slash: flag letters, then Hyperscan's extended parameters in braces."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..errors import Error, Span, suggestion

LETTERS = "imsx8uCHLOPQVW"
_PARAMETERS = ("min_offset", "max_offset", "min_length", "edit_distance", "hamming_distance")
_SETTING = re.compile(r"\s*(\w+)\s*=\s*([0-9]{1,20})\s*")


@dataclass(frozen=True)
class Flags:
    letters: frozenset[str]
    """`8` is kept as `u`."""
    parameters: dict[str, int]
    span: Span


def parse_flags(span: Span) -> Flags:
    letters, brace, settings = span.text.partition("{")
    for index, letter in enumerate(letters, span.start):
        if letter.isspace():
            message = "the flags end the rule, and have no spaces; a comment needs a line of its own"
            raise Error(message, span.source.span(index))
        if letter not in LETTERS:
            raise Error(f"`{letter}` is not a regex flag; the flags are {' '.join(LETTERS)}", span.source.span(index))
    parameters = _parameters(span.source.span(span.end - len(settings), span.end)) if brace else {}
    return Flags(frozenset(letters.replace("8", "u")), parameters, span)


def _parameters(span: Span) -> dict[str, int]:
    if not span.text.endswith("}"):
        raise Error("this `{` must be closed at the end of the rule", span.source.span(span.start - 1))
    parameters: dict[str, int] = {}
    start = span.start
    for setting in span.text[:-1].split(","):
        where = span.source.span(start, start + len(setting))
        start = where.end + 1
        if not (found := _SETTING.fullmatch(setting)):
            raise Error("expected a parameter and a number, as in `min_offset=4`", where)
        if found[1] not in _PARAMETERS:
            hint = suggestion(found[1], _PARAMETERS) or f"; the parameters are {', '.join(_PARAMETERS)}"
            raise Error(f"`{found[1][:40]}` is not a parameter{hint}", where)
        if found[1] in parameters:
            raise Error(f"`{found[1]}` is given twice", where)
        parameters[found[1]] = int(found[2])
    for name in ("min_offset", "min_length"):
        if (least := parameters.get(name, 0)) > (most := parameters.get("max_offset", least)):
            raise Error(f"`{name}` must not exceed `max_offset`, but {least} > {most}", span)
    if "edit_distance" in parameters and "hamming_distance" in parameters:
        raise Error("a rule takes either `edit_distance` or `hamming_distance`", span)
    return parameters
