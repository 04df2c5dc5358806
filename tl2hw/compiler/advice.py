"""Refuses the rules that no circuit can have, and offers only the rewritings that were tried and compile."""

from __future__ import annotations

from dataclasses import replace

from ..algebra.operators import Operators
from ..errors import Error, Errors
from ..logic.pattern import Ends
from ..logic.spec import Rule, Spec
from ..vector.ir import FALSE
from ..vector.plan import Plan, open_ended
from .frame_report import for_frame_report
from .planner import hardware_plan
from .realise import effort

_MOST_ADVISED = 20
_CAUSE = "a circuit cannot see the end of the frame, which this needs"


def require_bounded_future(spec: Spec, plan: Plan, allowed: Operators | None) -> None:
    causes, errors = open_ended(plan.graph), list[Error]()
    for rule in spec.rules:
        if (cause := causes.get(plan.outputs[rule.outputs[0]])) is not None:
            ways = _ways_out(spec, rule, allowed) if len(errors) < _MOST_ADVISED else []
            message = "\n  ".join([f"{_CAUSE}. You can:", *ways, _bounding(rule)])
            errors.append(Error(message, plan.graph.spans[cause] or rule.span))
    if errors:
        raise Errors(errors)


def _ways_out(spec: Spec, rule: Rule, allowed: Operators | None) -> list[str]:
    alone = replace(spec, definitions=(rule,), limits=effort(spec.limits))
    ways = []
    # `accept /regex/` would match the whole frame, which is not what a search means.
    if not isinstance(rule.formula, Ends):
        if _is_useful(replace(alone, definitions=(replace(rule, kind="monitor"),)), allowed):
            ways.append(f"write `{_statement('monitor', rule)}` for a verdict as soon as it is certain")
        if _is_useful(replace(alone, definitions=(replace(rule, kind="accept"),)), allowed):
            ways.append(f"write `{_statement('accept', rule)}` for a verdict on the frame so far")
    if _is_useful(for_frame_report(alone), allowed):
        ways.append("add `--report frame` for one bit a frame, which says that it held somewhere")
    return ways


def _is_useful(spec: Spec, allowed: Operators | None) -> bool:
    try:
        plan = hardware_plan(spec, allowed)
        plan.require_bounded_future()
    except Error:
        return False
    return any(vector != FALSE for vector in plan.outputs.values())


def _statement(kind: str, rule: Rule) -> str:
    is_bare = rule.span is not None and rule.span.source.text.strip() == rule.text.strip()
    return f"{kind} {rule.text}" if is_bare else f"{kind} {rule.name} = {rule.text}"


def _bounding(rule: Rule) -> str:
    if isinstance(rule.formula, Ends):
        return "bound the repeats that look ahead, such as {0,64} for *"
    return "look only a bounded way ahead, such as G[0:64] for G"
