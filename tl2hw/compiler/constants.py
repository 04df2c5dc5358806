"""Finds the regexes and look-ahead rules whose value never changes. Resynthesis finds most others."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice

from ..automata.progression import automaton_of
from ..errors import LimitError
from ..logic import pattern as p
from ..vector.graph import Graph
from ..vector.ir import FALSE, TRUE
from .draft import Draft, Unit
from .realise import effort
from .resynthesis import MOST_NODES, MOST_RULES, OPTIONAL_EFFORT

_HAS_HELD, _HAS_FAILED = 1, 2


def constants(draft: Draft) -> None:
    """Replaces a small rule that always or never holds, such as `/a\\bb/`, by that constant."""
    graph, limits = draft.graph, effort(draft.spec.limits, OPTIONAL_EFFORT)
    for unit in islice((unit for unit in draft.units if _is_doubtful(graph, unit)), MOST_RULES):
        with draft.inside(unit.rule), suppress(LimitError):
            (vector,) = unit.vectors
            so_far = [graph.since(TRUE, vector), graph.since(TRUE, graph.invert(vector))]
            seen = set().union(*automaton_of(graph, so_far, draft.spec.domain, limits).outputs)
            if seen == {_HAS_HELD}:
                unit.vectors = [TRUE]
            elif seen == {_HAS_FAILED}:
                unit.vectors = [FALSE]


def _is_doubtful(graph: Graph, unit: Unit) -> bool:
    formula = unit.rule.formula
    anchored = isinstance(formula, p.Ends) and p.has_anchors(formula.pattern)
    if len(unit.vectors) > 1 or not (anchored or graph.looks_ahead(unit.vectors[0])):
        return False
    return len(graph.cone(unit.vectors)) <= MOST_NODES
