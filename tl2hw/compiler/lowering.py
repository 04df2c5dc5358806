"""The plain lowering: each operator by its definition, and each starred group or automaton as a machine."""

from __future__ import annotations

from collections.abc import Iterator

from ..logic.formula import nodes_of
from ..logic.spec import Rule, Spec
from ..vector.graph import Graph
from ..vector.lower import Lowering
from ..vector.markers import AS_AUTOMATON
from .draft import Draft, Unit
from .languages import as_match, check_infinite_meaning, families


def lower(spec: Spec, chained: float = AS_AUTOMATON) -> Draft:
    draft = Draft(spec, Graph(spec.limits), chained)
    lowering = Lowering(draft.graph, chained=chained)
    groups = {rules[0].name: rules for rules in families(spec)}
    for rule in used_definitions(spec):
        with draft.inside(rule):
            if rule.kind == "let":
                lowering(rule.formula)  # So that its signals carry its name.
            elif rules := groups.get(rule.name):
                if rule.kind == "monitor":
                    check_infinite_meaning(rule.formula)
                vectors = [lowering(as_match(member).formula) for member in rules]
                draft.units.append(Unit(rules, vectors, as_match(rule).kind in ("accept", "monitor")))
    return draft


def used_definitions(spec: Spec) -> Iterator[Rule]:
    """The rules, and the `let`s that they need, in the order written."""
    needed = set(nodes_of(rule.formula for rule in spec.rules))
    return (rule for rule in spec.definitions if rule.formula in needed)
