"""A spec made ready for samples: with what a report needs of its assertions, and with a third value for X."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..artifacts import Artifacts
from ..engine.results import Result
from ..engine.runner import Runner
from ..errors import Error
from ..logic.derived import LAST, high, negate
from ..logic.domain import Field
from ..logic.formula import FALSE, Formula
from ..logic.frames import Piece, Rows, rows
from ..logic.spec import Rule, Spec
from ..traces.conditions import Condition
from ..traces.samples import History, Samples
from ..traces.trace import UNKNOWN_ADVICE
from ..vector import ir
from ..vector.graph import Graph
from ..vector.lower import Lowering
from .unknowns import with_doubts

TRIGGERED, LEFT_OPEN = "$triggered", "$open"
"""The endings of the names of the outputs that are added for an assertion."""
FRAME_END = "$last"


class Disabling(NamedTuple):
    """The outputs that are added for a `disable iff` condition."""

    disabled: str
    enabled: str


@dataclass(frozen=True)
class Stretch:
    """The results from position `offset` on."""

    offset: int
    result: Result
    numbers: dict[str, int]

    @property
    def end(self) -> int:
        return self.offset + self.result.count

    def positions(self, name: str) -> Rows:
        """Where an output surely holds."""
        return self.result.positions(self.numbers[name], self.offset) if name in self.numbers else rows()

    def doubts(self, name: str) -> Rows:
        """Where it depends on an X."""
        return self.positions(f"{name}?")

    def total(self, name: str) -> int:
        return self.result.total(self.numbers[name]) if name in self.numbers else 0


class Evaluation:
    """`unknown` is as in a `Reading`. If `recorded`, samples come from signals that also change between them.

    `marks_ends` adds the output `FRAME_END`.
    """

    def __init__(
        self,
        artifacts: Artifacts,
        history: History,
        recorded: bool,
        unknown: str,
        engine: str | None,
        marks_ends: bool = False,
    ) -> None:
        self.spec, self.history, self.unknown, self.engine = artifacts.spec, history, unknown, engine
        self.conditions: list[Condition] = []
        """The `disable iff` conditions, which the samples' `pulses` must follow."""
        self.condition_of: dict[str, int] = {}
        self.disabling: dict[str, Disabling] = {}
        self._added: list[Rule] = [Rule("match", FRAME_END, LAST, "last")] if marks_ends else []
        if marks_ends or any(rule.assertion for rule in self.spec.rules):
            artifacts = Artifacts(self._extended(recorded and self.spec.domain.kind == "signals"))
        self.runner = artifacts.runner
        plan = self.runner.plan
        self.warnings = [text for text in plan.warnings if not any(f"`{rule.name}`" in text for rule in self._added)]
        self.constants = {name: x == ir.TRUE for name, x in plan.outputs.items() if x in (ir.FALSE, ir.TRUE)}
        self.three_valued = recorded and unknown == "error" and engine != "reference"
        if self.three_valued:
            self.runner = Runner(self.runner.spec, with_doubts(self.runner.plan, self.spec))
        self._numbers = {name: number for number, name in enumerate(self.runner.plan.outputs)}
        self._keeps_values = self.spec.domain.kind != "bytes" or recorded or self.runner.spec is not self.spec
        self._done = 0

    def _extended(self, watch: bool) -> Spec:
        domain = self.spec.domain
        rules, added = [], self._added
        disablings: dict[Formula, Disabling] = {}
        for rule in self.spec.definitions:
            if rule.assertion and watch and (condition := self._watched(rule.assertion.disable)) is not None:
                self.condition_of[rule.name] = condition
                assertion = replace(rule.assertion, interrupt=high(self._pulse_field(condition)))
                rule = replace(rule, formula=replace(rule.formula, assertion=assertion))  # type: ignore[call-arg]
            rules.append(rule)
            for ending, formula in ((TRIGGERED, rule.triggered), (LEFT_OPEN, rule.left_open)):
                if formula is not None:
                    added.append(Rule("match", rule.name + ending, formula, rule.text, rule.span))
            if rule.assertion and rule.assertion.disable is not FALSE:
                outputs = Disabling(f"{rule.name}$disabled", f"{rule.name}$enabled")
                self.disabling[rule.name] = disablings.setdefault(rule.assertion.disable, outputs)
        for disable, outputs in disablings.items():
            added += [Rule("match", outputs.disabled, disable, ""), Rule("match", outputs.enabled, negate(disable), "")]
        domain = replace(domain, fields=(*domain.fields, *map(self._pulse_field, range(len(self.conditions)))))
        return replace(self.spec, domain=domain, definitions=(*rules, *added))

    def _pulse_field(self, number: int) -> Field:
        return Field(f"$pulse{number}", 8 * self.spec.domain.lane_bytes + number, 1)

    def _watched(self, disable: Formula) -> int | None:
        """A condition that has a memory has no value between the samples."""
        if disable is FALSE:
            return None
        graph = Graph(self.spec.limits)
        circuit = graph.circuit([Lowering(graph)(disable)])
        if any(node.op not in ir.GATES and node.op is not ir.Op.INPUT for node in circuit.nodes):
            return None
        if circuit not in (condition.circuit for condition in self.conditions):
            self.conditions.append(Condition(circuit, self.spec.domain))
        return [condition.circuit for condition in self.conditions].index(circuit)

    def piece(self, samples: Samples) -> Piece:
        """What the runner takes for these samples."""
        if self._keeps_values:
            self.history.add(samples)
        if samples.unknown is not None and self.unknown == "error" and not self.three_valued:
            found = (self.history.latest_unknown(field, self.history.length) for field in self.spec.domain.fields)
            clause = next(unknown[1] for unknown in found if unknown)
            raise Error(f"{clause}, and the reference engine has no third value; {UNKNOWN_ADVICE}")
        parts = [samples.filled(self.spec.domain, self.unknown == "1")]
        if self.conditions:
            parts.append(np.packbits(np.array(samples.pulses).T, axis=1, bitorder="little"))
        if self.three_valued:
            parts += [np.zeros_like(part) for part in parts]
            if samples.unknown is not None:
                parts[len(parts) // 2] = samples.unknown
        return replace(samples.piece, lanes=np.concatenate(parts, axis=1) if len(parts) > 1 else parts[0])

    def stretches(self, results: Iterable[Result]) -> Iterator[Stretch]:
        """The history keeps the samples of each until the next is asked for."""
        for result in results:
            if result.count:
                stretch = Stretch(self._done, result, self._numbers)
                self._done = stretch.end
                yield stretch
                self.history.forget(stretch.end)
