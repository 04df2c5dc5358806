"""PCRE's character classes on bytes, as masks in which bit v stands for byte v."""

from __future__ import annotations

import string
import unicodedata
from collections.abc import Iterable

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

ESCAPES = {"d": DIGIT, "w": WORD, "s": SPACE, "h": of(" \t\xa0"), "v": of("\n\v\f\r\x85")}
ESCAPES |= {name.upper(): ANY ^ mask for name, mask in ESCAPES.items()}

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

_CATEGORIES = "Cc Cf Cn Co Cs Ll Lm Lo Lt Lu Mc Me Mn Nd Nl No Pc Pd Pe Pf Pi Po Ps Sc Sk Sm So Zl Zp Zs"


def both_cases(mask: int) -> int:
    return mask | (mask & UPPER) << 32 | (mask & LOWER) >> 32


def unicode_property(name: str) -> int | None:
    """The bytes that have a general category when read as code points, as PCRE does outside UTF mode."""
    if name == "Any":
        return ANY
    if not name or not any(name in (known, known[0]) for known in _CATEGORIES.split()):
        return None
    return of(char for char in map(chr, range(256)) if unicodedata.category(char).startswith(name))
