"""Lowers a whole spec into one graph."""

from __future__ import annotations

from contextlib import suppress
from typing import Literal, TypeAlias

from ..algebra.decompose import Decomposer
from ..algebra.operators import Operators
from ..automata.mealy import Mealy
from ..automata.progression import automaton_of
from ..errors import Error, LimitError
from ..logic import pattern as p
from ..logic.formula import Run, nodes_of
from ..logic.spec import Rule, Spec
from ..vector.graph import Graph
from ..vector.ir import FALSE, TRUE, UNBOUNDED
from ..vector.lower import Lowering
from ..vector.markers import AS_AUTOMATON, FOR_SOFTWARE
from ..vector.plan import Plan, cost, operators
from .future import Future, NeedsAutomaton, check_infinite_meaning
from .languages import as_match, automaton, blaming, families
from .realise import LIMITS_THE_CLOCK, as_machine, effort, realise
from .stars import CheckedLowering

Purpose: TypeAlias = Literal["software", "hardware", "analysis"]

# A second look at a rule is optional, so it gets a small share of the limits, and only so many rules get one.
_SECOND_LOOK_EFFORT = 200
_SECOND_LOOK_NODES = 500
_SECOND_LOOKS = 200


def make_plan(spec: Spec, purpose: Purpose, allowed: Operators | None = None) -> Plan:
    """For hardware, rules are also rebuilt where that is cheaper. For analysis, automata stay as they are."""
    return _Planner(spec, purpose, allowed).plan()


class _Planner:
    def __init__(self, spec: Spec, purpose: Purpose, allowed: Operators | None) -> None:
        self.spec, self.purpose, self.allowed = spec, purpose, allowed
        self.graph = Graph(spec.limits)
        self.checked, self.checked_chained = (
            CheckedLowering(self.graph, chained=chained)
            for chained in (FOR_SOFTWARE * (purpose == "software"), AS_AUTOMATON)
        )
        self.notes = self.checked_chained.choices = self.checked.choices
        self.lower = Lowering(self.graph, chained=AS_AUTOMATON) if purpose == "analysis" else self.checked
        self.warnings: list[str] = []
        self.looks = 0

    def plan(self) -> Plan:
        spec, graph = self.spec, self.graph
        groups = {rules[0].name: rules for rules in families(spec)}
        needed = set(nodes_of(rule.formula for rule in spec.rules))
        vectors: dict[str, int] = {}
        choices: dict[str, list[str]] = {}
        for rule in spec.definitions:
            graph.label, graph.span = rule.name, rule.span
            with blaming(rule):
                if rule.kind == "let" and rule.formula in needed:
                    self.lower(rule.formula)  # So that its signals carry its name.
                elif rules := groups.get(rule.name):
                    names = [name for member in rules for name in member.outputs]
                    vectors.update(zip(names, self._build(rules), strict=True))
                    choices |= {member.name: list(dict.fromkeys(self.notes)) for member in rules}
                    if any(LIMITS_THE_CLOCK in note for note in self.notes):
                        self._warn(rule, f"`{rule.name}` keeps an automaton in its loop, so it limits the clock")
                    self.notes.clear()
        final = (rule for rule in spec.rules if rule.kind != "match" or isinstance(rule.formula, Run))
        used = operators(graph, vectors.values()) if self.allowed else []
        return Plan(
            spec.domain,
            graph,
            {name: vectors[name] for name in spec.outputs},
            frozenset(name for rule in final for name in rule.outputs),
            choices,
            self.warnings,
            # Where `Y` is not allowed by itself, it occurs only inside `YO`.
            {name: self.allowed.spelling(name) or "YO" for name in used if self.allowed},
        )

    def _warn(self, rule: Rule, message: str) -> None:
        self.warnings.append(f"{rule.span}: warning: {message}" if rule.span else f"warning: {message}")

    def _build(self, rules: list[Rule]) -> list[int]:
        rule = as_match(rules[0])
        if isinstance(rule.formula, Run) and self.purpose != "analysis":
            vectors = self._realise(automaton(self.spec, rules), len(rules))
        elif rule.kind in ("accept", "monitor"):
            vectors = self._verdicts(rule)
        else:
            vectors = [self.lower(as_match(member).formula) for member in rules]
        if self.purpose != "hardware":
            return vectors
        if not isinstance(rule.formula, Run):
            vectors = self._second_look(rule, vectors)
        self._warn_if_constant(rules, vectors)
        return self._demand(rules, vectors, self.allowed) if self.allowed else vectors

    def _realise(self, machine: Mealy, count: int) -> list[int]:
        built = (as_machine if self.purpose == "analysis" else realise)(self.graph, machine, count)
        self.notes.append(built.choice)
        return built.vectors

    def _verdicts(self, rule: Rule) -> list[int]:
        if rule.kind == "monitor":
            check_infinite_meaning(rule.formula)

        def attempt(lower: Lowering, future: Future) -> list[int]:
            root = lower(rule.formula)
            vectors = future.monitor(root) if rule.kind == "monitor" else [future.accept(root)]
            self.notes += [f"{future.rewritten} of its parts rewritten to past form"] * bool(future.rewritten)
            return vectors

        try:
            return attempt(self.lower, Future(self.graph, self.spec.domain, None))
        except NeedsAutomaton:
            chained = self.lower if self.purpose == "analysis" else self.checked_chained
            return attempt(chained, Future(self.graph, self.spec.domain, self._realise))

    def _second_look(self, rule: Rule, vectors: list[int]) -> list[int]:
        """Asks the checker what a rule's language needs, in case it was written with more."""
        graph = self.graph
        # Structure is already the best circuit for a regex without starred groups.
        if isinstance(rule.formula, p.Ends) and not self.notes:
            return vectors
        cone = graph.cone(vectors)
        if len(cone) > _SECOND_LOOK_NODES or self.looks >= _SECOND_LOOKS:
            return vectors
        self.looks += 1
        with suppress(LimitError):
            if any(map(graph.looks_ahead, vectors)):
                return vectors
            machine = automaton(self.spec, [rule], effort(self.spec.limits, _SECOND_LOOK_EFFORT))
            if len(machine.moves) > 1 and not any(graph.nodes[index].op in UNBOUNDED for index in cone):
                return vectors
            built = realise(graph, machine, len(vectors))
            before = cost(graph, vectors)
            if cost(graph, built.vectors) < 0.9 * before:
                self.notes[:] = [f"rebuilt from {built.choice}; as written it would take about {before:.0f}"]
                return built.vectors
        return vectors

    def _warn_if_constant(self, rules: list[Rule], vectors: list[int]) -> None:
        rule = rules[0]
        if rule.kind == "monitor":
            outcome = {(FALSE, FALSE): "never decides", (TRUE, FALSE): "always holds", (FALSE, TRUE): "can never hold"}
            verdict = outcome.get((vectors[0], vectors[1]))
        else:
            verdict = {FALSE: "can never hold", TRUE: "always holds"}.get(self._constant(rule, vectors[0]))
        if verdict:
            self._warn(rule, f"`{rule.name}` {verdict}")

    def _constant(self, rule: Rule, vector: int) -> int:
        """FALSE or TRUE if that is cheap to see, else `vector`. Rebuilding has found it for most other rules."""
        graph, formula = self.graph, rule.formula
        doubtful = graph.looks_ahead(vector) or (isinstance(formula, p.Ends) and p.has_anchors(formula.pattern))
        if doubtful and self.looks < _SECOND_LOOKS and len(graph.cone([vector])) <= _SECOND_LOOK_NODES:
            self.looks += 1
            with suppress(LimitError):
                somewhere = [graph.since(TRUE, vector), graph.since(TRUE, graph.invert(vector))]
                seen = automaton_of(graph, somewhere, self.spec.domain, effort(self.spec.limits, _SECOND_LOOK_EFFORT))
                return {frozenset({1}): TRUE, frozenset({2}): FALSE}.get(frozenset().union(*seen.outputs), vector)
        return vector

    def _demand(self, rules: list[Rule], vectors: list[int], allowed: Operators) -> list[int]:
        extra = [name for name in operators(self.graph, vectors) if not allowed.spelling(name)]
        if not extra:
            return vectors
        if any(map(self.graph.looks_ahead, vectors)):
            advice = f"add {','.join(extra)} to the operators"
            raise Error(f"`{rules[0].name}` looks ahead, so it cannot be rebuilt from its language; {advice}")
        found = Decomposer(automaton(self.spec, rules), len(vectors), self.spec.limits).within(allowed)
        self.notes[:] = [f"rebuilt as a cascade (class {found.kind}), because only {allowed} may be used"]
        return list(map(Lowering(self.graph), found.formulas))
