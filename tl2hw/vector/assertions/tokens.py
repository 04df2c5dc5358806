"""Tokens that walk through an automaton, many at once, as vector operations.

A state with a loop of its own is a since. A chain of states that are alike is a window, and a shift if something
happens at its end. Only a loop through several states needs a machine.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from ...walk import postorder
from ..graph import Graph
from ..ir import FALSE, TRUE, Machine
from ..runs import run_machine

S = TypeVar("S", bound=Hashable)

Edges: TypeAlias = dict[int, int]
"""For each state that a token can move to, the vector of the positions at which it does."""

_START, _OUTPUT = 0, 1
_SHORTEST_CHAIN = 4


@dataclass(frozen=True)
class Network:
    """Tokens enter at state 0, which no edge leads to. The output is high when one moves to state 1."""

    edges: list[Edges]

    @staticmethod
    def explore(graph: Graph, start: S, moves: Callable[[S], Iterable[tuple[int, S | None]]], most: int) -> Network:
        """`moves` gives a state's guards, each with the next state, or None for the output."""
        states, edges = [start, start], list[Edges]()
        numbers: dict[S | None, int] = {None: _OUTPUT}
        for number, state in enumerate(states):
            reasons: dict[int, list[int]] = {}
            for guard, target in () if number == _OUTPUT else moves(state):
                if guard == FALSE:
                    continue
                if target is not None and target not in numbers:
                    numbers[target] = len(states)
                    states.append(target)
                reasons.setdefault(numbers[target], []).append(guard)
            edges.append({target: graph.either(*guards) for target, guards in reasons.items()})
            if len(states) > most:
                graph.limits.check("states", len(states), "the number of states of this assertion", graph.span)
        return Network(edges)


def walk(graph: Graph, network: Network, starts: int, survives: int) -> int:
    """The output, with a token entering wherever `starts` holds. Earlier tokens vanish where `survives` does not."""
    return _Walk(graph, network.edges, survives).output(starts)


class _Walk:
    def __init__(self, graph: Graph, edges: list[Edges], survives: int) -> None:
        self.graph, self.survives = graph, survives
        self.sources: list[list[int]] = [[] for _ in edges]
        for state, row in enumerate(edges):
            for target in row:
                self.sources[target].append(state)
        useful = set(postorder([_OUTPUT], self.sources.__getitem__))
        self.edges = [{target: guard for target, guard in row.items() if target in useful} for row in edges]
        self.arrivals: list[list[int]] = [[] for _ in edges]
        """For each state, vectors of the positions at which a token moves to it from another."""

    def output(self, starts: int) -> int:
        self._leave(starts, self.edges[_START])
        done = {_START, _OUTPUT}
        # Kosaraju's order: what leads to the first state not yet done, and is not done, is its component.
        for state in reversed(list(postorder([_START], self.edges.__getitem__))):
            if state in done:
                continue
            component = list(postorder([state], self.sources.__getitem__, done))
            if len(component) > 1:
                self._machine(component)
            elif state in self.edges[state] or not (component := self._chain(state)):
                component = [state]
                self._single(state)
            done.update(component)
        return self._arrived(_OUTPUT)

    def _arrived(self, state: int) -> int:
        return self.graph.either(*self.arrivals[state])

    def _next(self, arrived: int) -> int:
        return self.graph.both(self.survives, self.graph.shift(arrived, 1))

    def _leave(self, present: int, edges: Edges) -> None:
        for target, guard in edges.items():
            self.arrivals[target].append(self.graph.both(present, guard))

    def _single(self, state: int) -> None:
        graph, exits = self.graph, dict(self.edges[state])
        stays = graph.both(self.survives, exits.pop(state, FALSE))
        self._leave(self._next(graph.since(stays, self._arrived(state))), exits)

    def _chain(self, first: int) -> list[int]:
        """Builds the chain that begins at `first`, if there is one, and gives its states."""
        graph = self.graph
        for second, onward in self.edges[first].items():
            exits = {target: guard for target, guard in self.edges[first].items() if target != second}
            chain, end = self._follow(first, second, onward, exits)
            if len(chain) >= _SHORTEST_CHAIN:
                entered, holds, last = self._arrived(first), graph.both(self.survives, onward), len(chain) - 1
                self._leave(self._next(graph.since(holds, entered, last)), exits)
                if end is not None:
                    self.arrivals[end].append(graph.both(graph.shift(entered, last + 1), graph.always(holds, last)))
                return chain
        return []

    def _follow(self, first: int, second: int, onward: int, exits: Edges) -> tuple[list[int], int | None]:
        """The states that have these `exits` and go on under `onward`, and where the last goes on to, if it does."""
        chain, state = [first], second
        while state != _OUTPUT and len(self.sources[state]) == 1 and exits.items() <= self.edges[state].items():
            rest = [(target, guard) for target, guard in self.edges[state].items() if target not in exits]
            if not rest:
                return [*chain, state], None
            if len(rest) > 1 or rest[0][1] != onward:
                break
            chain.append(state)
            state = rest[0][0]
        return chain, state

    def _machine(self, states: list[int]) -> None:
        """One register for each state."""
        graph, logic = self.graph, Graph(self.graph.limits)
        logic.span = graph.span
        read: dict[int, int] = {}

        def wire(vector: int) -> int:
            if vector in (FALSE, TRUE):
                return vector
            return read.setdefault(vector, logic.input(len(states) + len(read)))

        reasons = {state: [wire(self._arrived(state))] for state in states}
        for register, state in enumerate(states):
            present = logic.both(logic.input(register), wire(self.survives))
            for target, guard in self.edges[state].items():
                if target in reasons:
                    reasons[target].append(logic.both(present, wire(guard)))
        exits = [{t: guard for t, guard in self.edges[state].items() if t not in reasons} for state in states]
        leaving = [register for register, row in enumerate(exits) if row]
        step = logic.circuit([*(logic.either(*why) for why in reasons.values()), *map(logic.input, leaving)])
        for register, held in zip(leaving, run_machine(graph, Machine(step, len(states)), list(read)), strict=True):
            self._leave(graph.both(self.survives, held), exits[register])
