"""The schedule has a row for each window.

A row is a word that says whether the rest is in use, a bit for each rule that must run, and a bit for each rule that
must run if it is armed.
"""

from __future__ import annotations

from ..control import Function, Number
from ..flatten import VECTOR

WINDOW_BITS = VECTOR.bit_length() - 1


def row_words(rules: int) -> int:
    return 1 + 2 * -(-rules // 64)


def if_armed(rule: int, rules: int) -> int:
    """The number to wake so that `rule` runs only if it is armed."""
    return rule + 64 * (row_words(rules) // 2)


class Schedule:
    """As a function's arguments."""

    def __init__(self, code: Function) -> None:
        self.code, self.words = code, code.array("schedule")
        self.row_words, self.windows = code.number("row_words"), code.number("windows")

    def wake(self, rule: Number, first: Number, last: Number) -> None:
        """For the positions `first` to `last`, as far as the chunk has them."""
        stop = ((last >> WINDOW_BITS) + 1).at_most(self.windows)
        with self.code.count(first.at_least(0) >> WINDOW_BITS, stop) as window:
            row, word = self.words.after(window * self.row_words), (rule >> 6) + 1
            row[0] = 1
            row[word] = row[word] | self.code.constant(1) << (rule & 63)
