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

_STEPS_PER_STATE = 200


class Patterns:
    def __init__(self, moves: list[list[int]], limits: Limits) -> None:
        self.moves, self.limits = moves, limits
        self.component = components(range(len(moves)), moves.__getitem__)

    def _spend(self, tuples: int) -> None:
        steps = tuples * len(self.moves[0])
        self.limits.check("states", steps // _STEPS_PER_STATE, f"the work on tuples of states, in {_STEPS_PER_STATE}s,")

    def _after(self, states: States) -> list[States]:
        return list(zip(*(self.moves[state] for state in states), strict=True))

    def _staying(self, states: States) -> list[States | None]:
        """The moves on which no state leaves its component; only those can lie on a loop."""
        home = [self.component[state] for state in states]
        return [moved if [self.component[state] for state in moved] == home else None for moved in self._after(states)]

    def _path(self, start: States, end: States) -> Word:
        return shortest_word(start, self._staying, lambda states: states == end)[0]

    def _looping(self, candidates: Iterator[States]) -> dict[States, int]:
        """The tuples on whose every state one non-empty word loops, with their components."""
        visits = 0

        def onward(states: States) -> list[States]:
            nonlocal visits
            visits += 1
            self._spend(visits * len(states) // 2)
            return [moved for moved in self._staying(states) if moved and moved[-1] != moved[-2]]

        component = components(candidates, onward)
        return {s: n for s, n in component.items() if any(component.get(moved) == n for moved in self._after(s))}

    def _loop(self, states: States, looping: dict[States, int]) -> Word:
        letter, moved = next((n, s) for n, s in enumerate(self._after(states)) if looping.get(s) == looping[states])
        return (letter, *self._path(moved, states))

    @cached_property
    def pairs(self) -> dict[States, int]:
        cyclic = [q for q, row in enumerate(self.moves) if any(self.component[t] == self.component[q] for t in row)]
        self._spend(len(cyclic) ** 2)
        return self._looping(permutations(cyclic, 2))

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
        self._spend(sum(len(group) ** 2 for group in members(self.component)))
        pairs = self._looping(pair for group in members(self.component) for pair in combinations(sorted(group), 2))
        return next((self._round_trip(*pair) | {"e": self._loop(pair, pairs)} for pair in sorted(pairs)), None)

    def l_trivial(self) -> Words | None:
        """Two pairs of states reach each other, and from a fifth state a run joins either side."""
        return next((self._merging_words(*pattern) for pattern in self._merges()), None)

    def locally_l_trivial(self) -> Words | None:
        """The same, with one word that loops on all five."""

        def plausible(five: States) -> bool:
            return all(p == q or (p, q) in self.pairs for p, q in combinations(five, 2))

        def candidates() -> Iterator[States]:
            for count, (state, one, other) in enumerate(self._merges()):
                self._spend(count)
                if plausible((state, *one, *other)):
                    yield (state, *one, *other)

        wanted = list(candidates())
        looping = self._looping(iter(wanted))
        for five in wanted:
            if five in looping:
                return self._merging_words(five[0], five[1:3], five[3:]) | {"e": self._loop(five, looping)}
        return None

    def _inside(self, triple: States) -> list[States | None]:
        return [moved if self.pairs.get(moved[1:]) == self.pairs[triple[1:]] else None for moved in self._after(triple)]

    @cached_property
    def _joins_first(self) -> set[States]:
        """The triples (s, p, q) from which s can meet p while the pair stays in its component."""
        sources: list[dict[int, list[int]]] = [defaultdict(list) for _ in self.moves[0]]
        for state, row in enumerate(self.moves):
            for letter, target in enumerate(row):
                sources[letter][target].append(state)
        entering: dict[States, list[tuple[States, int]]] = defaultdict(list)
        for pair, number in self.pairs.items():
            for letter, moved in enumerate(self._after(pair)):
                if self.pairs.get(moved) == number:
                    entering[moved].append((pair, letter))
        queue: list[States] = [(pair[0], *pair) for pair in self.pairs]
        found = set(queue)
        for triple in queue:
            fresh = {
                (state, *pair) for pair, letter in entering[triple[1:]] for state in sources[letter][triple[0]]
            } - found
            found |= fresh
            queue += fresh
            self._spend(len(found))
        return found

    def _merges(self) -> Iterator[tuple[int, States, States]]:
        sides: dict[tuple[int, int], tuple[list[States], list[States]]] = defaultdict(lambda: ([], []))
        for state, p, q in sorted(self._joins_first):
            sides[state, self.pairs[p, q]][0].append((p, q))
            sides[state, self.pairs[q, p]][1].append((q, p))
        for (state, _), (firsts, seconds) in sides.items():
            for one, other in product(firsts, seconds):
                yield state, one, other

    def _merging_words(self, state: int, one: States, other: States) -> Words:
        def join(pair: States, side: int) -> Word:
            word, met = shortest_word((state, *pair), self._inside, lambda triple: triple[0] == triple[side])
            return word + self._path(met[1:], one)

        loop = self._loop(one, self.pairs)
        return {"x": join(one, 1) + loop + self._path(one, other), "y": join(other, 2) + loop}
