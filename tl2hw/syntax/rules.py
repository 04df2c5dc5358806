"""Rule lists, as Hyperscan's tools read them: one regex a line, as `id:/re/flags{parameters}`, `/re/flags` or bare."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..errors import Error, Errors, Source, Span, warning
from ..limits import Limits
from ..logic import pattern as p
from ..logic.domain import Domain
from ..logic.regex.expand import expand
from ..logic.regex.nodes import Earliest
from ..logic.spec import Rule, Spec
from .combinations import parse_combination
from .options import DEFAULT_OPTIONS, ReadOptions
from .regex import Symbols, read_regex, within_offsets
from .regex_atoms import STRAY_BYTE
from .regex_flags import LETTERS, Flags, parse_flags
from .regex_size import check_size

_LINE = re.compile(r"^[^\S\n]*(\S(?:.*\S)?)", re.MULTILINE)
_OPENING = re.compile(r"(?:([0-9]+|\w+(?=:/(?!/)))\s*:\s*)?/")
_PATH = re.compile(r"/[\w./-]+")
_ODD_ID = re.compile(rf"([\w.-]+):/(?!/).*/[{LETTERS}]*(?:\{{.*\}})?")
_NUMBERED = re.compile(r"[0-9]+\s*:\s*/")


@dataclass(eq=False)
class _Line:
    name: str
    has_id: bool
    span: Span
    body: Span
    flags: Flags
    pattern: p.Pattern = p.NEVER
    error: Error | None = None
    warnings: list[str] = field(default_factory=list)
    needs: list[_Line] = field(default_factory=list)
    """The lines that a combination reads."""

    def has(self, flag: str) -> bool:
        return flag in self.flags.letters


def is_rule_list(source: Source) -> bool:
    """Whether it begins with a numbered rule, as no spec or formula can."""
    first = next(_texts(source), None)
    return bool(first and _NUMBERED.match(first[1]))


def parse_rules(source: Source, limits: Limits, options: ReadOptions = DEFAULT_OPTIONS) -> Spec:
    lines = list(_lines(source))
    if not lines:
        raise Error("the rule list is empty", source.span(0))
    reader = _Reader(lines, limits, options.utf8)
    for line in sorted(lines, key=lambda line: line.has("C")):
        if line.error:
            continue
        try:
            line.pattern = reader.read(line)
        except Error as error:
            line.error = error
    wanted = {line for line in lines if line.name in options.rules} if options.rules else set(lines)
    wanted.update(needed for line in list(wanted) for needed in line.needs)
    rules = [rule for group in reader.groups.values() if (rule := reader.output(group))]
    errors = [line.error for line in lines if line.error and line in wanted]
    # A rule that was asked for by name is not skipped.
    may_skip = options.skip_unsupported and rules and {rule.name for rule in rules}.issuperset(options.rules)
    if errors and not may_skip:
        raise Errors(errors) if errors[1:] else errors[0]
    if not rules:
        raise Error("every rule has the flag `Q`, so there are no outputs", lines[0].flags.span)
    outputs = {rule.name for rule in rules}
    warnings = tuple(text for line in lines if line in wanted for text in _warnings(line, outputs))
    return Spec(Domain(), tuple(rules), limits, warnings=warnings)


def _warnings(line: _Line, outputs: set[str]) -> list[str]:
    if not line.error:
        return line.warnings
    skipped = f"one of the rules called `{line.name}`" if line.name in outputs else f"`{line.name}`"
    return [warning(f"skipped {skipped}: {line.error.message}", line.error.where)]


def _texts(source: Source) -> Iterator[re.Match[str]]:
    return (text for text in _LINE.finditer(source.text) if not text[1].startswith("#"))


def _lines(source: Source) -> Iterator[_Line]:
    for number, text in enumerate(_texts(source)):
        start, end = text.span(1)
        opening = _OPENING.match(source.text, start, end)
        if not opening and _ends_in_backslash(text[1]) and source.text.startswith(" ", end):
            end += 1  # An escaped space at the end of a bare pattern is part of it.
        label = opening[1] if opening else None
        span, no_flags = source.span(start, end), parse_flags(source.span(end, end))
        line = _Line(f"r{label or number}", bool(label), span, span, no_flags)
        if opening:
            _split(line, opening.end())
        elif odd := _ODD_ID.fullmatch(span.text):
            cause = f"`{odd[1][:40]}` is no id, which has only letters, digits and `_`"
            line.warnings.append(warning(f"{cause}, so the whole line is read as a regex", span))
        if stray := STRAY_BYTE.search(source.text, start, end):
            cause = f"this byte is not UTF-8, so it matches only `{_spelled(stray[0])}`"
            line.warnings.append(warning(f"{cause}; write that, or save the file as UTF-8", source.span(stray.start())))
        yield line


def _spelled(text: str) -> str:
    return text.encode(errors="surrogateescape").decode(errors="backslashreplace")


def _ends_in_backslash(text: str) -> bool:
    return (len(text) - len(text.rstrip("\\"))) % 2 == 1


def _split(line: _Line, start: int) -> None:
    """Finds the pattern, which begins at `start`, and the flags."""
    source, end = line.span.source, line.span.end
    path = line.span.text if not line.has_id and _PATH.fullmatch(line.span.text) else None
    escaped = re.sub(r"[./]", r"\\\g<0>", path or "")
    advice = f"; to match the path itself, write `/{escaped}/`" if path else ""
    close = source.text.rfind("/", start, end)
    try:
        if close < 0:
            advice = advice or "; write `\\/` for a slash"
            raise Error("this `/` is never closed", source.span(start - 1))
        line.body, line.flags = source.span(start, close), parse_flags(source.span(close + 1, end))
    except Error as error:
        line.error = Error(error.message + advice, error.where)
        return
    if path and not line.has("C") and ("/" in line.body.text or _has_idle_flags(line)):
        flags = f"the flags `{line.flags.span.text}`" if line.flags.letters else "no flags"
        line.warnings.append(warning(f"this is read as the regex `{line.body.text}` with {flags}{advice}", line.span))


def _has_idle_flags(line: _Line) -> bool:
    """For a pattern of words and dots: whether a flag changes nothing, and so may be part of a path."""
    idle = {"m", "x"}
    if "." not in line.body.text:
        idle |= {"s"} if line.has("i") or not line.body.text.isascii() else {"s", "u"}
    return bool(idle & line.flags.letters)


def _key(name: str) -> str:
    """Ids are numbers, so `07` is `7`."""
    return re.sub(r"^r0+(?=[0-9]+$)", "r", name)


class _Reader:
    def __init__(self, lines: list[_Line], limits: Limits, utf8: bool) -> None:
        self.limits, self.utf8 = limits, utf8
        self.groups: dict[str, list[_Line]] = {}
        self.by_id: dict[str, list[_Line]] = {}
        for line in lines:
            self.groups.setdefault(line.name, []).append(line)
            self.by_id.setdefault(_key(line.name), []).append(line)
        self._joined: dict[tuple[_Line, ...], p.Pattern] = {}

    def read(self, line: _Line) -> p.Pattern:
        first = self.groups[line.name][0]
        if first is not line and not (first.has_id and line.has_id):
            raise Error(f"an earlier rule is already called `{line.name}`; give both an id", line.span)
        if first.has("H") != line.has("H") and not first.error:
            raise Error(f"rules with one id must agree on the flag `H`, but line {first.span.line} differs", line.span)
        if line.has("C"):
            return self._combination(line)
        pattern = read_regex(line.body, line.flags, Symbols.of_bytes(), self.limits, self.utf8, line.warnings)
        if "{" in line.span.text:  # Only counts and parameters make a rule much larger than its text.
            check_size(pattern, self.limits, line.span)
        return pattern

    def _combination(self, line: _Line) -> p.Pattern:
        if line.flags.letters - set("CHOQ") or line.flags.parameters.keys() - {"min_offset", "max_offset"}:
            raise Error("a combination takes only `H`, `O`, `Q`, `min_offset` and `max_offset`", line.flags.span)

        def operand(label: Span) -> p.Pattern:
            members = self.by_id.get(_key(f"r{label.text}"), [])
            line.needs += members
            if not members:
                raise Error(f"no rule has the id `{label.text[:40]}`", label)
            if any(member.has("C") for member in members):
                raise Error(f"`{label.text}` is a combination, and combinations cannot be combined", label)
            if any(member.error for member in members):
                raise Error(f"this needs rule `{label.text}`, which cannot be read", label)
            return self._join(members)

        combined = parse_combination(line.body, operand, self.limits)
        offsets = within_offsets(p.EMPTY, line.flags)
        return p.concat([combined, expand(offsets, self.limits)])

    def _join(self, lines: list[_Line]) -> p.Pattern:
        key = tuple(lines)
        if key not in self._joined:
            pattern = lines[0].pattern if len(lines) == 1 else p.Choice(tuple(line.pattern for line in lines))
            self._joined[key] = expand(Earliest(pattern), self.limits) if lines[0].has("H") else pattern
        return self._joined[key]

    def output(self, group: list[_Line]) -> Rule | None:
        """The one output of the lines that share an id."""
        lines = [line for line in group if not line.error and not line.has("Q")]
        if not lines:
            return None
        text = " | ".join(f"/{_spelled(line.body.text)}/{line.flags.span.text}" for line in lines)
        return Rule("match", lines[0].name, p.Ends(self._join(lines)), text, lines[0].span)
