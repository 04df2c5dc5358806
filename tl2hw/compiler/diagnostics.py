"""Warnings about what the passes left: rules that say nothing, and loops that limit the clock."""

from __future__ import annotations

import re

from ..errors import Span, warning
from ..vector.ir import FALSE, TRUE, Op
from .draft import Draft, Unit

_STAR = re.compile(r"(?:(?P<any>\*)|\+|\{(?P<low>\d+),\})\??\Z")
_SUGGESTED_ROUNDS = 8
_LONGEST_QUOTED = 60


def warnings_of(draft: Draft) -> list[str]:
    found, looping = [], set[int]()
    for index, node in enumerate(draft.graph.nodes):
        if node.op is Op.MACHINE or not looping.isdisjoint(node.args):
            looping.add(index)
    for unit in draft.units:
        rule = unit.rule
        if message := _constant(unit):
            found.append(warning(f"`{rule.name}` {message}", rule.span))
        if looping.isdisjoint(unit.vectors):
            continue
        slow = f"keeps an automaton in the loop, so `{rule.name}` limits the clock of a circuit and slows `run`"
        for span in unit.slow_stars:
            found.append(warning(f"{_group(span)} {slow}; {_remedy(span)}", span or rule.span))
        if not unit.slow_stars:
            found.append(warning(f"this rule {slow}", rule.span))
    return list(dict.fromkeys(found))


def _constant(unit: Unit) -> str | None:
    if unit.rule.kind in ("assert", "assume"):
        if unit.vectors[0] == FALSE and unit.rule.left_open is not None:
            return "can fail only when a trace ends, which `run` reports and a circuit cannot"
        return {FALSE: "can never fail", TRUE: "fails in every cycle"}.get(unit.vectors[0])
    if unit.rule.kind != "monitor":
        return {FALSE: "can never hold", TRUE: "always holds"}.get(unit.vectors[0])
    satisfied, violated = unit.vectors
    if satisfied == violated == FALSE:
        return (
            "never decides, since whatever has happened can still go on to satisfy it or to violate it; "
            "write `accept` in place of `monitor` to judge each trace at its end"
        )
    if satisfied == TRUE:
        return "always holds"
    return "can never hold" if violated == TRUE else None


def _is_short(span: Span) -> bool:
    """Whether it is a group that a message can quote. The span of a sequence's repeat is only its `[*]`."""
    return span.text.startswith("(") and len(span.text) <= _LONGEST_QUOTED


def _group(span: Span | None) -> str:
    return f"the group `{span.text}`" if span and _is_short(span) else "this repeated group"


def _remedy(span: Span | None) -> str:
    bound = "bound it"
    if span and (star := _STAR.search(span.text)):
        low = 0 if star["any"] else int(star["low"] or 1)
        counts = f"{{{low},{low + _SUGGESTED_ROUNDS}}}"
        if _is_short(span):
            bound += f", as in `{span.text[: star.start()]}{counts}`"
        else:
            bound += f", with `{counts}` for its last `{star[0]}`"
    return f"{bound}, or give each round a separator that its other classes leave out"
