"""The kernels' results: a record for each word of an output that is not zero."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from ...logic.frames import Rows, rows
from .. import words
from ..results import Result
from ..words import Words
from . import control, simd
from .control import Function
from .native import Library

RECORD_SHIFT = 40
"""A record is `output << RECORD_SHIFT | word number`, and then the word."""
_SPARSE = 32


@cache
def _expander() -> Callable[..., int]:
    code = Function("expand")
    places, values, found = code.array("places"), code.array("values"), code.array("found")
    offset, used = code.number("offset"), code.variable(0)
    with code.count(0, code.number("count")) as record, code.each_one(values[record]) as bit:
        found[used.number] = places[record] * 64 + offset + bit
        used.set(used.number + 1)
    library = Library(simd.DECLARATIONS + control.DECLARATIONS + code.text, optimise=True)
    return library.function(code.name, list(code.arguments))


def _expand(places: Rows, values: Words, total: int, offset: int) -> Rows:
    found = np.empty(total, np.int64)
    if total:
        _expander()(places=places, values=values, count=len(places), offset=offset, found=found)
    return found


def renumber(records: Words, numbers: Rows) -> Words:
    """From a kernel's own numbers for its outputs to the spec's."""
    tags = records[:, 0].view(np.int64)
    tags += (numbers - np.arange(len(numbers)))[tags >> RECORD_SHIFT] << RECORD_SHIFT
    return records


class Records(Result):
    def __init__(self, records: Words, outputs: int, first: int, count: int) -> None:
        """The records start at position `first`, which is negative while the delayed outputs have not begun."""
        self.count, self.start, skipped = count, max(0, first), max(0, -first)
        tags, values = records[:, 0].view(np.int64), records[:, 1]
        places = (tags & (1 << RECORD_SHIFT) - 1) - skipped // 64
        if len(tags) and (skipped or count % 64 or 64 * places.max() >= count):
            values = np.where(places == count // 64, values & np.uint64((1 << count % 64) - 1), values)
            kept = (places >= 0) & (64 * places < count) & (values != 0)
            tags, places, values = tags[kept], places[kept], values[kept]
        numbers = (tags >> RECORD_SHIFT).astype(np.min_scalar_type(outputs))
        order = np.argsort(numbers, kind="stable") if outputs > 1 else slice(None)
        self.places, self.values = places[order], np.ascontiguousarray(values[order])
        self.bounds = np.searchsorted(numbers[order], np.arange(outputs + 1, dtype=numbers.dtype))
        running = np.concatenate([rows(0), np.cumsum(np.bitwise_count(self.values), dtype=np.int64)])
        self.ones: list[int] = running[self.bounds].tolist()
        self._positions: Rows | None = None
        # Few positions are listed now, on the worker. Where they are dense, the caller more likely wants bits.
        if self.ones[-1] <= count * min(outputs, _SPARSE) // _SPARSE:
            self._positions = _expand(self.places, self.values, self.ones[-1], self.start)

    def _of(self, output: int) -> tuple[Rows, Words]:
        part = slice(self.bounds[output], self.bounds[output + 1])
        return self.places[part], self.values[part]

    def outputs_that_may_hold(self) -> Iterable[int]:
        return np.flatnonzero(np.diff(self.bounds)).tolist()

    def vector(self, output: int) -> Words:
        vector, (places, values) = np.zeros((self.count + 63) // 64, words.WORD), self._of(output)
        vector[places] = values
        return vector

    def total(self, output: int) -> int:
        return self.ones[output + 1] - self.ones[output]

    def positions(self, output: int, offset: int = 0) -> Rows:
        if self._positions is not None and offset == self.start:
            return self._positions[self.ones[output] : self.ones[output + 1]]
        return _expand(*self._of(output), self.total(output), offset)
