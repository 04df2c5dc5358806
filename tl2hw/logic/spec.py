"""A parsed spec: a domain and named formulas."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ..errors import Span
from ..limits import Limits
from .domain import Domain
from .formula import Formula, Run

Kind: TypeAlias = Literal["let", "match", "accept", "monitor", "state"]


@dataclass(frozen=True)
class Rule:
    kind: Kind
    name: str
    formula: Formula
    text: str
    """The formula as the user wrote it."""
    span: Span | None = None
    parts: tuple[tuple[Span, Formula], ...] = ()
    """Its subformulas, innermost first. A span may stop short of the brackets that it opens or closes."""

    @property
    def outputs(self) -> tuple[str, ...]:
        if self.kind == "monitor":
            return (f"{self.name}_sat", f"{self.name}_viol")
        return () if self.kind == "let" else (self.name,)


@dataclass(frozen=True)
class Spec:
    domain: Domain
    definitions: tuple[Rule, ...]
    """Every rule and `let`, in the order written."""
    limits: Limits
    initial: str | None = None
    """The `state` in which the claimed automaton starts."""
    warnings: tuple[str, ...] = ()
    """What the reader found doubtful, each made by `errors.warning`."""

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(rule for rule in self.definitions if rule.kind != "let")

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(name for rule in self.definitions for name in rule.outputs)


def automaton_spec(
    domain: Domain,
    guards: Sequence[Formula],
    moves: Sequence[Sequence[int]],
    final: Iterable[int],
    named: Mapping[str, set[int]],
    limits: Limits,
    span: Span | None = None,
) -> Spec:
    """A DFA that starts in state 0, with the output `out` and one for each `named` set of its states."""
    tests, maps = tuple(guards), tuple(zip(*moves, strict=True))
    rules = [Rule("match", "out", Run(tests, maps, frozenset(final)), "the state is final", span)]
    # Only sets that never overlap, and cover every state, are the states of a DFA.
    covered = sorted(state for states in named.values() for state in states)
    kind: Kind = "state" if covered == list(range(len(moves))) else "match"
    taken, initial = {"out", *domain.letters, *(field.name for field in domain.fields)}, None
    for name, states in named.items():
        word = name
        while word in taken or not re.fullmatch(r"(?!\d)\w+", word) or word[0].isdigit():
            word = "state_" + re.sub(r"\W+", "_", word).strip("_")
        taken.add(word)
        initial = word if 0 in states and kind == "state" else initial
        rules.append(Rule(kind, word, Run(tests, maps, frozenset(states)), f"the state is {name}", span))
    return Spec(domain, tuple(rules), limits, initial)
