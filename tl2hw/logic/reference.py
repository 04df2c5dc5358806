"""The slow evaluator that spells out each definition. It shares nothing with the vector lowering."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeAlias, assert_never

from ..walk import Recursion, unwind
from . import formula as f
from . import pattern as p
from .attempts import outcomes
from .core import CoreFormula
from .domain import Field
from .properties import Outcome
from .regex import nodes as r

Costs: TypeAlias = dict[int, int]
"""The fewest edits with which each boundary is reached."""


class Evaluation:
    """The truth of formulas at each position of one finite word."""

    def __init__(self, word: Sequence[int]) -> None:
        self.word = word
        self.positions = range(len(word))
        self.truth: dict[f.Node, list[bool]] = {}
        self._tries: dict[tuple[p.Pattern, int, int], list[int]] = {}

    def __call__(self, formula: f.Formula) -> list[bool]:
        if formula in self.truth:
            return self.truth[formula]
        for node in f.nodes_of([formula], self.truth):
            if isinstance(node, CoreFormula):
                self.truth[node] = self._evaluate(node)
        return self.truth[formula]

    def _evaluate(self, node: CoreFormula) -> list[bool]:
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
            case Outcome(assertion, event):
                return outcomes(assertion, event, truth, len(positions))
        assert_never(node)

    def _matches(self, pattern: p.Pattern, part: range) -> bool:
        inner = Evaluation(self.word[part.start : part.stop])
        written = [node.written for node in p.subpatterns(pattern) if isinstance(node, p.Expanded) and node.written]
        conditions = [condition for form in [pattern, *written] for condition in p.conditions(form)]
        inner.truth = {node: self(node)[part.start : part.stop] for node in conditions}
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
                holds = self(condition)
                return {i + 1 for i in starts if i in self.positions and holds[i]}
            case p.Expanded(written=p.Pattern() as written):
                ends: set[int] = yield self._ends(written, starts)
                return ends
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
        ends = yield self._written_ends(pattern, starts)
        return ends

    def _written_ends(self, pattern: p.Pattern, starts: set[int]) -> Recursion[set[int]]:
        found: set[int] = set()
        match pattern:
            case r.Character(codes):
                for i in starts:
                    char = bytes(self.word[i : i + 4]).decode(errors="surrogateescape")[:1]
                    if char and not "\udc80" <= char <= "\udcff" and codes >> ord(char) & 1:
                        found.add(i + len(char.encode()))
            case r.CharacterBoundary():
                found = {i for i in starts if not _is_unfinished(bytes(self.word[max(0, i - 3) : i]))}
            case r.Atomic(body):
                for i in starts:
                    found.update((yield self._backtrack(body, i))[:1])
            case r.Approximate(body):
                costs = yield self._insert(pattern, dict.fromkeys(starts, 0))
                found = set((yield self._edits(pattern, body, costs)))
            case r.MinLength(body, length):
                for i in starts:
                    found.update(end for end in (yield self._ends(body, {i})) if end - i >= length)
            case r.Offsets(low, high):
                found = {i for i in starts if low <= i and (high is None or i <= high)}
            case r.Earliest(body):
                anywhere = yield self._ends(body, set(range(len(self.word) + 1)))
                found = (yield self._ends(body, starts)) & set(sorted(anywhere)[:1])
            case _:
                raise AssertionError(pattern)
        return found

    def _backtrack(self, pattern: p.Pattern, start: int, rounds: int = 0) -> Recursion[list[int]]:
        """The ends of a match from `start`, in the order that PCRE tries them. A repeat has already made `rounds`."""
        if (pattern, start, rounds) in self._tries:
            return self._tries[pattern, start, rounds]
        ends = []
        match pattern:
            case p.Concat(parts):
                ends = [start]
                for part in parts:
                    middles, ends = dict.fromkeys(ends), []
                    for middle in middles:
                        ends += yield self._backtrack(part, middle)
            case p.Choice(options):
                for option in options:
                    ends += yield self._backtrack(option, start)
            case p.Repeat(body, low, high):
                later = min(rounds + 1, low) if high is None else rounds + 1
                for middle in [] if rounds == high else (yield self._backtrack(body, start)):
                    is_stuck = middle == start and rounds >= low
                    ends += [middle] if is_stuck else (yield self._backtrack(pattern, middle, later))
                if rounds >= low:
                    ends.insert(0 if isinstance(pattern, r.Lazy) else len(ends), start)
            case _:
                ends = list((yield self._ends(pattern, {start})))
        return self._tries.setdefault((pattern, start, rounds), list(dict.fromkeys(ends)))

    def _edits(self, rule: r.Approximate, pattern: p.Pattern, costs: Costs) -> Recursion[Costs]:
        """One column of the edit-distance table, after `pattern`, from the column before it."""
        match pattern:
            case p.Concat(parts):
                for part in parts:
                    costs = yield self._edits(rule, part, costs)
                return costs
            case p.Choice(options):
                reached = []
                for option in options:
                    reached += (yield self._edits(rule, option, costs)).items()
                return _cheapest(reached, rule.distance)
            case p.Repeat(body, low, high):
                for _ in range(low):
                    costs = yield self._edits(rule, body, costs)
                before, rounds = None, low
                while costs != before and rounds != high:
                    more = yield self._edits(rule, body, costs)
                    before, costs, rounds = costs, _cheapest([*costs.items(), *more.items()], rule.distance), rounds + 1
                return costs
            case p.Anchor(edge):
                costs = {i: cost for i, cost in costs.items() if self._at_edge(pattern, i)}
                if edge not in (p.Edge.START, p.Edge.LINE_START):
                    return costs
            case _:
                reached = [(i, cost + 1) for i, cost in costs.items() if rule.gaps]
                for i, cost in costs.items():
                    reached += [(end, cost) for end in (yield self._ends(pattern, {i}))]
                    reached += [(end, cost + 1) for end in (yield self._ends(rule.unit, {i}))]
                costs = _cheapest(reached, rule.distance)
        costs = yield self._insert(rule, costs)
        return costs

    def _insert(self, rule: r.Approximate, costs: Costs) -> Recursion[Costs]:
        reached = list(costs.items())
        for i, cost in costs.items() if rule.gaps else ():
            ends = {i}
            for total in range(cost + 1, rule.distance + 1):
                ends = yield self._ends(rule.unit, ends)
                reached += [(end, total) for end in ends]
        return _cheapest(reached, rule.distance)

    def _at_edge(self, anchor: p.Anchor, boundary: int) -> bool:
        end = len(self.word)
        before = boundary > 0 and self(anchor.subject)[boundary - 1]
        after = boundary < end and self(anchor.subject)[boundary]
        return {
            p.Edge.START: boundary == 0,
            p.Edge.END: boundary == end,
            p.Edge.END_OR_FINAL_NEWLINE: boundary == end or (after and boundary == end - 1),
            p.Edge.LINE_START: boundary == 0 or (before and boundary < end),
            p.Edge.LINE_END: boundary == end or after,
            p.Edge.WORD: before != after,
            p.Edge.NOT_WORD: before == after,
        }[anchor.edge]


def _cheapest(reached: Iterable[tuple[int, int]], distance: int) -> Costs:
    return {boundary: cost for boundary, cost in sorted(reached, reverse=True) if cost <= distance}


def _is_unfinished(text: bytes) -> bool:
    """Whether more bytes could turn the end of `text` into a character. Some of these fillers would."""
    fillers = [bytes([filler] * count) for filler in (0x80, 0xBF) for count in (1, 2, 3)]
    return any((text + filler).decode(errors="ignore") != text.decode(errors="ignore") for filler in fillers)
