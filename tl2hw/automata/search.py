"""The shortest word at whose last position a vector holds."""

from __future__ import annotations

from dataclasses import replace

from ..errors import LimitError
from ..limits import Limits
from ..logic.domain import Domain
from ..vector.graph import Graph
from ..vector.ir import FALSE
from ..vector.serial import Serial
from .bdd import Bdd, bounded
from .mealy import Mealy, shortest_word
from .progression import automaton_of
from .tableau import Tableau

_FIRST_ATTEMPT = 500


def shortest_witness(graph: Graph, root: int, domain: Domain, limits: Limits) -> list[int] | None:
    """Its lane values, or None if there is no such word. A small automaton is listed; a large one is not."""
    if root == FALSE:
        return None
    try:
        return first_output(automaton_of(graph, [root], domain, replace(limits, states=min(limits.states, _FIRST_ATTEMPT))))
    except LimitError:
        pass
    try:
        with bounded():
            return _symbolic(Tableau.of(Serial.of(graph, [root], domain.bits), domain, limits), limits)
    except LimitError:
        return first_output(automaton_of(graph, [root], domain, limits))


def first_output(automaton: Mealy) -> list[int] | None:
    if not any(map(any, automaton.outputs)):
        return None
    word, state = shortest_word(0, automaton.moves.__getitem__, lambda state: any(automaton.outputs[state]))
    final = next(letter for letter, output in enumerate(automaton.outputs[state]) if output)
    return [automaton.letters.samples[letter] for letter in (*word, final)]


def _symbolic(tableau: Tableau, limits: Limits) -> list[int] | None:
    space = tableau.space
    start = space.all_of(~space.variables[variable] for variable in tableau.past)
    # The transitions from which the goal is one more position away with each entry.
    rings = [tableau.outputs[0] & space.all_of(~claim for claim in tableau.claims.values())]
    reached = space.false
    while not ((sources := tableau.sources(rings[-1])) & start).satisfiable():
        if sources.imp(reached).valid():
            return None
        reached |= sources
        rings.append(tableau.leads_to(reached))
        limits.check("repeat", len(rings), "the length of a shortest word")
    word, state = [], start
    for ring in reversed(rings):
        choice: Bdd = state & ring & tableau.allowed
        values = [bool(value) for value in choice.pick_cube() or []]
        fixed = list(enumerate(values))
        word.append(sum(values[tableau.number[bit]] << bit for bit in range(len(tableau.inputs))))
        after = (tableau.past | tableau.claims).items()
        state = space.all_of(space.variables[v] if update.eval(fixed) else ~space.variables[v] for v, update in after)
    return word
