"""Whether the body of a star is a suffix code, and its synchronisation delay."""

from __future__ import annotations

from collections.abc import Iterable

from ..vector.nfa import Nfa
from ..walk import postorder
from .bdd import bounded
from .conditions import Functions

_MOST_STATES = 200
_START = -1


def synchronisation_delay(nfa: Nfa, longest: int = 3) -> int | None:
    """The least d for which d code words in a row always start where a code word does.

    None if the body, which has no anchors, is no suffix code or has no delay up to `longest`. For a body that is
    read backwards, it is the mirror image: a prefix code.
    """
    if any(nfa.body.empty) or len(nfa.guards) > _MOST_STATES:
        return None
    with bounded():
        guards = Functions(nfa.markers.graph, nfa.guards).functions
        overlap = [[(one & other).satisfiable() for other in guards] for one in guards]
    states, first, last = range(len(guards)), nfa.body.first, nfa.body.last
    follow: dict[int, set[int]] = {state: set() for state in states} | {_START: set(first)}
    for sources, targets in nfa.links:
        for source in sources:
            follow[source].update(targets)

    def after_a_word(origins: Iterable[int], restarts: bool, at_once: bool) -> set[int]:
        """Where a reader gets from `origins` on one code word. It may begin another word if `restarts`."""

        def moves(pair: tuple[int, int]) -> list[tuple[int, int]]:
            state, place = pair
            again = restarts and state in last and (at_once or place != _START)
            onward = follow[state] | set(first if again else ())
            return [(a, b) for a in onward for b in follow[place] if overlap[a][b]]

        return {state for state, place in postorder(((origin, _START) for origin in origins), moves) if place in last}

    if not after_a_word(states, restarts=False, at_once=False).isdisjoint(last):
        return None
    astray = set(states)
    for delay in range(1, longest + 1):
        if not (astray := after_a_word(astray, restarts=True, at_once=delay > 1)):
            return delay
    return None
