"""An obligation as a deterministic automaton. A state is what the rest of the word must satisfy."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple, TypeAlias, assert_never

from ...logic import properties as pr
from ...logic import sequences as sq
from ...walk import Recursion, unwind
from .letters import Letter, guards
from .threads import Threads


class Literal(NamedTuple):
    body: pr.Property
    wanted: bool


Residue: TypeAlias = frozenset[frozenset[int]]
"""Any one of these sets of literals, by their numbers, is enough. No set contains another."""

MET: Residue = frozenset({frozenset()})
LOST: Residue = frozenset()


class Goal(Enum):
    """What the automaton's output is."""

    LOST = auto()
    MET = auto()
    OPEN = auto()


class Residues:
    def __init__(self, threads: Threads, goal: Goal) -> None:
        self.threads, self.goal = threads, goal
        self._literals: list[Literal] = []
        self._numbers: dict[Literal, int] = {}
        self._endless: dict[tuple[pr.Property, bool], bool] = {}

    def of(self, body: pr.Property, wanted: bool = True) -> Residue:
        literal = Literal(body, wanted)
        if literal not in self._numbers:
            self._numbers[literal] = len(self._literals)
            self._literals.append(literal)
        return frozenset({frozenset({self._numbers[literal]})})

    def moves(self, residue: Residue) -> Iterable[tuple[int, Residue | None]]:
        for after, guard in guards(self.threads.graph, lambda letter: self._after(residue, letter)).items():
            if after in (LOST, MET):
                if self.goal is (Goal.LOST if after == LOST else Goal.MET):
                    yield guard, None
                continue
            options = [[self._literals[number] for number in option] for option in after]
            if self.goal is Goal.OPEN and not any(all(map(_may_end, option)) for option in options):
                yield guard, None
            if self.goal is not Goal.LOST or not any(all(map(_cannot_fail, option)) for option in options):
                yield guard, after

    def _after(self, residue: Residue, letter: Letter) -> Residue:
        after = LOST
        for option in sorted(map(sorted, residue)):
            literals = (self._literals[number] for number in option)
            after = self._join(False, after, unwind(self._all(True, list(literals), letter)))
        if not self._survives(after, True):
            return LOST
        return MET if self._survives(after, False) else after

    def _all(self, every: bool, literals: list[Literal], letter: Letter) -> Recursion[Residue]:
        """After one position: the conjunction of `literals` if `every`, else their disjunction."""
        joined = MET if every else LOST
        for literal in literals:
            if joined != (LOST if every else MET):
                joined = self._join(every, joined, (yield self._step(*literal, letter)))
        return joined

    def _step(self, body: pr.Property, wanted: bool, letter: Letter) -> Recursion[Residue]:
        """Under a negation, which `wanted` tracks, each conjunction becomes a disjunction."""
        make, true, false = self.threads.make, MET if wanted else LOST, LOST if wanted else MET
        now: Residue
        match body:
            case pr.Holds(sequence, strong):
                matched, rest = self.threads.after(sequence, letter)
                return true if matched else false if rest is None else self.of(make(pr.Holds, rest, strong), wanted)
            case pr.Negation(operand):
                now = yield self._step(operand, not wanted, letter)
                return now
            case pr.Conjunction(parts) | pr.Conditional(parts) | pr.Disjunction(parts):
                every = wanted != isinstance(body, pr.Disjunction)
                now = yield self._all(every, [Literal(part, wanted) for part in parts], letter)
                return now
            case pr.Implication(_, consequent):
                matched, rest = self.threads.after(self._trigger(body), letter)
                now = (yield self._step(consequent, wanted, letter)) if matched else true
                later = true if rest is None else self.of(make(pr.Implication, rest, consequent), wanted)
                return self._join(wanted, now, later)
            case pr.Always(operand, low, high, strong):
                now = true if low else (yield self._step(operand, wanted, letter))
                if high == 0:
                    return now
                shorter = make(pr.Always, operand, max(0, low - 1), None if high is None else high - 1, strong)
                return self._join(wanted, now, self.of(shorter, wanted))
            case pr.Until(hold, goal):
                now = yield self._step(goal, wanted, letter)
                if now == true:
                    return now
                waiting = self._join(wanted, (yield self._step(hold, wanted, letter)), self.of(body, wanted))
                return self._join(not wanted, now, waiting)
        assert_never(body)

    def _trigger(self, body: pr.Implication) -> sq.Seq:
        return body.antecedent if body.overlapping else self.threads.make(sq.Concat, body.antecedent, sq.ANY)

    def _join(self, every: bool, one: Residue, other: Residue) -> Residue:
        graph = self.threads.graph
        graph.limits.check("states", len(one) * len(other), "the number of ways to meet this assertion", graph.span)
        options = {a | b for a in one for b in other} if every else one | other
        return frozenset(option for option in options if not any(fewer < option for fewer in options))

    def _survives(self, residue: Residue, ideal: bool) -> bool:
        """Whether endless positions that satisfy everything, or if not `ideal` nothing, would satisfy it."""

        def satisfied(number: int) -> bool:
            body, wanted = self._literals[number]
            return unwind(self._on_endless(body, ideal == wanted)) == wanted

        return any(all(map(satisfied, option)) for option in residue)

    def _on_endless(self, body: pr.Property, ideal: bool) -> Recursion[bool]:
        if (body, ideal) in self._endless:
            return self._endless[body, ideal]
        holds: bool
        match body:
            case pr.Holds(sequence):
                holds = ideal and self.threads.alive(sequence)
            case pr.Negation(operand):
                holds = not (yield self._on_endless(operand, not ideal))
            case pr.Conjunction(parts) | pr.Conditional(parts) | pr.Disjunction(parts):
                values = []
                for part in parts:
                    values.append((yield self._on_endless(part, ideal)))
                holds = any(values) if isinstance(body, pr.Disjunction) else all(values)
            case pr.Implication(_, consequent):
                vacuous = ideal or not self.threads.alive(self._trigger(body))
                holds = vacuous or (yield self._on_endless(consequent, ideal))
            case pr.Always(operand):
                holds = yield self._on_endless(operand, ideal)
            case pr.Until(hold, goal, strong):
                holds = (yield self._on_endless(goal, ideal)) or (not strong and (yield self._on_endless(hold, ideal)))
            case _:
                assert_never(body)
        self._endless[body, ideal] = holds
        return holds


def _may_end(literal: Literal) -> bool:
    strong = isinstance(literal.body, pr.Holds | pr.Always | pr.Until) and literal.body.strong
    return strong != literal.wanted


def _cannot_fail(literal: Literal) -> bool:
    """Whether it has a thread that can wait for ever. What else it remembers, which may be much, then is no matter."""
    if not literal.wanted or not isinstance(literal.body, pr.Holds):
        return False
    sequence = literal.body.sequence
    for head in sequence.options if isinstance(sequence, sq.Or) else (sequence,):
        while isinstance(head, sq.Concat):
            head = head.left
        if isinstance(head, sq.Repeat) and head.body is sq.ANY and head.high is None:
            return True
    return False
