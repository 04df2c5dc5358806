"""An automaton as a file gives it, and the spec that it stands for."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from ...automata.mealy import explore
from ...errors import Error, Source, Span
from ...limits import Limits
from ...logic.domain import Domain
from ...logic.formula import Member
from ...logic.spec import Spec, automaton_spec
from ...walk import postorder


@dataclass
class Nfa:
    states: list[str]
    letters: list[str]
    initial: str
    final: set[str]
    moves: dict[tuple[str, str], list[str]] = field(default_factory=lambda: defaultdict(list))
    """The empty letter is a free move."""

    def spec(self, source: Source, limits: Limits, with_states: bool) -> Spec:
        if not self.letters:
            raise Error("the automaton has no letters", source.span(0))

        def closed(states: list[str]) -> frozenset[str]:
            return frozenset(postorder(states, lambda state: self.moves.get((state, ""), [])))

        def successors(subset: frozenset[str]) -> list[frozenset[str]]:
            return [closed([t for s in subset for t in self.moves.get((s, letter), [])]) for letter in self.letters]

        subsets, moves = explore(closed([self.initial]), successors, limits)
        domain = Domain.of_letters(tuple(self.letters))
        holding: dict[str, set[int]] = {state: set() for state in self.states}
        for number, subset in enumerate(subsets):
            for state in subset:
                holding.get(state, set()).add(number)
        if any(not subset for subset in subsets) and all(len(subset) <= 1 for subset in subsets):
            sink = next(name for n in range(len(holding) + 1) if (name := f"sink{n or ''}") not in holding)
            holding[sink] = {subsets.index(frozenset())}
        return automaton_spec(
            domain,
            [Member(domain.fields[0], 1 << letter) for letter in range(len(self.letters))],
            moves,
            {number for number, subset in enumerate(subsets) if subset & self.final},
            holding if with_states else {},
            limits,
            source.span(0),
        )


def find(source: Source, *texts: str) -> Span:
    """The first place where each of `texts` follows the one before."""
    at = size = 0
    for text in texts:
        if (found := source.text.find(text, at + size)) >= 0:
            at, size = found, len(text)
    return source.span(at, at + size)
