"""A parsed spec: a domain and named formulas."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from ..errors import Span
from ..limits import Limits
from .domain import Domain, Field
from .formula import Compare, Formula, Member, Run, nodes_of
from .properties import Assertion, Event, Outcome, has_antecedent

Directive: TypeAlias = Literal["assert", "assume", "cover"]
Kind: TypeAlias = Literal["let", "match", "accept", "monitor", "state", Directive]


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

    @staticmethod
    def of_assertion(kind: Directive, name: str, assertion: Assertion, text: str, span: Span | None) -> Rule:
        event = Event.COVERED if kind == "cover" else Event.FAILED
        return Rule(kind, name, Outcome(assertion, event), text, span)

    @property
    def assertion(self) -> Assertion | None:
        return (
            self.formula.assertion if isinstance(self.formula, Outcome) and self.kind in get_args(Directive) else None
        )

    @property
    def triggered(self) -> Formula | None:
        """Where an assertion's antecedent matches, if it has one. Reports run this as a `match` of their own."""
        if self.assertion is None or not has_antecedent(self.assertion.body):
            return None
        return Outcome(self.assertion, Event.TRIGGERED)

    @property
    def left_open(self) -> Formula | None:
        """Where the frame may not end, if an `assert` or `assume` has a strong operator."""
        if self.assertion is None or self.kind == "cover" or not self.assertion.may_stay_open:
            return None
        return Outcome(self.assertion, Event.OPEN)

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
    clock: str | None = None
    """The clock that its assertions name, spelled as for `--clock`."""
    top: str | None = None
    """The module below which its signals are named."""
    top_parameters: tuple[str, ...] = ()
    """SystemVerilog conditions on the parameters of `top`, which an instance must meet for the rules to be its own."""
    text_advice: str | None = None
    """For a lone formula of bare words: how to search for them, in case the input turns out to be text."""

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(rule for rule in self.definitions if rule.kind != "let")

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(name for rule in self.definitions for name in rule.outputs)


def fields_read(formula: Formula, domain: Domain) -> list[Field]:
    """The fields of which `formula` reads some bit, in declared order."""
    bits = 0
    for node in nodes_of([formula]):
        if isinstance(node, Member | Compare):
            for part in (node.field,) if isinstance(node, Member) else (node.left, node.right):
                if isinstance(part, Field):
                    bits |= (1 << part.width) - 1 << part.offset
    return [field for field in domain.fields if field.read(bits)]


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
