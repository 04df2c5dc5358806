"""The algebraic checker, applied to the rules of a spec."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ..algebra.classes import Classification
from ..algebra.decompose import Decomposer, Decomposition
from ..algebra.operators import Operators
from ..automata.mealy import language
from ..compiler.languages import automaton, blaming, families
from ..errors import Error, LimitError
from ..logic.spec import Rule, Spec
from ..vector.graph import Graph
from ..vector.lower import Lowering
from .decisions import peeks


@dataclass(frozen=True)
class Language:
    name: str
    classes: Classification | None
    """None if its automaton is over the limits."""
    note: str = ""


def languages(spec: Spec) -> Iterator[Language]:
    for rule in spec.rules:
        try:
            machine = automaton(spec, [rule])
            dfas = [language(machine, n, spec.limits) for n in range(len(rule.outputs))]
        except LimitError as limit:
            yield from (Language(name, None, limit.message) for name in rule.outputs)
            continue
        graph = Graph(spec.limits)
        ahead = rule.kind in ("match", "state") and graph.looks_ahead(Lowering(graph)(rule.formula))
        note = "a `match` is classified by its value at a word's last position, where there is no future; see `accept`"
        for name, dfa in zip(rule.outputs, dfas, strict=True):
            yield Language(name, Classification(dfa, spec.limits), note if ahead else "")


def decomposed(spec: Spec, allowed: Operators | None) -> Iterator[tuple[list[Rule], Decomposition]]:
    """The formulas of each decomposition are the outputs of its rules, in order."""
    for rules in families(spec):
        with blaming(rules[0]):
            if len(rules) == 1 and (word := peeks(spec, rules[0])):
                example = spec.domain.spell_word(word)
                raise Error(f"`{rules[0].name}` depends on later positions, as in {example}, so it has no past formula")
            decomposer = Decomposer(automaton(spec, rules), sum(len(rule.outputs) for rule in rules), spec.limits)
            found = decomposer.within(allowed) if allowed else decomposer.weakest()
        yield rules, found
