"""The shortest word at whose last position a vector holds."""

from __future__ import annotations

from dataclasses import replace

from ..errors import LimitError
from ..limits import Limits
from ..logic.domain import Domain
from ..vector.graph import Graph
from ..vector.ir import FALSE, Op
from ..vector.serial import Serial
from .bdd import Bdd, bounded
from .infinite import fulfilments
from .mealy import Mealy, shortest_word
from .progression import automaton_of
from .tableau import Tableau

_FIRST_ATTEMPT = 500
_SHORT_DELAY = 4


def shortest_witness(graph: Graph, root: int, domain: Domain, limits: Limits) -> list[int] | None:
    """Its lane values, or None if there is no such word. A small automaton is listed; a large one is not."""
    if root == FALSE:
        return None
    try:
        return first_output(
            automaton_of(graph, [root], domain, replace(limits, states=min(limits.states, _FIRST_ATTEMPT)))
        )
    except LimitError:
        pass
    try:
        with bounded():
            delays = [
                n for n in graph.cone([root]) if graph.nodes[n].op is Op.SHIFT and graph.nodes[n].param > _SHORT_DELAY
            ]
            return _symbolic(Tableau.of(Serial.of(graph, [root], domain.bits), domain, limits, delays), limits)
    except LimitError:
        return first_output(automaton_of(graph, [root], domain, limits))


def first_output(automaton: Mealy) -> list[int] | None:
    if not any(map(any, automaton.outputs)):
        return None
    word, state = shortest_word(0, automaton.moves.__getitem__, lambda state: any(automaton.outputs[state]))
    final = next(letter for letter, output in enumerate(automaton.outputs[state]) if output)
    return [automaton.letters.samples[letter] for letter in (*word, final)]


def _symbolic(tableau: Tableau, limits: Limits) -> list[int] | None:
    ends = tableau.outputs[0] & tableau.space.all_of(~prophecy for prophecy in tableau.prophecies.values())
    found = _walk(tableau, tableau.start, ends, tableau.space.true, limits)
    return found and found[0]


def _walk(tableau: Tableau, start: Bdd, goal: Bdd, along: Bdd, limits: Limits) -> tuple[list[int], Bdd] | None:
    """A shortest word from a state in `start` whose last transition is in `goal`, and the state that it ends in."""
    space = tableau.space
    rings, reached = [goal & along], space.false
    while not ((sources := tableau.sources(rings[-1])) & start).satisfiable():
        if sources.imp(reached).valid():
            return None
        reached |= sources
        rings.append(along & tableau.leads_to(reached))
        limits.check("repeat", len(rings), "the length of a shortest word")
    word, state = [], start
    for ring in reversed(rings):
        values = [bool(value) for value in (state & ring & tableau.allowed).pick_cube() or []]
        word.append(sum(values[tableau.number[bit]] << bit for bit in range(len(tableau.inputs))))
        fixed, after = list(enumerate(values)), (tableau.past | tableau.prophecies).items()
        state = space.all_of(space.variables[v] if update.eval(fixed) else ~space.variables[v] for v, update in after)
    return word, state


def satisfying_lasso(graph: Graph, root: int, domain: Domain, limits: Limits) -> tuple[list[int], list[int]] | None:
    """A word and a cycle that, repeated forever after it, satisfy `root` at the first position."""
    with bounded():
        tableau = Tableau.of(Serial.of(graph, [root, *fulfilments(graph, root)], domain.bits), domain, limits)
        fair = tableau.outputs[1:] or [tableau.space.true]
        live = tableau.leads_to(tableau.can_go_on(tableau.space.true, tableau.outputs[1:]))
        opening = tableau.sources(tableau.outputs[0] & live) & tableau.start
        if not (found := _walk(tableau, opening, tableau.outputs[0], live, limits)):
            return None
        word, state = found
        # Meet every condition, then try to close the loop. Each failure has sunk to a lower component.
        while True:
            cycle, end = [], state
            for condition in fair:
                part, end = _walk(tableau, end, condition, live, limits) or ([], end)
                cycle += part
            if back := ([], end) if end == state else _walk(tableau, end, tableau.leads_to(state), live, limits):
                return word, cycle + back[0]
            word, state = word + cycle, end
            limits.check("repeat", len(word), "the length of a witness")
