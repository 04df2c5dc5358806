"""The holonomy form of the Krohn-Rhodes decomposition, as formulas.

Each level narrows the set of states that the levels above leave possible, by naming one of its tiles. A
letter either resets that coordinate, which a since remembers, or permutes it, which counters or a product follow.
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
from ..logic.formula import TRUE, Count, Formula, Map, Product
from ..logic.maps import closure, compose, identity, inverse
from .groups import Group
from .skeleton import Skeleton
from .workbench import Column, Situations, Workbench


@dataclass(frozen=True)
class Counting:
    """What a cascade may count with."""

    lengths: Mapping[int, int] = field(default_factory=dict)
    """Moduli that make up the skeleton's period, each with the multiple of it that `length` may use."""
    counts: Mapping[int, int] | None = None
    """The same for primes and `count`. None allows every prime."""
    products: bool = False
    """Whether groups that counters cannot follow may use `prod`."""


class Cascade:
    def __init__(self, automaton: Mealy, count: int, skeleton: Skeleton, counting: Counting, limits: Limits) -> None:
        self.skeleton, self.counting, self.limits = skeleton, counting, limits
        self.bench = bench = Workbench(automaton, limits)
        self.levels: list[str] = []
        """A line about each level, from the top."""
        pair = bench.extend(0, lambda pair, _, letter: skeleton.moves[pair][letter])
        phases = np.array([phase for _, phase in skeleton.pairs])[pair.values]
        for modulus, written in counting.lengths.items():
            self.levels.append(f"the position modulo {modulus}")
            for residue in range(modulus):
                bench.provide(self._residue(TRUE, modulus, written, residue), phases % modulus == residue)
        self.current = bench.track(np.array([skeleton.number[top] for top in skeleton.tops])[phases])
        found: list[Formula | None] = [None] * count
        for classes in [[], *self._levels()]:
            if classes:
                self._add_level(classes)
            found = [f or bench.express((bench.outputs.values >> n & 1).astype(bool)) for n, f in enumerate(found)]
            if all(found):
                break
        self.formulas = [formula for formula in found if formula is not None]
        assert len(self.formulas) == count

    def _levels(self) -> list[list[int]]:
        """Classes of one height share a level, unless they have a group."""
        skeleton = self.skeleton
        grouped = {skeleton.component[entry.image] for entry in skeleton.permuted}
        levels: dict[tuple[int, int], list[int]] = {}
        for number, height in enumerate(skeleton.heights):
            if height:
                levels.setdefault((-height, number if number in grouped else -1), []).append(number)
        return [levels[key] for key in sorted(levels)]

    def _coordinates(self, classes: list[int]) -> dict[int, list[int]]:
        """The tiles of each set, numbered alike throughout a class. The initial state is in tile 0."""
        skeleton, initial = self.skeleton, int(self.current.values[0])
        tiles: dict[int, list[int]] = {}
        for number in classes:
            root = initial if skeleton.component[initial] == number else skeleton.classes[number][0]
            tiles[root] = sorted(skeleton.tiles[root], key=lambda tile: not skeleton.sets[tile] & 1)
            queue = [root]
            for index in queue:
                for letter, target in enumerate(skeleton.inside(index)):
                    if target is not None and target not in tiles:
                        tiles[target] = [skeleton.next[tile][letter] for tile in tiles[index]]
                        queue.append(target)
        return tiles

    def _add_level(self, classes: list[int]) -> None:
        bench, skeleton = self.bench, self.skeleton
        tiles = self._coordinates(classes)
        before = self.current.values
        if tiles.keys().isdisjoint(before.tolist()):
            return

        def action(source: int, letter: int, target: int) -> int | Map:
            """The tile that the coordinate is reset to, or how it is permuted."""
            if target not in tiles:
                return 0
            image = skeleton.sets[skeleton.next[source][letter]]
            if image == skeleton.sets[target]:
                return tuple(tiles[target].index(skeleton.next[tile][letter]) for tile in tiles[source])
            return next(n for n, tile in enumerate(tiles[target]) if not image & ~skeleton.sets[tile])

        rows = zip(before.tolist(), before[bench.moves].tolist(), strict=True)
        keys = [(source, letter, target) for source, row in rows for letter, target in enumerate(row)]
        actions = {key: action(*key) for key in dict.fromkeys(keys)}
        steps = [actions[key] for key in keys]
        resets = bench.track(np.array([x if isinstance(x, int) else -1 for x in steps]).reshape(bench.moves.shape))
        moving = [x for x in dict.fromkeys(steps) if isinstance(x, tuple) and x != identity(len(x))]
        size = max(map(len, tiles.values()))
        if moving:
            coordinate = self._permutation_reset(steps, resets, Group(moving), size)
        else:
            self.levels.append(f"a reset to one of {size} tiles")
            coordinate = self._latched(resets.values)
        chosen = zip(self.current.values.tolist(), coordinate.tolist(), strict=True)
        self.current = bench.track(np.array([tiles[index][n] if index in tiles else index for index, n in chosen]))

    def _latched(self, resets: NDArray[Any]) -> NDArray[Any]:
        """The last of `resets` that was not negative, with a signal for each of its bits."""
        table = resets.tolist()
        value = self.bench.extend(0, lambda old, at, letter: old if table[at][letter] < 0 else table[at][letter]).values
        for bit in range(int(value.max()).bit_length()):
            if (holds := (value >> bit & 1).astype(bool)).any():
                self.bench.latch(holds)
        return value

    def _permutation_reset(self, steps: list[int | Map], resets: Column, group: Group, size: int) -> NDArray[Any]:
        """Keeps the running product g, latches each reset value times the inverse of g, and applies g to it."""
        bench = self.bench
        self.limits.check("semigroup", group.order, "the order of a group")
        elements = closure(group.generators, group.order) or []
        number = {element: index for index, element in enumerate(elements)}
        factors = bench.track(np.array([number.get(x, 0) for x in steps]).reshape(bench.moves.shape))  # type: ignore[arg-type]
        counts = self.counting.counts
        if group.is_solvable and (counts is None or all(prime in counts for prime in group.primes)):
            product = self._counters(factors, group, elements, number)
        else:
            assert self.counting.products
            self.levels.append(f"a product in {group.name}")
            product = self._product(factors, elements, number)
        table = np.array(elements)
        undone = np.argsort(table, axis=1)[product.values[bench.moves], np.maximum(resets.values, 0)]
        if (resets.values >= 0).any():
            self.levels.append(f"a reset to one of {size} tiles")
        latched = self._latched(np.where(resets.values < 0, -1, undone))
        return table[product.values, latched]

    def _require(self, situations: Situations) -> Formula:
        formula = self.bench.express(situations)
        assert formula is not None
        return formula

    def _product(self, factors: Column, elements: list[Map], number: dict[Map, int]) -> Column:
        bench = self.bench
        used = [index for index in np.unique(factors.values).tolist() if index]
        guards, maps = tuple(self._require(factors.values == index) for index in used), tuple(elements[n] for n in used)
        table = factors.values.tolist()
        product = bench.extend(0, lambda g, at, letter: number[compose(elements[g], elements[table[at][letter]])])
        tests = [Product(guards, maps, element) for element in elements]
        for images in np.array(elements).T:
            for image in np.unique(images):
                sends = images == image
                bench.provide(bench.any_of(*(tests[n] for n in np.flatnonzero(sends))), sends[product.values])
        return product

    def _counters(self, factors: Column, group: Group, elements: list[Map], number: dict[Map, int]) -> Column:
        """Each step of a composition series writes g as h t^c. A counter keeps c, and h goes to the next step."""
        bench = self.bench
        product = bench.track(np.zeros(len(bench.moves), int))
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

            factors.values = np.vectorize(cache(rest))(count[:, None], factors.values, count[bench.moves])
            product.values = np.vectorize(cache(times))(count, product.values)
        return product

    def _sum(self, steps: NDArray[Any], prime: int) -> NDArray[Any]:
        """The running sum of `steps` modulo a prime. `count` adds ones, so each binary digit has its own."""
        bench, counts = self.bench, self.counting.counts
        residues: Sequence[Formula] = []
        for bit in range(prime.bit_length()):
            if (digit := (steps >> bit & 1).astype(bool)).any():
                counted = self._require(digit)
                own = {
                    (r << bit) % prime: self._residue(counted, prime, counts[prime] if counts else prime, r)
                    for r in range(prime)
                }
                sums = (
                    [bench.all_of(old, own[(r - s) % prime]) for s, old in enumerate(residues)] for r in range(prime)
                )
                residues = [bench.any_of(*terms) for terms in sums] if residues else [own[r] for r in range(prime)]
        table = steps.tolist()
        total = bench.extend(0, lambda c, at, letter: (c + table[at][letter]) % prime).values
        for residue in range(prime == 2, prime):
            bench.provide(residues[residue], total == residue)
        return total

    def _residue(self, counted: Formula, modulus: int, written: int, residue: int) -> Formula:
        self.limits.check("states", written, "a modulus")
        return self.bench.any_of(*(Count(counted, written, r) for r in range(residue, written, modulus)))
