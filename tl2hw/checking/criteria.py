"""Which of a spec's outputs decide a check."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import Error, suggestion, warning
from ..logic.formula import TRUE, Not, Since, Until
from ..logic.spec import Rule, Spec


class Criteria(NamedTuple):
    forbidden: Sequence[str] = ()
    """Outputs that must never hold."""
    required: Sequence[str] = ()
    """`accept` rules, which must hold at the end of each frame."""


def failure_outputs(rules: Sequence[Rule]) -> list[str]:
    """The outputs that say that a monitor or an assertion has failed."""
    return [rule.outputs[-1] for rule in rules if rule.kind in ("monitor", "assert", "assume")]


def accept_outputs(rules: Sequence[Rule]) -> list[str]:
    return [rule.name for rule in rules if rule.kind == "accept"]


def require_outputs(specs: Sequence[Spec], names: Sequence[str]) -> None:
    outputs = [name for spec in specs for name in spec.outputs]
    for name in names:
        if name not in outputs:
            raise Error(f"the spec has no output `{name}`{suggestion(name, outputs)}")


def criteria_of(specs: Sequence[Spec], also_forbidden: Sequence[str]) -> Criteria:
    """Beside a monitor or an assertion, a `match` or an `accept` may be there only to be looked at."""
    require_outputs(specs, also_forbidden)
    rules = [rule for spec in specs for rule in spec.rules]
    if forbidden := [*failure_outputs(rules), *also_forbidden]:
        return Criteria(forbidden)
    return Criteria([_forbidden_match(rule) for rule in rules if rule.kind == "match"], accept_outputs(rules))


def unchecked_accepts(spec: Spec, criteria: Criteria) -> list[str]:
    return [
        warning(f"this check leaves out the `accept` rule `{rule.name}`; `--rule {rule.name}` checks it", rule.span)
        for rule in spec.rules
        if rule.kind == "accept" and rule.name not in (*criteria.forbidden, *criteria.required)
    ]


def _forbidden_match(rule: Rule) -> str:
    """`G f` says what must hold, so forbidding it would pass each violation."""
    inner = rule.formula.arg if isinstance(rule.formula, Not) else None
    if isinstance(inner, Since | Until) and inner.hold is TRUE and inner.high is None:
        raise Error(
            f"`{rule.name}` is a `match`, so the check would fail where it holds; write `monitor` before a "
            f"property that must hold, or pass `--forbid {rule.name}`",
            rule.span,
        )
    return rule.name
