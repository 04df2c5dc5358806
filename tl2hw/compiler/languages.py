"""The minimal automaton of a rule, straight from its formula."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ..automata.infinite import NO_INFINITE_MEANING, finite_automaton, monitor_automaton
from ..automata.mealy import Mealy
from ..automata.progression import automaton_of
from ..errors import Error
from ..limits import Limits
from ..logic.formula import Count, Formula, Product, Run, nodes_of
from ..logic.pattern import Whole
from ..logic.spec import Rule, Spec
from ..vector.graph import Graph
from ..vector.lower import Lowering
from ..vector.markers import AS_AUTOMATON


def as_match(rule: Rule) -> Rule:
    """`accept /regex/` needs no future: it says that the word so far matches whole."""
    if rule.kind == "accept" and isinstance(rule.formula, Whole) and rule.formula.ahead:
        return replace(rule, kind="match", formula=replace(rule.formula, ahead=False))
    return rule


def check_infinite_meaning(formula: Formula) -> None:
    for node in nodes_of([formula]):
        if isinstance(node, Count | Product | Whole) and node.ahead:
            raise Error(NO_INFINITE_MEANING, node.span)


def families(spec: Spec) -> list[list[Rule]]:
    """The rules, with those that read one automaton's state together."""
    groups: dict[object, list[Rule]] = {}
    for rule in spec.rules:
        groups.setdefault(id(rule.formula.maps) if isinstance(rule.formula, Run) else rule.name, []).append(rule)
    return list(groups.values())


@contextmanager
def blaming(rule: Rule) -> Iterator[None]:
    """Points errors that have no place of their own at `rule`."""
    try:
        yield
    except Error as error:
        error.where = error.where or rule.span
        raise


def automaton(spec: Spec, rules: Sequence[Rule], limits: Limits | None = None) -> Mealy:
    """Of one rule of any kind, or of several that are no `accept` or `monitor`. Its outputs are theirs, in order.

    For a `match` that looks ahead, it gives the value that each position would have if it were the last.
    """
    rules = [as_match(rule) for rule in rules]
    graph = Graph(spec.limits)
    with blaming(rules[0]):
        roots = list(map(Lowering(graph, chained=AS_AUTOMATON), (rule.formula for rule in rules)))
        if rules[0].kind == "monitor":
            check_infinite_meaning(rules[0].formula)
            return monitor_automaton(graph, roots[0], spec.domain, limits or spec.limits)
        if rules[0].kind == "accept":
            return finite_automaton(graph, roots[0], spec.domain, limits or spec.limits)
        return automaton_of(graph, roots, spec.domain, limits or spec.limits)
