"""The parts of a PCRE pattern that stand for one byte or character: literals, escapes and bracket classes."""

from __future__ import annotations

import re

from ..errors import Error, Span
from . import charsets, unicode

STRAY_BYTE = re.compile("[\udc80-\udcff]")
"""How Python keeps a byte that is not UTF-8."""

_CONTROLS = {"a": 7, "e": 27, "f": 12, "n": 10, "r": 13, "t": 9}
_REFUSED = {
    "g": "back-references and subroutine calls",
    "k": "back-references",
    "K": "match resets (`\\K`)",
    "G": "continuation anchors (`\\G`)",
    "R": "newline sequences (`\\R`)",
    "X": "grapheme clusters (`\\X`)",
}
_NUMBERS = (
    (re.compile(r"x\{([0-9a-fA-F]+)\}"), 16),
    (re.compile(r"x(?!\{)([0-9a-fA-F]{0,2})"), 16),
    (re.compile(r"o\{([0-7]+)\}"), 8),
    (re.compile(r"([0-7]{1,3})"), 8),
)
_PROPERTY = re.compile(r"([pP])(?:\{(\^?)([^}]{0,40})\}|([A-Za-z]))")
_POSIX = re.compile(r"\[([:.=])(\^?)([^\]\[]*)\1\]")
_FOREIGN_CODE = re.compile(r"u\{([0-9a-fA-F]{1,6})\}|u([0-9a-fA-F]{4})|U([0-9a-fA-F]{8})")
_INNER_CLASS = re.compile(r"\[(?!\\?\])")
_CONTROL = re.compile(r"c([ -~])")


class AtomReader:
    """A cursor over a pattern whose characters are bytes. `origins` maps each to its place in the source."""

    def __init__(self, span: Span, codes: dict[str, int] | None = None) -> None:
        self.source = span.source
        units: list[str] = []
        self.origins: list[int] = []
        for index, char in enumerate(span.text, span.start):
            if codes is not None and not char.isascii() and char not in codes:
                raise Error(f"`{char}` is not a letter of the alphabet", span.source.span(index))
            if "\ud800" <= char <= "\udfff" and not STRAY_BYTE.match(char):
                raise Error("this is not valid Unicode; write the byte as `\\xNN`", span.source.span(index))
            encoded = bytes([codes[char]]) if codes and char in codes else char.encode(errors="surrogateescape")
            units.extend(map(chr, encoded))
            self.origins.extend([index] * len(encoded))
        self.origins.append(span.end)
        self.text = "".join(units)
        self.at = 0
        self.quoting = False
        self.mode = charsets.Mode()
        self.reads_letters = codes is not None
        self.misread: tuple[str, Span] | None = None
        """The first thing that means less as bytes than it seems to, and why."""
        self.inner_class: int | None = None
        """The place of a `[` in the latest class, where other dialects would open another."""

    def span(self, start: int) -> Span:
        return self.source.span(self.origins[start], self.origins[min(max(self.at, start), len(self.text))])

    def error(self, message: str, start: int) -> Error:
        return Error(message, self.span(start))

    def unsupported(self, feature: str, start: int) -> Error:
        return self.error(f"{feature} are not supported", start)

    def done(self) -> bool:
        return self.at >= len(self.text)

    def take(self, prefix: str) -> bool:
        found = self.text.startswith(prefix, self.at)
        self.at += len(prefix) if found else 0
        return found

    def take_match(self, expression: re.Pattern[str]) -> re.Match[str] | None:
        found = expression.match(self.text, self.at)
        self.at = found.end() if found else self.at
        return found

    def take_code(self) -> int:
        """The next byte, or in UTF-8 mode the next character."""
        start, place = self.at, self.origins[self.at]
        self.at += 1
        if not self.mode.utf8:
            return ord(self.text[start])
        if STRAY_BYTE.match(self.source.text[place]):
            raise self.error(f"byte 0x{ord(self.text[start]):02x} is not UTF-8; save the file as UTF-8", start)
        while self.origins[self.at] == place:
            self.at += 1
        return ord(self.source.text[place])

    def doubt(self, at: int, why: str) -> None:
        """Notes that the character at `at` is several bytes where the pattern treats it as one thing."""
        place = self.source.span(self.origins[at])
        size = len(place.text.encode(errors="surrogateescape"))
        if size > 1 and not (self.mode.utf8 or self.reads_letters or self.misread):
            self.misread = f"`{place.text}` is read as {size} bytes, so {why}", place

    def skip_quote_marks(self) -> None:
        while True:
            if self.take("\\E"):
                self.quoting = False
            elif not self.quoting and self.take("\\Q"):
                self.quoting = True
            else:
                return

    def class_escape(self) -> int | None:
        """After a backslash: the mask of `\\d`, `\\p{Lu}` and the like, if one stands here."""
        start = self.at - 1
        if found := self.take_match(_PROPERTY):
            mask = unicode.property_mask(found[3] or found[4] or "", self.mode.size)
            if mask is None:
                cause = f"`{self.span(start).text}` names no general category or script"
                raise self.error(f"{cause}, and other Unicode properties are not supported", start)
            if not (self.mode.utf8 or self.mode.unicode_classes or self.reads_letters or self.misread):
                self.misread = f"`{self.span(start).text}` tests single bytes, as Latin-1", self.span(start)
            return mask ^ (self.mode.any if (found[1] == "P") != bool(found[2]) else 0)
        if (mask := self.mode.escape(self.text[self.at : self.at + 1])) is not None:
            self.at += 1
        return mask

    def code_escape(self) -> int:
        """After a backslash: the one byte or character that the escape names."""
        start = self.at - 1
        if self.done():
            raise self.error("the pattern ends in a backslash", start)
        for expression, base in _NUMBERS:
            if found := self.take_match(expression):
                code = int(found[1] or "0", base)
                if code >= unicode.CODE_POINTS or 0xD800 <= code <= 0xDFFF:
                    raise self.error("this is not a Unicode character", start)
                if code >= self.mode.size:
                    raise self.error("outside UTF-8 mode (flag `8`), a character must fit in one byte", start)
                return code
        if found := self.take_match(_CONTROL):
            return ord(found[1].upper()) ^ 0x40
        if found := self.take_match(_FOREIGN_CODE):
            digits = next(filter(None, found.groups()))
            raise self.error(f"PCRE has no `\\{found[0]}`; write `\\x{{{digits}}}`, with the flag `8`", start)
        char = chr(self.take_code())
        if char in _REFUSED:
            raise self.unsupported(_REFUSED[char], start)
        if char.isascii() and char.isalpha() and char not in _CONTROLS:
            raise self.error(f"`\\{char}` is not a known escape here", start)
        return _CONTROLS.get(char, ord(char))

    def bracket_class(self) -> int:
        """After a `[`: the mask of the class."""
        start = self.at - 1
        if _POSIX.match(self.text, start):
            raise self.error("a POSIX class goes inside brackets, as in `[[:alpha:]]`", start)
        self.skip_quote_marks()
        negated = not self.quoting and self.take("^")
        mask, empty, self.inner_class = 0, True, None
        while True:
            self.skip_quote_marks()
            if self.done():
                raise self.error("this `[` is never closed", start)
            if not empty and not self.quoting and self.take("]"):
                return mask ^ (self.mode.any if negated else 0)
            mask |= self._class_range()
            empty = False

    def _class_range(self) -> int:
        start = self.at
        low, mask = self._class_item()
        self.skip_quote_marks()
        if low is None:
            return mask
        if not self.quoting and self.take("-"):
            self.skip_quote_marks()
            if self.done() or (not self.quoting and self.text[self.at] == "]"):
                mask |= charsets.of("-")
            else:
                high, _ = self._class_item()
                if high is None or high < low:
                    raise self.error("a range must run from one character up to another", start)
                mask = charsets.between(low, high)
        return self.mode.with_cases(mask)

    def _class_item(self) -> tuple[int | None, int]:
        """The code, if the item is a single one, and the item's mask."""
        start = self.at
        if not self.quoting and (found := self.take_match(_POSIX)):
            if found[1] != ":":
                raise self.unsupported("POSIX collating elements", start)
            if found[3] not in charsets.POSIX:
                raise self.error(f"`{found[3]}` is not a POSIX class", start)
            return None, self.mode.posix(found[3]) ^ (self.mode.any if found[2] else 0)
        if not self.quoting and _INNER_CLASS.match(self.text, start):
            self.inner_class = start
        if self.quoting or not self.take("\\"):
            code = self.take_code()
        elif (named := self.class_escape()) is not None:
            return None, named
        else:
            code = 8 if self.take("b") else self.code_escape()
        self.doubt(self.at - 1, "the class holds each of them alone")
        return code, 1 << code
