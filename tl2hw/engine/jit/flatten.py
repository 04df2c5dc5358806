"""Rewrites a plan for one endless stream that is only ever read forwards.

Frames become masks from a `starts` plane. Looking ahead becomes delaying everything else, so each vector
runs some positions behind the input, and the outputs all run `delay` behind.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, assert_never

from ...vector.doubling import doubling
from ...vector.graph import Graph
from ...vector.ir import FALSE, TRUE, Node, Op
from ...vector.plan import Plan

VECTOR = 512
"""Positions in one SIMD value."""
STARTS, GAPS = -1, -2
"""The inputs that are not bits of the lane."""


@dataclass(frozen=True)
class Flat:
    """Its shifts are at most a vector or a multiple of one, and its only WITHIN is a window of at least one.

    COUNT, PRODUCT and MACHINE take as a last argument the positions at which they restart. A SINCE with a param is only
    ever and-ed with a window of that reach, so older triggers make no difference.
    """

    graph: Graph
    outputs: list[int]
    delay: int


class _Late(NamedTuple):
    vector: int
    delay: int = 0


def flatten(plan: Plan, framed: bool) -> Flat:
    rewriter = _Rewriter(plan, framed or plan.lookahead() > 0)
    values: dict[int, _Late] = {}
    for index in plan.cone():
        node = plan.graph.nodes[index]
        values[index] = rewriter.node(node, [values[arg] for arg in node.args])
    graph = rewriter.graph
    real = _Late(graph.invert(graph.input(GAPS)) if framed else TRUE)
    outputs = [rewriter.gate(Op.AND, values[index], real) for index in plan.outputs.values()]
    delay = -(-max(output.delay for output in outputs) // 64) * 64
    return Flat(graph, [rewriter.at(output, delay) for output in outputs], delay)


class _Rewriter:
    def __init__(self, plan: Plan, framed: bool) -> None:
        limits = plan.graph.limits
        self.graph = Graph(replace(limits, nodes=40 * limits.nodes))
        self.starts = _Late(self.graph.input(STARTS))
        self.restarts = self.starts if framed else _Late(FALSE)

    def shift(self, vector: int, steps: int) -> int:
        for part in (steps - steps % VECTOR, steps % VECTOR):
            vector = self.graph.add(Node(Op.SHIFT, (vector,), part)) if part and vector != FALSE else vector
        return vector

    def at(self, value: _Late, delay: int) -> int:
        # Before the stream begins a delayed vector means nothing, and the first frame's start discards it.
        return value.vector if value.vector == TRUE else self.shift(value.vector, delay - value.delay)

    def gate(self, op: Op, *args: _Late) -> _Late:
        delay = max((arg.delay for arg in args), default=0)
        return _Late(self.graph.gate(op, [self.at(arg, delay) for arg in args]), delay)

    def window(self, vector: int, reach: int) -> int:
        if reach >= VECTOR and vector != FALSE:
            return self.graph.add(Node(Op.WITHIN, (TRUE, vector), reach))
        for (steps,) in doubling(reach):
            vector = self.graph.either(vector, self.shift(vector, steps))
        return vector

    def ahead(self, value: _Late, steps: int) -> _Late:
        crossed = _Late(self.graph.invert(self.window(self.restarts.vector, steps - 1)), steps)
        return self.gate(Op.AND, _Late(value.vector, value.delay + steps), crossed)

    def node(self, node: Node, late: list[_Late]) -> _Late:
        graph = self.graph
        match node.op:
            case Op.FALSE | Op.TRUE | Op.NOT | Op.AND | Op.OR | Op.XOR:
                return self.gate(node.op, *late)
            case Op.INPUT:
                return _Late(graph.input(node.param))
            case Op.FIRST:
                return self.starts._replace(delay=int(node.ahead))
            case Op.SHIFT if node.ahead:
                return self.ahead(late[0], node.param)
            case Op.SINCE | Op.WITHIN if node.ahead:
                return self._until(late[0], late[1], node.param)
        delay = max(arg.delay for arg in late)
        args, restarts = [self.at(arg, delay) for arg in late], self.at(self.restarts, delay)
        match node.op:
            case Op.SHIFT:
                crosses_a_start = self.window(restarts, node.param - 1)
                result = graph.both(self.shift(args[0], node.param), graph.invert(crosses_a_start))
            case Op.SINCE | Op.WITHIN:
                hold = graph.both(args[0], graph.invert(restarts))
                since = Node(Op.SINCE, (hold, args[1]), node.param)
                result = TRUE if hold == TRUE and node.op is Op.WITHIN else graph.add(since)
                result = result if node.op is Op.SINCE else graph.both(result, self.window(args[1], node.param))
            case Op.RESIDUE | Op.PLANE:
                result = graph.add(node._replace(args=tuple(args)))
            case Op.COUNT | Op.PRODUCT | Op.MACHINE:
                result = graph.add(node._replace(args=(*args, restarts)))
            case _:
                assert_never(node.op)
        return _Late(result, delay)

    def _until(self, hold: _Late, trigger: _Late, reach: int) -> _Late:
        for (steps,) in doubling(reach):
            trigger = self.gate(Op.OR, trigger, self.gate(Op.AND, hold, self.ahead(trigger, steps)))
            hold = hold if hold.vector == TRUE else self.gate(Op.AND, hold, self.ahead(hold, steps))
        return trigger
