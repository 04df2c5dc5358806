"""Stimulus from a spec's structure: each bound met and missed by one, each counter wrapped, each class at its edges.

A corner is one node of a rule. Two frames are written that are alike except at that node, with everything above it
arranged so that the node decides the output. A pair counts if the oracle gives it different results.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from random import Random

from ..logic import formula as f
from ..logic import pattern as p
from ..logic import properties, sequences
from ..logic.domain import Bits, Domain, Field, Lanes
from ..logic.spec import Rule, Spec
from ..walk import Recursion, set_bits, unwind
from .draft import FARTHEST, Draft, N, is_endless, random_word
from .oracle import Oracle

_ROUNDS = 8
_MOST_SMALL_CORNERS = 150
# Beats for what goes beyond one pair for each corner: other lanes, and other members of a class.
_SPARE_BEATS = 1500
_LONG = 64
_SWEPT = 256
_FEW_RULES = 8


@dataclass(frozen=True, eq=False)
class Corner:
    rule: Rule
    path: tuple[f.Node, ...]
    """From the rule's formula down to the node."""
    values: tuple[int, int]
    """A distance, a number of rounds or hits, or a truth value, on each side of the corner."""


def _sides(node: f.Node) -> Iterator[tuple[int, int]]:
    match node:
        case f.Previous(_, steps) | f.Next(_, steps) if steps:
            yield from ((steps, steps - 1), (steps, steps + 1))
        case f.Count(_, modulus, residue):
            yield residue + modulus, residue + modulus + 1
            yield residue + 2 * modulus, residue + 2 * modulus - 1
        case f.Since() | f.Until() | p.Repeat() | sequences.Repeat() | properties.Always():
            if node.low:
                yield node.low, node.low - 1
            if node.high is not None:
                yield node.high, node.high + 1
                if node.high > _LONG:
                    # A timer that has run out must stay out, even if its counter wraps.
                    yield node.high - 1, 2 * node.high + _LONG


def _corners(rule: Rule) -> Iterator[Corner]:
    above: dict[f.Node, f.Node | None] = {rule.formula: None}

    def path(node: f.Node | None) -> tuple[f.Node, ...]:
        found = []
        while node is not None:
            found.append(node)
            node = above[node]
        return tuple(reversed(found))

    if isinstance(rule.formula, f.Member | f.Compare):
        yield Corner(rule, (rule.formula,), (1, 0))
    pending: list[f.Node] = [rule.formula]
    for node in pending:
        yield from (Corner(rule, path(node), values) for values in _sides(node))
        for child in node.children():
            if isinstance(child, f.Member | f.Compare):
                yield Corner(rule, (*path(node), child), (1, 0))
            elif child not in above:
                above[child] = node
                pending.append(child)


def out_of_reach(spec: Spec) -> list[str]:
    found = []
    for rule in spec.rules:
        pairs = (
            next(_sides(node), (0,))
            if isinstance(node, f.Count)
            else (getattr(node, "high", 0) or 0, getattr(node, "low", 0))
            for node in f.nodes_of([rule.formula])
        )
        if max(map(max, pairs)) >= FARTHEST:
            found.append(
                f"`{rule.name}` has a bound or a counter beyond the {FARTHEST:,} positions that stimulus reaches"
            )
    return found


class _CornerDraft(Draft):
    """The first visit to each node of the path follows the path. `place` is where the corner itself was written."""

    def __init__(self, domain: Domain, seed: int, corner: Corner, value: int, width: int) -> None:
        super().__init__(domain, Random(seed))
        self.below = dict(pairwise(corner.path))
        self.focus: f.Node | None = corner.path[-1]
        self.value, self.width, self.place = value, width, 0
        self._next: f.Node | None = corner.path[0]

    def _follows(self, node: f.Node) -> bool:
        if node is not self._next:
            return False
        self._next = self.below.get(node)
        return True

    def aim(self, node: f.Formula, at: int, wanted: bool) -> Recursion[None]:
        if node is not self._next:
            return super().aim(node, at, wanted)
        return self._expose(node, at)

    def spell(self, pattern: p.Pattern | sequences.Seq, at: int, way: int) -> Recursion[int]:
        self._follows(pattern)
        return super().spell(pattern, at, way)

    def meet(self, node: properties.Property, at: int, fully: bool) -> Recursion[None]:
        if not self._follows(node):
            return super().meet(node, at, fully)
        # A corner in an antecedent shows only if the obligation then fails.
        in_antecedent = isinstance(node, properties.Implication) and self._next is node.antecedent
        return super().meet(
            node, at, not in_antecedent and not (node is self.focus and isinstance(node, properties.Always))
        )

    def pick(self, node: f.Node, options: Sequence[N]) -> N:
        return next((option for option in options if option is self._next), None) or super().pick(node, options)

    def rounds(self, node: f.Node, low: int, high: int | None) -> int:
        usual = super().rounds(node, low, high)
        if node is self.focus:
            self.focus = None
            return self.value
        return max(1, usual) if self._next is self.below.get(node, node) else usual

    def _expose(self, node: f.Formula, at: int) -> Recursion[None]:
        """Writes the rest of `node` so that its value at `at` depends on the next node of the path."""
        self._follows(node)
        self.include(at)
        child = self._next
        if child is None:
            # Both frames of a pair must make the same random choices afterwards.
            shared, self.random, self.place = self.random, Random(self.random.random()), at
            yield self._corner(node, at)
            self.random = shared
            return
        match node:
            case f.Not(arg):
                yield self.aim(arg, at, True)
            case f.Previous(arg, steps) | f.Next(arg, steps):
                yield self.aim(arg, at + (steps if isinstance(node, f.Next) else -steps), True)
            case f.Junction(connective, args):
                # Where wishes conflict the first wins, so the corner and its siblings each get a turn at that.
                for arg in sorted(args, key=lambda arg: (arg is child) != self.calm):
                    yield self.aim(arg, at, connective == "&")
            case f.Since(hold, trigger, low, high) | f.Until(hold, trigger, low, high):
                way, distance = 1 if isinstance(node, f.Until) else -1, low + self.random.randrange(self.width + 2)
                distance = distance if high is None else min(distance, high)
                if child is not trigger:
                    distance = max(1, distance)
                    yield self.aim(hold, at + way * self.random.choice((0, distance - 1)), True)
                yield self._only_trigger(node, at, distance)
            case properties.Outcome():
                self._follows(node.assertion)
                yield self.attempt(node, at, True)
            case p.Ends() | p.Whole():
                yield self.match(node, at)
            case _:
                assert isinstance(child, f.Formula)
                yield self.aim(child, at, True)
                yield self.aim(node, at, True)

    def _only_trigger(self, node: f.Since | f.Until, at: int, distance: int) -> Recursion[None]:
        ahead = isinstance(node, f.Until)
        way = 1 if ahead else -1
        yield self.aim(node.trigger, at + way * distance, True)
        edge = abs(self.extent[ahead] - at) if is_endless(node.high) else (node.high or 0) + 1
        reach = min(FARTHEST, max(distance, node.low, edge))
        if is_endless(node.high):
            self.close(at + way * reach, ahead)
        for step in range(reach + 1):
            if step < distance and node.hold is not f.TRUE:
                yield self.aim(node.hold, at + way * step, True)
            if step != distance and step >= node.low:
                yield self.aim(node.trigger, at + way * step, False)

    def _corner(self, node: f.Formula, at: int) -> Recursion[None]:
        match node:
            case f.Previous(arg, steps) | f.Next(arg, steps):
                way = 1 if isinstance(node, f.Next) else -1
                if arg is f.TRUE:
                    self.close(at + way * self.value, way > 0)
                for step in (self.value, *{steps - 1, steps, steps + 1} - {self.value}):
                    yield self.aim(arg, at + way * step, step == self.value)
            case f.Since() | f.Until():
                yield self._only_trigger(node, at, self.value)
            case f.Count(arg, _, _, ahead):
                way, gaps = 1 if ahead else -1, 0 if arg is f.TRUE else self.random.choice((0, 0.2))
                for _ in range(self.value):
                    while self.random.random() < gaps:
                        yield self.aim(arg, at, False)
                        at += way
                    yield self.aim(arg, at, True)
                    at += way
                self.close(at - way, ahead)
            case _:
                yield self.aim(node, at, bool(self.value))


@dataclass(frozen=True)
class _Frame:
    word: list[int]
    origin: int
    place: int

    def result(self, rule: Rule, rows: Bits) -> object:
        if isinstance(rule.formula, properties.Outcome):
            return int(rows.sum())
        at = -1 if rule.kind in ("accept", "monitor") else self.origin
        return rows[:, at].tolist() if at < len(self.word) else None


def _pair(domain: Domain, corner: Corner, width: int, random: Random, calm: bool) -> list[_Frame]:
    seed, margins = random.getrandbits(32), (random.randrange(width + 1), random.randrange(1, 4))
    noise = [random.choice((0, 0, *random_word(domain, 1, random)))] if calm else random_word(domain, 97, random)
    frames = []
    for value in corner.values:
        draft = _CornerDraft(domain, seed, corner, value, width)
        draft.calm = calm
        unwind(draft.aim(corner.rule.formula, 0, True))
        if corner.rule.kind in ("accept", "monitor"):
            draft.start = 0
        word, origin = draft.frame(*margins, noise)
        frames.append(_Frame(word, origin, origin + draft.place))
    return frames


def _other_values(domain: Domain, node: f.Node, symbol: int, random: Random) -> tuple[list[int], list[int]]:
    """`symbol` with the node's field at each edge of its test, and then with other values."""
    if isinstance(node, f.Member):
        field, size = node.field, len(domain.letters) or 1 << node.field.width
        edges = [v for low in set_bits(node.values ^ node.values >> 1) for v in (low, low + 1)]
        others = random.sample(range(size), min(size, _SWEPT)) if size > 2 else []
    elif isinstance(node, f.Compare) and (fields := [x for x in (node.left, node.right) if isinstance(x, Field)]):
        field, size = fields[0], len(domain.letters) or 1 << fields[0].width
        against = node.right if field is node.left else node.left
        middle = against.read(symbol) if isinstance(against, Field) else against
        edges = [middle - 1, middle, middle + 1]
        others = list(range(size)) if 2 < size <= _SWEPT else [middle ^ 1 << bit for bit in range(field.width)]
    else:
        return [], []
    rest = symbol & ~((1 << field.width) - 1 << field.offset)
    return (
        [rest | v << field.offset for v in edges if 0 <= v < size > 2],
        [rest | v << field.offset for v in others if v < size],
    )


def corner_frames(oracle: Oracle, width: int, random: Random, farthest: int = FARTHEST) -> list[Lanes]:
    spec, domain = oracle.spec, oracle.spec.domain
    every = [corner for rule in spec.rules for corner in _corners(rule) if max(corner.values) <= farthest]
    small = [corner for corner in every if max(corner.values) <= 2]
    corners = [c for c in every if max(c.values) > 2] + random.sample(small, min(len(small), _MOST_SMALL_CORNERS))
    first_row = {name: row for row, name in enumerate(spec.outputs)}
    words: list[list[int]] = []
    spare: list[list[list[int]]] = [[], [], []]
    """Edges of classes, the same corners again, and the insides of classes."""
    found: dict[Corner, list[_Frame]] = {}
    for round_ in range(_ROUNDS):
        affordable = _SPARE_BEATS * width // (2 * _ROUNDS * max(1, len(corners)))
        pending = [
            c
            for c in corners
            if (c not in found and (round_ < 3 or max(c.values) < 2000)) or max(8, *c.values) <= affordable
        ]
        pairs = [_pair(domain, corner, width, random, calm=round_ % 3 != 1) for corner in pending]
        tables = iter(oracle.frames([domain.pack(frame.word) for pair in pairs for frame in pair]))
        for corner, pair in zip(pending, pairs, strict=True):
            rows = slice(row := first_row[corner.rule.outputs[0]], row + len(corner.rule.outputs))
            one, other = (frame.result(corner.rule, next(tables)[rows]) for frame in pair)
            if one != other and corner not in found:
                found[corner] = pair
                words += [frame.word for frame in pair]
            elif one != other:
                spare[1] += [frame.word for frame in pair]
            elif round_ == 0 and max(corner.values) > 2:
                # The bound may be redundant, or hard to expose. The circuit still counts up to it.
                words += [frame.word for frame in pair]
    for corner, (frame, _) in found.items():
        if 0 <= (at := frame.place) < len(frame.word) <= _SPARE_BEATS * width // 8:
            edges, others = _other_values(domain, corner.path[-1], frame.word[at], random)
            spare[0] += ([*frame.word[:at], symbol, *frame.word[at + 1 :]] for symbol in edges)
            spare[2] += ([*frame.word[:at], symbol, *frame.word[at + 1 :]] for symbol in others)
    for group in spare:
        budget = _SPARE_BEATS // (1 if len(spec.rules) <= _FEW_RULES else 3)
        if group is spare[2] and domain.kind == "signals":
            # A clock holds few positions here, and every value of a narrow bus should still get its turn.
            budget = max(budget, 6 * budget // width)
        for word in random.sample(group, len(group)):
            if (budget := budget - len(word) // width - 1) >= 0:
                words.append(word)
    delays = (
        n.steps if isinstance(n, f.Previous | f.Next) else getattr(n, "low", 0) for c in corners for n in c.path[-1:]
    )
    if (longest := max(delays, default=0)) > _LONG:
        # A long delay is a ring in RAM, whose every slot must be written and read, twice.
        size = len(domain.letters) or 1 << domain.bits
        words.append([random.randrange(size) for _ in range(2 * longest + 4 * width)])
    return [domain.pack(word) for word in words]
