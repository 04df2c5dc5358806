"""The sets of states that words can leave possible, and the groups that permute them.

Every subgroup of the semigroup acts on one of these sets, and there are far fewer of them than elements.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from math import gcd

from ..automata.graphs import components, members
from ..automata.mealy import Word, explore, shortest_word
from ..limits import Limits
from ..logic.formula import Map
from ..walk import set_bits
from .groups import Group


@dataclass(frozen=True)
class Permuted:
    """A set of states that some words permute. `generators` act on its members, in rising order."""

    image: int
    generators: dict[Map, Word]
    group: Group


class Skeleton:
    """With a `period`, each state is paired with the position modulo it, which leaves only the groups of
    words whose length is a multiple of the period. Sets of such pairs are masks, and are numbered.
    """

    def __init__(self, moves: list[list[int]], limits: Limits, period: int = 1) -> None:
        self.period = period
        self.pairs, self.moves = explore((0, 0), lambda s: [(t, (s[1] + 1) % period) for t in moves[s[0]]], limits)
        self.tops = [0] * period
        """All the pairs of each phase."""
        for number, (_, phase) in enumerate(self.pairs):
            self.tops[phase] |= 1 << number
        self.sets: list[int] = list(dict.fromkeys([*self.tops, *(1 << n for n in range(len(self.pairs)))]))
        self.number = {mask: index for index, mask in enumerate(self.sets)}
        self.next: list[list[int]] = []
        self._targets = [[1 << target for target in column] for column in zip(*self.moves, strict=True)]
        work = 0
        for mask in self.sets:
            states = list(set_bits(mask))
            self.next.append([self._add(sum({targets[s] for s in states})) for targets in self._targets])
            work += len(states) * len(self._targets)
            limits.check("semigroup", max(len(self.sets), work // 20), "the number of image sets")
        self.component = components(range(len(self.sets)), self.next.__getitem__)
        self.classes = [sorted(group) for group in members(self.component)]

    def _add(self, mask: int) -> int:
        if mask not in self.number:
            self.number[mask] = len(self.sets)
            self.sets.append(mask)
        return self.number[mask]

    def image(self, mask: int, letter: int) -> int:
        return sum({self._targets[letter][state] for state in set_bits(mask)})

    def inside(self, index: int) -> list[int | None]:
        """The set after each letter, or None where that leaves the class."""
        return [target if self.component[target] == self.component[index] else None for target in self.next[index]]

    def after(self, states: Map, letter: int) -> Map:
        return tuple(self.moves[state][letter] for state in states)

    @cached_property
    def permuted(self) -> list[Permuted]:
        """One set from each class whose group is not trivial, the largest group first."""
        found = [entry for group in self.classes if (entry := self._group_of(group[0]))]
        return sorted(found, key=lambda entry: -entry.group.order)

    def _group_of(self, root: int) -> Permuted | None:
        """Each edge that closes a cycle, with any way back to the root, gives a generator."""
        start = tuple(set_bits(self.sets[root]))
        reached: dict[int, tuple[Map, Word]] = {root: (start, ())}
        others: dict[Map, tuple[int, Word]] = {}
        queue = [root]
        for index in queue:
            states, word = reached[index]
            for letter, target in enumerate(self.inside(index)):
                if target is not None and target not in reached:
                    reached[target] = self.after(states, letter), (*word, letter)
                    queue.append(target)
                elif target is not None and (moved := self.after(states, letter)) != reached[target][0]:
                    place = {state: n for n, state in enumerate(reached[target][0])}
                    others.setdefault(tuple(place[state] for state in moved), (target, (*word, letter)))
        if not others:
            return None
        group = Group(list(others))
        generators: dict[Map, Word] = {}
        for target, word in (others[generator] for generator in group.generators):
            back = shortest_word(target, self.inside, lambda index: index == root)[0]
            for loop in (word + back, reached[target][1] + back):
                states = start
                for letter in loop:
                    states = self.after(states, letter)
                if states != start:
                    generators.setdefault(tuple(map(start.index, states)), loop)
        return Permuted(root, generators, group)

    def cycle_length(self, root: int) -> int:
        """The greatest common divisor of the lengths of the words that permute the set `root`."""
        depth, divisor, queue = {root: 0}, 0, [root]
        for index in queue:
            for target in self.inside(index):
                if target in depth:
                    divisor = gcd(divisor, depth[index] + 1 - depth[target])
                elif target is not None:
                    depth[target] = depth[index] + 1
                    queue.append(target)
        return divisor

    def rival_words(self, root: int, limits: Limits) -> tuple[Word, Word] | int:
        """Two words of one length that permute the set `root` differently.

        If there are none, the length alone decides the permutation, and the result is a period for it.
        """
        level: dict[int, tuple[Map, Word]] = {root: (tuple(set_bits(self.sets[root])), ())}
        seen: dict[frozenset[Map], int] = {}
        while (key := frozenset(states for states, _ in level.values())) not in seen:
            seen[key] = len(seen)
            limits.check("states", len(seen), "the length of a cycle")
            following: dict[int, tuple[Map, Word]] = {}
            for index, (states, word) in level.items():
                for letter, target in enumerate(self.inside(index)):
                    if target is not None:
                        entry = self.after(states, letter), (*word, letter)
                        if following.setdefault(target, entry)[0] != entry[0]:
                            back = shortest_word(target, self.inside, lambda other: other == root)[0]
                            return following[target][1] + back, entry[1] + back
            level = following
        return len(seen) - seen[key]

    @cached_property
    def tiles(self) -> list[list[int]]:
        """For each set, the largest other sets inside it."""
        holding: dict[int, int] = defaultdict(int)
        order = sorted(range(len(self.sets)), key=lambda index: -self.sets[index].bit_count())
        for rank, index in enumerate(order):
            for state in set_bits(self.sets[index]):
                holding[state] |= 1 << rank
        everything = (1 << len(order)) - 1
        tiles: list[list[int]] = [[] for _ in self.sets]
        above: list[int] = []
        for rank, index in enumerate(order):
            larger = everything >> len(order) - rank
            for state in set_bits(self.sets[index]):
                larger &= holding[state]
            above.append(larger)
            while larger:
                nearest = larger.bit_length() - 1
                tiles[order[nearest]].append(index)
                larger &= ~(above[nearest] | 1 << nearest)
        return tiles

    @cached_property
    def heights(self) -> list[int]:
        """For each class: 0 for single states, and above its tiles and every class that it leads to."""
        heights = [0] * len(self.classes)
        for number in sorted(range(len(self.classes)), key=lambda n: self.sets[self.classes[n][0]].bit_count()):
            if self.sets[self.classes[number][0]].bit_count() > 1:
                below = {
                    self.component[t] for index in self.classes[number] for t in (*self.next[index], *self.tiles[index])
                }
                heights[number] = 1 + max(heights[other] for other in below - {number})
        return heights
