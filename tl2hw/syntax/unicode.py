"""Unicode properties and case folding, as masks in which bit c stands for code point c."""

from __future__ import annotations

import re
from functools import cache

import numpy as np

CODE_POINTS = 0x110000
ANY = (1 << CODE_POINTS) - 1

_CATEGORIES = "Cc Cf Cn Co Cs Ll Lm Lo Lt Lu Mc Me Mn Nd Nl No Pc Pd Pe Pf Pi Po Ps Sc Sk Sm So Zl Zp Zs"
_CLASSES = {name: rf"\p{{gc={name}}}" for known in _CATEGORIES.split() for name in (known, known[0])} | {
    "Any": r"\x00-\U0010ffff",
    "L&": r"\p{Ll}\p{Lt}\p{Lu}",
    # As in Hyperscan, what belongs to no script counts as Common.
    "Common": r"\p{sc=Common}\p{sc=Unknown}",
    "Xan": r"\p{L}\p{N}",
    "Xps": r"\p{Z}\t-\r\x85\u180e",
    "Xsp": r"\p{Z}\t-\r\x85\u180e",
    "Xwd": r"\p{L}\p{N}_",
}
_NAME = re.compile(r"(?:(sc|script|scx|script_extensions|gc|general_category)[=:])?([a-z][a-z_ -]*)", re.I | re.A)


@cache
def _every_character(count: int) -> str:
    return np.arange(count, dtype="<u4").tobytes().decode("utf-32-le", "surrogatepass")


@cache
def _members(class_: str, count: int) -> int | None:
    """The first `count` code points that are in a class of the `regex` package, if it knows the class."""
    import regex  # Only a pattern with Unicode properties pays for its tables.

    try:
        runs = regex.finditer(f"[{class_}]+", _every_character(count))
    except regex.error:
        return None
    bits = np.zeros(count, np.bool_)
    for run in runs:
        bits[run.start() : run.end()] = True
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def property_mask(name: str, count: int) -> int | None:
    """Of the first `count` code points, those with a general category, a script or one of PCRE's `X` properties."""
    if name in _CLASSES:
        return _members(_CLASSES[name], count)
    if not (found := _NAME.fullmatch(name)):
        return None
    for key in [found[1]] if found[1] else ["sc", "gc"]:
        if (mask := _members(rf"\p{{{key}={found[2]}}}", count)) is not None:
            return mask
    return None


def union(names: str, count: int) -> int:
    """The code points with any of some general categories or `X` properties."""
    return _members("".join(_CLASSES[name] for name in names.split()), count) or 0


@cache
def _case_classes() -> list[int]:
    """The sets of characters that are equal under simple case folding, which maps one character to one."""
    classes: dict[str, int] = {}
    # No character beyond the first two planes has case.
    for char in _every_character(0x20000):
        folded = char.casefold()
        folded = folded if len(folded) == 1 else char.lower()
        if folded != char and len(folded) == 1:
            classes[folded] = classes.get(folded, 1 << ord(folded)) | 1 << ord(char)
    return list(classes.values())


@cache
def every_case(mask: int) -> int:
    for members in _case_classes():
        if mask & members:
            mask |= members
    return mask
