"""What a spec must give, worked out with none of the compiler's passes. Simulation and proof both compare with it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Protocol

import numpy as np

from ..automata.bdd import bounded
from ..automata.search import shortest_witness
from ..engine.runner import Runner
from ..errors import Error
from ..logic.domain import Bits, Lanes
from ..logic.formula import Run
from ..logic.pattern import Whole
from ..logic.spec import Rule, Spec
from ..vector.graph import Graph
from ..vector.ir import FALSE, TRUE
from ..vector.lower import Lowering
from ..vector.markers import AS_AUTOMATON
from ..vector.plan import Plan
from .verdict_machine import as_vectors
from .verdicts import Verdicts


class Judge(Protocol):
    """An `Oracle`, or an engine's `Runner`."""

    spec: Spec

    def frames(self, frames: list[Lanes]) -> list[Bits]: ...


@contextmanager
def _about(rule: Rule) -> Iterator[None]:
    try:
        with bounded():
            yield
    except Error as error:
        error.where = error.where or rule.span
        raise


class Oracle:
    """A formula is lowered as written, with each starred group as its NFA. `Verdicts` decides the future."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self.graph = spec, Graph(spec.limits)
        self._vectors: dict[str, list[int]] = {}
        self._verdicts: dict[str, Verdicts] = {}
        plain, chained = Lowering(self.graph), Lowering(self.graph, chained=AS_AUTOMATON)
        for rule in spec.rules:
            with _about(rule):
                if rule.kind == "accept" and isinstance(rule.formula, Whole) and rule.formula.ahead:
                    self._vectors[rule.name] = [plain(replace(rule.formula, ahead=False))]
                elif rule.kind in ("accept", "monitor"):
                    infinite = rule.kind == "monitor"
                    self._verdicts[rule.name] = Verdicts(self.graph, chained(rule.formula), spec.domain, infinite)
                else:
                    self._vectors[rule.name] = [plain(rule.formula)]
        self.looks_ahead = any(self.graph.looks_ahead(vector) for (vector,) in self._vectors.values())
        """Whether some output depends on later positions."""
        atoms = (atom for verdicts in self._verdicts.values() for atom in verdicts.tableau.atoms)
        wanted = dict.fromkeys([FALSE, *(vector for (vector,) in self._vectors.values()), *atoms])
        self._row = {vector: row for row, vector in enumerate(wanted)}
        self._runner = Runner(spec, Plan(spec.domain, self.graph, {str(vector): vector for vector in wanted}))

    def frames(self, frames: list[Lanes]) -> list[Bits]:
        """For each frame, an array indexed by output and then position."""
        tables = self._runner.frames(frames, "numpy") if frames else []
        return [
            np.concatenate([self._rule(rule, *pair) for rule in self.spec.rules])
            for pair in zip(frames, tables, strict=True)
        ]

    def _rule(self, rule: Rule, lanes: Lanes, table: Bits) -> Bits:
        if (verdicts := self._verdicts.get(rule.name)) is None:
            row = self._row[self._vectors[rule.name][0]]
            return table[row : row + 1]
        with _about(rule):
            return verdicts.run(lanes, table[[self._row[atom] for atom in verdicts.tableau.atoms]])

    def vectors(self, rule: Rule) -> list[int]:
        """The rule's outputs in `graph`. It raises `LimitError` for a verdict with too many states to list."""
        if rule.name not in self._vectors:
            with _about(rule):
                self._vectors[rule.name] = as_vectors(self._verdicts[rule.name], self.graph)
        return self._vectors[rule.name]

    def witness(self, rule: Rule, output: int, value: bool) -> list[int] | None:
        """A word on which an output of the rule takes `value`, or None if none exists. It may raise `LimitError`."""
        graph = self.graph
        with _about(rule):
            if value and rule.name in self._verdicts and self._verdicts[rule.name].stays_open(output):
                return None
            vector = graph.xor(self.vectors(rule)[output], int(not value))
            somewhere = graph.since(TRUE, vector) if graph.looks_ahead(vector) else vector
            return shortest_witness(graph, somewhere, self.spec.domain, self.spec.limits)


def last_counts(rule: Rule) -> bool:
    """Whether a frame's report is the rule's last bit. Otherwise it says that the rule held anywhere."""
    return rule.kind in ("accept", "monitor", "state") or isinstance(rule.formula, Run)


def frame_report(spec: Spec, table: Bits) -> Bits:
    """A bit for each output, from its bits on one frame. An empty frame gives zeros."""
    at_the_end = [last_counts(rule) for rule in spec.rules for _ in rule.outputs]
    return np.where(at_the_end, table[:, -1:].any(axis=1), table.any(axis=1))
