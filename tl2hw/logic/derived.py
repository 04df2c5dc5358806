"""The operators that are defined in terms of the core nodes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from ..errors import Span
from .domain import Field
from .formula import FALSE, TRUE, Carry, Compare, Const, Formula, Junction, Member, Next, Not, Previous, Since, Until

FIRST = Not(Previous(TRUE, 1))
LAST = Not(Next(TRUE, 1))


def negate(arg: Formula) -> Formula:
    if isinstance(arg, Const):
        return FALSE if arg.value else TRUE
    return arg.arg if isinstance(arg, Not) else Not(arg)


def _join(connective: Literal["&", "|"], unit: Const, args: Sequence[Formula]) -> Formula:
    kept = tuple(arg for arg in args if arg is not unit)
    return Junction(connective, kept) if len(kept) > 1 else kept[0] if kept else unit


def all_of(*args: Formula) -> Formula:
    return _join("&", TRUE, args)


def any_of(*args: Formula) -> Formula:
    return _join("|", FALSE, args)


def implies(left: Formula, right: Formula) -> Formula:
    return any_of(negate(left), right)


def iff(left: Formula, right: Formula) -> Formula:
    return Not(Junction("^", (left, right)))


def high(field: Field) -> Formula:
    return Member(field, 0b10)


def step(operator: str, arg: Formula, steps: int = 1) -> Formula:
    """`Y`, `Z`, `X` or `WX`, taken `steps` times."""
    strong = Previous if operator in "YZ" else Next
    return negate(strong(negate(arg), steps)) if operator in ("Z", "WX") else strong(arg, steps)


def scope(operator: str, arg: Formula, low: int = 0, high: int | None = None, span: Span | None = None) -> Formula:
    """`O`, `H`, `F` or `G`."""
    trigger = arg if operator in "OF" else negate(arg)
    found = Since(TRUE, trigger, low, high) if operator in "OH" else Until(TRUE, trigger, low, high, span)
    return found if operator in "OF" else Not(found)


def binary(
    operator: str, left: Formula, right: Formula, low: int = 0, high: int | None = None, span: Span | None = None
) -> Formula:
    """`S`, `T`, `U`, `R`, `W` or `M`."""
    match operator:
        case "S":
            return Since(left, right, low, high)
        case "T":
            return Not(Since(negate(left), negate(right)))
        case "U":
            return Until(left, right, low, high, span)
        case "R":
            return Not(Until(negate(left), negate(right), span=span))
        case "W":
            return Not(Until(negate(right), all_of(negate(left), negate(right)), span=span))
        case "M":
            return Until(right, all_of(left, right), span=span)
    raise AssertionError(f"{operator} is not a binary temporal operator")


def compare(relation: str, left: Field | int, right: Field | int) -> Formula:
    if relation in ("==", "!="):
        equal = Compare("==", left, right)
        return equal if relation == "==" else Not(equal)
    less = Compare("<", left, right) if relation in ("<", ">=") else Compare("<", right, left)
    return less if relation in ("<", ">") else Not(less)


def rose(arg: Formula) -> Formula:
    return all_of(arg, Previous(negate(arg), 1))


def stable(bits: Sequence[Formula]) -> Formula:
    return all_of(negate(FIRST), *(iff(bit, Previous(bit, 1)) for bit in bits))


def add(left: Formula, right: Formula) -> Formula:
    return Junction("^", (left, right, Carry(left, right)))


def first_true(guards: Sequence[Formula]) -> list[Formula]:
    """For each guard, that it holds and no earlier one does."""
    picks = []
    earlier: Formula = FALSE
    for guard in guards:
        picks.append(all_of(guard, negate(earlier)))
        earlier = any_of(earlier, guard)
    return picks
