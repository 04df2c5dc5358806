"""A stretch of a VCD file's changes, split into words by array operations: a loop over them is ten times slower."""

from __future__ import annotations

import re
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..logic.frames import Rows
from .changes import Numbers, word_count

OTHER, TIME, KEYWORD, SCALAR, VALUE, CODE = range(6)
"""The kinds of word. A SCALAR is a level and a code in one; a VALUE is followed by its CODE."""

_KINDS = np.full(256, OTHER, np.uint8)
for _kind, _marks in ((TIME, b"#"), (KEYWORD, b"$"), (SCALAR, b"01xXzZuUwWlLhH-"), (VALUE, b"bBrRsS")):
    _KINDS[list(_marks)] = _kind

_ONE, _UNKNOWN, _INVALID = 1, 2, 4
_LEVELS = np.full(256, _INVALID, np.uint8)
for _level, _marks in ((0, b"0lL"), (_ONE, b"1hH"), (_UNKNOWN, b"xXuUwW-"), (_UNKNOWN | _ONE, b"zZ")):
    _LEVELS[list(_marks)] = _level

_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_REMARKS = (b"$comment", b"$attrbegin")
_COMMENT = re.compile(rb"(?<!\S)\$(?:comment|attrbegin)(?!\S).*?(?:(?<!\S)\$end(?!\S)|\Z)", re.DOTALL)
_TIME = re.compile(rb"[0-9]{1,40}(?:\.[0-9]{0,40})?(?:[eE]\+?[0-9]{1,2})?")
_LONGEST_TIME = 18
_CELLS_AT_ONCE = 1 << 22


class BadWord(Exception):
    def __init__(self, word: int) -> None:
        self.word = word


def code_key(code: bytes) -> int:
    return int.from_bytes(code[:8], "little")


class Words:
    def __init__(self, data: bytes) -> None:
        if any(word in data for word in _REMARKS):
            data = _COMMENT.sub(lambda found: b" " * len(found[0]), data)
        self.data = data
        self.bytes = np.frombuffer(data + b" " * 8, np.uint8)
        edges = np.flatnonzero(np.diff(self.bytes > 32, prepend=False))
        self.starts, self.ends = edges[0::2].copy(), edges[1::2].copy()
        self.kinds = kinds = _KINDS[self.bytes[self.starts]]
        kinds[(kinds == SCALAR) & (self.ends - self.starts == 1)] = VALUE
        # A code can look like a value, so in a row of such words every other one is a code.
        values = np.flatnonzero(kinds == VALUE)
        follows = np.diff(values, prepend=-2) == 1
        if follows.any():
            values = values[(values - np.maximum.accumulate(np.where(follows, 0, values))) & 1 == 0]
        kinds[values[values + 1 < len(kinds)] + 1] = CODE

    @cached_property
    def _levels(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data.translate(_LEVELS.tobytes()), np.uint8)

    def _last_levels(self, ends: Rows, span: int) -> NDArray[Any]:
        """The `span` levels before each of `ends`, which are in order, from the last back."""
        if span == 1:
            return self._levels[ends - 1, None]
        short = max(0, span - int(ends[0]))
        levels = np.pad(self._levels, (short, 0)) if short else self._levels
        return sliding_window_view(levels, span)[ends + short - span][:, ::-1]

    def text(self, word: int) -> bytes:
        return self.data[self.starts[word] : self.ends[word]]

    def keys(self, starts: Rows, ends: Rows) -> Numbers:
        """`code_key` of each stretch."""
        every = np.ndarray(len(self.data) + 1, "<u8", self.bytes, strides=(1,))
        return every[starts] & _LOW_BYTES[np.minimum(ends - starts, 8)]

    def times(self, words: Rows) -> NDArray[Any]:
        starts, ends = self.starts[words] + 1, self.ends[words]
        sizes = ends - starts
        if len(words) and sizes.min() > 0 and sizes.max() <= _LONGEST_TIME:
            times = np.zeros(len(words), np.int64)
            for back in range(sizes.max(), 0, -1):
                digits = (self.bytes[ends - back] - 48) * (sizes >= back)
                if np.max(digits) > 9:
                    break
                times = times * 10 + digits
            else:
                return times
        for word in words:
            if not _TIME.fullmatch(self.text(word)[1:]):
                raise BadWord(word)
        return np.array([Decimal(self.text(word)[1:].decode()) for word in words], object if len(words) else np.int64)

    def levels(self, words: Rows, starts: Rows, ends: Rows, width: int) -> tuple[Numbers, Numbers]:
        """The bits and the unknown bits of each stretch of levels, extended on the left as VCD says."""
        bits, unknown = (np.zeros((len(words), 8 * word_count(width)), np.uint8) for _ in range(2))
        sizes = ends - starts
        for index in np.flatnonzero(sizes > width):
            # Some tools pad a value with zeros.
            if self.data[starts[index] : ends[index] - width].strip(b"0"):
                raise BadWord(words[index])
        if len(empty := np.flatnonzero(sizes == 0)):
            raise BadWord(words[empty[0]])
        leading = self._levels[starts]
        padding = np.where(leading & _UNKNOWN, leading, 0)
        span = width if padding.any() else min(width, int(sizes.max(initial=1)))
        at_once = max(1, _CELLS_AT_ONCE // span)
        for start in range(0, len(words), at_once):
            part = slice(start, start + at_once)
            cells = self._last_levels(ends[part], span)
            if span > 1:
                small = np.min_scalar_type(span)
                beyond = np.arange(span, dtype=small) >= np.minimum(sizes[part, None], span).astype(small)
                cells = cells * ~beyond | padding[part, None] * beyond
            worst = cells.max()
            if worst >= _INVALID:
                raise BadWord(words[part][np.flatnonzero((cells >= _INVALID).any(axis=1))[0]])
            bits[part, : (span + 7) // 8] = _pack(cells & _ONE)
            if worst >= _UNKNOWN:
                unknown[part, : (span + 7) // 8] = _pack(cells >> 1)
        return bits.view("<u8").T, unknown.view("<u8").T


def _pack(cells: NDArray[Any]) -> NDArray[np.uint8]:
    return cells if cells.shape[1] == 1 else np.packbits(cells, axis=1, bitorder="little")
