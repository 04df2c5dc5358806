"""Monitors that read each X in the way that is worst for them. While one is not violated, no X can matter to that.

The circuit of `G(a -> F[0:n] b)` times the oldest request only, so an X there hides when its timer starts, even if
`b` comes in time for either value. The formula has no such trouble.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import Literal, NamedTuple

from ..compiler.planner import software_plan
from ..errors import Error
from ..logic import formula as f
from ..logic.derived import high
from ..logic.domain import Domain, Field
from ..logic.spec import Spec
from ..vector.plan import Plan

_STATES = 2000
"""This only sharpens a result, so it gets a small share of the limit."""


class _Bounds(NamedTuple):
    surely: f.Formula
    maybe: f.Formula


def worst_cases(spec: Spec) -> dict[str, Plan]:
    """By the name of a `_viol` output. A plan's lane ends with a bit for each field, which says that it has an X."""
    fields = spec.domain.fields
    flags = tuple(Field(f"{field.name}$x", spec.domain.bits + n, 1) for n, field in enumerate(fields))
    domain, limits = Domain("signals", fields + flags), replace(spec.limits, states=min(spec.limits.states, _STATES))
    plans = {}
    for rule in spec.rules:
        if rule.kind == "monitor" and (bounds := _bounds(rule.formula, dict(zip(fields, flags, strict=True)))):
            with suppress(Error):
                plans[rule.outputs[1]] = software_plan(Spec(domain, (replace(rule, formula=bounds.surely),), limits))
    return plans


def _bounds(formula: f.Formula, flags: dict[Field, Field]) -> _Bounds | None:
    """None if it counts, or has a pattern."""
    found: dict[f.Node, _Bounds] = {}
    for node in f.nodes_of([formula]):
        match node:
            case f.Const():
                found[node] = _Bounds(node, node)
            case f.Member() | f.Compare():
                parts = [node.field] if isinstance(node, f.Member) else [node.left, node.right]
                starts = [part.offset for part in parts if isinstance(part, Field)]
                read = (flag for field, flag in flags.items() if any(field.read(1 << start) for start in starts))
                unknown = f.Junction("|", (f.FALSE, *map(high, read)))
                found[node] = _Bounds(f.Junction("&", (node, f.Not(unknown))), f.Junction("|", (node, unknown)))
            case f.Not(arg):
                found[node] = _negation(found[arg])
            case f.Junction("^", args):
                found[node] = reduce(_exclusive, (found[arg] for arg in args))
            case f.Junction(connective, args):
                found[node] = _junction(connective, *(found[arg] for arg in args))
            case f.Previous(arg) | f.Next(arg):
                found[node] = _Bounds(*(replace(node, arg=side) for side in found[arg]))
            case f.Since(hold, trigger) | f.Until(hold, trigger):
                sides = zip(found[hold], found[trigger], strict=True)
                found[node] = _Bounds(*(replace(node, hold=a, trigger=b) for a, b in sides))
            case _:
                return None
    return found[formula]


def _negation(x: _Bounds) -> _Bounds:
    return _Bounds(f.Not(x.maybe), f.Not(x.surely))


def _exclusive(x: _Bounds, y: _Bounds) -> _Bounds:
    return _junction("|", _junction("&", x, _negation(y)), _junction("&", _negation(x), y))


def _junction(connective: Literal["&", "|", "^"], *args: _Bounds) -> _Bounds:
    return _Bounds(*(f.Junction(connective, side) for side in zip(*args, strict=True)))
