"""The value of a vector on an ultimately periodic word u v^ω, which is ultimately periodic too."""

from __future__ import annotations

from math import lcm
from typing import Any, NamedTuple

from ..vector.graph import Graph
from ..vector.ir import Node, Op, bitwise
from ..vector.serial import Serial
from .infinite import fulfilments


class Lasso(NamedTuple):
    head: list[Any]
    loop: list[Any]

    def unrolled(self, length: int) -> list[Any]:
        return [
            self.head[n] if n < len(self.head) else self.loop[(n - len(self.head)) % len(self.loop)]
            for n in range(length)
        ]

    def shortest(self) -> Lasso:
        head, size = list(self.head), len(self.loop)
        loop = next(
            self.loop[:n] for n in range(1, size + 1) if size % n == 0 and self.loop == self.loop[:n] * (size // n)
        )
        while head and head[-1] == loop[-1]:
            loop = [head.pop(), *loop[:-1]]
        return Lasso(head, loop)


def on_lasso(graph: Graph, root: int, prefix: list[int], cycle: list[int]) -> Lasso:
    fulfilments(graph, root)
    values: dict[int, Lasso] = {}
    for index in graph.cone([root]):
        node = graph.nodes[index]
        if node.op is Op.INPUT:
            values[index] = Lasso(*([symbol >> node.param & 1 for symbol in part] for part in (prefix, cycle)))
        elif node.op not in (Op.COUNT, Op.PRODUCT, Op.MACHINE):
            # One operation on its own, as a serial step. A plane or a residue brings its bundle along.
            inner = graph.nodes[node.args[0]] if node.op in (Op.PLANE, Op.RESIDUE) else node
            alone = Graph(graph.limits)
            top = alone.add(inner._replace(args=tuple(alone.inputs(0, len(inner.args)))))
            top = top if inner is node else alone.add(node._replace(args=(top,)))
            values[index] = _run(
                Serial.of(alone, [top], len(inner.args)), inner, [values[arg] for arg in inner.args], graph
            )
    return values[root]


def _run(serial: Serial, node: Node, args: list[Lasso], graph: Graph) -> Lasso:
    start, period = max((len(arg.head) for arg in args), default=0), lcm(*(len(arg.loop) for arg in args))
    graph.limits.check("repeat", start + period, "the period of a subformula")
    columns = [arg.unrolled(start + period) for arg in args]
    rows = [[column[n] for column in columns] for n in range(start + period)]
    gate = bitwise(0, 1)

    def sweep(part: list[list[int]], state: tuple[int, ...]) -> tuple[list[int], tuple[int, ...]]:
        results = []
        for row in reversed(part) if node.ahead else part:
            value, *rest = serial.step.evaluate([*row, *state], gate)
            results.append(value)
            state = tuple(rest)
        return results[::-1] if node.ahead else results, state

    # Going backwards from zero reaches the least fixed point, in which no until is put off forever.
    head, state = sweep([] if node.ahead else rows[:start], (0,) * len(serial.registers))
    seen, turns = {}, list[list[int]]()
    while state not in seen:
        seen[state] = len(turns)
        graph.limits.check("repeat", len(turns) * period * max(1, len(state) // 100), "the period of a subformula")
        turn, state = sweep(rows[start:], state)
        turns.append(turn)
    if node.ahead:
        return Lasso(sweep(rows[:start], state)[0], turns[-1]).shortest()
    flat = [value for turn in turns for value in turn]
    return Lasso(head + flat[: seen[state] * period], flat[seen[state] * period :]).shortest()
