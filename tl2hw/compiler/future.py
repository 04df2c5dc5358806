"""`accept` and `monitor`: verdicts on a future formula, as past vectors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeAlias

from ..automata.infinite import finite_automaton, fulfilments, monitor_automaton
from ..automata.letters import Predicates
from ..automata.mealy import Mealy
from ..errors import LimitError
from ..limits import Limits
from ..logic.domain import Domain
from ..vector.graph import Graph
from ..vector.ir import FALSE, GATES, TRUE, Op
from ..walk import Recursion, unwind
from . import winning
from .horizon import Unrolling
from .obligations import Obligations, conjuncts, obligations
from .realise import effort

Realise: TypeAlias = Callable[[Graph, Mealy, int], list[int]]

_SMALL_AUTOMATON = 100


class NeedsAutomaton(Exception):
    pass


class Future:
    """Without `realise`, it raises `NeedsAutomaton` when a part of the formula has none of the common shapes."""

    def __init__(self, graph: Graph, domain: Domain, realise: Realise | None) -> None:
        self.graph, self.domain, self.realise = graph, domain, realise
        self.rewritten = 0
        """How many parts went straight to past form."""
        self._accepted: dict[int, int] = {}

    def accept(self, root: int) -> int:
        return unwind(self._accept(root))

    def _accept(self, root: int) -> Recursion[int]:
        """On finite words, verdicts combine exactly as the formulas do."""
        if root not in self._accepted:
            graph, node = self.graph, self.graph.nodes[root]
            op, parts = Op.AND, conjuncts(graph, root)
            if parts == [root] and node.op in GATES and graph.looks_ahead(root):
                op, parts = node.op, list(node.args)
            verdicts = []
            for part in parts:
                verdicts.append(self._accept_whole(root) if part == root else (yield self._accept(part)))
            self._accepted[root] = graph.gate(op, verdicts)
        return self._accepted[root]

    def _accept_whole(self, root: int) -> int:
        graph = self.graph
        shapes = [
            (found, negated) for negated in (FALSE, TRUE) if (found := obligations(graph, graph.xor(root, negated)))
        ]
        if not shapes:
            return self._automaton(finite_automaton, root, 1, graph.limits)[0]
        found, negated = min(shapes, key=lambda shape: len(shape[0].bounded))
        self.rewritten += 1
        broken, unfinished = list(found.broken), list(found.unfinished)
        for part in found.bounded:
            unrolling = Unrolling(graph, part, None)
            broken.append(unrolling.fails(unrolling.horizon))
            unfinished += map(unrolling.fails, range(unrolling.horizon))
        return graph.xor(graph.either(graph.since(TRUE, graph.either(*broken)), *unfinished), negated, TRUE)

    def monitor(self, root: int) -> list[int]:
        """Satisfied and violated."""
        fulfilments(self.graph, root)
        return unwind(self._monitor(root))

    def _monitor(self, root: int) -> Recursion[list[int]]:
        """On infinite words, verdicts combine exactly only between formulas that read different signals."""
        graph, verdicts = self.graph, []
        for group in self._independent(conjuncts(graph, root)):
            whole = graph.both(*group)
            opposite = conjuncts(graph, graph.invert(whole))
            if found := self._from_shapes(group, opposite, late=False):
                verdicts.append(found)
            elif len(self._independent(opposite)) > 1:
                verdicts.append((yield self._monitor(graph.invert(whole)))[::-1])
            else:
                verdicts.append(self._monitor_whole(group, opposite))
        return [graph.both(*(sat for sat, _ in verdicts)), graph.either(*(viol for _, viol in verdicts))]

    def _monitor_whole(self, group: Sequence[int], opposite: Sequence[int]) -> list[int]:
        """A small automaton makes a smaller circuit than delay lines do, and a large one a slower."""
        graph, whole = self.graph, self.graph.both(*group)
        if any(shape.is_late for parts in (group, opposite) for shape in self._shapes(parts, late=True)):
            with suppress(LimitError):
                return self._automaton(monitor_automaton, whole, 2, effort(graph.limits, _SMALL_AUTOMATON))
            if found := self._from_shapes(group, opposite, late=True):
                return found
        return self._automaton(monitor_automaton, whole, 2, graph.limits)

    def _shapes(self, parts: Sequence[int], late: bool) -> list[Obligations]:
        """Of all the parts, or else of none."""
        shapes = [found for part in parts if (found := obligations(self.graph, part, late)) is not None]
        return shapes if len(shapes) == len(parts) else []

    def _from_shapes(self, group: Sequence[int], opposite: Sequence[int], late: bool) -> list[int] | None:
        """By the shapes of a formula or of its negation, whichever leaves fewer choices to unroll."""
        sides = [
            (shapes, negated)
            for parts, negated in ((group, False), (opposite, True))
            if (shapes := self._shapes(parts, late))
        ]
        for shapes, negated in sorted(sides, key=lambda side: sum(len(shape.bounded) for shape in side[0])):
            with suppress(LimitError):
                if result := winning.verdicts(self.graph, self.domain, shapes):
                    self.rewritten += len(shapes)
                    return list(reversed(result) if negated else result)
        return None

    def _independent(self, parts: Sequence[int]) -> list[list[int]]:
        if self.domain.kind != "signals":
            return [list(parts)]
        related = self.domain.related if isinstance(self.domain, Predicates) else ()
        groups: list[tuple[set[int], list[int]]] = []
        for part in parts:
            nodes = (self.graph.nodes[index] for index in self.graph.cone([part]))
            inputs = {node.param for node in nodes if node.op is Op.INPUT}
            inputs = inputs.union(*(bits for bits in related if not inputs.isdisjoint(bits)))
            touched = [group for group in groups if group[0] & inputs]
            groups = [group for group in groups if not group[0] & inputs]
            groups.append((inputs.union(*(used for used, _ in touched)), [*(x for _, xs in touched for x in xs), part]))
        return [group for _, group in groups]

    def _automaton(self, build: Callable[..., Mealy], root: int, count: int, limits: Limits) -> list[int]:
        if self.realise is None:
            raise NeedsAutomaton
        return self.realise(self.graph, build(self.graph, root, self.domain, limits), count)
