"""Exact monitor verdicts for obligations in past form.

Waiting for an obligation to break can be late: `G(req -> F[0:9] ack) & G !ack` is lost at the first request.
So the winning region, the states from which some continuation will do, is computed and read off the registers.
So are the states from which some continuation will not.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from ..automata.bdd import Bdd, bounded, branches
from ..automata.ordering import bus_bits
from ..automata.tableau import Tableau
from ..errors import LimitError
from ..logic.domain import Domain
from ..vector.graph import Graph
from ..vector.ir import FALSE, TRUE, Node, Op
from ..vector.serial import Serial, memory_bits
from ..walk import Recursion, unwind
from .horizon import Bounded, Unrolling, best_future
from .obligations import Obligations


class _Outlook(NamedTuple):
    """A bounded part against the best future and the worst. `is_best` holds where a position is as in the best."""

    at_best: Unrolling
    at_worst: Unrolling
    is_best: int
    is_worst: int


def verdicts(graph: Graph, domain: Domain, parts: Sequence[Obligations]) -> tuple[int, int] | None:
    """That the conjunction of `parts` is satisfied, and violated.

    A bounded part is lost once even its best future fails, and safe once even its worst will do. That is exact if
    those futures can really come, which is checked. If they cannot, the answer is None.
    """
    broken = [vector for part in parts for vector in part.broken if vector != FALSE]
    waiting = [vector for part in parts for vector in part.waiting if vector != FALSE]
    outlooks = []
    for bounded_part in (each for part in parts for each in part.bounded):
        if (outlook := _outlook(graph, bounded_part)) is None:
            return None
        outlooks.append(outlook)
    lost_at_once = [outlook.at_best.fails(0) for outlook in outlooks]
    roots = [*broken, *waiting, *lost_at_once]
    for outlook in outlooks:
        roots += [outlook.is_best, outlook.is_worst, outlook.at_worst.fails(0)]
    with bounded():
        tableau = _tableau(graph, domain, roots, any(part.is_late for part in parts))
        space, function = tableau.space, dict(zip(roots, tableau.outputs, strict=True))
        unbroken = ~space.any_of(function[vector] for vector in [*broken, *lost_at_once])
        fair = [~function[vector] for vector in waiting]
        winning = tableau.can_go_on(unbroken, fair)
        best = space.all_of(function[outlook.is_best] for outlook in outlooks)
        if outlooks and tableau.can_go_on(unbroken & best, fair) != winning:
            return None
        worst = [tableau.can_go_on(function[outlook.is_worst], []) for outlook in outlooks]
        dangers = [tableau.sources(function[vector]) for vector in broken]
        dangers += (tableau.can_go_on(function[vector], []) for vector in waiting)
        for outlook, states in zip(outlooks, worst, strict=True):
            dangers.append(tableau.sources(function[outlook.at_worst.fails(0)] & tableau.leads_to(states)))
        at_risk = _reaching(tableau, dangers)
        if not at_risk.valid() and not all(states.valid() for states in worst):
            return None
        failed = graph.since(TRUE, graph.either(*broken, *(outlook.at_best.any_fails() for outlook in outlooks)))
        reader = _Reader(graph, tableau)
        satisfied = graph.both(graph.invert(failed), reader.vector(~at_risk))
        violated = graph.either(failed, reader.vector(~winning))
    if satisfied != FALSE:
        satisfied = graph.both(satisfied, *(graph.invert(outlook.at_worst.any_fails()) for outlook in outlooks))
    return satisfied, violated


def _outlook(graph: Graph, part: Bounded) -> _Outlook | None:
    if (best := best_future(graph, part.formula)) is None:
        return None
    worst = {condition: not value for condition, value in best.items()}
    is_best, is_worst = (
        graph.both(*(condition if value else graph.invert(condition) for condition, value in future.items()))
        for future in (best, worst)
    )
    return _Outlook(Unrolling(graph, part, best), Unrolling(graph, part, worst), is_best, is_worst)


def _tableau(graph: Graph, domain: Domain, roots: Sequence[int], is_late: bool) -> Tableau:
    cone = graph.cone(roots)
    for index in cone:
        if graph.nodes[index].op in (Op.WITHIN, Op.COUNT):
            graph.limits.check("repeat", graph.nodes[index].param, "a bound in a monitor", graph.span)
    # Delay lines that are judged together run side by side, unless they have to stay with the bits of a bus.
    lines = [index for index in cone if graph.nodes[index].op is Op.SHIFT] if is_late and not bus_bits(domain) else []
    return Tableau.of(Serial.of(graph, roots, domain.bits), domain, graph.limits, lines)


def _reaching(tableau: Tableau, dangers: Iterable[Bdd]) -> Bdd:
    states = tableau.space.false
    for danger in dangers:
        if not states.valid():
            states |= tableau.can_reach(danger, tableau.space.true)
    return states


class _Reader:
    """Writes a set of register values as a vector that holds when the registers, after a position, are in it."""

    def __init__(self, graph: Graph, tableau: Tableau) -> None:
        self.graph, self.space = graph, tableau.space
        serial = tableau.serial
        self.registers = dict(zip(tableau.number[serial.input_bits :], serial.registers, strict=True))
        self.known: dict[Bdd, int] = {self.space.false: FALSE, self.space.true: TRUE}

    def vector(self, states: Bdd) -> int:
        return unwind(self._vector(states))

    def _vector(self, states: Bdd) -> Recursion[int]:
        if states not in self.known:
            variable = states.node_var() or 0
            register = self.registers[variable]
            node = self.graph.nodes[register.node]
            if node.op in (Op.WITHIN, Op.COUNT):
                self.known[states] = yield self._by_value(states, variable - register.bit, node)
            else:
                low, high = branches(states, variable)
                bit = self._bit(register.node, register.bit)
                self.known[states] = self.graph.mux(bit, (yield self._vector(high)), (yield self._vector(low)))
        return self.known[states]

    def _bit(self, index: int, bit: int) -> int:
        node = self.graph.nodes[index]
        if node.op is Op.FIRST:
            return TRUE
        if node.op is Op.SINCE:
            return index
        if node.op is Op.SHIFT:
            return self.graph.shift(node.args[0], bit)
        if node.op is Op.PRODUCT:
            return self.graph.add(Node(Op.PLANE, (index,), bit))
        raise LimitError(f"the state of a {node.op.name.lower()} is not a vector")

    def _by_value(self, states: Bdd, lowest: int, node: Node) -> Recursion[int]:
        """A counter's bits are not vectors, but its residues are, and so is each threshold of a timer."""
        graph, rests = self.graph, [states]
        for bit in range(memory_bits(node)):
            pairs = [branches(rest, lowest + bit) for rest in rests]
            rests = [low for low, _ in pairs] + [high for _, high in pairs]
        if node.op is Op.COUNT:
            terms = []
            for value in range(node.param):
                terms.append(
                    graph.both(graph.count(node.args[0], node.param, value), (yield self._vector(rests[value])))
                )
            return graph.either(*terms)
        result = FALSE
        for rest, values in groupby(range(node.param + 1), rests.__getitem__):
            least = next(values)
            reached = graph.since(node.args[0], node.args[1], node.param - least) if least else TRUE
            result = graph.mux(reached, (yield self._vector(rest)), result)
        return result
