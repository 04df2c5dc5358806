"""The first step of a proof: the compiler's plan has the outputs of the oracle, one position at a time."""

from __future__ import annotations

from collections.abc import Sequence

from ...hardware.design import Design
from ...logic.spec import Rule
from ...vector.graph import Graph
from ...vector.ir import FALSE, TRUE
from ...vector.serial import Serial
from ..oracle import Oracle, last_counts
from .abc import Answer
from .aig import Aig
from .aiger import Problem
from .model import Beat, Model


def reported(graph: Graph, design: Design, rules: Sequence[Rule], vectors: Sequence[int]) -> list[int]:
    """`vectors` are the outputs of `rules`. For a report on each frame, they become what is read at its end."""
    if not design.options.per_frame:
        return list(vectors)
    owners = (rule for rule in rules for _ in rule.outputs)
    return [x if last_counts(rule) else graph.since(TRUE, x) for rule, x in zip(owners, vectors, strict=True)]


def plan_model(design: Design) -> Serial:
    plan, graph = design.plan, Graph(design.spec.limits)
    outputs = [plan.outputs[name] for name in design.spec.outputs]
    vectors = graph.copy(plan.graph, outputs, graph.inputs(0, plan.domain.bits))
    return Serial.of(graph, reported(graph, design, design.spec.rules, vectors), plan.domain.bits)


class Comparison:
    """`problem` is None if the compiler left the rule as the oracle has it."""

    def __init__(self, design: Design, oracle: Oracle, rule: Rule) -> None:
        self.rule, self.domain = rule, design.spec.domain
        graph, plan = Graph(design.spec.limits), design.plan
        lane = graph.inputs(0, self.domain.bits)
        built = graph.copy(plan.graph, [plan.outputs[name] for name in rule.outputs], lane)
        written = graph.copy(oracle.graph, oracle.vectors(rule), lane)
        differs = graph.either(*map(graph.xor, *(reported(graph, design, [rule], side) for side in (built, written))))
        self.aig = aig = Aig()
        self.beat = Beat.free(aig, self.domain, 1, partial=False)
        self.problem: Problem | None = None
        if differs != FALSE:
            model = Model(aig, Serial.of(graph, [differs], self.domain.bits), self.beat, accepted=1, reset=0)
            self.problem = Problem.of(aig, model.counts(model.final if design.options.per_frame else model.outputs[0]))

    def spell(self, answer: Answer) -> str:
        """The frames of a counterexample."""
        assert self.problem is not None
        frames: list[list[int]] = [[]]
        for values in self.aig.simulate(*answer.counterexample(self.problem, self.aig), 0):
            frames[-1].append(
                sum(values[bit] << place for place, bit in enumerate(self.beat.lanes[0][: self.domain.bits]))
            )
            if values[self.beat.last]:
                frames.append([])
        return " and then ".join(self.domain.spell_word(frame) for frame in frames if frame)
