"""An and-inverter graph with latches: the form in which a design and the claims about it go to a model checker.

A literal is twice a node's index, plus one if it is inverted. Node 0 is the constant, so 0 is false and 1 is true.
A word is a list of literals with the low bit first.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import TypeAlias

from ...vector.ir import Op
from ...walk import postorder

Word: TypeAlias = list[int]
Values: TypeAlias = list[int]
"""For each literal 0, 1 or `X`."""

X = 2
_AND = ((0, 0, 0), (0, 1, X), (0, X, X))
_NOT = (1, 0, X)


class Aig:
    def __init__(self) -> None:
        self.size = 1
        self.gates: dict[int, tuple[int, int]] = {}
        """In the order of their nodes, so arguments come first."""
        self.initial: dict[int, int] = {}
        """Each latch's value at power-up, which may be `X`. A node that is no gate and no latch is an input."""
        self.following: dict[int, int] = {}
        self._known: dict[tuple[int, int], int] = {}

    def input(self) -> int:
        self.size += 1
        return 2 * self.size - 2

    def inputs(self, count: int) -> Word:
        return [self.input() for _ in range(count)]

    def latch(self, initial: int = 0) -> int:
        literal = self.input()
        self.initial[literal >> 1] = initial
        return literal

    def latches(self, count: int) -> Word:
        return [self.latch() for _ in range(count)]

    def load(self, latches: Sequence[int], values: Sequence[int], clear: int = 0) -> None:
        for latch, value in zip(latches, values, strict=True):
            self.following[latch >> 1] = self.both(value, clear ^ 1)

    def delay(self, literal: int, initial: int = 0) -> int:
        if literal == initial != X:
            return literal
        latch = self.latch(initial)
        self.load([latch], [literal])
        return latch

    def both(self, a: int, b: int) -> int:
        low, high = key = (a, b) if a < b else (b, a)
        if low == 0 or low ^ high == 1:
            return 0
        if low in (1, high):
            return high
        if key not in self._known:
            self._known[key] = self.input()
            self.gates[self.size - 1] = a, b
        return self._known[key]

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def all_of(self, *literals: int) -> int:
        return reduce(self.both, literals, 1)

    def any_of(self, *literals: int) -> int:
        return reduce(self.either, literals, 0)

    def mux(self, select: int, if_set: int, if_clear: int) -> int:
        if if_set == if_clear:
            return if_set
        return self.either(self.both(select, if_set), self.both(select ^ 1, if_clear))

    def xor(self, a: int, b: int) -> int:
        return self.mux(a, b ^ 1, b)

    def gate(self, op: Op, args: Sequence[int]) -> int:
        """For `Circuit.evaluate`."""
        if op is Op.NOT:
            return args[0] ^ 1
        if op is Op.XOR:
            return reduce(self.xor, args)
        return self.all_of(*args) if op in (Op.AND, Op.TRUE) else self.any_of(*args)

    def choose(self, select: int, if_set: Sequence[int], if_clear: Sequence[int]) -> Word:
        return [self.mux(select, *pair) for pair in zip(if_set, if_clear, strict=True)]

    def differ(self, one: Sequence[int], other: Sequence[int]) -> int:
        return self.any_of(*(self.xor(*pair) for pair in zip(one, other, strict=True)))

    def equals(self, word: Sequence[int], number: int) -> int:
        return self.differ(word, [number >> place & 1 for place in range(len(word))]) ^ 1

    def count(self, word: Sequence[int], up: int, down: int = 0) -> Word:
        """`word + up - down`."""
        result, carry = [], self.xor(up, down)
        for bit in word:
            result.append(self.xor(bit, carry))
            carry = self.both(carry, self.xor(bit, down))
        return result

    def sources(self, node: int) -> list[int]:
        if node in self.gates:
            return [literal >> 1 for literal in self.gates[node]]
        return [self.following[node] >> 1] if node in self.following else []

    def cone(self, literals: Iterable[int]) -> list[int]:
        """The nodes that `literals` depend on, now or earlier, in an order that only the structure decides."""
        return [node for node in postorder((literal >> 1 for literal in literals), self.sources) if node]

    def logic_cone(self, literals: Iterable[int]) -> list[int]:
        """The same, within one clock."""
        nodes = (literal >> 1 for literal in literals)
        return list(postorder(nodes, lambda node: self.sources(node) if node in self.gates else ()))

    def embed(self, other: Aig, given: Mapping[int, int], *, any_state: bool = False) -> list[int]:
        """Copies `other`, and returns the new literal for each of its own. `given` replaces some of its literals."""
        new = [0, 1]
        for node in range(1, other.size):
            if 2 * node in given or 2 * node + 1 in given:
                literal = given[2 * node] if 2 * node in given else given[2 * node + 1] ^ 1
            elif node in other.gates:
                literal = self.both(*(new[arg] for arg in other.gates[node]))
            elif node in other.initial:
                literal = self.latch(X if any_state else other.initial[node])
            else:
                literal = self.input()
            new += literal, literal ^ 1
        for node, following in other.following.items():
            if 2 * node not in given and 2 * node + 1 not in given:
                self.load([new[2 * node]], [new[following]])
        return new

    def simulate(self, clocks: Iterable[Mapping[int, int]], start: Mapping[int, int], rest: int) -> Iterator[Values]:
        """`clocks` has values for input nodes, and `start` for latches. What is left open takes the value `rest`."""
        state = {node: start.get(node, rest) if value == X else value for node, value in self.initial.items()}
        gates = [(2 * node, a, b) for node, (a, b) in self.gates.items()]
        for inputs in clocks:
            values = [0, 1, *[rest, _NOT[rest]] * (self.size - 1)]
            for node, value in (*state.items(), *inputs.items()):
                values[2 * node], values[2 * node + 1] = value, _NOT[value]
            for literal, a, b in gates:
                values[literal] = value = _AND[values[a]][values[b]]
                values[literal + 1] = _NOT[value]
            yield values
            state = {node: values[following] for node, following in self.following.items()}
