"""The leftmost start of each match.

It is the marker algorithm with a number on each mark: the earliest boundary from which the mark was reached.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..logic import pattern as p
from ..logic.formula import Formula
from ..logic.frames import Rows, rows
from ..vector.doubling import doubling
from ..walk import Recursion, postorder, unwind
from . import words
from .words import Words

_STARTS_AT_ONCE = 1 << 20
_ROUNDS_BEFORE_A_LEAP = 32


class Matches(NamedTuple):
    """Boundaries in rising order, each with its leftmost start."""

    ends: Rows
    starts: Rows

    def where(self, kept: np.ndarray) -> Matches:
        return Matches(self.ends[kept], self.starts[kept])

    def moved(self, steps: int) -> Matches:
        return Matches(self.ends + steps, self.starts)


def _leftmost(*sets: Matches) -> Matches:
    sets = tuple(matches for matches in sets if len(matches.ends))
    if len(sets) <= 1:
        return sets[0] if sets else Matches(rows(), rows())
    ends, starts = np.concatenate([x.ends for x in sets]), np.concatenate([x.starts for x in sets])
    order = np.argsort(ends, kind="stable")
    firsts = np.flatnonzero(np.diff(ends[order], prepend=-1))
    return Matches(ends[order[firsts]], np.minimum.reduceat(starts[order], firsts))


class Starts:
    """An engine evaluates `formulas`: each class, and each assertion on both sides of a position."""

    def __init__(self, pattern: p.Pattern) -> None:
        self.pattern = pattern
        self.tests: dict[p.Pattern, tuple[Formula, ...]] = {}
        for node in postorder([pattern], lambda x: [] if isinstance(x, p.Look) else p.inner_patterns(x)):
            if isinstance(node, p.Symbol):
                self.tests[node] = (node.condition,)
            elif isinstance(node, p.Anchor | p.Look):
                self.tests[node] = (p.Ends(p.Concat((node, p.ANY))), p.Ends(node))
        self.formulas = list(dict.fromkeys(formula for test in self.tests.values() for formula in test))

    def find(self, truth: Mapping[Formula, Words], count: int, ends: Rows) -> Rows:
        """The start for each of `ends`. There are `count` positions, and nothing holds at those between frames."""
        starts = np.full(len(ends), -1, np.int64)
        breaks: dict[p.Pattern, Rows] = {}
        for first in range(0, count + 1, _STARTS_AT_ONCE):
            if not (missing := starts < 0).any():
                break
            everywhere = np.arange(first, min(first + _STARTS_AT_ONCE, count + 1))
            search = _Search(self.tests, truth, count, breaks)
            found: Matches = unwind(search.step(self.pattern, Matches(everywhere, everywhere)))
            settled = missing & np.isin(ends, found.ends)
            starts[settled] = found.starts[np.searchsorted(found.ends, ends[settled])]
        assert (starts >= 0).all()
        return starts


class _Search:
    def __init__(
        self,
        tests: Mapping[p.Pattern, tuple[Formula, ...]],
        truth: Mapping[Formula, Words],
        count: int,
        breaks: dict[p.Pattern, Rows],
    ) -> None:
        self.tests, self.truth, self.count, self.breaks = tests, truth, count, breaks
        self._latest: dict[p.Pattern, tuple[Matches, Matches]] = {}

    def step(self, pattern: p.Pattern, marks: Matches) -> Recursion[Matches]:
        if not len(marks.ends):
            return marks
        # Approximate patterns share their prefixes, each of which must be followed only once.
        if pattern not in self._latest or self._latest[pattern][0] is not marks:
            self._latest[pattern] = marks, (yield self._follow(pattern, marks))
        return self._latest[pattern][1]

    def _follow(self, pattern: p.Pattern, marks: Matches) -> Recursion[Matches]:
        match pattern:
            case p.Symbol(condition):
                return marks.where(self._holds(condition, marks.ends)).moved(1)
            case p.Anchor() | p.Look():
                entry, exit_ = self.tests[pattern]
                return marks.where(self._holds(entry, marks.ends) | self._holds(exit_, marks.ends - 1))
            case p.Concat(parts):
                for part in parts:
                    marks = yield self.step(part, marks)
                return marks
            case p.Choice(options):
                found = []
                for option in options:
                    found.append((yield self.step(option, marks)))
                return _leftmost(*found)
            case p.Repeat(p.Symbol() as symbol, low, high):
                marks = self._exactly(symbol, low, marks)
                return self._star(symbol, marks) if high is None else self._up_to(symbol, high - low, marks)
            case p.Repeat(body, low, high):
                for _ in range(low):
                    marks = yield self.step(body, marks)
                fresh, rounds = marks, low
                while len(fresh.ends) and rounds != high:
                    reached, rounds = (yield self.step(body, fresh)), rounds + 1
                    if high is None and rounds % _ROUNDS_BEFORE_A_LEAP == 0:
                        reached = _leftmost(reached, (yield self._leap(body, fresh)))
                    fresh = _better(reached, marks)
                    marks = _leftmost(marks, fresh)
                return marks
        raise AssertionError(pattern)

    def _leap(self, body: p.Pattern, marks: Matches) -> Recursion[Matches]:
        """Some of what any number of rounds reach, by pointer jumping, so that a long chain takes few steps."""
        first = int(marks.ends[0])
        window = np.arange(first, min(first + _STARTS_AT_ONCE, self.count + 1))
        stop, unreached = first + len(window), self.count + 1
        round_: Matches = yield self.step(body, Matches(window, window))
        round_, marks = round_.where(round_.ends < stop), marks.where(marks.ends < stop)
        parents, starts = window - first, np.full(len(window), unreached)
        parents[round_.ends - first], starts[marks.ends - first] = round_.starts - first, marks.starts
        while True:
            starts = np.minimum(starts, starts[parents])
            if np.array_equal(further := parents[parents], parents):
                return Matches(window, starts).where(starts < unreached)
            parents = further

    def _holds(self, formula: Formula, positions: Rows) -> np.ndarray:
        inside = np.clip(positions, 0, self.count - 1)
        bits = self.truth[formula].view(np.uint8)[inside >> 3] >> (inside & 7) & 1
        return np.logical_and(bits, inside == positions)

    def _run_ends(self, symbol: p.Symbol, marks: Matches) -> Rows:
        """How far each mark can move over `symbol`."""
        if symbol not in self.breaks:
            self.breaks[symbol] = np.append(words.positions(~self.truth[symbol.condition], self.count), self.count)
        return self.breaks[symbol][np.searchsorted(self.breaks[symbol], marks.ends)]

    def _exactly(self, symbol: p.Symbol, steps: int, marks: Matches) -> Matches:
        return marks.where(marks.ends + steps <= self._run_ends(symbol, marks)).moved(steps)

    def _up_to(self, symbol: p.Symbol, reach: int, marks: Matches) -> Matches:
        for (steps,) in doubling(min(reach, self.count)):
            marks = _leftmost(marks, self._exactly(symbol, steps, marks))
        return marks

    def _star(self, symbol: p.Symbol, marks: Matches) -> Matches:
        run_ends = self._run_ends(symbol, marks)
        # Each run is lowered below those before it, so that one running minimum restarts with every run.
        lowered = np.cumsum(np.diff(run_ends, prepend=-1) > 0) * (self.count + 1)
        starts = np.minimum.accumulate(marks.starts - lowered) + lowered
        sizes = np.minimum(run_ends + 1, np.append(marks.ends[1:], self.count + 1)) - marks.ends
        ends = np.arange(sizes.sum()) + np.repeat(marks.ends - (np.cumsum(sizes) - sizes), sizes)
        return Matches(ends, np.repeat(starts, sizes))


def _better(new: Matches, old: Matches) -> Matches:
    place = np.minimum(np.searchsorted(old.ends, new.ends), len(old.ends) - 1)
    return new.where((old.ends[place] != new.ends) | (new.starts < old.starts[place]))
