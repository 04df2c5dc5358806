"""One level of a cascade that has a group: each letter either permutes the states or resets them to one.

It keeps the running product g, latches each reset value times the inverse of g, and applies g to the latch.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..automata.mealy import Mealy
from ..limits import Limits
from ..logic.formula import Formula, Map, Product
from ..logic.maps import closure, compose, identity, inverse
from .covers import Column, Covers, Situations
from .groups import Group


@dataclass(frozen=True)
class Counting:
    """What a cascade may count with."""

    lengths: Mapping[int, int] = field(default_factory=dict)
    """Moduli that make up the skeleton's period, each with the multiple of it that `length` may use."""
    counts: Mapping[int, int] | None = None
    """The same for primes and `count`. None allows every prime."""
    products: bool = False
    """Whether groups that counters cannot follow may use `prod`."""


class PermutationReset:
    """`formulas` are the `count` outputs of `automaton`."""

    def __init__(self, automaton: Mealy, count: int, counting: Counting, limits: Limits) -> None:
        self.counting, self.covers = counting, Covers(automaton, limits)
        self.levels: list[str] = []
        covers, maps = self.covers, automaton.maps
        resets = np.array([map_[0] if len(set(map_)) == 1 else -1 for map_ in maps])
        permutations = [identity(len(map_)) if len(set(map_)) == 1 else map_ for map_ in maps]
        group = Group(permutations)
        limits.check("semigroup", group.order, "the order of a group")
        elements = closure(group.generators, group.order) or []
        number = {element: index for index, element in enumerate(elements)}
        factors = covers.track(np.tile([number[map_] for map_ in permutations], (len(covers.moves), 1)))
        counts = counting.counts
        if group.is_solvable and (counts is None or all(prime in counts for prime in group.primes)):
            product = self._counters(factors, group, elements, number)
        else:
            assert counting.products
            self.levels.append(f"a product in {group.name}")
            product = self._product(factors, elements, number)
        if (resets >= 0).any():
            self.levels.append(f"a reset to one of {len(maps[0])} tiles")
            undone = np.argsort(np.array(elements), axis=1)[product.values[covers.moves], np.maximum(resets, 0)]
            covers.latch_value(np.where(resets < 0, -1, undone))
        self.formulas = [self._require(covers.output(n)) for n in range(count)]

    def _require(self, situations: Situations) -> Formula:
        formula = self.covers.express(situations)
        assert formula is not None
        return formula

    def _product(self, factors: Column, elements: list[Map], number: dict[Map, int]) -> Column:
        covers = self.covers
        used = [index for index in np.unique(factors.values).tolist() if index]
        guards, maps = tuple(self._require(factors.values == index) for index in used), tuple(elements[n] for n in used)
        table = factors.values.tolist()
        product = covers.extend(0, lambda g, at, letter: number[compose(elements[g], elements[table[at][letter]])])
        tests = [Product(guards, maps, element) for element in elements]
        for images in np.array(elements).T:
            for image in np.unique(images):
                sends = images == image
                covers.provide(covers.any_of(*(tests[n] for n in np.flatnonzero(sends))), sends[product.values])
        return product

    def _counters(self, factors: Column, group: Group, elements: list[Map], number: dict[Map, int]) -> Column:
        """Each step of a composition series writes g as h t^c. A counter keeps c, and h goes to the next step."""
        covers = self.covers
        product = covers.track(np.zeros(len(covers.moves), int))
        order = group.order
        for generators in group.series()[1:]:
            subgroup = closure(generators, order) or []
            prime, order = order // len(subgroup), len(subgroup)
            outside = Counter(factors.values.ravel().tolist())
            for element in subgroup:
                del outside[number[element]]
            if not outside:
                continue
            powers = closure([elements[outside.most_common(1)[0][0]]], group.order) or []
            exponent = {number[compose(h, powers[c])]: c for c in range(prime) for h in subgroup}
            self.levels.append(f"a counter modulo {prime}")
            count = self._sum(np.vectorize(exponent.__getitem__)(factors.values), prime)

            def rest(before: int, factor: int, after: int, powers: list[Map] = powers) -> int:
                return number[compose(compose(powers[before], elements[factor]), inverse(powers[after]))]

            def times(c: int, known: int, powers: list[Map] = powers) -> int:
                return number[compose(powers[c], elements[known])]

            factors.values = np.vectorize(cache(rest))(count[:, None], factors.values, count[covers.moves])
            product.values = np.vectorize(cache(times))(count, product.values)
        return product

    def _sum(self, steps: NDArray[Any], prime: int) -> NDArray[Any]:
        """The running sum of `steps` modulo a prime. `count` adds ones, so each binary digit has its own."""
        covers, counts = self.covers, self.counting.counts
        residues: Sequence[Formula] = []
        for bit in range(prime.bit_length()):
            if (digit := (steps >> bit & 1).astype(bool)).any():
                counted = self._require(digit)
                own = {
                    (r << bit) % prime: covers.residue(counted, prime, counts[prime] if counts else prime, r)
                    for r in range(prime)
                }
                sums = (
                    [covers.all_of(old, own[(r - s) % prime]) for s, old in enumerate(residues)] for r in range(prime)
                )
                residues = [covers.any_of(*terms) for terms in sums] if residues else [own[r] for r in range(prime)]
        table = steps.tolist()
        total = covers.extend(0, lambda c, at, letter: (c + table[at][letter]) % prime).values
        for residue in range(prime == 2, prime):
            covers.provide(residues[residue], total == residue)
        return total
