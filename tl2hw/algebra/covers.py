"""Builds formulas for an automaton, one signal at a time, from the signals that it already has.

A situation is a reachable configuration of all the signals so far, with the letter that comes next. Every
signal is a known set of situations, so a new one can be written as a small cover by the old ones, using
the situations that never arise as don't-cares.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..automata.mealy import Mealy, explore
from ..limits import Limits
from ..logic.formula import TRUE, Count, Formula
from ..walk import set_bits
from .terms import Terms

Situations: TypeAlias = NDArray[np.bool_]
"""Indexed by configuration, then letter."""

_SITUATIONS_PER_STATE = 10
_SAMPLED_WORDS = 64


@dataclass(eq=False)
class Column:
    """A value for each configuration, or each situation. It follows the configurations as they split."""

    values: NDArray[Any]


@dataclass(frozen=True)
class _Literal:
    formula: Formula
    mask: int


class Covers(Terms):
    def __init__(self, automaton: Mealy, limits: Limits) -> None:
        super().__init__()
        self.letters = automaton.letters
        self.limits = replace(
            limits, states=min(limits.states, _SITUATIONS_PER_STATE * limits.states // len(self.letters))
        )
        self.moves = np.array(automaton.moves)
        self._columns: list[Column] = []
        self.outputs = self.track(np.array(automaton.outputs, object))
        self._signals: list[tuple[Formula, Column]] = []
        self._literals: list[_Literal] = []
        self._table = np.zeros((0, 0), np.uint64)

    def track(self, values: NDArray[Any]) -> Column:
        self._columns.append(Column(values))
        return self._columns[-1]

    def extend(self, initial: int, step: Callable[[int, int, int], int]) -> Column:
        """Adds a component to the configuration. `step` takes its value, the old configuration and the letter."""
        old = self.moves.tolist()

        def successors(pair: tuple[int, int]) -> list[tuple[int, int]]:
            return [(target, step(pair[1], pair[0], letter)) for letter, target in enumerate(old[pair[0]])]

        pairs, moves = explore((0, initial), successors, self.limits)
        origins, values = np.array(pairs).T
        for column in self._columns:
            column.values = column.values[origins]
        self.moves, self._literals = np.array(moves), []
        return self.track(values)

    def provide(self, formula: Formula, holds: NDArray[np.bool_]) -> None:
        """Says that `formula` holds at a position exactly when the configuration after it is in `holds`."""
        if holds.any() and not holds.all():
            self._signals.append((formula, self.track(holds)))

    def _mask(self, situations: Situations) -> int:
        return int.from_bytes(np.packbits(situations.T, bitorder="little").tobytes(), "little")

    def _list_literals(self) -> None:
        """Brings `_literals` up to date, and `_table`, which has their masks as columns of words."""
        if len(self._literals) == 4 * len(self._signals) > 0:
            return
        everything = (1 << self.moves.size) - 1
        for formula, column in self._signals[len(self._literals) // 4 :]:
            earlier = np.broadcast_to(column.values[:, None], self.moves.shape)
            forms = (formula, column.values[self.moves]), (self.previous(formula, bool(column.values[0])), earlier)
            for form, situations in forms:
                mask = self._mask(situations)
                self._literals += [_Literal(form, mask), _Literal(self.negate(form), everything ^ mask)]
        self._table = np.array([self._words(0), *(self._words(literal.mask) for literal in self._literals)])[
            1:
        ].T.copy()

    def express(self, ones: Situations, zeros: Situations | None = None) -> Formula | None:
        """A formula that holds in `ones` and fails in `zeros`, or None if the signals cannot tell them apart."""
        found = self._best(self._mask(ones), self._mask(~ones if zeros is None else zeros))
        return None if found is None else found.formula

    def _best(self, ones: int, zeros: int) -> _Literal | None:
        if (direct := self._cover(ones, zeros, 1 << 30)) is None:
            return None
        if (opposite := self._cover(zeros, ones, direct[1] - 1)) is not None:
            return _Literal(self.negate(opposite[0].formula), ~opposite[0].mask)
        return direct[0]

    def output(self, number: int) -> Situations:
        return (self.outputs.values >> number & 1).astype(bool)

    def residue(self, counted: Formula, modulus: int, written: int, residue: int) -> Formula:
        """A test modulo `modulus`, from counts modulo its multiple `written`."""
        self.limits.check("states", written, "a modulus")
        return self.any_of(*(Count(counted, written, r) for r in range(residue, written, modulus)))

    def latch_value(self, resets: NDArray[Any]) -> NDArray[Any]:
        """The last of `resets` that was not negative, with a signal for each of its bits."""
        table = resets.tolist()
        value = self.extend(0, lambda old, at, letter: old if table[at][letter] < 0 else table[at][letter]).values
        for bit in range(int(value.max()).bit_length()):
            if (holds := (value >> bit & 1).astype(bool)).any():
                self._latch(holds)
        return value

    def _latch(self, holds: NDArray[np.bool_]) -> Formula:
        """Provides a signal that the earlier ones set and reset. It must start false."""
        before, after = self._mask(np.broadcast_to(holds[:, None], self.moves.shape)), self._mask(holds[self.moves])
        others = (1 << self.moves.size) - 1 ^ after
        if (direct := self._best(after, others)) is not None:
            formula = direct.formula
        else:
            trigger = self._best(after & ~before, others)
            assert trigger is not None
            hold = self._best(after & ~trigger.mask, before & others)
            assert hold is not None
            formula = self.since(hold.formula, trigger.formula)
        self.provide(formula, holds)
        return formula

    def _cover(self, ones: int, zeros: int, most: int) -> tuple[_Literal, int] | None:
        """A sum of products, with its number of factors, if there is one with at most `most`."""
        self._list_literals()
        size = len(self.moves)
        rows = [(1 << size) - 1 << size * letter for letter in range(len(self.letters))]
        terms, covered, factors = [], 0, 0
        while left := ones & ~covered:
            seed = (left & -left).bit_length() - 1
            chosen = self._exclude(seed, zeros, left, rows[seed // size])
            if chosen is None:
                return None
            cube = _meet(chosen)
            unwanted = sum(1 << letter for letter, row in enumerate(rows) if cube & zeros & row)
            wanted = sum(1 << letter for letter, row in enumerate(rows) if cube & left & row) & ~unwanted
            condition, letters = self.letters.describe(wanted, unwanted)
            covered |= cube & sum(rows[letter] for letter in set_bits(letters))
            terms.append(self.all_of(condition, *(literal.formula for literal in chosen)))
            factors += len(chosen) if condition is TRUE else len(chosen) + 1
            if factors > most:
                return None
        return (_Literal(self.any_of(*terms), covered), factors) if factors <= most else None

    def _words(self, mask: int) -> NDArray[np.uint64]:
        return np.frombuffer(mask.to_bytes(-(-self.moves.size // 64) * 8, "little"), "<u8")

    def _counts(self, mask: int) -> tuple[NDArray[np.int64], int]:
        """For a sample of the situations in `mask`: in how many each literal holds, and how many there are."""
        used = np.flatnonzero(words := self._words(mask))
        used = used[:: 1 + len(used) // _SAMPLED_WORDS]
        holds = np.bitwise_count(self._table[used] & words[used, None]).sum(axis=0, dtype=np.int32)
        return holds.astype(np.int64), int(np.bitwise_count(words[used]).sum())

    def _exclude(self, seed: int, zeros: int, wanted: int, row: int) -> list[_Literal] | None:
        """Literals that hold at `seed`, together fail on all the `zeros` of its letter, and keep much of `wanted`."""
        chosen: list[_Literal] = []
        options = np.flatnonzero(self._table[seed // 64] >> np.uint64(seed % 64) & np.uint64(1))
        left, kept = zeros, wanted
        while urgent := left & row:
            (keeps, _), (spares, total) = self._counts(kept), self._counts(left)
            merit = (keeps * (total - spares))[options]
            ranked = (self._literals[option] for option in options[np.argsort(-merit, kind="stable")])
            if (best := next((x for x in ranked if urgent & x.mask != urgent), None)) is None:
                return None
            chosen.append(best)
            left, kept = left & best.mask, kept & best.mask
        for literal in chosen[::-1]:
            rest = [other for other in chosen if other is not literal]
            chosen = chosen if _meet(rest) & zeros & row else rest
        return chosen


def _meet(literals: Sequence[_Literal]) -> int:
    mask = -1
    for literal in literals:
        mask &= literal.mask
    return mask
