"""A sequence as a nondeterministic automaton, by Antimirov's partial derivatives.

A thread is the sequence that is still to be matched. Equal threads are one object.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar, assert_never

from ...logic import sequences as sq
from ...logic.formula import Formula, Node
from ...logic.sequences import EMPTY, Seq
from ...walk import Recursion, postorder, unwind
from ..graph import Graph
from .letters import Cube, Letter, cases

N = TypeVar("N", bound=Node)

Move: TypeAlias = tuple[Cube, Seq]


class Threads:
    def __init__(self, graph: Graph, condition: Callable[[Formula], int]) -> None:
        self.graph, self.condition = graph, condition
        self._made: dict[tuple[object, ...], Any] = {(sq.Repeat, sq.ANY, 0, 0): EMPTY}
        self._numbers: dict[Seq, int] = {}
        self._empty: dict[Seq, bool] = {}
        self._moves: dict[tuple[Seq, bool], list[Move]] = {}
        self._useful: dict[Seq, list[Move]] = {}
        self._alive: dict[Seq, bool] = {}

    def make(self, kind: Callable[..., N], *fields: object) -> N:
        if (kind, *fields) not in self._made:
            self._made[kind, *fields] = kind(*fields)
        node: N = self._made[kind, *fields]
        return node

    def matched(self, thread: Seq) -> bool:
        return self._empty[thread] if thread in self._empty else sq.admits_empty(thread, self._empty)

    def moves(self, thread: Seq) -> list[Move]:
        """What it can become at one position. Threads that can never match are left out."""
        if thread not in self._useful:
            moves = unwind(self._derive(thread, False))
            self._useful[thread] = [(cube, rest) for cube, rest in moves if self.matched(rest) or self.alive(rest)]
        return self._useful[thread]

    def alive(self, thread: Seq) -> bool:
        """Whether positions that satisfy every condition would lead it to a later match."""
        if thread not in self._alive:
            sources: dict[Seq, list[Seq]] = {}
            reached: list[Seq] = []
            for known in list(postorder([thread], self._ideal_rests, self._alive)):
                self._alive[known] = False
                for rest in self._ideal_rests(known):
                    sources.setdefault(rest, []).append(known)
                    if self.matched(rest) or self._alive.get(rest):
                        reached.append(known)
            while reached:
                if not self._alive[known := reached.pop()]:
                    self._alive[known] = True
                    reached += sources.get(known, ())
        return self._alive[thread]

    def after(self, thread: Seq, letter: Letter) -> tuple[bool, Seq | None]:
        """Whether a match ends at this position, and the threads that go on, as one."""
        rests: dict[Seq, None] = {}
        for cube, rest in self.moves(thread):
            if rest not in rests and letter.satisfies(cube):
                rests[rest] = None
        living = list(filter(self.alive, rests))
        return any(map(self.matched, rests)), self._union(living) if living else None

    def _ideal_rests(self, thread: Seq) -> list[Seq]:
        return [rest for _, rest in unwind(self._derive(thread, True))]

    def _derive(self, thread: Seq, ideal: bool) -> Recursion[list[Move]]:
        """With `ideal`, for annex F's position that satisfies everything."""
        if (thread, ideal) not in self._moves:
            self.graph.limits.check("nodes", len(self._moves), "the number of steps in this assertion", self.graph.span)
            self._moves[thread, ideal] = list(dict.fromkeys((yield self._definition(thread, ideal))))
        return self._moves[thread, ideal]

    def _definition(self, thread: Seq, ideal: bool) -> Recursion[list[Move]]:
        moves: list[Move]
        match thread:
            case sq.Boolean(condition):
                return [(() if ideal else (self.condition(condition),), EMPTY)]
            case sq.Concat(left, right):
                moves = [(cube, self._concat(rest, right)) for cube, rest in (yield self._derive(left, ideal))]
                return moves + ((yield self._derive(right, ideal)) if self.matched(left) else [])
            case sq.Fusion(left, right):
                moves = []
                for cube, rest in (yield self._derive(left, ideal)):
                    if rest is not EMPTY:
                        moves.append((cube, self.make(sq.Fusion, rest, right)))
                    if self.matched(rest):
                        moves += [(_both(cube, also), then) for also, then in (yield self._derive(right, ideal))]
                return moves
            case sq.Or(options):
                moves = []
                for option in options:
                    moves += yield self._derive(option, ideal)
                return moves
            case sq.And(left, right) | sq.Intersect(left, right):
                lefts, rights = (yield self._derive(left, ideal)), (yield self._derive(right, ideal))
                self.graph.limits.check("states", len(lefts) * len(rights), "the number of threads", self.graph.span)
                moves = [(_both(c, d), self._pair(thread, one, other)) for c, one in lefts for d, other in rights]
                if isinstance(thread, sq.And):
                    moves += (lefts if self.matched(right) else []) + (rights if self.matched(left) else [])
                return moves
            case sq.FirstMatch(body):
                moves = [] if self.matched(body) else (yield self._derive(body, ideal))
                # A match that needs an ideal position does not rule out a later one.
                return moves if ideal else self._first(moves)
            case sq.Repeat(body, low, high):
                if high == 0:
                    return []
                again = self._repeat(body, max(0, low - 1), None if high is None else high - 1)
                return [(cube, self._concat(rest, again)) for cube, rest in (yield self._derive(body, ideal))]
        assert_never(thread)

    def _first(self, moves: list[Move]) -> list[Move]:
        def first(letter: Letter) -> Seq | None:
            if any(self.matched(rest) and letter.satisfies(cube) for cube, rest in moves):
                return EMPTY
            rests = [rest for cube, rest in moves if letter.satisfies(cube)]
            return self.make(sq.FirstMatch, self._union(rests)) if rests else None

        return [(cube, rest) for cube, rest in cases(self.graph, first) if rest is not None]

    def _concat(self, left: Seq, right: Seq) -> Seq:
        return right if left is EMPTY else left if right is EMPTY else self.make(sq.Concat, left, right)

    def _repeat(self, body: Seq, low: int, high: int | None) -> Seq:
        return EMPTY if high == 0 else self.make(sq.Repeat, body, low, high)

    def _pair(self, kind: sq.And | sq.Intersect, left: Seq, right: Seq) -> Seq:
        if EMPTY in (left, right):
            other = right if left is EMPTY else left
            if isinstance(kind, sq.And):
                return other
            if self.matched(other):
                return EMPTY
        return self.make(sq.And, left, right) if isinstance(kind, sq.And) else self.make(sq.Intersect, left, right)

    def _union(self, threads: Iterable[Seq]) -> Seq:
        """Of threads that differ only in how long they may still wait, the most patient stands for all."""
        best: dict[object, tuple[int, Seq]] = {}
        for thread in threads:
            head, rests = thread, []
            while isinstance(head, sq.Concat | sq.Fusion):
                rests.append((type(head), head.right))
                head = head.left
            if isinstance(head, sq.Repeat) and head.low == 0 and head.high is not None:
                if head.high > best.get((head.body, *rests), (-1,))[0]:
                    best[head.body, *rests] = head.high, thread
            else:
                best[thread] = 0, thread
        kept = [thread for _, thread in best.values()]
        kept.sort(key=lambda thread: self._numbers.setdefault(thread, len(self._numbers)))
        return kept[0] if len(kept) == 1 else self.make(sq.Or, tuple(kept))


def _both(one: Cube, other: Cube) -> Cube:
    return tuple(dict.fromkeys(one + other))
