"""How short and how long the matches of a pattern can be."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...walk import postorder
from .. import pattern as p
from .nodes import Atomic, Character, CharacterBoundary, Offsets


class Width(NamedTuple):
    least: int
    most: float
    """Infinite if there is no bound."""


class Widths:
    """Bounds in positions, for core patterns, characters and atomic groups. It remembers what it has seen."""

    def __init__(self) -> None:
        self._known: dict[p.Pattern, Width] = {}

    def __call__(self, pattern: p.Pattern) -> Width:
        for node in postorder([pattern], p.inner_patterns, self._known):
            self._known[node] = _width(node, [self._known[child] for child in p.inner_patterns(node)])
        return self._known[pattern]


def _width(node: p.Pattern, inner: list[Width]) -> Width:
    match node:
        case p.Symbol():
            return Width(1, 1)
        case Character():
            return Width(1, 4)
        case p.Anchor() | p.Look() | CharacterBoundary() | Offsets():
            return Width(0, 0)
        case p.Concat() | Atomic():
            return Width(sum(width.least for width in inner), _capped(sum(width.most for width in inner)))
        case p.Choice():
            return Width(min(width.least for width in inner), max(width.most for width in inner))
        case p.Repeat(_, low, high):
            if inner[0].most == 0 or high == 0:
                return Width(0, 0)
            return Width(low * inner[0].least, math.inf if high is None else _capped(high * inner[0].most))
    raise AssertionError(node)


def _capped(most: float) -> float:
    """No frame is this long, and nested counts must not outgrow a float."""
    return math.inf if most >= 1 << 62 else most
