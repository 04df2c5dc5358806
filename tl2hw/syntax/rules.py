"""Rule lists: one regex a line, as `id:/re/flags`, `/re/flags` or bare."""

from __future__ import annotations

import re

from ..errors import Error, Source
from ..limits import Limits
from ..logic.domain import Domain
from ..logic.pattern import Ends
from ..logic.spec import Rule, Spec
from .regex import Symbols, parse_regex

_LINE = re.compile(r"^[^\S\n]*(\S(?:.*\S)?)", re.MULTILINE)
_OPENING = re.compile(r"(?:([0-9]+|\w+(?=:/(?!/)))\s*:\s*)?/")


def parse_rules(source: Source, limits: Limits) -> Spec:
    rules: dict[str, Rule] = {}
    for line in _LINE.finditer(source.text):
        start, end = line.span(1)
        if line[1].startswith("#"):
            continue
        name = f"r{len(rules)}"
        if opening := _OPENING.match(source.text, start, end):
            close = source.text.rfind("/", opening.end(), end)
            if close < 0:
                raise Error("this `/` is never closed; write `\\/` for a slash", source.span(opening.end() - 1))
            name = f"r{opening[1]}" if opening[1] else name
            body, flags = source.span(opening.end(), close), source.span(close + 1, end)
        else:
            # An escaped space at the end of a bare pattern is part of it.
            end += (len(line[1]) - len(line[1].rstrip("\\"))) % 2 and source.text[end : end + 1] == " "
            body, flags = source.span(start, end), source.span(end, end)
        span = source.span(start, end)
        if name in rules:
            raise Error(f"an earlier rule is already called `{name}`", span)
        pattern = parse_regex(body, flags, Symbols.of_bytes(), limits)
        rules[name] = Rule("match", name, Ends(pattern), f"/{body.text}/{flags.text}", span)
    if not rules:
        raise Error("the rule list is empty", source.span(0))
    return Spec(Domain(), tuple(rules.values()), limits)
