"""A stretch of a VCD file's changes, split into words by array operations: a loop over them is ten times slower."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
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

_LOW_BITS = np.array([(1 << count) - 1 for count in range(65)], np.uint64)
_LOW_BYTES = _LOW_BITS[::8].copy()
_REMARKS = (b"$comment", b"$attrbegin")
_COMMENT = re.compile(rb"(?<!\S)\$(?:comment|attrbegin)(?!\S).*?(?:(?<!\S)\$end(?!\S)|\Z)", re.DOTALL)
_TIME = re.compile(rb"[0-9]{1,40}(?:\.[0-9]{0,40})?(?:[eE]\+?[0-9]{1,2})?")
_LONGEST_TIME = 18
_LARGEST_TABLE = 1 << 23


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
        self.marks = self.bytes[self.starts]
        self.kinds = kinds = _KINDS.take(self.marks)
        kinds[(kinds == SCALAR) & (self.ends - self.starts == 1)] = VALUE
        # A code can look like a value, so in a row of such words every other one is a code.
        values = np.flatnonzero(kinds == VALUE)
        follows = np.diff(values, prepend=-2) == 1
        if follows.any():
            values = values[(values - np.maximum.accumulate(np.where(follows, 0, values))) & 1 == 0]
        kinds[values[values + 1 < len(kinds)] + 1] = CODE

    @cached_property
    def _planes(self) -> dict[int, NDArray[np.uint64]]:
        """For each flag of a level, a bit for each byte of the text, from the top bit down, after a word of padding."""
        padded = bytes(64) + self.data.translate(_LEVELS.tobytes()) + bytes(64 - len(self.data) % 64)
        levels = np.frombuffer(padded, np.uint8)
        return {flag: np.packbits(levels & flag).view(">u8").astype(np.uint64) for flag in (_ONE, _UNKNOWN, _INVALID)}

    def text(self, word: int) -> bytes:
        return self.data[self.starts[word] : self.ends[word]]

    def keys(self, starts: Rows, ends: Rows) -> Numbers:
        """`code_key` of each stretch."""
        every = np.ndarray(len(self.data) + 1, "<u8", self.bytes, strides=(1,))
        return every[starts] & _LOW_BYTES.take(ends - starts, mode="clip")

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
        sizes = ends - starts
        for index in np.flatnonzero(sizes > width):
            # Some tools pad a value with zeros.
            if self.data[starts[index] : ends[index] - width].strip(b"0"):
                raise BadWord(words[index])
        lows = 64 * np.arange(word_count(width))[:, None]
        given = _LOW_BITS[np.clip(sizes - lows, 0, 64)]
        stops = np.maximum(ends - lows, 0)
        places, shifts = stops >> 6, (stops & 63).astype(np.uint64)

        def flagged(flag: int) -> Numbers:
            plane = self._planes[flag]
            return (plane[places] << shifts | plane[1:][places] >> (np.uint64(64) - shifts)) & given

        for index in np.flatnonzero(flagged(_INVALID).any(axis=0) | (sizes == 0))[:1]:
            raise BadWord(words[index])
        bits, unknown = flagged(_ONE), flagged(_UNKNOWN)
        if unknown.any():
            leading = _LEVELS[self.bytes[starts]]
            extension = (_LOW_BITS[np.minimum(width - lows, 64)] & ~given) * (leading & _UNKNOWN != 0)
            unknown |= extension
            bits |= extension * (leading & _ONE)
        return bits, unknown


def scalar_levels(marks: NDArray[np.uint8]) -> tuple[Numbers, Numbers]:
    """The bit and the unknown bit of SCALAR words, from their marks."""
    levels = _LEVELS.take(marks)[None]
    return (levels & _ONE).astype(np.uint64), (levels // _UNKNOWN).astype(np.uint64)


class Codes:
    """Numbers the declared codes from 1, by their keys."""

    def __init__(self, codes: Iterable[bytes]) -> None:
        self.keys = np.unique(np.array([0, *map(code_key, codes)], np.uint64))
        # Most tools' codes are short enough to index a table, which is several times faster than a search.
        self._table = np.zeros(int(self.keys[-1]) + 2, np.int32) if self.keys[-1] < _LARGEST_TABLE else None
        if self._table is not None:
            self._table[self.keys] = np.arange(len(self.keys))

    def numbers(self, keys: Numbers) -> NDArray[Any]:
        """0 for a key that was not declared."""
        if self._table is not None:
            return self._table[np.minimum(keys, len(self._table) - 1).view(np.int64)]
        found = np.searchsorted(self.keys, keys, "right") - 1
        return np.where(self.keys[found] == keys, found, 0)
