"""The transition semigroup of an automaton, with Green's relations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..automata.graphs import components
from ..automata.mealy import Word
from ..limits import Limits
from ..logic.formula import Map
from ..logic.maps import compose


@dataclass(frozen=True)
class DClass:
    """An egg box: a row for each R-class, a column for each L-class, and an H-class in each cell."""

    cells: list[list[list[int]]]
    is_regular: bool

    @property
    def group_order(self) -> int:
        """The order of its maximal subgroups, or 0 if it has none."""
        return len(self.cells[0][0]) if self.is_regular else 0


class Semigroup:
    """Elements are numbered in the order of their shortest words."""

    def __init__(self, maps: Sequence[Map], limits: Limits) -> None:
        degree = len(maps[0])
        pack: Callable[[Map], Any] = bytes if degree <= 256 else tuple
        self._times: Callable[[Any, Any], Any] = compose
        if degree <= 256:
            self._times = lambda x, y: x.translate(y.ljust(256))
        self.generators = [pack(generator) for generator in maps]
        self.elements: list[Any] = []
        self.number: dict[Any, int] = {}
        self._last: list[tuple[int, int]] = []
        for letter, generator in enumerate(self.generators):
            self._add(generator, -1, letter)
        self.right: list[list[int]] = []
        """Each element times each letter."""
        for index, element in enumerate(self.elements):
            self.right.append([self._add(self._times(element, g), index, n) for n, g in enumerate(self.generators)])
            # Long maps and many letters make each element dearer.
            weight = max(1, degree * len(maps) // (1024 if degree <= 256 else 64))
            limits.check("semigroup", weight * len(self.elements), "the size of the semigroup")

    def _add(self, element: Any, parent: int, letter: int) -> int:
        if element not in self.number:
            self.number[element] = len(self.elements)
            self.elements.append(element)
            self._last.append((parent, letter))
        return self.number[element]

    def __len__(self) -> int:
        return len(self.elements)

    def word(self, index: int) -> Word:
        letters = []
        while index >= 0:
            index, letter = self._last[index]
            letters.append(letter)
        return tuple(reversed(letters))

    @cached_property
    def idempotents(self) -> frozenset[int]:
        return frozenset(index for index, x in enumerate(self.elements) if self._times(x, x) == x)

    @cached_property
    def r_class(self) -> dict[int, int]:
        return components(range(len(self)), self.right.__getitem__)

    @cached_property
    def l_class(self) -> dict[int, int]:
        return components(
            range(len(self)), lambda n: [self.number[self._times(g, self.elements[n])] for g in self.generators]
        )

    @cached_property
    def d_classes(self) -> list[DClass]:
        """In the order of their shortest words."""
        rows: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index in range(len(self)):
            rows[self.r_class[index]][self.l_class[index]].append(index)
        boxes: dict[int, list[dict[int, list[int]]]] = defaultdict(list)
        for row in rows.values():
            boxes[min(row)].append(row)
        cells = ([[row[column] for column in box[0]] for row in box] for box in boxes.values())
        return [DClass(box, any(x in self.idempotents for cell in box[0] for x in cell)) for box in cells]
