"""Transformations of a finite set, composed left to right."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations_with_replacement

from .formula import Map


def identity(degree: int) -> Map:
    return tuple(range(degree))


def compose(first: Map, then: Map) -> Map:
    return tuple([then[point] for point in first])


def inverse(permutation: Map) -> Map:
    return tuple(sorted(range(len(permutation)), key=permutation.__getitem__))


def closure(generators: Sequence[Map], most: int) -> list[Map] | None:
    """The monoid that `generators` make, identity first, or None if it has over `most` elements."""
    elements = [identity(len(generators[0]))]
    seen = set(elements)
    for element in elements:
        for generator in generators:
            if (product := compose(element, generator)) not in seen:
                seen.add(product)
                elements.append(product)
        if len(elements) > most:
            return None
    return elements


def orbits(generators: Sequence[Map]) -> list[list[int]]:
    """The parts of the set between which no generator moves a point."""
    part = {point: [point] for point in range(len(generators[0]))}
    for generator in generators:
        for point, image in enumerate(generator):
            small, large = sorted((part[point], part[image]), key=len)
            if small is not large:
                large += small
                part.update(dict.fromkeys(small, large))
    return [sorted(members) for point, members in part.items() if members[0] == point]


def cycle_notation(permutation: Map) -> str:
    cycles = []
    for start, *_ in (orbit for orbit in orbits([permutation]) if len(orbit) > 1):
        cycle = [start]
        while permutation[cycle[-1]] != start:
            cycle.append(permutation[cycle[-1]])
        cycles.append("(" + " ".join(str(point + 1) for point in cycle) + ")")
    return "".join(sorted(cycles)) or "()"


@lru_cache(maxsize=64)
def smaller_action(generators: tuple[Map, ...], most: int) -> dict[Map, Map] | None:
    """A group of at most `most` elements, acting faithfully on the cosets of its large subgroups.

    A Cayley table gives A5 as permutations of 60 points; this finds its action on 5.
    """
    elements = closure(generators, most)
    if elements is None:
        return None
    number = {element: index for index, element in enumerate(elements)}
    columns = [tuple(number[compose(x, y)] for x in elements) for y in elements]

    def subgroup(pair: tuple[int, int]) -> frozenset[int]:
        members, seen = [0], {0}
        for member in members:
            members += (fresh := {columns[y][member] for y in pair} - seen)
            seen |= fresh
        return frozenset(seen)

    cyclic = {subgroup((x, x)): x for x in range(len(elements))}
    subgroups = dict.fromkeys(subgroup(pair) for pair in combinations_with_replacement(cyclic.values(), 2))
    best: list[Map] | None = None
    for start in sorted(subgroups, key=len, reverse=True)[:24]:
        action: list[Map] = [() for _ in elements]
        for members in [start, *sorted(subgroups, key=len, reverse=True)]:
            coset = [min(column[member] for member in members) for column in columns]
            points = {leader: len(action[0]) + n for n, leader in enumerate(sorted(set(coset)))}
            wider = [(*old, *(points[coset[col[x]]] for x in points)) for old, col in zip(action, columns, strict=True)]
            action = wider if len(set(wider)) > len(set(action)) else action
            if len(set(action)) == len(elements):
                break
        best = action if best is None or len(action[0]) < len(best[0]) else best
    return dict(zip(elements, best, strict=True)) if best and best[0] else None
