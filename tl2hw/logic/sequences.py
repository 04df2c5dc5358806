"""The sequences of SystemVerilog assertions: the basic forms of IEEE 1800, annex F, then those derived from them.

A sequence matches a stretch of positions, perhaps an empty one. An upper bound of None is `$`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias, assert_never

from ..walk import postorder
from .derived import negate
from .formula import TRUE, Formula, Node


class Boolean(Node):
    """One position at which `condition` holds."""

    condition: Formula


class Concat(Node):
    """`left ##1 right`."""

    left: Seq
    right: Seq


class Fusion(Node):
    """`left ##0 right`: they share a position, so neither match is empty."""

    left: Seq
    right: Seq


class Or(Node):
    options: tuple[Seq, ...]


class And(Node):
    """Both start together, and the match ends with the later one."""

    left: Seq
    right: Seq


class Intersect(Node):
    """Both start together and end together."""

    left: Seq
    right: Seq


class FirstMatch(Node):
    body: Seq


class Repeat(Node):
    """`body[*low:high]`."""

    body: Seq
    low: int
    high: int | None


Seq: TypeAlias = Boolean | Concat | Fusion | Or | And | Intersect | FirstMatch | Repeat

ANY = Boolean(TRUE)
EMPTY = Repeat(ANY, 0, 0)


def operands(sequence: Seq) -> list[Seq]:
    return [child for child in sequence.children() if isinstance(child, Seq)]


def admits_empty(sequence: Seq, known: dict[Seq, bool] | None = None) -> bool:
    """Whether it matches the empty stretch. `known` keeps the answers between calls."""
    known = {} if known is None else known
    for node in postorder([sequence], operands, known):
        known[node] = _admits_empty(node, known.__getitem__)
    return known[sequence]


def _admits_empty(node: Seq, empty: Callable[[Seq], bool]) -> bool:
    match node:
        case Boolean() | Fusion():
            return False
        case Concat() | And() | Intersect() | FirstMatch():
            return all(map(empty, operands(node)))
        case Or(options):
            return any(map(empty, options))
        case Repeat(body, low):
            return low == 0 or empty(body)
    assert_never(node)


def fixed_length(sequence: Seq) -> int | None:
    """The length of all its matches, if its form shows that they have the same."""
    lengths: dict[Seq, int | None] = {}
    for node in postorder([sequence], operands):
        lengths[node] = _fixed_length(node, [lengths[operand] for operand in operands(node)])
    return lengths[sequence]


def _fixed_length(node: Seq, parts: list[int | None]) -> int | None:
    fixed = [length for length in parts if length is not None]
    if isinstance(node, Intersect):
        return max(fixed, default=None)
    if len(fixed) < len(parts):
        return None
    match node:
        case Boolean():
            return 1
        case Concat():
            return sum(fixed)
        case Fusion():
            return max(0, sum(fixed) - 1)
        case And() | FirstMatch():
            return max(fixed)
        case Or():
            return fixed[0] if len(set(fixed)) == 1 else None
        case Repeat(_, low, high):
            return low * fixed[0] if low == high else None
    assert_never(node)


def delay(left: Seq | None, low: int, high: int | None, right: Seq) -> Seq:
    """`left ##[low:high] right`, or with no `left`, `##[low:high] right`."""
    if left is None:
        return right if high == 0 else Concat(Repeat(ANY, low, high), right)
    if high == 0:
        return Fusion(left, right)
    later = delay(None, max(0, low - 1), None if high is None else high - 1, right)
    if low > 0:
        return Concat(left, later)
    # Annex F has `left ##0 right or left ##[1:high] right`. Naming `left` once keeps a chain of these linear.
    overlapping = Fusion(left, delay(None, 0, high, right))
    return Or((overlapping, later)) if admits_empty(left) else overlapping


def goto(condition: Formula, low: int, high: int | None) -> Seq:
    """`condition[->low:high]`."""
    return Repeat(Concat(Repeat(Boolean(negate(condition)), 0, None), Boolean(condition)), low, high)


def nonconsecutive(condition: Formula, low: int, high: int | None) -> Seq:
    """`condition[=low:high]`."""
    return Concat(goto(condition, low, high), Repeat(Boolean(negate(condition)), 0, None))


def throughout(condition: Formula, sequence: Seq) -> Seq:
    return Intersect(Repeat(Boolean(condition), 0, None), sequence)


def within(inner: Seq, outer: Seq) -> Seq:
    anything = Repeat(ANY, 0, None)
    return Intersect(Concat(anything, Concat(inner, anything)), outer)
