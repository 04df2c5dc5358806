"""PCRE's character classes, as masks in which bit v stands for the byte or the code point v."""

from __future__ import annotations

import string
from collections.abc import Iterable
from dataclasses import dataclass

from . import unicode

ANY = (1 << 256) - 1


def of(chars: Iterable[str]) -> int:
    return sum(1 << code for code in {ord(char) for char in chars})


def between(low: int, high: int) -> int:
    return (2 << high) - (1 << low)


NEWLINE = of("\n")
UPPER = of(string.ascii_uppercase)
LOWER = of(string.ascii_lowercase)
DIGIT = of(string.digits)
WORD = UPPER | LOWER | DIGIT | of("_")
SPACE = of(" \t\n\v\f\r")

_HORIZONTAL = of(" \t\xa0\u1680\u180e\u202f\u205f\u3000") | between(0x2000, 0x200A)
_VERTICAL = of("\n\v\f\r\x85\u2028\u2029")
_INVISIBLE = of("\u061c") | between(0x2066, 0x2069)

POSIX = {
    "alnum": UPPER | LOWER | DIGIT,
    "alpha": UPPER | LOWER,
    "ascii": between(0, 0x7F),
    "blank": of(" \t"),
    "cntrl": between(0, 0x1F) | of("\x7f"),
    "digit": DIGIT,
    "graph": between(0x21, 0x7E),
    "lower": LOWER,
    "print": between(0x20, 0x7E),
    "punct": of(string.punctuation),
    "space": SPACE,
    "upper": UPPER,
    "word": WORD,
    "xdigit": of(string.hexdigits),
}

_ESCAPES = {"d": "digit", "s": "space", "w": "word"}
_PROPERTIES = {
    "alnum": "Xan",
    "alpha": "L",
    "digit": "Nd",
    "lower": "Ll",
    "space": "Xps",
    "upper": "Lu",
    "word": "Xwd",
}


@dataclass(frozen=True)
class Mode:
    """The flags that decide what a class holds."""

    utf8: bool = False
    """Whether its members are characters. If not, Unicode properties read a byte as the code point of its value."""
    unicode_classes: bool = False
    caseless: bool = False

    @property
    def size(self) -> int:
        return unicode.CODE_POINTS if self.utf8 else 256

    @property
    def any(self) -> int:
        return unicode.ANY if self.utf8 else ANY

    def with_cases(self, mask: int) -> int:
        if not self.caseless:
            return mask
        return unicode.every_case(mask) if self.utf8 else mask | (mask & UPPER) << 32 | (mask & LOWER) >> 32

    def escape(self, letter: str) -> int | None:
        """The class of `\\d` and the like."""
        if not letter or letter not in "dhsvwDHSVW":
            return None
        name = letter.lower()
        mask = self.posix(_ESCAPES[name]) if name in _ESCAPES else _HORIZONTAL if name == "h" else _VERTICAL
        return self.any & (mask if letter == name else ~mask)

    def posix(self, name: str) -> int:
        if self.caseless and name in ("lower", "upper"):
            name = "alpha"
        if not self.unicode_classes:
            return POSIX[name]
        if name in _PROPERTIES:
            return unicode.union(_PROPERTIES[name], self.size)
        match name:
            case "blank":
                return _HORIZONTAL & self.any
            case "graph":
                return unicode.union("L M N P S Cf", self.size) & ~_INVISIBLE & ~of("\u180e")
            case "print":
                return unicode.union("L M N P S Cf Zs", self.size) & ~_INVISIBLE
            case "punct":
                return unicode.union("P", self.size) | POSIX[name]
        return POSIX[name]
