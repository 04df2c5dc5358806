"""A parsed spec: a domain and named formulas."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

from ..errors import Span
from ..limits import Limits
from .domain import Domain
from .formula import Formula

Kind: TypeAlias = Literal["let", "match", "accept", "monitor", "state"]


@dataclass(frozen=True)
class Rule:
    kind: Kind
    name: str
    formula: Formula
    text: str
    """The formula as the user wrote it."""
    span: Span | None = None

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

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(rule for rule in self.definitions if rule.kind != "let")

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(name for rule in self.definitions for name in rule.outputs)
