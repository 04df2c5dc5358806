"""Errors that a user can cause, and the source locations that they point at."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

_EXCERPT_RADIUS = 60


@dataclass(frozen=True)
class Source:
    """A named text. `first_line` numbers its first line, for excerpts of larger files."""

    name: str
    text: str = field(repr=False)
    first_line: int = 1

    def span(self, start: int, end: int | None = None) -> Span:
        return Span(self, start, start + 1 if end is None else end)


@dataclass(frozen=True)
class Span:
    """The characters `start` to `end` (exclusive) of a source."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.first_line + self.source.text.count("\n", 0, self.start)

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The line around the span, with carets under it."""
        text = self.source.text
        line_end = text.find("\n", self.start)
        left = max(self.start - self.column + 1, self.start - _EXCERPT_RADIUS)
        right = min(len(text) if line_end < 0 else line_end, self.start + _EXCERPT_RADIUS)
        shown = "".join(char if char.isprintable() else " " for char in text[left:right])
        if not shown.strip():
            return ""
        carets = "^" * max(1, min(self.end, right) - self.start)
        return f"\n  {shown}\n  {' ' * (self.start - left)}{carets}"


class Error(Exception):
    """Bad input, an exceeded limit or a missing tool."""

    def __init__(self, message: str, where: Span | str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.where = where

    def __str__(self) -> str:
        return _diagnostic("error", self.message, self.where)


class Errors(Error):
    """Several faults that were found together, such as every bad rule of a file."""

    def __init__(self, errors: Sequence[Error], summary: str = "") -> None:
        super().__init__(errors[0].message, errors[0].where)
        self.errors, self.summary = list(errors), summary

    def __str__(self) -> str:
        return "\n".join(filter(None, [*map(str, self.errors), self.summary]))


class LimitError(Error):
    """A job is larger than one of the `Limits` allows."""


class Refusal(Error):
    """A well-formed request whose answer is no, such as a language that some operators cannot express."""


def warning(message: str, where: Span | str | None = None) -> str:
    """A warning, laid out as an error is."""
    return _diagnostic("warning", message, where)


def _diagnostic(severity: str, message: str, where: Span | str | None) -> str:
    place = "" if where is None else f"{where}: "
    excerpt = where.excerpt() if isinstance(where, Span) else ""
    printable = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in message)
    return f"{place}{severity}: {printable}{excerpt}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """A "did you mean" clause, or nothing when no known name is close."""
    close = difflib.get_close_matches(name[:80], list(known), n=1)
    return f"; did you mean `{close[0]}`?" if close else ""


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
