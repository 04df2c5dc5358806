"""A rule as instructions for the interpreter, which has one vector in its accumulator and the rest in slots."""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple

from ....vector.graph import Graph
from ....vector.ir import TRUE, Op
from ..simd import WORDS
from .causes import Sleeper

CODE_BITS, AMOUNT_BITS = 4, 12
LONGEST_SKIP = 2 * WORDS
_FIRST_LETTERS = 2


class Opcode(IntEnum):
    """Each combines the accumulator with a slot. For a since, the slot is the class that must hold."""

    OUTPUT = 0
    LOAD = 1
    STORE = 2
    AND = 3
    OR = 4
    XOR = 5
    SHIFT_AND = 6
    """Shifts by `amount` first, which is below 64."""
    SHIFT_OR = 7
    LONG_SHIFT = 8
    BOUNDED_SINCE = 9
    WAKEFUL_SINCE = 10
    """Keeps the rule awake for `amount` positions after it holds."""
    PARKED_SINCE = 11
    SKIP = 12
    """Passes over the next `amount` SHIFT_ANDs, if the accumulator and their state are all zeros."""
    FEED = 13
    """Ors a branch's result into the slot that its OR reads, and leaves nothing to output."""


_GATES = {Op.AND: Opcode.AND, Op.OR: Opcode.OR, Op.XOR: Opcode.XOR, Op.NOT: Opcode.XOR}
_FUSED = {Opcode.AND: Opcode.SHIFT_AND, Opcode.OR: Opcode.SHIFT_OR}


class Instruction(NamedTuple):
    code: Opcode
    operand: int = TRUE
    """A node. With its sign changed, the slot in which that node's branches leave their results."""
    amount: int = 0
    memory: int | None = None
    """The node whose state it keeps."""

    @property
    def state_words(self) -> int:
        return WORDS if self.code is Opcode.LONG_SHIFT else int(self.memory is not None)


def instructions(rule: Sleeper, graph: Graph, shared: set[int], feeds: int | None = None) -> list[Instruction]:
    """A branch `feeds` an OR. Classes that are and-ed in a row become one, which joins `graph` and `shared`."""
    plain = list(_plain(rule, graph))
    if feeds is not None:
        plain.insert(-1, Instruction(Opcode.FEED, -feeds))
    read = {step.operand for step in plain if step.code is not Opcode.STORE}
    program: list[Instruction] = []
    for step in plain:
        if step.code is Opcode.STORE and step.operand not in read:
            continue
        last = program[-1] if program else step._replace(code=Opcode.OUTPUT)
        if last.code is Opcode.SHIFT_AND and last.operand == TRUE and step.code in _FUSED:
            program[-1] = last._replace(code=_FUSED[step.code], operand=step.operand)
        elif step.code is Opcode.AND and last.code in (Opcode.AND, Opcode.SHIFT_AND) and {last[1], step[1]} <= shared:
            shared.add(both := graph.both(last.operand, step.operand))
            program[-1] = last._replace(operand=both)
        else:
            program.append(step)
    return list(_with_skips(program))


def _with_skips(program: list[Instruction]) -> Iterator[Instruction]:
    """Most literals fail within their first few letters."""
    for code, group in groupby(program, lambda step: step.code):
        run = list(group)
        if code is Opcode.SHIFT_AND:
            yield from run[:_FIRST_LETTERS]
            for start in range(_FIRST_LETTERS, len(run), LONGEST_SKIP):
                if len(stretch := run[start : start + LONGEST_SKIP]) > 1:
                    yield Instruction(Opcode.SKIP, amount=len(stretch))
                yield from stretch
        else:
            yield from run


def _plain(rule: Sleeper, graph: Graph) -> Iterator[Instruction]:
    """With every node stored, and nothing fused."""
    latest = None
    for index in rule.nodes:
        op, args, param, _ = graph.nodes[index]
        if index in rule.branches:
            apart = {branch.output for branch in rule.branches[index]}
            args = (*(arg for arg in args if arg not in apart), -index)
        first = latest if op in _GATES and latest in args else args[-1]
        if first != latest:
            yield Instruction(Opcode.LOAD, first)
        if op is Op.SHIFT:
            yield Instruction(Opcode.SHIFT_AND if param < 64 else Opcode.LONG_SHIFT, TRUE, param, index)
        elif op is Op.SINCE and param is not None:
            yield Instruction(Opcode.BOUNDED_SINCE, args[0], 0, index)
        elif op is Op.SINCE:
            code = Opcode.WAKEFUL_SINCE if index in rule.distances else Opcode.PARKED_SINCE
            yield Instruction(code, args[0], rule.distances.get(index, 0), index)
        else:
            others = [TRUE] if op is Op.NOT else [arg for arg in args if arg != first]
            yield from (Instruction(_GATES[op], arg) for arg in others)
        yield Instruction(Opcode.STORE, latest := index)
    if latest != rule.output:
        yield Instruction(Opcode.LOAD, rule.output)
    yield Instruction(Opcode.OUTPUT)


def encoded(program: list[Instruction], shared_slots: dict[int, int]) -> tuple[list[int], int]:
    """Its words, and the slots that it needs in all. Its own come after the shared ones, and are used again."""
    last_use = {step.operand: place for place, step in enumerate(program)}
    own: dict[int, int] = {}
    free: list[int] = []
    words, count = [], len(shared_slots)
    for place, (code, operand, amount, _) in enumerate(program):
        if code is Opcode.STORE:
            own[operand] = free.pop() if free else count
            count = max(count, own[operand] + 1)
        slot = own[operand] if operand in own else shared_slots[operand]
        if operand in own and last_use[operand] == place:
            free.append(slot)
        words.append((slot << AMOUNT_BITS | amount) << CODE_BITS | code)
    return words, count
