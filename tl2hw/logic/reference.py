"""The slow evaluator that spells out each definition. It shares nothing with the vector lowering."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..walk import Recursion, unwind
from . import formula as f
from . import pattern as p
from .domain import Field


class Evaluation:
    """The truth of formulas at each position of one finite word."""

    def __init__(self, word: Sequence[int]) -> None:
        self.word = word
        self.positions = range(len(word))
        self.truth: dict[f.Node, list[bool]] = {}

    def __call__(self, formula: f.Formula) -> list[bool]:
        for node in f.nodes_of([formula], self.truth):
            if isinstance(node, f.Formula):
                self.truth[node] = self._evaluate(node)
        return self.truth[formula]

    def _evaluate(self, node: f.Formula) -> list[bool]:
        truth, positions = self.truth, self.positions
        match node:
            case f.Const(value):
                return [value] * len(positions)
            case f.Member(field, values):
                return [bool(values >> field.read(symbol) & 1) for symbol in self.word]
            case f.Compare(relation, left, right):
                pairs = zip(self._numbers(left), self._numbers(right), strict=True)
                return [a == b if relation == "==" else a < b for a, b in pairs]
            case f.Not(arg):
                return [not value for value in truth[arg]]
            case f.Junction(connective, args):
                rows = zip(*(truth[arg] for arg in args), strict=True)
                if connective == "^":
                    return [sum(row) % 2 == 1 for row in rows]
                return list(map(all if connective == "&" else any, rows))
            case f.Previous(arg, steps):
                return [i - steps in positions and truth[arg][i - steps] for i in positions]
            case f.Next(arg, steps):
                return [i + steps in positions and truth[arg][i + steps] for i in positions]
            case f.Since():
                return [self._reaches(node, range(i, -1, -1)) for i in positions]
            case f.Until():
                return [self._reaches(node, positions[i:]) for i in positions]
            case f.Carry(left, right):
                carries = [False]
                for i in positions:
                    carries.append(truth[left][i] + truth[right][i] + carries[i] >= 2)
                return carries[:-1]
            case f.Count(arg, modulus, residue, ahead):
                counted = (truth[arg][i:] if ahead else truth[arg][: i + 1] for i in positions)
                return [sum(part) % modulus == residue for part in counted]
            case f.Product():
                return [images == node.target for images in self._images(node, tuple(range(len(node.target))))]
            case f.Run():
                return [images[0] in node.accepting for images in self._images(node, (0,))]
            case p.Ends(pattern):
                ends = unwind(self._ends(pattern, set(range(len(positions) + 1))))
                return [i + 1 in ends for i in positions]
            case p.Whole(pattern, ahead):
                return [self._matches(pattern, positions[i:] if ahead else positions[: i + 1]) for i in positions]
        raise AssertionError(node)

    def _matches(self, pattern: p.Pattern, part: range) -> bool:
        inner = Evaluation(self.word[part.start : part.stop])
        inner.truth = {node: self.truth[node][part.start : part.stop] for node in p.conditions(pattern)}
        return len(part) in unwind(inner._ends(pattern, {0}))

    def _numbers(self, operand: Field | int) -> list[int]:
        return [operand if isinstance(operand, int) else operand.read(symbol) for symbol in self.word]

    def _reaches(self, node: f.Since | f.Until, outwards: Iterable[int]) -> bool:
        for distance, j in enumerate(outwards):
            if distance >= node.low and self.truth[node.trigger][j]:
                return True
            if distance == node.high or not self.truth[node.hold][j]:
                return False
        return False

    def _images(self, node: f.Product | f.Run, points: f.Map) -> list[f.Map]:
        def trail(span: range) -> list[f.Map]:
            images = [points]
            for j in span:
                picked = [map_ for guard, map_ in zip(node.guards, node.maps, strict=True) if self.truth[guard][j]]
                images.append(tuple(picked[0][x] for x in images[-1]) if picked else images[-1])
            return images[1:]

        if isinstance(node, f.Product) and node.ahead:
            return [trail(self.positions[i:])[-1] for i in self.positions]
        return trail(self.positions)

    def _ends(self, pattern: p.Pattern, starts: set[int]) -> Recursion[set[int]]:
        """The boundaries at which a match that began at one of `starts` ends."""
        match pattern:
            case p.Symbol(condition):
                return {i + 1 for i in starts if i in self.positions and self.truth[condition][i]}
            case p.Anchor():
                return {i for i in starts if self._at_edge(pattern, i)}
            case p.Concat(parts):
                for part in parts:
                    starts = yield self._ends(part, starts)
                return starts
            case p.Choice(options):
                found: set[int] = set()
                for option in options:
                    found |= yield self._ends(option, starts)
                return found
            case p.Repeat(body, low, high):
                # More rounds than boundaries can only be empty ones, which add nothing.
                for _ in range(min(low, len(self.word) + 1)):
                    starts = yield self._ends(body, starts)
                found, rounds = set(starts), low
                while starts and rounds != high:
                    starts = (yield self._ends(body, starts)) - found
                    found |= starts
                    rounds += 1
                return found
            case p.Look(body, ahead, negated):
                found = set()
                if ahead:
                    for i in starts:
                        if (yield self._ends(body, {i})):
                            found.add(i)
                else:
                    found = yield self._ends(body, set(range(len(self.word) + 1)))
                return starts - found if negated else starts & found
        raise AssertionError(pattern)

    def _at_edge(self, anchor: p.Anchor, boundary: int) -> bool:
        end = len(self.word)
        before = boundary > 0 and self.truth[anchor.subject][boundary - 1]
        after = boundary < end and self.truth[anchor.subject][boundary]
        return {
            p.Edge.START: boundary == 0,
            p.Edge.END: boundary == end,
            p.Edge.END_OR_FINAL_NEWLINE: boundary == end or (after and boundary == end - 1),
            p.Edge.LINE_START: boundary == 0 or (before and boundary < end),
            p.Edge.LINE_END: boundary == end or after,
            p.Edge.WORD: before != after,
            p.Edge.NOT_WORD: before == after,
        }[anchor.edge]
