"""The passes that build a rule again from its language, whatever it was written with."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice

from ..algebra.decompose import Decomposer
from ..algebra.operators import Operators
from ..automata.abstraction import abstraction
from ..automata.progression import automaton_of
from ..errors import Error, LimitError
from ..logic import pattern as p
from ..logic.formula import Run
from ..vector.graph import Graph
from ..vector.ir import UNBOUNDED
from ..vector.lower import Lowering
from ..vector.plan import cost, operators
from .draft import Draft, Unit
from .languages import automaton
from .realise import effort, realise

# Optional work gets a small share of the limits, and is done only for so many rules, and only for small ones.
OPTIONAL_EFFORT = 200
MOST_RULES = 200
MOST_NODES = 500
_WORTHWHILE = 0.9


def resynthesis(draft: Draft) -> None:
    """Rebuilds a small rule from its minimal automaton, if that is cheaper."""
    candidates = (unit for unit in draft.units if _may_shrink(draft.graph, unit))
    for unit in islice(candidates, MOST_RULES):
        with draft.inside(unit.rule), suppress(LimitError):
            _resynthesise(draft, unit)


def _may_shrink(graph: Graph, unit: Unit) -> bool:
    formula = unit.rule.formula
    # Structure is already the best circuit for a regex without starred groups.
    if isinstance(formula, Run) or (isinstance(formula, p.Ends) and not unit.choices):
        return False
    return not any(map(graph.looks_ahead, unit.vectors)) and len(graph.cone(unit.vectors)) <= MOST_NODES


def _resynthesise(draft: Draft, unit: Unit) -> None:
    graph, limits = draft.graph, effort(draft.spec.limits, OPTIONAL_EFFORT)
    if narrow := abstraction(graph, unit.vectors, draft.spec.domain, limits):
        machine, inputs = automaton_of(narrow.graph, narrow.roots, narrow.domain, limits), narrow.conditions
    else:
        machine, inputs = automaton(draft.spec, unit.rules, limits), None
    if len(machine.moves) > 1 and not any(graph.nodes[index].op in UNBOUNDED for index in graph.cone(unit.vectors)):
        return
    built, before = realise(graph, machine, len(unit.vectors), inputs), cost(graph, unit.vectors)
    if cost(graph, built.vectors) < _WORTHWHILE * before:
        unit.vectors, unit.slow_stars = built.vectors, []
        unit.choices = [f"rebuilt from {built.choice}; as written it would take about {before:.0f}"]


def _wider_set(allowed: Operators, extra: list[str]) -> str:
    if all(map(Operators.has_name, extra)):
        return f"use `--operators {Operators(allowed.names.union(extra))}`"
    return "no set of operators covers it as it is written"


def restrict_operators(draft: Draft, allowed: Operators) -> None:
    """Rebuilds each rule that uses an operator outside `allowed`, or refuses it."""
    graph = draft.graph
    for unit in draft.units:
        if extra := [name for name in operators(graph, unit.vectors) if not allowed.spelling(name)]:
            with draft.inside(unit.rule):
                if any(map(graph.looks_ahead, unit.vectors)):
                    advice = _wider_set(allowed, extra)
                    raise Error(f"`{unit.rule.name}` looks ahead, so it cannot be rebuilt from its language; {advice}")
                found = Decomposer(automaton(draft.spec, unit.rules), len(unit.vectors), graph.limits).within(allowed)
                unit.vectors, unit.slow_stars = list(map(Lowering(graph), found.formulas)), []
                unit.choices = [f"rebuilt as a cascade (class {found.kind}), because only {allowed} may be used"]
    used = operators(graph, (vector for unit in draft.units for vector in unit.vectors))
    # Where `Y` is not allowed by itself, it occurs only inside `YO`.
    draft.spelling = {name: allowed.spelling(name) or "YO" for name in used}
