"""Finite monoids of transformations, encoded in bit planes with a circuit that multiplies them.

The identity is always all zeros, so an empty product, a cleared register and a shifted-in zero agree.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache

from ..limits import Limits
from ..logic.formula import Map
from ..logic.maps import closure, compose, orbits, smaller_action
from . import boolean
from .graph import Graph
from .ir import Circuit

_LARGEST_TABLE = 256
_SMALL_CIRCUIT = 600


class Monoid(ABC):
    bits: int
    description: str

    def __init__(self, generators: Sequence[Map], limits: Limits) -> None:
        self.limits = limits
        self.is_group = all(len(set(generator)) == len(generator) for generator in generators)

    @abstractmethod
    def encode(self, element: Map) -> int | None:
        """The code of `element`, or None if it is certainly not in the monoid."""

    @abstractmethod
    def sends(self, graph: Graph, planes: Sequence[int], point: int, targets: Collection[int]) -> int:
        """The element in `planes` takes `point` into `targets`."""

    @abstractmethod
    def _multiply(self, graph: Graph, left: list[int], right: list[int]) -> list[int]: ...

    @property
    def size(self) -> int:
        """The gates that it takes to multiply."""
        return self.multiply.size

    @cached_property
    def multiply(self) -> Circuit:
        """From the planes of an earlier and then a later element, to those of their product."""
        graph = Graph(self.limits)
        return graph.circuit(self._multiply(graph, graph.inputs(0, self.bits), graph.inputs(self.bits, self.bits)))


class Table(Monoid):
    """Elements are numbered, and the product is a lookup."""

    def __init__(self, generators: Sequence[Map], elements: list[Map], limits: Limits) -> None:
        super().__init__(generators, limits)
        self.codes = {element: code for code, element in enumerate(elements)}
        self.bits = max(1, (len(elements) - 1).bit_length())
        self.description = f"a table of {len(elements)} elements"

    def encode(self, element: Map) -> int | None:
        return self.codes.get(element)

    def sends(self, graph: Graph, planes: Sequence[int], point: int, targets: Collection[int]) -> int:
        verdicts = {code: int(element[point] in targets) for element, code in self.codes.items()}
        return boolean.table(graph, planes, verdicts, 1)[0]

    def _multiply(self, graph: Graph, left: list[int], right: list[int]) -> list[int]:
        # Interleaved operands keep the logic of tables that are really adders small.
        spread = {x: int(f"{code:b}", 4) for x, code in self.codes.items()}
        entries = {spread[x] | spread[y] << 1: self.codes[compose(x, y)] for x in spread for y in spread}
        return boolean.table(graph, [p for pair in zip(left, right, strict=True) for p in pair], entries, self.bits)


class Images(Monoid):
    """An element is the image of each point, and the product is a multiplexer for each."""

    def __init__(self, generators: Sequence[Map], limits: Limits) -> None:
        super().__init__(generators, limits)
        self.orbit = {point: orbit for orbit in orbits(generators) for point in orbit}
        self.slices: dict[int, slice] = {}
        self.bits = 0
        for point, orbit in self.orbit.items():
            start = self.bits
            if any(generator[point] != point for generator in generators):
                self.bits += (len(orbit) - 1).bit_length()
            self.slices[point] = slice(start, self.bits)
        self.description = f"{'permutations' if self.is_group else 'maps'} of {len(self.orbit)} points"

    @property
    def size(self) -> int:
        # Worked out, because a circuit for many points is too large to build just to measure it.
        return sum(3 * (part.stop - part.start) * (len(self.orbit[point]) - 1) for point, part in self.slices.items())

    def encode(self, element: Map) -> int | None:
        code = 0
        for point, part in self.slices.items():
            orbit = self.orbit[point]
            if element[point] not in (orbit if part.stop > part.start else [point]):
                return None
            code |= (orbit.index(element[point]) ^ orbit.index(point)) << part.start
        return code

    def _image(self, graph: Graph, planes: Sequence[int], point: int) -> list[int]:
        """Turns the code of a point's image into its index in the orbit, or back."""
        own = boolean.constant(self.orbit[point].index(point), (len(self.orbit[point]) - 1).bit_length())
        return [graph.xor(*pair) for pair in zip(planes, own, strict=True)] if planes else own

    def sends(self, graph: Graph, planes: Sequence[int], point: int, targets: Collection[int]) -> int:
        verdicts = {index: int(other in targets) for index, other in enumerate(self.orbit[point])}
        return boolean.table(graph, self._image(graph, planes[self.slices[point]], point), verdicts, 1)[0]

    def _multiply(self, graph: Graph, left: list[int], right: list[int]) -> list[int]:
        later = {point: self._image(graph, right[part], point) for point, part in self.slices.items()}
        product: list[int] = []
        for point, part in self.slices.items():
            if middle := left[part] and self._image(graph, left[part], point):
                columns = zip(*(later[other] for other in self.orbit[point]), strict=True)
                product += self._image(graph, [boolean.select(graph, middle, column) for column in columns], point)
        return product


@lru_cache(maxsize=256)
def encoding(generators: tuple[Map, ...], limits: Limits) -> Monoid:
    """The monoid of `generators`, as a table or as images, whichever multiplies with fewer gates."""
    images = Images(generators, limits)
    elements = closure(generators, _LARGEST_TABLE if images.size > _SMALL_CIRCUIT else 32)
    if elements is None:
        return images
    table = Table(generators, elements, limits)
    return table if table.size <= images.size else images


def group_encoding(generators: tuple[Map, ...], target: Map, limits: Limits) -> tuple[Monoid, list[int], int | None]:
    """The cheapest encoding of a group, with the codes of its generators and of `target`."""
    monoid = encoding(generators, limits)
    if monoid.size > _SMALL_CIRCUIT and (action := smaller_action(generators, _LARGEST_TABLE)):
        moved = tuple(action[generator] for generator in generators)
        if (other := encoding(moved, limits)).size < monoid.size:
            wanted = other.encode(action[target]) if target in action else None
            return other, [other.encode(generator) or 0 for generator in moved], wanted
    return monoid, [monoid.encode(generator) or 0 for generator in generators], monoid.encode(target)


@lru_cache(maxsize=256)
def modular_adder(modulus: int) -> Circuit:
    graph, bits = Graph(Limits()), (modulus - 1).bit_length()
    return graph.circuit(boolean.add_modulo(graph, graph.inputs(0, bits), graph.inputs(bits, bits), modulus))
