"""The core formula nodes. `derived` builds every other operator from these.

Nodes compare by identity, so a formula is a DAG in which a `let` is one shared node.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, dataclass_transform

from ..errors import Span
from ..walk import postorder
from .domain import Field

Map: TypeAlias = tuple[int, ...]
"""A transformation of the points 0..n-1, as the image of each."""


@dataclass_transform(eq_default=False, frozen_default=True)
class Node:
    """A formula or a pattern. Subclasses are frozen dataclasses with no recursive `repr` or `==`."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, eq=False, repr=False)(cls)

    def children(self) -> list[Node]:
        found: list[Node] = []
        for value in vars(self).values():
            if isinstance(value, Node):
                found.append(value)
            elif isinstance(value, tuple) and value and isinstance(value[0], Node):
                found.extend(value)
        return found


def nodes_of(roots: Iterable[Node], done: Container[Node] = ()) -> Iterator[Node]:
    """Each node under `roots` once, children first."""
    return postorder(roots, Node.children, done)


class Formula(Node):
    """True or false at each position of a frame."""


class Const(Formula):
    value: bool


class Member(Formula):
    """The field's value v has bit v set in `values`."""

    field: Field
    values: int


class Compare(Formula):
    relation: Literal["==", "<"]
    left: Field | int
    right: Field | int


class Not(Formula):
    arg: Formula


class Junction(Formula):
    connective: Literal["&", "|", "^"]
    args: tuple[Formula, ...]


class Previous(Formula):
    """`arg` held `steps` positions earlier; false before the frame."""

    arg: Formula
    steps: int


class Next(Formula):
    """`arg` holds `steps` positions later; false after the frame."""

    arg: Formula
    steps: int


class Since(Formula):
    """`trigger` held `low` to `high` positions earlier, and `hold` at each position after it."""

    hold: Formula
    trigger: Formula
    low: int = 0
    high: int | None = None


class Until(Formula):
    """The mirror image of `Since`."""

    hold: Formula
    trigger: Formula
    low: int = 0
    high: int | None = None
    span: Span | None = None


class Carry(Formula):
    """The carry into each position of `left + right`, where position 0 is the low bit."""

    left: Formula
    right: Formula


class Count(Formula):
    """`arg` held `residue` times modulo `modulus`, from the start to here, or from here to the end."""

    arg: Formula
    modulus: int
    residue: int
    ahead: bool = False
    span: Span | None = None


class Product(Formula):
    """The permutations picked by the first true guard of each position multiply to `target`."""

    guards: tuple[Formula, ...]
    maps: tuple[Map, ...]
    target: Map
    ahead: bool = False
    span: Span | None = None


class Run(Formula):
    """An automaton that starts in state 0, and applies the map of the first true guard, ends in `accepting`."""

    guards: tuple[Formula, ...]
    maps: tuple[Map, ...]
    accepting: frozenset[int]


TRUE = Const(True)
FALSE = Const(False)


def rewrite(formulas: Sequence[Formula], change: Callable[[Formula, Formula], Formula]) -> list[Formula]:
    """From the leaves up. `change` takes a node, and its copy with rewritten children, and gives what replaces it."""
    new: dict[Node, Formula] = {}
    for node in nodes_of(formulas):
        assert isinstance(node, Formula)
        copy = node
        for name, value in vars(node).items():
            if isinstance(value, Node) and new[value] is not value:
                copy = replace(copy, **{name: new[value]})
            elif isinstance(value, tuple) and value and isinstance(value[0], Node):
                parts = tuple(new[part] for part in value)
                copy = copy if parts == value else replace(copy, **{name: parts})
        new[node] = change(node, copy)
    return [new[formula] for formula in formulas]
