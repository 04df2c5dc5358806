"""Permutation groups, through SymPy. It is slow to import, so trivial groups never reach it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import cached_property
from math import factorial
from typing import Any

from ..logic.formula import Map

# The orders at which there is only one perfect group.
_PERFECT = {60: "A5", 120: "SL(2,5)", 168: "PSL(2,7)", 360: "A6", 504: "PSL(2,8)", 660: "PSL(2,11)", 2520: "A7"}


def prime_factors(number: int) -> list[int]:
    from sympy import primefactors

    return [int(prime) for prime in primefactors(number)]


class Group:
    """`generators` keeps only those of the given permutations that were not already in the group."""

    def __init__(self, permutations: Sequence[Map]) -> None:
        from sympy.combinatorics import Permutation, PermutationGroup

        self.generators = [permutations[0]]
        self._group: Any = PermutationGroup(Permutation(permutations[0]))
        for permutation in permutations[1:]:
            if not self._group.contains(Permutation(permutation)):
                self.generators.append(permutation)
                self._group = PermutationGroup([Permutation(generator) for generator in self.generators])
        self.order = int(self._group.order())
        self.primes = prime_factors(self.order)

    @cached_property
    def _core(self) -> Any:
        return self._group.derived_series()[-1]

    @property
    def is_solvable(self) -> bool:
        return bool(self._core.order() == 1)

    @property
    def abelian_order(self) -> int:
        """The order of its largest abelian quotient, which is all that the length of a word can tell."""
        return self.order // int(self._group.derived_subgroup().order())

    @property
    def name(self) -> str:
        name = _name(self._group)
        if self.is_solvable or self._core.order() == self.order:
            return name
        return f"{name}, which contains {_name(self._core)}"

    def series(self) -> list[list[Map]]:
        """For a solvable group: generators of ever smaller subgroups, each normal and of prime index in the last."""
        from sympy.combinatorics import PermutationGroup

        chain = []
        derived = self._group.derived_series()
        for upper, lower in reversed(list(itertools.pairwise(derived))):
            # Every subgroup between two steps of the derived series is normal in the larger.
            for generator in upper.generators:
                while not lower.contains(generator):
                    order = next(n for n in range(2, generator.order() + 1) if lower.contains(generator**n))
                    chain.append(lower)
                    lower = PermutationGroup([*lower.generators, generator ** (order // prime_factors(order)[0])])
        return [[tuple(g.array_form) for g in group.generators] for group in reversed([*chain, self._group])]


def _name(group: Any) -> str:
    order = int(group.order())
    if group.is_cyclic:
        return f"Z{order}"
    moved = [orbit for orbit in group.orbits() if len(orbit) > 1]
    for orbit in moved:
        faithful = len(moved) == 1 or group.pointwise_stabilizer(list(orbit)).order() == 1
        if faithful and order in (factorial(len(orbit)), factorial(len(orbit)) // 2):
            return f"{'S' if order == factorial(len(orbit)) else 'A'}{len(orbit)}"
    if order in _PERFECT and group.is_perfect:
        return _PERFECT[order]
    return {4: "Z2 x Z2", 6: "S3"}.get(order, f"a group of order {order:,}")
