"""The holonomy form of the Krohn-Rhodes decomposition, as formulas.

Each level narrows the set of states that the levels above leave possible, by naming one of its tiles. A
letter either resets that coordinate, which a since remembers, or permutes it, which counters or a product follow.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..automata.mealy import Mealy
from ..limits import Limits
from ..logic.formula import FALSE, TRUE, Formula, Map, Run
from ..logic.maps import identity
from .covers import Covers
from .permutation_reset import Counting
from .skeleton import Skeleton


class Cascade:
    def __init__(self, automaton: Mealy, count: int, skeleton: Skeleton, counting: Counting, limits: Limits) -> None:
        self.skeleton = skeleton
        self.covers = covers = Covers(automaton, limits)
        self.levels: list[str | list[Run]] = []
        """From the top: a line about the level, or for one with a group, the bits of its coordinate."""
        pair = covers.extend(0, lambda pair, _, letter: skeleton.moves[pair][letter])
        phases = np.array([phase for _, phase in skeleton.pairs])[pair.values]
        for modulus, written in counting.lengths.items():
            self.levels.append(f"the position modulo {modulus}")
            for residue in range(modulus):
                covers.provide(covers.residue(TRUE, modulus, written, residue), phases % modulus == residue)
        self.current = covers.track(np.array([skeleton.number[top] for top in skeleton.tops])[phases])
        found: list[Formula | None] = [None] * count
        for classes in [[], *self._levels()]:
            if classes:
                self._add_level(classes)
            found = [f or covers.express(covers.output(n)) for n, f in enumerate(found)]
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
        covers, skeleton = self.covers, self.skeleton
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

        rows = zip(before.tolist(), before[covers.moves].tolist(), strict=True)
        keys = [(source, letter, target) for source, row in rows for letter, target in enumerate(row)]
        actions = {key: action(*key) for key in dict.fromkeys(keys)}
        steps = [actions[key] for key in keys]
        size = max(map(len, tiles.values()))
        if any(isinstance(x, tuple) and x != identity(len(x)) for x in actions.values()):
            coordinate = self._group_level(steps, size)
        else:
            self.levels.append(f"a reset to one of {size} tiles")
            resets = np.array([x if isinstance(x, int) else -1 for x in steps])
            coordinate = covers.latch_value(resets.reshape(covers.moves.shape))
        chosen = zip(self.current.values.tolist(), coordinate.tolist(), strict=True)
        self.current = covers.track(np.array([tiles[index][n] if index in tiles else index for index, n in chosen]))

    def _group_level(self, steps: list[int | Map], size: int) -> NDArray[Any]:
        """Stands for the level as an automaton, so that its product never multiplies the configurations here."""
        covers = self.covers
        maps = [x if isinstance(x, tuple) else (x,) * size for x in dict.fromkeys(steps)]
        number = {step: index for index, step in enumerate(dict.fromkeys(steps))}
        taken = np.array([number[step] for step in steps]).reshape(covers.moves.shape)
        guards = tuple(covers.express(taken == index) or FALSE for index in range(len(maps)))
        table = taken.tolist()
        coordinate = covers.extend(0, lambda old, at, letter: maps[table[at][letter]][old]).values
        shared = tuple(maps)
        bits = [
            Run(guards, shared, frozenset(n for n in range(size) if n >> bit & 1))
            for bit in range((size - 1).bit_length())
        ]
        for bit, formula in enumerate(bits):
            covers.provide(formula, (coordinate >> bit & 1).astype(bool))
        self.levels.append(bits)
        return coordinate
