"""Rules that look ahead to the frame's end, as in `/^(?!.*debug).*error/`.

A circuit cannot give their bit at each position. It can give a frame's report, since "`f` held anywhere" is the last
verdict of `accept F f`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile

from ..errors import Error, Errors, warning
from ..logic import formula as f
from ..logic import pattern as p
from ..logic.derived import all_of, any_of, negate, scope
from ..logic.regex.widths import Widths
from ..logic.spec import Rule, Spec
from ..vector.graph import Graph
from ..vector.ir import UNBOUNDED
from ..vector.lower import Lowering
from ..vector.plan import Plan
from .languages import blaming
from .planner import hardware_plan


def frame_report(spec: Spec, plan_of: Callable[[Spec], Plan]) -> tuple[Spec, Plan]:
    """A spec with the same frame reports that a circuit can have, and its plan.

    The spec only restates the definition, so checking the circuit against it also checks `for_frame_report`.
    """
    open_ended = _open_ended_rules(spec)
    try:
        plan = plan_of(_changed(spec, open_ended, _in_past_form))
    except Error:
        if len(open_ended) > 1 and (errors := _without_a_report(spec)):
            raise Errors(list(errors.values())) from None
        raise
    verdicts = plan.verdicts | {rule.name for rule in open_ended}
    return _changed(spec, open_ended, _as_verdict), replace(plan, verdicts=verdicts)


def for_frame_report(spec: Spec) -> Spec:
    """What the plan of `frame_report` is made from."""
    return _changed(spec, _open_ended_rules(spec), _in_past_form)


def without_open_ended(spec: Spec, per_frame: bool = False) -> tuple[Spec, list[str]]:
    """The rules whose bits or frame reports a circuit can give, if there are any, and a warning for each other one."""
    if per_frame:
        skipped = _without_a_report(spec)
    else:
        why = "it looks ahead to the end of the frame, which a circuit can do only with `--report frame`"
        skipped = {rule.name: Error(why, rule.span) for rule in _open_ended_rules(spec)}
    if len(skipped) == len(spec.rules):
        return spec, []
    kept = tuple(rule for rule in spec.definitions if rule.name not in skipped)
    warnings = [warning(f"skipped `{name}`: {error.message}", error.where) for name, error in skipped.items()]
    return replace(spec, definitions=kept), warnings


def _without_a_report(spec: Spec) -> dict[str, Error]:
    """The rules whose report needs an automaton that cannot be built."""
    errors = {}
    for rule in map(_in_past_form, _open_ended_rules(spec)):
        if rule.kind == "accept":
            try:
                hardware_plan(replace(spec, definitions=(rule,)))
            except Error as error:
                errors[rule.name] = error
    return errors


def _changed(spec: Spec, rules: list[Rule], change: Callable[[Rule], Rule]) -> Spec:
    new = {rule.name: change(rule) for rule in rules}
    return replace(spec, definitions=tuple(new.get(rule.name, rule) for rule in spec.definitions)) if new else spec


def _open_ended_rules(spec: Spec) -> list[Rule]:
    found = []
    for rule in spec.rules:
        if rule.kind == "match" and _may_be_open_ended(rule.formula):
            graph = Graph(spec.limits)
            with blaming(rule):
                cone = graph.cone([Lowering(graph)(rule.formula)])
            if any(graph.nodes[index].ahead and graph.nodes[index].op in UNBOUNDED for index in cone):
                found.append(rule)
    return found


def _may_be_open_ended(root: f.Node) -> bool:
    widths = Widths()
    for node in f.nodes_of([root]):
        match node:
            case p.Look(body, ahead=True) if widths(body).most == math.inf:
                return True
            case f.Until(high=None) | f.Count(ahead=True) | f.Product(ahead=True) | p.Whole(ahead=True):
                return True
    return False


def _as_verdict(rule: Rule) -> Rule:
    return replace(rule, kind="accept", formula=scope("F", rule.formula, span=rule.span), text=f"F({rule.text})")


def _in_past_form(rule: Rule) -> Rule:
    """For the common shapes, a formula that has the report at the last position. The others need an automaton."""
    if isinstance(rule.formula, p.Ends):
        options = _flattened(rule.formula.pattern, p.Choice)
        formula = any_of(*map(_matched_so_far, options))
        if not _may_be_open_ended(formula):
            return replace(rule, formula=formula)
    return _as_verdict(rule)


def _flattened(pattern: p.Pattern, kind: type[p.Choice | p.Concat]) -> list[p.Pattern]:
    def opens(node: p.Pattern) -> bool:
        return isinstance(node, kind) or (isinstance(node, p.Concat) and len(node.parts) == 1)

    leaves, pending = [], [pattern]
    while pending:
        if opens(node := pending.pop()):
            pending += reversed(p.inner_patterns(node))
        else:
            leaves.append(node)
    return leaves


def _matched_so_far(pattern: p.Pattern) -> f.Formula:
    """A look-ahead at the frame's start is a fact about the whole frame. One at the match's end is more to match."""
    parts = _flattened(pattern, p.Concat)
    leading = list(takewhile(lambda part: isinstance(part, p.Anchor | p.Look), parts))
    start = next((part for part in leading if isinstance(part, p.Anchor) and part.edge is p.Edge.START), None)
    facts = []
    for part in leading:
        if start and isinstance(part, p.Look) and part.ahead:
            seen = p.Ends(p.Concat((start, part.body, p.Repeat(p.ANY, 0, None))))
            facts.append(negate(seen) if part.negated else seen)
            parts.remove(part)
    if isinstance(last := parts[-1] if parts else None, p.Look) and last.ahead and not last.negated:
        # A match that ends at offset 0 has no position, and so does not count.
        parts[-1:] = [p.Look(p.ANY, ahead=False, negated=False), last.body]
    return all_of(*facts, scope("O", p.Ends(p.Concat(tuple(parts)))))
