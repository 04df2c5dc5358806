"""Regroups a sum that has a comparison in it.

Comparisons bind tighter than Serre's `+`, so the grammar reads `Y y == x + 1` as `(Y (y == x)) + 1`. Next to a
comparison without parentheses, `+` and `-` are arithmetic, and bind tighter still: `Y (y == (x + 1))`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

from lark import Tree

from ..errors import Error

Parsed: TypeAlias = Tree[Any]

_PREFIXES = ("negation", "step", "scope")


def regrouped(tree: Parsed) -> Parsed:
    parts = list(tree.children)
    repeats = []
    while parts[-1].data == "repeated":
        repeats.append(parts[-1])
        parts[-1] = parts[-1].children[0]
    compared = [at for at in range(0, len(parts), 2) if _peeled(parts[at])[1].data == "compare"]
    if not compared:
        return tree
    if compared[1:]:
        second: Any = _peeled(parts[compared[1]])[1].children[1]
        raise Error("this sum has two comparisons in it; put parentheses around each", second.value.span)
    at = compared[0]
    prefixes, comparison = _peeled(parts[at])
    left, relation, right = comparison.children
    before, after = [*parts[:at], _prefixed(prefixes, left)], [right, *parts[at + 1 :]]
    prefixes, before[0] = _peeled(before[0])
    if before[1:] and prefixes and prefixes[-1].data != "scope":
        before[0] = Tree("leading_term", [prefixes[-1].children[0], before[0]])
    whole = _prefixed(prefixes, Tree("compare", [_total(before), relation, _total(after)]))
    for repeat in reversed(repeats):
        whole = Tree("repeated", [whole, repeat.children[1]])
    return whole


def _total(parts: list[Any]) -> Parsed:
    first: Parsed = parts[0]
    return Tree("total", parts) if parts[1:] else first


def _peeled(tree: Parsed) -> tuple[list[Parsed], Parsed]:
    """Its unary operators, outermost first, and what they apply to."""
    prefixes = []
    while tree.data in _PREFIXES:
        prefixes.append(tree)
        tree = tree.children[-1]
    return prefixes, tree


def _prefixed(prefixes: Sequence[Parsed], tree: Parsed) -> Parsed:
    for prefix in reversed(prefixes):
        tree = Tree(prefix.data, [*prefix.children[:-1], tree])
    return tree
