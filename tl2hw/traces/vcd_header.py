"""The declarations at the top of a VCD file."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..errors import Error
from .changes import Variable
from .names import dotted, split_range

_KEYWORD = re.compile(rb"(?<!\S)(?:\$[a-z]+|#[0-9])")
_END = re.compile(rb"(?<!\S)\$end(?!\S)")
_TIMESCALE = re.compile(r"([0-9]{1,18})(?:\.0*)? ?([munpfaz]?s)", re.IGNORECASE)
_NOT_BITS = ("real", "realtime", "shortreal", "real_parameter", "string")


class Text:
    """The part of a file that has been read but not yet used, which knows its place."""

    def __init__(self, blocks: Iterator[bytes], name: str) -> None:
        self.blocks, self.name = blocks, name
        self.data = b""
        self._line, self._column = 1, 1

    def extend(self) -> bool:
        """Reads on, at least as much again, so that looking at it all each time stays linear. False at the end."""
        parts, size = [self.data], 0
        while size <= len(self.data) and (block := next(self.blocks, None)) is not None:
            parts.append(block)
            size += len(block)
        self.data = b"".join(parts)
        return size > 0

    def drop(self, count: int) -> None:
        self._line, self._column = self._place(count)
        self.data = self.data[count:]

    def _place(self, offset: int) -> tuple[int, int]:
        lines = self.data.count(b"\n", 0, offset)
        return self._line + lines, offset - self.data.rfind(b"\n", 0, offset) if lines else self._column + offset

    def error(self, message: str, offset: int) -> Error:
        line, column = self._place(offset)
        return Error(message, f"{self.name}:{line}:{column}")


class Header:
    """Leaves `text` at the first change."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.variables: list[Variable] = []
        self.timescale: tuple[int, str] | None = None
        self._scopes = [""]
        at = 0
        while True:
            keyword = _KEYWORD.search(text.data, at)
            # Migen leaves out `$enddefinitions`.
            if keyword and self.variables and keyword[0].startswith((b"$dump", b"#")):
                text.drop(keyword.start())
                return
            if keyword and (keyword[0] == b"$end" or keyword[0].startswith(b"#")):
                at = keyword.end()
                continue
            end = keyword and _END.search(text.data, keyword.end())
            if (not end or end.end() == len(text.data)) and text.extend():
                continue
            if not keyword or not end:
                cause = "it ends before `$enddefinitions`" if text.data.strip() else "it is empty"
                raise text.error(f"the waveform is truncated: {cause}", len(text.data))
            at = end.end()
            if keyword[0] == b"$enddefinitions":
                text.drop(at)
                return
            self._declare(keyword[0], text.data[keyword.end() : end.start()].split(), keyword.start())

    def _declare(self, keyword: bytes, words: list[bytes], at: int) -> None:
        if keyword == b"$var":
            self.variables.append(self._variable(words, at))
        elif keyword == b"$scope":
            self._scopes.append(".".join(filter(None, (self._scopes[-1], dotted(_join(words[1:]))))))
        elif keyword == b"$upscope" and len(self._scopes) > 1:
            self._scopes.pop()
        elif keyword == b"$timescale":
            if not (found := _TIMESCALE.fullmatch(_join(words))) and words:
                raise self.text.error(f"expected a timescale such as `1 ns`, not `{_join(words)[:40]}`", at)
            self.timescale = (int(found[1]), found[2].lower()) if found else None

    def _variable(self, words: list[bytes], at: int) -> Variable:
        if len(words) < 4 or not re.fullmatch(rb"[0-9]{1,9}", words[1]) or b"$var" in words[3:]:
            raise self.text.error("expected `$var TYPE WIDTH CODE NAME $end`", at)
        kind, (name, bounds) = _join(words[:1]).lower(), split_range(_join(words[3:]))
        width = None if kind in _NOT_BITS else int(words[1])
        return Variable(self._scopes[-1], name, words[2], 1 if kind == "event" else width, bounds, kind == "event")


def _join(words: list[bytes]) -> str:
    return b" ".join(words).decode(errors="replace")
