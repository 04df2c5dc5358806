"""Regroups the ANDs that match text into full LUTs, and shares the runs of characters that several texts have.

A text is an AND of shifted classes. Moving a shift onto a class costs next to nothing, because all the rules of a
part share that class's history.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from typing import NamedTuple

from ..vector.ir import Node, Op
from ..walk import postorder

_LONGEST_TEXT = 128
_ROUNDS = 3
# Sharing takes a long wire, so it must save this share of a LUT.
_LEAST_SAVING = 0.6


class Term(NamedTuple):
    """A vector, as it was `steps` positions ago. Negative numbers stand for `Texts.groups`."""

    steps: int
    vector: int


class Texts:
    """`needed` is what is left of `cone`. `factors` has the terms of its ANDs, and `groups` those of the new ANDs."""

    def __init__(
        self, nodes: Sequence[Node], cone: Sequence[int], roots: Sequence[int], classes: Container[int], size: int
    ) -> None:
        self._nodes, self._classes, self._size = nodes, classes, size
        self.groups: dict[int, tuple[Term, ...]] = {}
        self._numbers: dict[tuple[Term, ...], int] = {}
        self.factors = self._flatten(cone, roots)
        self.needed = sorted(postorder(roots, self._reads))
        anchored = self._anchored(cone)
        everywhere = [terms for index, terms in self.factors.items() if index not in anchored]
        for length in [*[size] * _ROUNDS, *range(size - 1, 1, -1)]:
            self._share(everywhere, length)
        for terms in self.factors.values():
            self._pack(terms)

    def _reads(self, index: int) -> Sequence[int]:
        return [term.vector for term in self.factors[index]] if index in self.factors else self._nodes[index].args

    def _unshifted(self, index: int) -> Term:
        node = self._nodes[index]
        return Term(node.param, node.args[0]) if node.op is Op.SHIFT and not node.ahead else Term(0, index)

    def _flatten(self, cone: Sequence[int], roots: Sequence[int]) -> dict[int, set[Term]]:
        ands = {index for index in cone if self._nodes[index].op is Op.AND and index not in self._classes}
        readers = [index for index in cone if index not in ands and self._unshifted(index).vector == index]
        # These are built whatever happens, so it is cheaper to read them than to open them.
        kept = {self._unshifted(x).vector for x in (*roots, *(arg for i in readers for arg in self._nodes[i].args))}
        uses = Counter(self._unshifted(arg).vector for index in ands for arg in self._nodes[index].args)
        flat: dict[int, set[Term]] = {}
        for index in sorted(ands):
            flat[index] = terms = set[Term]()
            for steps, vector in map(self._unshifted, self._nodes[index].args):
                inner = flat.get(vector, set())
                marks = sum(term.vector not in self._classes for term in inner)
                is_private = marks == 0 or (uses[vector] == 1 and (marks == 1 or steps == 0))
                if inner and is_private and vector not in kept and len(inner) <= _LONGEST_TEXT:
                    terms.update(Term(term.steps + steps, term.vector) for term in inner)
                else:
                    terms.add(Term(steps, vector))
        for index in sorted(ands, reverse=True):
            if index in kept:
                kept.update(term.vector for term in flat[index])
        return {index: terms for index, terms in flat.items() if index in kept}

    def _anchored(self, cone: Sequence[int]) -> set[int]:
        """The vectors that can hold only near the frame's start. They take few lanes, so sharing gains little."""
        found: set[int] = set()
        for index in cone:
            node = self._nodes[index]
            inside = [arg in found for arg in node.args]
            follows = inside and node.op in (Op.SHIFT, Op.WITHIN) and inside[-1]
            joins = (node.op is Op.AND and any(inside)) or (node.op is Op.OR and all(inside))
            if not node.ahead and (node.op is Op.FIRST or follows or joins):
                found.add(index)
        return found

    def _text(self, terms: set[Term]) -> list[Term]:
        """The earliest first."""
        return sorted((term for term in terms if term.vector < 0 or term.vector in self._classes), reverse=True)

    def _share(self, texts: list[set[Term]], length: int) -> None:
        found: dict[tuple[Term, ...], list[tuple[set[Term], list[Term]]]] = defaultdict(list)
        for terms in texts:
            text = self._text(terms)
            for start in range(len(text) - length + 1):
                run = text[start : start + length]
                found[_from_end(run)].append((terms, run))
        for places in sorted(found.values(), key=len, reverse=True):
            free: list[tuple[set[Term], list[Term]]] = []
            for terms, run in places:
                overlaps = free and free[-1][0] is terms and run[0] in free[-1][1]
                if terms.issuperset(run) and not overlaps:
                    free.append((terms, run))
            if len(free) * (length - 1) / (self._size - 1) >= 1 + _LEAST_SAVING:
                for terms, run in free:
                    self._group(terms, run)

    def _pack(self, terms: set[Term]) -> None:
        while len(text := self._text(terms)) > self._size:
            left = len(text)
            for start in range(0, len(text) - 1, self._size):
                if left > self._size:
                    self._group(terms, run := text[start : start + self._size])
                    left -= len(run) - 1

    def _group(self, terms: set[Term], run: list[Term]) -> None:
        shape = _from_end(run)
        number = self._numbers.setdefault(shape, -1 - len(self._numbers))
        self.groups[number] = shape
        terms.difference_update(run)
        terms.add(Term(run[-1].steps, number))


def _from_end(run: Sequence[Term]) -> tuple[Term, ...]:
    return tuple(Term(term.steps - run[-1].steps, term.vector) for term in run)
