"""The syntactic semigroup of an ω-regular language, by Arnold's congruence, and its linked pairs."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import TypeAlias

from ..automata.graphs import components
from ..automata.mealy import Word, explore
from ..automata.progression import automaton_of
from ..limits import Limits
from ..logic.domain import Domain
from ..logic.pattern import Pattern, Whole, matches_empty
from ..vector.graph import Graph
from ..vector.lower import Lowering
from ..vector.markers import AS_AUTOMATON
from ..walk import set_bits

Effect: TypeAlias = tuple[tuple[int, int], ...]
"""What a word does in a Büchi automaton. For each state: where it can lead, and where through an accepting state."""


@dataclass(frozen=True)
class OmegaSemigroup:
    words: list[Word]
    """A shortest word for each element."""
    linked_pairs: dict[tuple[int, int], bool]
    """The (s, e) with se = s and ee = e, and whether s e^ω is in the language."""
    counter: int | None
    """An element whose powers cycle. The language is star-free exactly if there is none."""


def _buchi(domain: Domain, terms: Sequence[tuple[Pattern, Pattern]], limits: Limits) -> tuple[int, list[Effect]]:
    """The initial states, and the effect of each letter. A term has U's automaton, V's, and a state between Vs."""
    initial, rows = 0, list[list[int]]()
    accepting = 0
    for prefix, cycle in terms:
        between = len(rows)
        accepting |= 1 << between
        rows.append([])
        for pattern in (prefix, cycle):
            graph, base = Graph(limits), len(rows)
            machine = automaton_of(
                graph, [Lowering(graph, chained=AS_AUTOMATON)(Whole(pattern, False))], domain, limits
            )
            letters = [machine.letters.letter_of(code) for code in range(len(domain.letters))]
            for moves, outputs in zip(machine.moves, machine.outputs, strict=True):
                rows.append([1 << base + moves[letter] | outputs[letter] << between for letter in letters])
            rows[between] = rows[base]
            if base == between + 1:
                initial |= 1 << base
                if matches_empty(prefix):
                    initial |= 1 << between
    good = [[row if accepting >> state & 1 else 0 for row in targets] for state, targets in enumerate(rows)]
    return initial, [tuple((a[n], b[n]) for a, b in zip(rows, good, strict=True)) for n in range(len(domain.letters))]


def _image(states: int, effect: Effect, side: int = 0) -> int:
    return reduce(or_, (effect[state][side] for state in set_bits(states)), 0)


def _times(one: Effect, other: Effect) -> Effect:
    return tuple((_image(reach, other), _image(good, other) | _image(reach, other, 1)) for reach, good in one)


def _accepting_from(effect: Effect) -> int:
    """The states from which the word, repeated forever, is accepted."""
    states = range(len(effect))
    component = components(states, lambda state: set_bits(effect[state][0]))
    winning = {component[p] for p in states for q in set_bits(effect[p][1]) if component[p] == component[q]}
    for state in sorted(states, key=component.__getitem__):
        if any(component[target] in winning for target in set_bits(effect[state][0])):
            winning.add(component[state])
    return sum(1 << state for state in states if component[state] in winning)


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    number: dict[Hashable, int] = {}
    return [number.setdefault(key, len(number)) for key in keys]


def syntactic(domain: Domain, terms: Sequence[tuple[Pattern, Pattern]], limits: Limits) -> OmegaSemigroup:
    initial, letters = _buchi(domain, terms, limits)
    empty: Effect = ()
    bound = replace(limits, states=min(limits.states, limits.semigroup))
    effects, right = explore(empty, lambda x: [_times(x, letter) if x else letter for letter in letters], bound)
    number = {effect: index for index, effect in enumerate(effects)}
    left = [[number[_times(letter, x) if x else letter] for letter in letters] for x in effects]
    reached = [_image(initial, x) if x else initial for x in effects]
    winning = [_accepting_from(x) for x in effects]
    starts, tails = set(reached), set(winning)
    # Words differ if they do before some v^ω, or as the v after some u; or if their products with a letter do.
    keys = [
        (n == 0, *(bool(reached[n] & t) for t in tails), *(bool(winning[n] & s) for s in starts))
        for n in range(len(effects))
    ]
    block = _numbered(keys)
    while (finer := _numbered([(b, *(block[t] for t in (*right[n], *left[n]))) for n, b in enumerate(block)])) != block:
        block = finer
    words: dict[int, Word] = {0: ()}
    leaders = {0: 0}
    for index in range(len(effects)):
        for letter, target in enumerate(right[index]):
            words.setdefault(target, (*words[index], letter))
            leaders.setdefault(block[target], target)
    elements = [leaders[b] for b in range(1, len(leaders))]
    limits.check("semigroup", len(elements) ** 2 // 100, "a hundredth of the number of pairs of elements")

    def times(x: int, y: int) -> int:
        return block[reduce(lambda at, letter: right[at][letter], words[elements[y]], elements[x])] - 1

    def counts(x: int) -> bool:
        powers = [x]
        while (power := times(powers[-1], x)) not in powers:
            powers.append(power)
        return power != powers[-1]

    every = range(len(elements))
    idempotents = [e for e in every if times(e, e) == e]
    pairs = {
        (s, e): bool(reached[elements[s]] & winning[elements[e]])
        for s in every
        for e in idempotents
        if times(s, e) == s
    }
    return OmegaSemigroup([words[x] for x in elements], pairs, next(filter(counts, every), None))
