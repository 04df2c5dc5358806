"""The passes that turn `accept`, `monitor` and automata into past vectors."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..automata.abstraction import Abstraction, abstraction, abstraction_with_past
from ..automata.mealy import Mealy
from ..errors import LimitError
from ..logic.domain import Domain
from ..logic.formula import Run
from ..vector.graph import Graph
from ..vector.markers import AS_AUTOMATON
from .draft import Draft, Unit
from .future import Future, NeedsAutomaton, Realise
from .languages import automaton
from .machines import as_machine
from .realise import realise
from .stars import StarLowering


def past_form(draft: Draft) -> None:
    """Rewrites each `accept` and `monitor` that needs no automaton."""
    for unit in draft.units:
        if unit.needs_verdict:
            with draft.inside(unit.rule), suppress(NeedsAutomaton):
                _give_verdict(draft, unit, None)


def automata(draft: Draft) -> None:
    """Determinises what `past_form` left, and builds each automaton as a cascade or an accumulator if it can."""
    chained = StarLowering(draft.graph, chained=AS_AUTOMATON)
    for unit in draft.units:
        with draft.inside(unit.rule):
            if isinstance(unit.rule.formula, Run):
                unit.vectors = _realiser(unit)(draft.graph, automaton(draft.spec, unit.rules), len(unit.outputs))
                unit.needs_verdict = False
            elif unit.needs_verdict:
                unit.vectors = [chained(unit.rule.formula)]
                chained.report(unit)
                with _offering_accept(draft, unit):
                    _give_verdict(draft, unit, _realiser(unit))


def machines(draft: Draft) -> None:
    """Determinises what `past_form` left, and keeps each automaton as it is, which suits a search of its states."""
    for unit in draft.units:
        if unit.needs_verdict:
            with draft.inside(unit.rule):
                _give_verdict(draft, unit, as_machine)


def _realiser(unit: Unit) -> Realise:
    def build(graph: Graph, machine: Mealy, count: int) -> list[int]:
        built = realise(graph, machine, count)
        unit.choices.append(built.choice)
        return built.vectors

    return build


def _give_verdict(draft: Draft, unit: Unit, build: Realise | None) -> None:
    graph, domain, (root,) = draft.graph, draft.spec.domain, unit.vectors
    narrow = _narrowed(graph, root, domain, unit.rule.kind == "monitor", build is not None)
    if narrow:
        graph, domain, (root,) = narrow.graph, narrow.domain, narrow.roots
    future = Future(graph, domain, build)
    vectors = future.monitor(root) if unit.rule.kind == "monitor" else [future.accept(root)]
    unit.vectors = draft.graph.copy(graph, vectors, narrow.conditions) if narrow else vectors
    unit.needs_verdict = False
    if future.rewritten:
        unit.choices.append(f"{future.rewritten} of its parts rewritten to past form")


def _narrowed(graph: Graph, root: int, domain: Domain, is_monitor: bool, for_automata: bool) -> Abstraction | None:
    if for_automata:
        with suppress(LimitError):
            if found := abstraction_with_past(graph, root, domain, is_monitor):
                return found
    # An `accept` in past form needs no decision diagrams, so no width is too much for it.
    if for_automata or is_monitor:
        with suppress(LimitError):
            return abstraction(graph, [root], domain, graph.limits)
    return None


@contextmanager
def _offering_accept(draft: Draft, unit: Unit) -> Iterator[None]:
    """A higher limit seldom helps a monitor that is over it, while its `accept` may need no automaton at all."""
    (root,) = unit.vectors
    try:
        yield
    except LimitError as limit:
        if unit.rule.kind == "monitor":
            with suppress(NeedsAutomaton, LimitError):
                Future(draft.graph, draft.spec.domain, None).accept(root)
                limit.message += ", or write `accept` in place of `monitor` to judge each trace at its end"
        raise
