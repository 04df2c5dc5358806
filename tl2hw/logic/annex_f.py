"""When a word satisfies a property, spelled out from IEEE 1800, annex F. It shares nothing with the lowering.

A set of positions, or of the boundaries before them, is a bit mask.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple, assert_never

from ..walk import Recursion, postorder, set_bits, unwind
from . import properties as pr
from . import sequences as sq
from .formula import Node


class Tail(Enum):
    """What follows the positions that are known."""

    TOP = auto()
    """Endless positions that satisfy every condition, even `false`."""
    BOTTOM = auto()
    """Endless positions that satisfy none, not even `true`."""
    NOTHING = auto()


_DUAL = {Tail.TOP: Tail.BOTTOM, Tail.BOTTOM: Tail.TOP, Tail.NOTHING: Tail.NOTHING}


class Matches(NamedTuple):
    ends: int
    """The boundaries at which a match that is not empty ends."""
    empty: bool


class Prefix:
    """The first `length` positions of a word. `truth` has the positions at which each condition holds."""

    def __init__(self, truth: Mapping[Node, int], length: int) -> None:
        self.truth, self.length = truth, length
        self._known: dict[tuple[pr.Property, int, Tail], bool] = {}

    def satisfies(self, body: pr.Property, start: int, tail: Tail) -> bool:
        return unwind(self._satisfies(body, start, tail))

    def matches(self, sequence: sq.Seq, starts: int, tail: Tail = Tail.NOTHING) -> Matches:
        return unwind(self._matches(sequence, starts, _longest_wait(sequence) if tail is Tail.TOP else 0))

    def _satisfies(self, body: pr.Property, start: int, tail: Tail) -> Recursion[bool]:
        # All positions of a tail are alike, so its first stands for them all.
        key = (body, min(start, self.length), tail)
        if key not in self._known:
            self._known[key] = yield self._definition(*key)
        return self._known[key]

    def _definition(self, body: pr.Property, start: int, tail: Tail) -> Recursion[bool]:
        positions = self.length if tail is Tail.NOTHING else self.length + 1
        required: list[tuple[pr.Property, int]]
        match body:
            case pr.Holds(sequence, strong):
                hopeful = Tail.TOP if tail is Tail.NOTHING and not strong else tail
                return self.matches(sequence, 1 << start, hopeful).ends != 0
            case pr.Negation(operand):
                return not (yield self._satisfies(operand, start, _DUAL[tail]))
            case pr.Disjunction(operands):
                for operand in operands:
                    if (yield self._satisfies(operand, start, tail)):
                        return True
                return False
            case pr.Until(hold, goal, strong):
                if (yield self._satisfies(goal, start, tail)):
                    return True
                if start + 1 == positions and strong:
                    return False
                required = [(hold, start), (body, start + 1)] if start + 1 < positions else [(hold, start)]
            case pr.Always(operand, low, None, False):
                required = [(operand, start + low)] if start + low < positions or tail is not Tail.NOTHING else []
                if start + 1 < positions:
                    required.append((body, start + 1))
            case pr.Conjunction(parts) | pr.Conditional(parts):
                required = [(part, start) for part in parts]
            case pr.Implication(antecedent, consequent, overlapping):
                trigger = antecedent if overlapping else sq.Concat(antecedent, sq.ANY)
                ends = self.matches(trigger, 1 << start, _DUAL[tail]).ends
                required = [(consequent, end - 1) for end in set_bits(ends)]
            case pr.Always(operand, low, high, strong):
                last = math.inf if high is None else start + high
                if tail is Tail.NOTHING and strong and last >= positions:
                    return False
                required = [(operand, at) for at in range(start + low, int(min(last + 1, self.length)))]
                if tail is not Tail.NOTHING and last >= self.length:
                    required.append((operand, self.length))
            case _:
                assert_never(body)
        for part, position in required:
            if not (yield self._satisfies(part, position, tail)):
                return False
        return True

    def _holding(self, boolean: sq.Boolean, tops: int) -> int:
        return self.truth[boolean.condition] & (1 << self.length) - 1 | (1 << tops) - 1 << self.length

    def _matches(self, sequence: sq.Seq, starts: int, tops: int) -> Recursion[Matches]:
        """On the prefix followed by `tops` positions that satisfy everything."""
        match sequence:
            case sq.Boolean():
                return Matches((starts & self._holding(sequence, tops)) << 1, False)
            case sq.Concat(left, right):
                first = yield self._matches(left, starts, tops)
                second = yield self._matches(right, first.ends | (starts if first.empty else 0), tops)
                return Matches(second.ends | (first.ends if second.empty else 0), first.empty and second.empty)
            case sq.Fusion(left, right):
                first = yield self._matches(left, starts, tops)
                second = yield self._matches(right, first.ends >> 1, tops)
                return Matches(second.ends, False)
            case sq.Or(options):
                found = Matches(0, False)
                for option in options:
                    ends, empty = yield self._matches(option, starts, tops)
                    found = Matches(found.ends | ends, found.empty or empty)
                return found
            case sq.And() | sq.Intersect() | sq.FirstMatch():
                ends = 0
                for start in set_bits(starts):
                    ends |= (yield self._from_one(sequence, start, tops)) & ~(1 << start)
                return Matches(ends, (yield self._from_one(sequence, self.length + tops, tops)) != 0)
            case sq.Repeat(sq.Boolean() as boolean, low, high):
                most = self.length + tops if high is None else high
                return Matches(_runs(starts, self._holding(boolean, tops), max(1, low), most), low == 0)
            case sq.Repeat(body, low, high):
                # Rounds that are empty make up any shortfall.
                least = 0 if (yield self._matches(body, 0, tops)).empty else low
                ends = rounds = 0
                while starts and rounds != high:
                    starts = (yield self._matches(body, starts, tops)).ends & ~ends
                    rounds += 1
                    if rounds >= least:
                        ends |= starts
                return Matches(ends, least == 0)
        assert_never(sequence)

    def _from_one(self, sequence: sq.And | sq.Intersect | sq.FirstMatch, start: int, tops: int) -> Recursion[int]:
        """The ends of the matches from one boundary, the empty one included."""
        sides: list[int] = []
        for operand in sq.operands(sequence):
            ends, empty = yield self._matches(operand, 1 << start, tops)
            sides.append(ends | empty << start)
        if isinstance(sequence, sq.FirstMatch):
            # Annex F looks for an earlier match in the dual word, so one that needs the tail does not count.
            certain = sides[0] & (2 << max(start, self.length)) - 1
            return _lowest(certain) or sides[0]
        left, right = sides
        if isinstance(sequence, sq.Intersect):
            return left & right
        return left & -_lowest(right) | right & -_lowest(left)


def _lowest(mask: int) -> int:
    return mask & -mask


def _after(starts: int, holding: int, count: int) -> int:
    """The boundaries exactly `count` positions after `starts`, where each of those positions is in `holding`."""
    for place in range(count.bit_length()):
        if count >> place & 1:
            starts = (starts & holding) << (1 << place)
        holding &= holding >> (1 << place)
    return starts


def _runs(starts: int, holding: int, low: int, high: int) -> int:
    """The same for any count from `low` to `high`."""
    ends, reached = _after(starts, holding, low) if low <= high else 0, low
    while reached < high:
        step = min(reached - low + 1, high - reached)
        ends |= _after(ends, holding, step)
        reached += step
    return ends


class _Size(NamedTuple):
    states: int
    """Of an automaton for the sequence."""
    longest: float
    """Of its matches."""
    wait: int


def _longest_wait(sequence: sq.Seq) -> int:
    """A match that some number of TOP positions can complete is completed by at most this many."""
    sizes: dict[sq.Seq, _Size] = {}
    for node in postorder([sequence], sq.operands):
        parts = [sizes[operand] for operand in sq.operands(node)]
        states, longest, waits = [p.states for p in parts], [p.longest for p in parts], [p.wait for p in parts]
        match node:
            case sq.Boolean():
                sizes[node] = _Size(1, 1, 1)
            case sq.Concat() | sq.Fusion():
                sizes[node] = _Size(sum(states), sum(longest), sum(waits))
            case sq.Or() | sq.FirstMatch():
                sizes[node] = _Size(sum(states), max(longest), max(waits))
            case sq.And():
                sizes[node] = _Size(math.prod(states) + sum(states), max(longest), max(waits))
            case sq.Intersect():
                sizes[node] = _Size(math.prod(states), min(longest), int(min(math.prod(states), *longest)))
            case sq.Repeat(_, low, high):
                reach = math.inf if high is None else max(1, high) * longest[0]
                sizes[node] = _Size(max(1, low, high or 0) * states[0], reach, max(1, low) * waits[0])
            case _:
                assert_never(node)
    return sizes[sequence].wait
