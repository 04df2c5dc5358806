"""Exact monitor verdicts for obligations in past form.

Waiting for an obligation to break can be late: `G(req -> F[0:9] ack) & G !ack` is lost at the first request.
So the winning region, the states from which some continuation will do, is computed and read off the registers.
So are the states from which some continuation will not.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from ..automata.bdd import Bdd, bounded, branches
from ..automata.tableau import Tableau
from ..errors import LimitError
from ..logic.domain import Domain
from ..vector.graph import Graph
from ..vector.ir import FALSE, TRUE, Node, Op
from ..vector.serial import Serial, memory_bits
from ..walk import Recursion, unwind
from .obligations import Obligations


def verdicts(graph: Graph, domain: Domain, parts: Sequence[Obligations]) -> tuple[int, int]:
    """That the conjunction of `parts` is satisfied, and violated."""
    broken = [vector for part in parts for vector in part.broken if vector != FALSE]
    waiting = [vector for part in parts for vector in part.waiting if vector != FALSE]
    for index in graph.cone([*broken, *waiting]):
        if graph.nodes[index].op in (Op.WITHIN, Op.COUNT):
            graph.limits.check("repeat", graph.nodes[index].param, "a bound in a monitor", graph.span)
    with bounded():
        tableau = Tableau.of(Serial.of(graph, [*broken, *waiting], domain.bits), domain, graph.limits)
        space, breaks, waits = tableau.space, tableau.outputs[: len(broken)], tableau.outputs[len(broken) :]
        winning = tableau.can_go_on(~space.any_of(breaks), [~wait for wait in waits])
        dangers = [*map(tableau.sources, breaks), *(tableau.can_go_on(wait, []) for wait in waits)]
        at_risk = space.false
        for danger in dangers:
            at_risk = at_risk if at_risk.valid() else at_risk | tableau.can_reach(danger, space.true)
        reader = _Reader(graph, tableau)
        failed = graph.since(TRUE, graph.either(*broken))
        return graph.both(graph.invert(failed), reader.vector(~at_risk)), graph.either(failed, reader.vector(~winning))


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
