"""Deterministic automata with outputs on their transitions, which is what a rule is: bits for each position."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from ..limits import Limits
from ..logic.domain import Domain
from ..logic.formula import Map
from .bdd import Bdd, Space
from .letters import Letters, refine

S = TypeVar("S", bound=Hashable)
Word: TypeAlias = tuple[int, ...]
Edge: TypeAlias = tuple[Bdd, int, int]
"""A guard, a target and the outputs."""


@dataclass(frozen=True)
class Mealy:
    """It starts in state 0. `moves` and `outputs` are indexed by state, then letter; bit n is output n."""

    letters: Letters
    moves: list[list[int]]
    outputs: list[list[int]]

    @property
    def maps(self) -> list[Map]:
        return list(zip(*self.moves, strict=True))

    def moore(self, limits: Limits) -> Dfa:
        """The minimal DFA of output 0, if this automaton is minimal and has only that output."""
        entered = {pair for row in zip(self.moves, self.outputs, strict=True) for pair in zip(*row, strict=True)}
        # No position shows whether the empty word is accepted, so the start may be either copy of state 0.
        start = (0, 1) if (0, 1) in entered and (0, 0) not in entered else (0, 0)
        states, moves = explore(start, lambda s: list(zip(self.moves[s[0]], self.outputs[s[0]], strict=True)), limits)
        return Dfa(self.letters, moves, [bool(output) for _, output in states])


@dataclass(frozen=True)
class Dfa:
    letters: Letters
    moves: list[list[int]]
    accepting: list[bool]

    @property
    def maps(self) -> list[Map]:
        return list(zip(*self.moves, strict=True))

    def run(self, state: int, word: Sequence[int]) -> int:
        for letter in word:
            state = self.moves[state][letter]
        return state

    def access(self, state: int) -> Word:
        return shortest_word(0, self.moves.__getitem__, lambda other: other == state)[0]

    def separate(self, one: int, other: int) -> Word:
        """A shortest word after which exactly one of two different states accepts."""
        pairs = lambda pair: list(zip(self.moves[pair[0]], self.moves[pair[1]], strict=True))  # noqa: E731
        return shortest_word((one, other), pairs, lambda pair: self.accepting[pair[0]] != self.accepting[pair[1]])[0]


def explore(start: S, successors: Callable[[S], Sequence[S]], limits: Limits) -> tuple[list[S], list[list[int]]]:
    """The states reachable from `start` in breadth-first order, and their successors as indices."""
    states, number, moves = [start], {start: 0}, []
    for state in states:
        row = []
        for target in successors(state):
            row.append(number.setdefault(target, len(states)))
            if row[-1] == len(states):
                states.append(target)
        moves.append(row)
        limits.check("states", len(states), "the number of states")
    return states, moves


def shortest_word(start: S, successors: Callable[[S], Sequence[S | None]], goal: Callable[[S], bool]) -> tuple[Word, S]:
    """A shortest word to a state that meets `goal`, and that state. The caller knows that there is one."""
    came: dict[S, tuple[S, int] | None] = {start: None}
    queue = [start]
    for state in queue:
        if goal(state):
            word, at = [], state
            while (step := came[at]) is not None:
                at = step[0]
                word.append(step[1])
            return tuple(reversed(word)), state
        for letter, target in enumerate(successors(state)):
            if target is not None and target not in came:
                came[target] = state, letter
                queue.append(target)
    raise AssertionError("the goal is unreachable")


def minimal(domain: Domain, space: Space, edges: list[list[Edge]]) -> Mealy:
    """Merges equivalent states, and then the letters that no state tells apart."""
    block = _equivalent_states(edges)
    merged = {block[state]: _merge(row, block) for state, row in enumerate(edges)}
    guards = dict.fromkeys(guard for row in merged.values() for guard in row.values())
    letters = Letters(domain, space, refine([space.any_of(merged[block[0]].values())], guards, space))
    space.limits.check("states", len(merged) * len(letters) // 64, "a 64th of the number of transitions")
    members = {guard: [n for n, x in enumerate(letters.samples) if letters.holds(guard, x)] for guard in guards}
    rows = {}
    for state, row in merged.items():
        taken = {letter: step for step, guard in row.items() for letter in members[guard]}
        rows[state] = [taken[letter] for letter in range(len(letters))]
    states, moves = explore(block[0], lambda state: [target for target, _ in rows[state]], space.limits)
    return Mealy(letters, moves, [[outputs for _, outputs in rows[state]] for state in states])


def _merge(row: list[Edge], block: list[int]) -> dict[tuple[int, int], Bdd]:
    merged: dict[tuple[int, int], Bdd] = {}
    for guard, target, outputs in row:
        key = (block[target], outputs)
        merged[key] = merged[key] | guard if key in merged else guard
    return merged


def _equivalent_states(edges: list[list[Edge]]) -> list[int]:
    """Partition refinement that looks again only at the predecessors of states that moved, and moves the fewest."""
    sources: list[set[int]] = [set() for _ in edges]
    for state, row in enumerate(edges):
        for _, target, _ in row:
            sources[target].add(state)
    block, members = [0] * len(edges), [set(range(len(edges)))]
    stale = set(members[0])
    while stale:
        changed: dict[int, dict[Hashable, set[int]]] = defaultdict(lambda: defaultdict(set))
        for state in sorted(stale):
            changed[block[state]][frozenset(_merge(edges[state], block).items())].add(state)
        stale = set()
        for number, groups in changed.items():
            parts = list(groups.values())
            for part in parts:
                members[number] -= part
            parts.append(members[number])
            members[number] = largest = max(parts, key=len)
            for part in parts:
                if part and part is not largest:
                    for state in part:
                        block[state] = len(members)
                        stale |= sources[state]
                    members.append(part)
    return block


def language(automaton: Mealy, output: int, limits: Limits) -> Dfa:
    """The minimal DFA of one of several outputs."""
    letters = automaton.letters
    rows = zip(automaton.moves, automaton.outputs, strict=True)
    edges = [
        list(zip(letters.classes, moves, (bits >> output & 1 for bits in given), strict=True)) for moves, given in rows
    ]
    return minimal(letters.domain, letters.space, edges).moore(limits)
