"""Writes a frame on which a formula is meant to hold, or to fail. Random input almost never matches a regex."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from random import Random
from typing import TypeVar

from ..automata.mealy import shortest_word
from ..logic import formula as f
from ..logic import pattern as p
from ..logic import properties, sequences
from ..logic.domain import Domain, Field
from ..logic.properties import Event, Outcome
from ..walk import Recursion, set_bits

N = TypeVar("N", bound=f.Node)

FARTHEST = 200_000
"""Positions. A larger bound is not reached."""
_STEPS = 8 * FARTHEST
_CHEAP_BOUND = 300


def is_endless(high: int | None) -> bool:
    return high is None or high >= FARTHEST


@lru_cache(1024)
def _members(values: int) -> tuple[int, ...]:
    return tuple(set_bits(values))


def _is_atom(node: f.Formula) -> bool:
    return isinstance(node.arg if isinstance(node, f.Not) else node, f.Member | f.Compare)


def _span(sequence: sequences.Seq) -> int:
    """Roughly how long a match can take."""
    repeats = (node for node in f.nodes_of([sequence]) if isinstance(node, sequences.Repeat))
    return 2 + sum(1 + (node.high or node.low) for node in repeats)


class Draft:
    """A frame being written around position 0. Wishes that conflict are dropped; the oracle judges the result."""

    def __init__(self, domain: Domain, random: Random) -> None:
        self.domain, self.random = domain, random
        self.fixed: dict[int, tuple[int, int]] = {}
        """For each position, the bits that are decided and their values."""
        self.start: int | None = None
        self.end: int | None = None
        self.steps = 0
        self.extent = [0, 0]
        self.calm = False
        """Whether to keep out of the way of earlier wishes, rather than to vary."""

    def include(self, at: int) -> None:
        if not self.extent[0] <= at <= self.extent[1]:
            self.extent[at > 0] = at

    def aim(self, node: f.Formula, at: int, wanted: bool) -> Recursion[None]:
        self.steps += 1
        if self.steps > _STEPS or abs(at) > FARTHEST:
            return
        self.include(at)
        for wish in self._wishes(node, at, wanted):
            yield self.aim(*wish)
        if isinstance(node, p.Ends | p.Whole) and wanted:
            yield self.match(node, at)
        elif isinstance(node, Outcome):
            yield self.attempt(node, at, wanted)

    def match(self, node: p.Ends | p.Whole, at: int) -> Recursion[None]:
        ahead = isinstance(node, p.Whole) and node.ahead
        beyond = yield self.spell(node.pattern, at, 1 if ahead else -1)
        if isinstance(node, p.Whole):
            self.close(beyond - 1 if ahead else beyond + 1, ahead)

    def attempt(self, node: Outcome, at: int, wanted: bool) -> Recursion[None]:
        """An attempt that starts at `at`. An obligation is left to fail by not writing it."""
        yield self.meet(node.assertion.body, at, wanted != (node.event is Event.FAILED))
        for position in range(at, self.extent[1] + 1):
            yield self.aim(node.assertion.disable, position, False)

    def meet(self, node: properties.Property, at: int, fully: bool) -> Recursion[None]:
        """Writes the antecedents of a property, and if `fully`, what they ask for."""
        match node:
            case properties.Holds(sequence) if fully:
                yield self.spell(sequence, at, 1)
            case properties.Holds(sequence):
                self.include(at + min(FARTHEST, _span(sequence)))
            case properties.Implication(antecedent, consequent, overlapping):
                beyond = yield self.spell(antecedent, at, 1)
                yield self.meet(consequent, beyond - overlapping, fully)
            case properties.Negation(operand):
                yield self.meet(operand, at, not fully)
            case properties.Always(operand, low, high):
                last = self.rounds(node, low, high)
                for offset in range(low, min(FARTHEST, last if high is None or not fully else high) + 1):
                    yield self.meet(operand, at + offset, fully or offset < last)
            case properties.Until(hold, goal):
                for offset in range(distance := self.random.randrange(4)):
                    yield self.meet(hold, at + offset, True)
                yield self.meet(goal, at + distance, fully)
            case properties.Conjunction(parts) | properties.Disjunction(parts) | properties.Conditional(parts):
                for part in parts if isinstance(node, properties.Conjunction) else [self.pick(node, parts)]:
                    yield self.meet(part, at, fully)

    def close(self, at: int, ahead: bool) -> None:
        """The frame ends at `at`, or starts there."""
        if ahead:
            self.end = at
        else:
            self.start = at

    def pick(self, node: f.Node, options: Sequence[N]) -> N:
        return self.random.choice(options)

    def rounds(self, node: f.Node, low: int, high: int | None) -> int:
        return self._between(low, high)

    def _wishes(self, node: f.Formula, at: int, wanted: bool) -> list[tuple[f.Formula, int, bool]]:
        random = self.random
        match node:
            case f.Member(field, values):
                size = len(self.domain.letters) or 1 << field.width
                self._choose(field, at, _members(values if wanted else values ^ (1 << size) - 1))
            case f.Compare():
                self._compare(node, at, wanted)
            case f.Not(arg):
                return [(arg, at, not wanted)]
            case f.Junction("^", args):
                others = [random.random() < 0.5 for _ in args[1:]]
                return [(arg, at, v) for arg, v in zip(args, [wanted != sum(others) % 2, *others], strict=True)]
            case f.Junction(connective, args):
                if wanted == (connective == "&"):
                    return [(arg, at, wanted) for arg in args]
                simple = [arg for arg in args if self.calm and _is_atom(arg)]
                return [(random.choice(simple or args), at, wanted)]
            case f.Previous(f.Const(True), steps) if not wanted:
                self.start = at - steps + 1
            case f.Next(f.Const(True), steps) if not wanted:
                self.end = at + steps - 1
            case f.Previous(arg, steps) | f.Next(arg, steps):
                return [(arg, at + (steps if isinstance(node, f.Next) else -steps), wanted)]
            case f.Since(hold, trigger, low, high) | f.Until(hold, trigger, low, high):
                way = 1 if isinstance(node, f.Until) else -1
                if wanted:
                    distance = self._between(low, high)
                    return [
                        (trigger, at + way * distance, True),
                        *((hold, at + way * n, True) for n in range(distance)),
                    ]
                reach = min(FARTHEST, low + random.randrange(12) if is_endless(high) else high or 0)
                if is_endless(high) and random.random() < 0.7:
                    self.close(at + way * reach, way > 0)
                return [(trigger, at + way * n, False) for n in range(low, reach + 1)]
            case f.Count(arg, modulus, residue, False) if wanted:
                times = min(FARTHEST, residue or modulus)
                self.start = at - times + 1
                return [(arg, at - n, True) for n in range(times)]
            case f.Run(guards, maps, accepting):
                return self._drive(guards, maps, at, {q for q in range(len(maps[0])) if (q in accepting) == wanted})
        return []

    def _drive(
        self, guards: tuple[f.Formula, ...], maps: tuple[f.Map, ...], at: int, goals: set[int]
    ) -> list[tuple[f.Formula, int, bool]]:
        if not goals - {0}:
            return []
        goal = self.random.choice(sorted(goals - {0}))
        word, _ = shortest_word(0, lambda state: [map_[state] for map_ in maps], goal.__eq__)
        self.start = at - len(word) + 1
        return [(guards[letter], position, True) for position, letter in enumerate(word, self.start)]

    def _between(self, low: int, high: int | None) -> int:
        """Mostly small, and sometimes the bound itself, where off-by-one faults are."""
        if high is not None and high <= _CHEAP_BOUND and self.random.random() < 0.15:
            return high
        return min(low + self.random.randrange(4), low + 4 if high is None else high)

    def spell(self, pattern: p.Pattern | sequences.Seq, at: int, way: int) -> Recursion[int]:
        """Writes a match from position `at` onwards in the direction `way`, and returns the position after it."""
        self.steps += 1
        match pattern:
            case _ if self.steps > _STEPS:
                pass
            case p.Symbol(condition) | sequences.Boolean(condition):
                yield self.aim(condition, at, True)
                return at + way
            case p.Concat(parts):
                for part in parts[::way]:
                    at = yield self.spell(part, at, way)
            case p.Choice(options) | sequences.Or(options):
                at = yield self.spell(self.pick(pattern, options), at, way)
            case p.Repeat(body, low, high) | sequences.Repeat(body, low, high):
                for _ in range(min(FARTHEST, self.rounds(pattern, low, high))):
                    at = yield self.spell(body, at, way)
            case sequences.Concat(left, right) | sequences.Fusion(left, right):
                beyond = yield self.spell(left, at, way)
                at = yield self.spell(right, beyond - isinstance(pattern, sequences.Fusion), way)
            case sequences.And(left, right) | sequences.Intersect(left, right):
                at = max((yield self.spell(right, at, way)), (yield self.spell(left, at, way)))
            case sequences.FirstMatch(body):
                at = yield self.spell(body, at, way)
            case p.Look(body, ahead, False):
                yield self.spell(body, at + (ahead - (way > 0)), 1 if ahead else -1)
            case p.Anchor(p.Edge.START | p.Edge.LINE_START):
                self.start = at + (way < 0)
            case p.Anchor(p.Edge.END | p.Edge.END_OR_FINAL_NEWLINE | p.Edge.LINE_END):
                self.end = at - (way > 0)
        return at

    def _compare(self, node: f.Compare, at: int, wanted: bool) -> None:
        left, right = node.left, node.right
        if isinstance(left, Field) and isinstance(right, Field):
            left = self._choose(left, at, [self.random.getrandbits(min(left.width, right.width))])
        for field, value, less in ((left, right, -1), (right, left, 1)):
            if isinstance(field, Field) and isinstance(value, int):
                others = [value ^ 1 << self.random.randrange(field.width)] if node.relation == "==" else [value]
                options = [value + less * (node.relation == "<")] if wanted else others
                self._choose(field, at, [option for option in options if 0 <= option < 1 << field.width])

    def _choose(self, field: Field, at: int, options: Sequence[int]) -> int:
        decided, values = self.fixed.get(at, (0, 0))
        if field.read(decided):
            options = [option for option in options if not (option ^ field.read(values)) & field.read(decided)]
        if options:
            values |= self.random.choice(options) << field.offset
            self.fixed[at] = decided | (1 << field.width) - 1 << field.offset, values
        return field.read(values)

    def frame(self, before: int, after: int, noise: Sequence[int]) -> tuple[list[int], int]:
        """The word, and where position 0 is in it. `noise` fills what is not decided, and open ends get a margin."""
        start = self.extent[0] - before if self.start is None else self.start
        end = self.extent[1] + after if self.end is None else self.end
        places = range(start, max(start, end) + 1)
        pairs = (self.fixed.get(at, (0, 0)) for at in places)
        word = [noise[at % len(noise)] & ~decided | values for at, (decided, values) in zip(places, pairs, strict=True)]
        return word, -start


def random_word(domain: Domain, length: int, random: Random) -> list[int]:
    """Each bit has its own bias and symbols come in runs, because long carries need both."""
    biases = [random.choice((0.0, 0.05, 0.5, 0.5, 0.95, 1.0)) for _ in range(domain.bits)]
    stickiness, word = random.choice((0.0, 0.0, 0.5, 0.95)), list[int]()
    for _ in range(length):
        if word and random.random() < stickiness:
            word.append(word[-1])
        elif domain.kind == "signals":
            word.append(sum((random.random() < bias) << bit for bit, bias in enumerate(biases)))
        else:
            word.append(random.randrange(len(domain.letters) or 256))
    return word
