"""Running products of bit planes, by doubling inside each word and recursion across words."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from . import words
from .words import Words

Multiply: TypeAlias = Callable[[list[Words], list[Words]], list[Words]]


def running_product(planes: list[Words], starts: Words, before: int, multiply: Multiply) -> list[Words]:
    """The product restarts at each one of `starts`. `before` is the code of the product before position 0."""
    for power in range(6):
        steps, open_ = np.uint64(1 << power), ~starts
        planes = multiply([plane << steps & open_ for plane in planes], planes)
        starts = starts | starts << steps
    size = len(starts)
    initial = [before >> bit & 1 for bit in range(len(planes))]
    if size == 1:
        entering = [np.array([bit], np.bool_) for bit in initial]
    else:
        top = np.uint64(1 << 63)
        totals = running_product(
            [words.pack(plane >= top) for plane in planes], words.pack(starts >= top), before, multiply
        )
        entering = [words.unpack(words.shift(total, 1, bit), size) for total, bit in zip(totals, initial, strict=True)]
    return multiply([plane * ~starts for plane in entering], planes)
