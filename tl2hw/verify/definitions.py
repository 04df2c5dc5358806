"""The oracle and the circuit share the lowering of a formula, so that is checked against the reference evaluator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..engine.reference import Reference
from ..logic.domain import Bits, Lanes, unpack
from ..logic.formula import nodes_of
from ..logic.spec import Rule, Spec
from .oracle import Oracle

# The definitions are slow, so they get the short frames only, and this many formula nodes times positions.
SHORT_FRAME = 80
_WORK = 60_000


def against_definitions(oracle: Oracle, frames: Sequence[Lanes]) -> str | None:
    """Where a rule first differs from its definition. Of a monitor, the formula is compared at each position."""
    spec, short = oracle.spec, sorted((lanes for lanes in frames if 0 < len(lanes) <= SHORT_FRAME), key=len)
    if any(rule.kind == "monitor" for rule in spec.rules):
        rules = (replace(rule, kind="match") if rule.kind == "monitor" else rule for rule in spec.rules)
        oracle = Oracle(spec := replace(spec, definitions=tuple(rules)))
    tables = oracle.frames(short)
    for row, rule in enumerate(spec.rules):
        if found := _difference(spec, rule, [(x, table[row]) for x, table in zip(short, tables, strict=True)]):
            return found
    return None


def _difference(spec: Spec, rule: Rule, results: list[tuple[Lanes, Bits]]) -> str | None:
    reference = Reference(replace(spec, definitions=(rule,)))
    size, budget = sum(1 for _ in nodes_of([rule.formula])), _WORK // len(spec.rules)
    # Frames on which the output changes say the most.
    for lanes, bits in sorted(results, key=lambda pair: pair[1].all() or not pair[1].any()):
        if budget <= 0:
            break
        word = unpack(lanes)
        budget -= size * len(word) * (len(word) // 2 if rule.kind == "accept" else 1)
        if len(wrong := np.flatnonzero(np.array(reference.run(word)[0]) != bits)):
            spelled = spec.domain.spell_word(word)
            return f"rule `{rule.name}` differs from its definition at position {wrong[0]} of {spelled}"
    return None
