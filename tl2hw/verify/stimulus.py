"""Frames that drive each output both ways. Random input almost never matches a regex, so they are aimed."""

from __future__ import annotations

from random import Random

import numpy as np

from ..automata.mealy import shortest_word
from ..engine.runner import Runner
from ..logic import formula as f
from ..logic import pattern as p
from ..logic.domain import Domain, Field, Lanes
from ..logic.spec import Rule
from ..walk import Recursion, set_bits, unwind

_STEPS = 60_000
_FARTHEST = 20_000
_ROUNDS = 40
_LONG = 200


class _Draft:
    """A frame being written around position 0. Wishes that conflict are dropped; the engine judges the result."""

    def __init__(self, domain: Domain, random: Random) -> None:
        self.domain, self.random = domain, random
        self.fixed: dict[int, tuple[int, int]] = {}
        """For each position, the bits that are decided and their values."""
        self.start: int | None = None
        self.end: int | None = None
        self.steps = 0
        self.extent = [0, 0]

    def aim(self, node: f.Formula, at: int, wanted: bool) -> Recursion[None]:
        self.steps += 1
        if self.steps > _STEPS or abs(at) > _FARTHEST:
            return
        self.extent = [min(self.extent[0], at), max(self.extent[1], at)]
        for wish in self._wishes(node, at, wanted):
            yield self.aim(*wish)
        if isinstance(node, p.Ends | p.Whole) and wanted:
            ahead = isinstance(node, p.Whole) and node.ahead
            beyond = yield self._spell(node.pattern, at, 1 if ahead else -1)
            if isinstance(node, p.Whole):
                self.start, self.end = (self.start, beyond - 1) if ahead else (beyond + 1, self.end)

    def _wishes(self, node: f.Formula, at: int, wanted: bool) -> list[tuple[f.Formula, int, bool]]:
        random = self.random
        match node:
            case f.Member(field, values):
                size = len(self.domain.letters) or 1 << field.width
                self._choose(field, at, list(set_bits(values if wanted else values ^ (1 << size) - 1)))
            case f.Compare():
                self._compare(node, at, wanted)
            case f.Not(arg):
                return [(arg, at, not wanted)]
            case f.Junction("^", args):
                others = [random.random() < 0.5 for _ in args[1:]]
                return [(arg, at, v) for arg, v in zip(args, [wanted != sum(others) % 2, *others], strict=True)]
            case f.Junction(connective, args):
                return [(arg, at, wanted) for arg in (args if wanted == (connective == "&") else [random.choice(args)])]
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
                reach = min(_FARTHEST, low + random.randrange(12) if high is None else high)
                just_too_far = [(trigger, at + way * (reach + 1), True)] * (high is not None and random.random() < 0.5)
                if high is None and random.random() < 0.7:
                    self.start, self.end = (self.start, at + reach) if way > 0 else (at - reach, self.end)
                return [*((trigger, at + way * n, False) for n in range(low, reach + 1)), *just_too_far]
            case f.Count(arg, modulus, residue, False) if wanted:
                times = min(_FARTHEST, residue or modulus)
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
        if high is not None and high <= _FARTHEST and self.random.random() < 0.15:
            return high
        return min(low + self.random.randrange(4), low + 4 if high is None else high)

    def _spell(self, pattern: p.Pattern, at: int, way: int) -> Recursion[int]:
        """Writes a match from position `at` onwards in the direction `way`, and returns the position after it."""
        self.steps += 1
        match pattern:
            case _ if self.steps > _STEPS:
                pass
            case p.Symbol(condition):
                yield self.aim(condition, at, True)
                return at + way
            case p.Concat(parts):
                for part in parts[::way]:
                    at = yield self._spell(part, at, way)
            case p.Choice(options):
                at = yield self._spell(self.random.choice(options), at, way)
            case p.Repeat(body, low, high):
                for _ in range(self._between(low, high)):
                    at = yield self._spell(body, at, way)
            case p.Look(body, ahead, False):
                yield self._spell(body, at + (ahead - (way > 0)), 1 if ahead else -1)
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

    def _choose(self, field: Field, at: int, options: list[int]) -> int:
        decided, values = self.fixed.get(at, (0, 0))
        options = [option for option in options if not (option ^ field.read(values)) & field.read(decided)]
        if options:
            values |= self.random.choice(options) << field.offset
            self.fixed[at] = decided | (1 << field.width) - 1 << field.offset, values
        return field.read(values)

    def frame(self) -> list[int]:
        random = self.random
        start = self.extent[0] - random.randrange(12) if self.start is None else self.start
        end = self.extent[1] + random.randrange(6) if self.end is None else self.end
        noise = random_word(self.domain, max(1, end - start + 1), random)
        return [
            symbol & ~self.fixed.get(at, (0, 0))[0] | self.fixed.get(at, (0, 0))[1]
            for at, symbol in enumerate(noise, start)
        ]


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


def _aimed(domain: Domain, rule: Rule, wanted: bool, random: Random) -> list[int]:
    draft = _Draft(domain, random)
    unwind(draft.aim(rule.formula, 0, wanted))
    draft.start = 0 if rule.kind in ("accept", "monitor") else draft.start
    return draft.frame()


def make_frames(runner: Runner, width: int, seed: int) -> list[Lanes]:
    spec, random = runner.spec, Random(seed)
    domain = spec.domain
    words = [random_word(domain, length, random) for length in (1, 1, width, width + 1, 3 * width, 5 * width + 17, 200)]
    outputs = [(rule, name) for rule in spec.rules for name in rule.outputs]
    # A few rules can afford several hits each, which land in different lanes.
    missing = {(number, value): max(1, 16 // len(outputs)) for number in range(len(outputs)) for value in (True, False)}
    if len(outputs) > 16:
        for number in np.flatnonzero(
            ~np.hstack(runner.frames([domain.pack(word) for word in words])).all(axis=1)
        ).tolist():
            missing[number, False] = 0
    for round_ in range(_ROUNDS):
        goals = [goal for goal, count in missing.items() if count > 0]
        drafts = []
        for number, value in goals:
            rule, name = outputs[number]
            # A monitor's second output holds when its formula fails.
            draft = _aimed(domain, rule, value == (name == rule.outputs[0]), random)
            drafts.append(draft + random_word(domain, 60, random) if round_ % 4 == 3 else draft)
        tables = runner.frames([domain.pack(draft) for draft in drafts]) if drafts else []
        for (number, value), draft, table in zip(goals, drafts, tables, strict=True):
            if (table[number] == value).any():
                missing[number, value] -= 1 + len(draft) // _LONG
                near_miss = list(draft)
                near_miss[random.randrange(len(draft))] = random_word(domain, 1, random)[0]
                words += [draft, near_miss] if value and len(draft) < _LONG else [draft]
    random.shuffle(words)
    return [domain.pack(word) for word in words]
