"""The six classes that have a forbidden pattern in the minimal DFA. Each test takes polynomial time.

A test returns None if the class holds, or words that break its identity.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, permutations, product
from typing import TypeAlias

from ..automata.graphs import components, members
from ..automata.mealy import Word, shortest_word
from ..limits import Limits

States: TypeAlias = tuple[int, ...]
Words: TypeAlias = dict[str, Word]

_STEPS_PER_STATE = 400


class Patterns:
    def __init__(self, moves: list[list[int]], limits: Limits) -> None:
        self.moves, self.limits = moves, limits
        self.steps = 0
        self.component = components(range(len(moves)), moves.__getitem__)

    def _spend(self, tuples: int) -> None:
        self.steps += tuples * len(self.moves[0])
        self._check(self.steps)

    def _check(self, steps: int) -> None:
        self.limits.check("states", steps // _STEPS_PER_STATE, f"the work on tuples of states, in {_STEPS_PER_STATE}s,")

    def _after(self, states: States) -> list[States]:
        return list(zip(*(self.moves[state] for state in states), strict=True))

    def _stays(self, states: States, moved: States) -> bool:
        """Only a move on which no state leaves its component, and no pair merges, can lie on a loop."""
        home = self.component.__getitem__
        return len(set(moved)) == len(set(states)) and list(map(home, moved)) == list(map(home, states))

    def _staying(self, states: States) -> list[States | None]:
        return [moved if self._stays(states, moved) else None for moved in self._after(states)]

    def _path(self, start: States, end: States) -> Word:
        return shortest_word(start, self._staying, lambda states: states == end)[0]

    def _looping(self, candidates: Iterator[States], done: set[States]) -> dict[States, int]:
        """The tuples on whose every state one non-empty word loops, with their components.

        It skips those in `done`, and adds to them the ones that it finds to lie on no loop.
        """
        onward: dict[States, list[States]] = {}

        def successors(states: States) -> list[States]:
            self._spend(len(states) // 2)
            onward[states] = [
                moved for moved in self._after(states) if self._stays(states, moved) and moved not in done
            ]
            return onward[states]

        component = components(candidates, successors)
        looping = {s: n for s, n in component.items() if any(component[moved] == n for moved in onward[s])}
        done.update(component.keys() - looping.keys())
        return looping

    def _loop(self, states: States, looping: dict[States, int]) -> Word:
        letter, moved = next((n, s) for n, s in enumerate(self._after(states)) if looping.get(s) == looping[states])
        return (letter, *self._path(moved, states))

    @cached_property
    def pairs(self) -> dict[States, int]:
        cyclic = [q for q, row in enumerate(self.moves) if any(self.component[t] == self.component[q] for t in row)]
        self._check(len(cyclic) ** 2 * len(self.moves[0]))
        return self._looping(permutations(cyclic, 2), set())

    def _round_trip(self, p: int, q: int) -> Words:
        return {"x": self._path((p,), (q,)), "y": self._path((q,), (p,))}

    def definite(self) -> Words | None:
        """One word loops on two states."""
        for p, q in sorted(self.pairs)[:1]:
            to_p, to_q = (shortest_word(0, self.moves.__getitem__, goal.__eq__)[0] for goal in (p, q))
            return {"e": self._loop((p, q), self.pairs), "x": to_p, "y": to_q}
        return None

    def r_trivial(self) -> Words | None:
        """Two states reach each other."""
        return next((self._round_trip(*sorted(group)[:2]) for group in members(self.component) if group[1:]), None)

    def strict_past(self) -> Words | None:
        """Two states reach each other, and a letter takes them to different states."""
        for p, *others in map(sorted, members(self.component)):
            for q in others:
                for letter, (one, other) in enumerate(self._after((p, q))):
                    if one != other:
                        return self._round_trip(p, q) | {"a": (letter,)}
        return None

    def locally_r_trivial(self) -> Words | None:
        """Two states reach each other, and one word loops on both."""
        if self.r_trivial() is None:
            return None
        pair = min(((p, q) for p, q in self.pairs if self.component[p] == self.component[q]), default=None)
        return None if pair is None else self._round_trip(*pair) | {"e": self._loop(pair, self.pairs)}

    def l_trivial(self) -> Words | None:
        """Two pairs of states reach each other, and from a fifth state a run joins either side."""
        return next((self._merging_words(state, ones[0], others[0]) for state, ones, others in self._merges()), None)

    def locally_l_trivial(self) -> Words | None:
        """The same, with one word that loops on all five."""

        def plausible(*states: int) -> bool:
            return all(p == q or (p, q) in self.pairs for p, q in combinations(states, 2))

        hopeless: set[States] = set()
        for state, *sides in self._merges():
            for one, other in product(*([pair for pair in side if plausible(state, *pair)] for side in sides)):
                five = (state, *one, *other)
                self._spend(1)
                if five in hopeless or not plausible(*five):
                    continue
                if five in (looping := self._looping(iter([five]), hopeless)):
                    return self._merging_words(state, one, other) | {"e": self._loop(five, looping)}
        return None

    def _inside(self, triple: States) -> list[States | None]:
        return [moved if self.pairs.get(moved[1:]) == self.pairs[triple[1:]] else None for moved in self._after(triple)]

    def _merges(self) -> Iterator[tuple[int, list[States], list[States]]]:
        """A state, with the pairs of one component from which it can join the first side, and the second."""
        sources: list[dict[int, list[int]]] = [defaultdict(list) for _ in self.moves[0]]
        for state, row in enumerate(self.moves):
            for letter, target in enumerate(row):
                sources[letter][target].append(state)
        for group in members(self.pairs):
            # A component and its mirror image say the same.
            if not group or self.pairs[group[0]] > self.pairs[group[0][::-1]]:
                continue
            entering: dict[States, list[tuple[States, int]]] = defaultdict(list)
            for pair in group:
                for letter, moved in enumerate(self._after(pair)):
                    entering[moved].append((pair, letter))
            sides: dict[int, tuple[list[States], list[States]]] = defaultdict(lambda: ([], []))
            for side in (0, 1):
                queue = [(pair[side], pair) for pair in group]
                found = set(queue)
                for state, pair in queue:
                    sides[state][side].append(pair)
                    fresh = {(s, before) for before, letter in entering[pair] for s in sources[letter][state]} - found
                    found |= fresh
                    queue += fresh
                    self._spend(1 + len(fresh) // 2)
            yield from ((state, *pairs) for state, pairs in sides.items() if all(pairs))

    def _merging_words(self, state: int, one: States, other: States) -> Words:
        def join(pair: States, side: int) -> Word:
            word, met = shortest_word((state, *pair), self._inside, lambda triple: triple[0] == triple[side])
            return word + self._path(met[1:], one)

        loop = self._loop(one, self.pairs)
        return {"x": join(one, 1) + loop + self._path(one, other), "y": join(other, 2) + loop}
