"""The rules that may sleep, ready to run on chunks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from ....vector.graph import Graph
from ....vector.ir import FALSE, TRUE, Op
from ...words import WORD, Words
from .. import control, simd
from ..chunks import Chunk, aligned_words
from ..control import Array, Function
from ..flatten import GAPS, STARTS, VECTOR
from ..native import Library
from ..simd import ONES, WORDS, ZERO
from . import interpreter, literals
from .causes import FURTHEST, Literal, Sleeper
from .literals import Alarm
from .programs import LONGEST_SKIP, Opcode, encoded, instructions
from .schedule import if_armed, row_words

_COLUMNS = (0, STARTS, GAPS)
_RECORDS = 1 << 16
_AROUND = FURTHEST // VECTOR + 1
"""The most windows before or after a cause."""


@cache
def _runtime() -> dict[str, Callable[..., int]]:
    functions = [literals.probe_function(), literals.pairs_function(), interpreter.Interpreter().code]
    declarations = [simd.DECLARATIONS, control.DECLARATIONS, literals.DECLARATIONS]
    library = Library("\n".join([*declarations, *(function.text for function in functions)]), optimise=True)
    return {function.name: library.function(function.name, list(function.arguments)) for function in functions}


class SparseKernel:
    """At the end of each chunk every rule is woken, so that the state is whole and another kernel can take it over.

    `places` pairs each word of the state with the node, and the word of that node's last vector, that it stands for.
    """

    def __init__(self, graph: Graph, shared: set[int], rules: Sequence[Sleeper]) -> None:
        # Branches are scheduled as rules are. They come first, so that they run before their OR.
        forks = {fork: branches for rule in rules for fork, branches in rule.branches.items()}
        programs = [instructions(x, graph, shared, fork) for fork, branches in forks.items() for x in branches]
        self._branch_count = len(programs)
        programs += [instructions(rule, graph, shared) for rule in rules]
        rules = [*(branch for branches in forks.values() for branch in branches), *rules]
        self._count = len(rules)
        steps = [step for program in programs for step in program]
        holds = dict.fromkeys(step.operand for step in steps if step.code is Opcode.PARKED_SINCE)
        common = dict.fromkeys(step.operand for step in steps if step.operand in shared or step.operand < 0)
        slots = {node: number for number, node in enumerate(holds | common)}
        self._slot_count, self._hold_count = len(slots), len(holds)
        self.places: list[tuple[int, int]] = []
        code, table = list[int](), []
        for rule, program in zip(rules, programs, strict=True):
            table.append((len(code), len(self.places), rule.depth))
            words, slot_count = encoded(program, slots)
            code += words
            self._slot_count = max(self._slot_count, slot_count)
            for step in program:
                if step.memory is not None:
                    self.places += [(step.memory, word) for word in range(WORDS - step.state_words, WORDS)]
        self.state_words = len(self.places) + LONGEST_SKIP  # A skip reads that far, whatever its length.
        classes, self._read = _classes_function(graph, slots)
        self._classes = Library(simd.DECLARATIONS + classes.text)
        alarms = [
            Alarm(cause, number if cause in rule.unarmed else if_armed(number, len(rules)), rule.depth, distance)
            for number, rule in enumerate(rules)
            for cause, distance in sorted(item for item in rule.distances.items() if isinstance(item[0], Literal))
            if isinstance(cause, Literal)
        ]
        is_few = len(alarms) <= literals.MOST_PROBED
        self._scan = _runtime()["probe" if is_few else "pairs"]
        self._tables = literals.probe_tables(alarms) if is_few else literals.pair_tables(alarms)
        self._tables["classes"] = self._classes.address("classes")
        self._tables |= {"programs": np.array(code, np.uint32), "rules": np.array(table, np.int64)}
        # A literal that straddles two chunks is not found, and the state must be right to the last word.
        self._at_start = self._rows([max(rule.distances.values(), default=0) + literals.SKIPPED for rule in rules])
        self._at_end = self._rows([rule.depth + 64 for rule in rules])[::-1]
        starts = graph.input(STARTS)
        self._before_frames = self._rows([x.depth + VECTOR if starts in x.distances else 0 for x in rules])
        self._after_frames = self._rows([x.distances[starts] + VECTOR if starts in x.distances else 0 for x in rules])

    def _rows(self, positions: list[int]) -> Words:
        """The rows of a schedule in which each rule is awake for its number of positions."""
        awake = np.zeros((_AROUND, 64 * row_words(self._count)), np.bool_)
        awake[:, 64 : 64 + self._count] = np.arange(_AROUND)[:, None] * VECTOR < np.array(positions)
        awake[:, 0] = awake.any(axis=1)
        return np.packbits(awake, axis=1, bitorder="little").view(WORD)

    def _schedule(self, chunk: Chunk) -> Words:
        windows = len(chunk.piece.lanes) // VECTOR
        schedule = np.zeros((windows, row_words(self._count)), WORD)
        schedule[:_AROUND] |= self._at_start
        schedule[-_AROUND:] |= self._at_end
        if self._after_frames.any():
            starts = np.flatnonzero(np.bincount(chunk.piece.starts // VECTOR))
            for direction, rows in ((-1, self._before_frames), (1, self._after_frames)):
                for distance in np.flatnonzero(rows[:, 0]):
                    schedule[np.clip(starts + direction * distance, 0, windows - 1)] |= rows[distance]
        return schedule

    def advance(self, chunk: Chunk, state: Words) -> Words:
        schedule = self._schedule(chunk)
        columns = [chunk.column(column if column in self._read else 0) for column in _COLUMNS]
        arguments = self._tables | {
            "data": columns[0],
            "sources": np.array([column.ctypes.data for column in columns], np.uintp),
            "schedule": schedule,
            "windows": len(schedule),
            "row_words": schedule.shape[1],
            "state": state,
            "slots": aligned_words(WORDS * self._slot_count),
            "progress": np.full((self._count, interpreter.PROGRESS_COLUMNS), -1),
            "armed": np.full(schedule.shape[1] // 2, -1),
            "holds": np.array([-1, -1, 0] * self._hold_count, np.int64),
            "hold_count": self._hold_count,
            "branch_count": self._branch_count,
            "room": _RECORDS,
        }
        self._scan(**arguments)
        found, window = [], 0
        while window < len(schedule):
            records, used = np.empty((_RECORDS + WORDS * self._count, 2), WORD), np.zeros(1, np.int64)
            window = _runtime()["interpret"](**arguments, first=window, records=records, used=used)
            found.append(records[: used[0]])
        return np.concatenate(found)


def _classes_function(graph: Graph, slots: dict[int, int]) -> tuple[Function, set[int]]:
    """It fills the shared slots for one window. Also the columns that it reads."""
    code = Function("classes")
    sources, window, into = code.array("sources"), code.number("window"), code.array("slots")
    cone = graph.cone(node for node in slots if node >= 0)
    inputs = {graph.nodes[index].param: index for index in cone if graph.nodes[index].op is Op.INPUT}
    values = {FALSE: ZERO, TRUE: ONES}
    columns = {column: code.load(sources.address(n), "ptr") for n, column in enumerate(_COLUMNS)}
    planes = {bit: Array(code, code.variable(ZERO, simd.V).pointer) for bit in inputs if bit >= 0}
    for word in range(WORDS):
        data = code.load(Array(code, columns[0], 8).address(window * VECTOR + 64 * word), "<64 x i8>")
        for bit, plane in planes.items():
            code.store(code.plane(data, bit), plane.address(word), "i64")
    for bit, index in inputs.items():
        values[index] = code.load(planes[bit].pointer if bit >= 0 else code.address(columns[bit], str(window)))
    for index in cone:
        if index not in values:
            values[index] = code.gate(graph.nodes[index].op, [values[arg] for arg in graph.nodes[index].args])
        if index in slots:
            code.store(values[index], into.address(WORDS * slots[index]))
    for fork in (node for node in slots if node < 0):
        code.store(ZERO, into.address(WORDS * slots[fork]))
    return code, {min(bit, 0) for bit in inputs}
