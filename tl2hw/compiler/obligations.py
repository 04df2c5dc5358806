"""Future formulas of the common shapes, rewritten straight to past form with no automaton.

A shape is a formula that never leaves a choice between two future obligations: `G(req -> F[0:8] ack)` is one,
`F a | G b` is not. Each obligation is then a past vector that says when it is open. A choice between
bounded ones is left to `horizon.py`.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from ..vector.graph import Graph
from ..vector.ir import FALSE, TRUE, Op
from .horizon import Bounded, horizons, settled


@dataclass
class Obligations:
    broken: list[int] = field(default_factory=list)
    """Each holds where the word has just gone wrong."""
    unfinished: list[int] = field(default_factory=list)
    """Each holds where a finite word may not end."""
    waiting: list[int] = field(default_factory=list)
    """None may hold forever on an infinite word."""
    bounded: list[Bounded] = field(default_factory=list)
    """The parts that do leave a choice, but only within a horizon."""
    is_late: bool = False
    """Whether such parts are judged only once the past has settled them."""


def obligations(graph: Graph, root: int, late: bool = False) -> Obligations | None:
    """What it takes for `root` to hold at position 0, or None if it has no such shape.

    If `late`, parts with a horizon are put off and not left as `bounded`. That means the same only on infinite words.
    """
    found = Obligations()
    pending = [(graph.first(), root, True)]
    seen = set(pending)
    while pending:
        when, index, wanted = pending.pop()
        more = _require(graph, found, when, index, wanted)
        if more is None and late:
            more = _delay(graph, found, when, index, wanted)
        elif more is None and horizons(graph, index):
            found.bounded.append(Bounded(when, index if wanted else graph.invert(index)))
            continue
        if more is None or len(seen) > len(graph.nodes):
            return None
        pending += (fresh := [entry for entry in dict.fromkeys(more) if entry not in seen])
        seen.update(fresh)
    return found


def _require(
    graph: Graph, found: Obligations, when: int, index: int, wanted: bool
) -> list[tuple[int, int, bool]] | None:
    """Records that `index` must equal `wanted` wherever `when` holds, and returns what else that requires."""
    node = graph.nodes[index]
    if when == FALSE:
        return []
    if not graph.looks_ahead(index):
        found.broken.append(graph.both(when, graph.xor(index, int(wanted))))
        return []
    later = [arg for arg in node.args if graph.looks_ahead(arg)]
    now = [arg for arg in node.args if not graph.looks_ahead(arg)]
    match node.op:
        case Op.NOT:
            return [(when, node.args[0], not wanted)]
        case Op.AND | Op.OR if wanted == (node.op is Op.AND):
            return [(when, arg, wanted) for arg in node.args]
        case Op.AND | Op.OR if len(later) == 1:
            return [(graph.both(when, *(graph.xor(arg, int(wanted)) for arg in now)), later[0], wanted)]
        case Op.XOR if len(later) == 1:
            flipped = graph.xor(*now)
            return [
                (graph.both(when, flipped), later[0], not wanted),
                (graph.both(when, graph.invert(flipped)), later[0], wanted),
            ]
        case Op.FIRST:
            if wanted:
                found.broken.append(graph.shift(when, 1))
            else:
                found.unfinished.append(when)
            return []
        case Op.SHIFT if node.ahead:
            if wanted:
                found.unfinished.append(graph.since(TRUE, when, node.param - 1))
            return [(graph.shift(when, node.param), node.args[0], wanted)]
        case Op.SINCE | Op.WITHIN if node.ahead:
            return _until(graph, found, when, node.args[0], node.args[1], node.param, wanted)
    return None


def _delay(graph: Graph, found: Obligations, when: int, index: int, wanted: bool) -> list[tuple[int, int, bool]] | None:
    """The same requirement some positions later, on a formula whose parts with a horizon are past by then."""
    node = graph.nodes[index]
    is_until = node.op is Op.SINCE and node.ahead
    if not (result := settled(graph, node.args if is_until else [index])):
        return None
    steps, parts = result
    when = graph.shift(when, steps)
    found.is_late = True
    return [(when, graph.since(parts[0], parts[1], None, ahead=True) if is_until else parts[0], wanted)]


def _until(
    graph: Graph, found: Obligations, when: int, hold: int, goal: int, reach: int | None, wanted: bool
) -> list[tuple[int, int, bool]] | None:
    if graph.looks_ahead(goal if wanted else hold):
        return None
    if not wanted:
        unreleased = TRUE if hold == TRUE else graph.shift(hold, 1)
        return [(graph.since(unreleased, when, reach), goal, False)]
    open_ = graph.since(graph.invert(goal), graph.both(when, graph.invert(goal)))
    found.unfinished.append(open_)
    if reach is None:
        found.waiting.append(open_)
    else:
        # The oldest request expires first and one answer serves them all, so one counter is enough.
        opened = graph.both(open_, graph.invert(graph.shift(open_, 1)))
        found.broken.append(graph.both(open_, graph.invert(graph.since(TRUE, opened, reach - 1))))
    return [(open_, hold, True)]


def conjuncts(graph: Graph, root: int) -> list[int]:
    """Formulas whose conjunction is `root`, with `G(a & b)` taken as `G a & G b`."""
    parts: list[int] = []
    pending, seen = [root], set()
    while pending:
        if (index := pending.pop()) in seen:
            continue
        seen.add(index)
        factors = _factors(graph, index)
        inner = graph.nodes[graph.invert(index)]
        if not factors and inner.op is Op.SINCE and inner.ahead and inner.args[0] == TRUE:
            factors = [
                graph.invert(graph.since(TRUE, graph.invert(x), None, True))
                for x in _factors(graph, graph.invert(inner.args[1]))
            ]
        if factors:
            pending += reversed(factors)
        else:
            parts.append(index)
    return parts


def _factors(graph: Graph, index: int) -> list[int]:
    node, opposite = graph.nodes[index], graph.nodes[graph.invert(index)]
    if not graph.looks_ahead(index):
        return []
    if node.op is Op.AND:
        return list(node.args)
    return list(map(graph.invert, opposite.args)) if opposite.op is Op.OR else []
