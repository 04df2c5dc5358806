"""`accept` and `monitor`: verdicts on a future formula, as past vectors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeAlias

from ..automata.infinite import finite_automaton, fulfilments, monitor_automaton
from ..automata.mealy import Mealy
from ..errors import LimitError
from ..logic.domain import Domain
from ..vector.graph import Graph
from ..vector.ir import FALSE, GATES, TRUE, Op
from ..walk import Recursion, unwind
from . import winning
from .obligations import conjuncts, obligations

Realise: TypeAlias = Callable[[Mealy, int], list[int]]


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
        for negated in (FALSE, TRUE):
            if (found := obligations(graph, graph.xor(root, negated))) is not None:
                self.rewritten += 1
                fails = graph.either(graph.since(TRUE, graph.either(*found.broken)), *found.unfinished)
                return graph.xor(fails, negated, TRUE)
        return self._automaton(finite_automaton, root, 1)[0]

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
            if found := self._from_shapes(group):
                verdicts.append(found)
            elif found := self._from_shapes(opposite):
                verdicts.append(found[::-1])
            elif len(self._independent(opposite)) > 1:
                verdicts.append((yield self._monitor(graph.invert(whole)))[::-1])
            else:
                verdicts.append(self._automaton(monitor_automaton, whole, 2))
        return [graph.both(*(sat for sat, _ in verdicts)), graph.either(*(viol for _, viol in verdicts))]

    def _from_shapes(self, parts: Sequence[int]) -> list[int] | None:
        shapes = [found for part in parts if (found := obligations(self.graph, part)) is not None]
        with suppress(LimitError):
            if len(shapes) == len(parts):
                result = winning.verdicts(self.graph, self.domain, shapes)
                self.rewritten += len(parts)
                return list(result)
        return None

    def _independent(self, parts: Sequence[int]) -> list[list[int]]:
        if self.domain.kind != "signals":
            return [list(parts)]
        groups: list[tuple[set[int], list[int]]] = []
        for part in parts:
            inputs = {index for index in self.graph.cone([part]) if self.graph.nodes[index].op is Op.INPUT}
            touched = [group for group in groups if group[0] & inputs]
            groups = [group for group in groups if not group[0] & inputs]
            groups.append((inputs.union(*(used for used, _ in touched)), [*(x for _, xs in touched for x in xs), part]))
        return [group for _, group in groups]

    def _automaton(self, build: Callable[..., Mealy], root: int, count: int) -> list[int]:
        if self.realise is None:
            raise NeedsAutomaton
        return self.realise(build(self.graph, root, self.domain, self.graph.limits), count)
