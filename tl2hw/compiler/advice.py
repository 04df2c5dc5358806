"""Refuses the rules that no circuit can have, and offers only the rewritings that were tried and compile."""

from __future__ import annotations

from dataclasses import replace

from ..algebra.operators import Operators
from ..errors import Error, Errors, Span
from ..logic.formula import Count, Product, Until, nodes_of
from ..logic.pattern import Ends, Whole
from ..logic.spec import Rule, Spec
from ..vector.ir import FALSE
from ..vector.plan import Plan, open_ended
from .frame_report import for_frame_report
from .planner import hardware_plan
from .realise import effort

_MOST_ADVISED = 20
_SUGGESTED_BOUND = 64
_CAUSE = "a circuit cannot see the end of the frame, which this needs"


def require_bounded_future(spec: Spec, plan: Plan, allowed: Operators | None) -> None:
    refused, errors = open_ended(plan.graph), list[Error]()
    for rule in spec.rules:
        if plan.outputs[rule.outputs[0]] in refused:
            ways = _ways_out(spec, rule, allowed) if len(errors) < _MOST_ADVISED else []
            causes = _causes(rule)
            ways += _bounding(rule, causes)
            message = "\n  ".join([f"{_CAUSE}. You can:", *ways]) if ways else _CAUSE
            errors.append(Error(message, causes[-1] if causes else rule.span))
    if errors:
        raise Errors(errors)


def _causes(rule: Rule) -> list[Span]:
    """Its operators that look to the end of the frame, innermost first. The graph shares theirs between rules."""
    spans = []
    for node in nodes_of([rule.formula]):
        match node:
            case Until(high=None) | Count(ahead=True) | Product(ahead=True) | Whole(ahead=True) if node.span:
                spans.append(node.span)
    return spans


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


def _bounding(rule: Rule, causes: list[Span]) -> list[str]:
    if isinstance(rule.formula, Ends) and not causes:
        return [f"bound the repeats that look ahead, such as `{{0,{_SUGGESTED_BOUND}}}` for `*`"]
    written = dict.fromkeys(cause.text for cause in causes)
    if not written or not written.keys() <= {"F", "G", "U"}:
        return []
    bounded = " and ".join(f"`{operator}[0:{_SUGGESTED_BOUND}]` for `{operator}`" for operator in written)
    return [f"look only a bounded way ahead, such as {bounded}"]
