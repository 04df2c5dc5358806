"""A spec on its way through the passes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..errors import Span
from ..logic.formula import Run
from ..logic.spec import Rule, Spec
from ..vector.graph import Graph
from ..vector.listing import listing
from ..vector.plan import Plan
from .languages import as_match, blaming


@dataclass
class Unit:
    """What a pass replaces as a whole: one rule, or the rules that read one automaton's state."""

    rules: list[Rule]
    vectors: list[int]
    """One for each output, or the formula alone while it `needs_verdict`."""
    needs_verdict: bool = False
    """An `accept` or a `monitor` that no pass has turned into past vectors yet."""
    choices: list[str] = field(default_factory=list)
    """The constructions that the passes chose, and why."""
    slow_stars: list[Span | None] = field(default_factory=list)
    """The starred groups that are still an NFA."""

    @property
    def rule(self) -> Rule:
        return as_match(self.rules[0])

    @property
    def outputs(self) -> list[str]:
        return [name for rule in self.rules for name in rule.outputs]


@dataclass
class Draft:
    """Passes add nodes to `graph` and point units at them. Nodes that no unit reaches are dead."""

    spec: Spec
    graph: Graph
    chained: float
    """How text is lowered, as for `Markers`."""
    units: list[Unit] = field(default_factory=list)
    spelling: dict[str, str] = field(default_factory=dict)

    @contextmanager
    def inside(self, rule: Rule) -> Iterator[None]:
        """New nodes carry the name of `rule`, and errors its place."""
        self.graph.label, self.graph.span = rule.name, rule.span
        with blaming(rule):
            yield

    def plan(self, warnings: Sequence[str] = ()) -> Plan:
        assert not any(unit.needs_verdict for unit in self.units)
        spec = self.spec
        vectors = {name: vector for unit in self.units for name, vector in zip(unit.outputs, unit.vectors, strict=True)}
        final = (
            rule for rule in spec.rules if rule.kind in ("accept", "monitor", "state") or isinstance(rule.formula, Run)
        )
        return Plan(
            spec.domain,
            self.graph,
            {name: vectors[name] for name in spec.outputs},
            frozenset(name for rule in final for name in rule.outputs),
            {rule.name: list(dict.fromkeys(unit.choices)) for unit in self.units for rule in unit.rules},
            list(warnings),
            self.spelling,
        )

    def __str__(self) -> str:
        roots: dict[str, int] = {}
        for unit in self.units:
            names = [f"{unit.rule.kind} {unit.rule.name}"] if unit.needs_verdict else unit.outputs
            roots.update(zip(names, unit.vectors, strict=True))
        return listing(self.graph, self.spec.domain, roots)
