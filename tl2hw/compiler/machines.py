"""An automaton as it stands: a state register and a transition table."""

from __future__ import annotations

from collections.abc import Sequence

from ..automata.mealy import Mealy
from ..vector.graph import Graph
from ..vector.lower import Lowering
from ..vector.runs import states_by_machine


def as_machine(graph: Graph, automaton: Mealy, count: int, inputs: Sequence[int] | None = None) -> list[int]:
    lower = Lowering(graph, inputs=inputs)
    states = states_by_machine(graph, guards_of(lower, automaton), tuple(dict.fromkeys(automaton.maps)))
    return outputs_of(lower, automaton, count, states)


def _letters(lower: Lowering, automaton: Mealy, chosen: Sequence[bool]) -> int:
    wanted = sum(taken << letter for letter, taken in enumerate(chosen))
    return lower(automaton.letters.exactly(wanted))


def guards_of(lower: Lowering, automaton: Mealy) -> list[int]:
    """For each distinct map of the states, that the letter is one that makes it."""
    maps = automaton.maps
    return [_letters(lower, automaton, [other == map_ for other in maps]) for map_ in dict.fromkeys(maps)]


def outputs_of(lower: Lowering, automaton: Mealy, count: int, states: list[int]) -> list[int]:
    """The outputs, from a vector for each state that says that the automaton has just entered it."""
    graph, outputs = lower.graph, []
    steps = {step for row in zip(automaton.moves, automaton.outputs, strict=True) for step in zip(*row, strict=True)}
    for n in range(count):
        shown, hidden = ({state for state, bits in steps if bits >> n & 1 == value} for value in (1, 0))
        if shown.isdisjoint(hidden):
            outputs.append(graph.either(*(states[state] for state in shown)))
            continue
        sources: dict[tuple[bool, ...], list[int]] = {}
        for state, row in enumerate(automaton.outputs):
            sources.setdefault(tuple(bits >> n & 1 == 1 for bits in row), []).append(state)
        terms = []
        for chosen, group in sources.items():
            before = graph.shift(graph.either(*(states[state] for state in group)), 1)
            if 0 in group:
                before = graph.either(before, graph.first())
            terms.append(graph.both(before, _letters(lower, automaton, chosen)))
        outputs.append(graph.either(*terms))
    return outputs
