"""An obligation to match a sequence of bounded length, without the subset construction.

Its age tells an obligation where it began, so which threads it has is a function of the past, the same for every
obligation of that age. A token then need only know its age. `##[1:100] b ##20 c` takes a delay line of 20 and a chain
of ages, where a deterministic automaton would have 2^20 states.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable

from ...logic import sequences as sq
from ...walk import postorder
from ..graph import Graph
from ..ir import TRUE
from .residues import Goal
from .threads import Threads


def is_bounded(sequence: sq.Seq) -> bool:
    bounded: dict[sq.Seq, bool] = {}
    for node in postorder([sequence], sq.operands):
        parts = [bounded[operand] for operand in sq.operands(node)]
        endless = isinstance(node, sq.Repeat) and node.high is None
        bounded[node] = any(parts) if isinstance(node, sq.Intersect) else all(parts) and not endless
    return bounded[sequence]


class Ages:
    """`moves` must be asked about each age in turn."""

    def __init__(self, threads: Threads, sequence: sq.Seq, goal: Goal) -> None:
        self.threads, self.goal = threads, goal
        self.present = {sequence: TRUE}
        """For each thread, where an undecided obligation of this age would have it."""
        self._work = 0

    def moves(self, age: int) -> Iterable[tuple[int, int | None]]:
        threads, graph = self.threads, self.threads.graph
        # For the next threads, and under None for a match: the threads that lead there under each guard.
        reasons: dict[sq.Seq | None, dict[int, list[int]]] = {None: {}}
        for thread, present in self.present.items():
            for cube, rest in threads.moves(thread):
                target = None if threads.matched(rest) else rest
                reasons.setdefault(target, {}).setdefault(graph.both(*cube), []).append(present)
        self._work += len(self.present)
        graph.limits.check("nodes", self._work // 10, "the size of this assertion", graph.span)
        reached = {
            target: graph.either(*(graph.both(guard, _any(graph, sources)) for guard, sources in why.items()))
            for target, why in reasons.items()
        }
        matched, alive = reached.pop(None), _any(graph, reached.values())
        # An obligation that is undecided has some thread, so an only thread needs no memory.
        self.present = {
            thread: TRUE if vector == TRUE or len(reached) == 1 else graph.shift(vector, 1)
            for thread, vector in reached.items()
            if thread is not None
        }
        undecided = graph.both(graph.invert(matched), alive)
        lost = graph.both(graph.invert(matched), graph.invert(alive))
        return [(undecided, age + 1), ({Goal.LOST: lost, Goal.MET: matched, Goal.OPEN: undecided}[self.goal], None)]


def _any(graph: Graph, vectors: Iterable[int]) -> int:
    """Their disjunction, as a trie on their numbers, so that sets which differ little share most of their gates."""

    def join(part: list[int]) -> int:
        if len(part) <= 4:
            return graph.either(*part)
        place = (part[0] ^ part[-1]).bit_length() - 1
        middle = bisect_left(part, part[-1] >> place << place)
        return graph.either(join(part[:middle]), join(part[middle:]))

    return join(sorted(set(vectors)))
