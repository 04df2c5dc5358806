"""A short word on the command line, written as the commands print witnesses."""

from __future__ import annotations

import re

from ..errors import Error, Source, suggestion
from ..limits import Limits
from ..logic.domain import Domain
from .regex import Symbols, parse_text

_SAMPLE = re.compile(r"\{([^{}]*)\}|([^\s,;{}]+)|[^\s,;]")
_SETTING = re.compile(r"([^\s,=]+)(?:\s*=\s*(0[xX][0-9a-fA-F]{1,1024}|[0-9]{1,1200})\b)?|=")


def parse_word(domain: Domain, source: Source, limits: Limits) -> list[int]:
    """Bytes with a string's escapes, letters, or samples such as `{req,data=0x41} {} ack`."""
    if domain.kind == "bytes":
        return parse_text(source.span(0, len(source.text)), Symbols.of_bytes(), limits)
    if domain.kind == "signals":
        return [_sample(domain, source, found) for found in _SAMPLE.finditer(source.text)]
    word = []
    for found in re.finditer(r"\S" if all(len(letter) == 1 for letter in domain.letters) else r"[^\s,]+", source.text):
        if found[0] not in domain.letters:
            raise Error(f"`{found[0]}` is not a letter of the alphabet", source.span(*found.span()))
        word.append(domain.letters.index(found[0]))
    return word


def _sample(domain: Domain, source: Source, found: re.Match[str]) -> int:
    if found.lastindex is None:
        raise Error("expected a sample such as `{a,b}` or `{}`", source.span(*found.span()))
    fields, symbol = {field.name: field for field in domain.fields}, 0
    for setting in _SETTING.finditer(source.text, *found.span(found.lastindex)):
        name, digits, span = setting[1] or "=", setting[2] or "1", source.span(*setting.span())
        if name not in fields:
            raise Error(f"`{name}` is not a signal{suggestion(name, fields)}", span)
        if (value := int(digits, 10 if digits.isdigit() else 16)) >> fields[name].width:
            raise Error(f"this number does not fit the {fields[name].width}-bit `{name}`", span)
        symbol |= value << fields[name].offset
    return symbol
