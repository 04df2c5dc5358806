"""Rings in RAM that only delay. Once one is proved to be a row of registers, the other claims see such a row."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from . import abc
from .aig import Aig, Word, X
from .aiger import Problem
from .netlist import Netlist


@dataclass(frozen=True)
class Delay:
    """Literals of the netlist. From any state, what `enters` after clock 0 `leaves` that many `clocks` later."""

    enters: int
    leaves: int
    clocks: int


class Row:
    """Registers that stand in for a delay, and start with any values. `close` must follow the copy of the design."""

    def __init__(self, aig: Aig, delay: Delay) -> None:
        self.aig, self.delay, self.latches = aig, delay, [aig.latch(X) for _ in range(delay.clocks)]

    def close(self, of: Sequence[int], first: int) -> None:
        entering = self.aig.mux(first, self.aig.input(), of[self.delay.enters])
        self.aig.load(self.latches, [entering, *self.latches[:-1]])


def _written(aig: Aig, word: int) -> set[int]:
    """The select and the data of the multiplexer in front of a latch."""
    branches = (aig.gates.get(branch >> 1, ()) for branch in aig.gates.get(aig.following.get(word >> 1, 0) >> 1, ()))
    return {literal for branch in branches if word not in branch for literal in branch}


def _candidates(netlist: Netlist, names: Mapping[str, str]) -> Iterator[Delay]:
    aig, readers = netlist.aig, defaultdict[int, Word](list)
    rings = [netlist.memory(name) for path, name in names.items() if path.endswith(".ring")]
    for latch, following in aig.following.items() if rings else ():
        for node in aig.logic_cone([following]):
            if node != latch:
                readers[2 * node].append(2 * latch)
    for words in rings:
        for column in zip(*words, strict=True):
            data = set.intersection(*(_written(aig, word) for word in column))
            if len(data) == 1 and len(readers[column[0]]) == 1:
                yield Delay(data.pop(), readers[column[0]][0], len(column) + 1)


def proved_delays(netlist: Netlist, names: Mapping[str, str], seconds: int) -> list[Delay]:
    """As the state in clock 0 is any state, one clock of bounded model checking speaks for all later ones."""
    if not (delays := list(_candidates(netlist, names))):
        return []
    aig, deepest = Aig(), max(delay.clocks for delay in delays) + 1
    of = aig.embed(netlist.aig, {delay.enters: aig.input() for delay in delays}, any_state=True)
    second, problems = aig.delay(aig.delay(0, initial=1)), []
    for delay in delays:
        due, value = second, of[delay.enters]
        for _ in range(delay.clocks):
            due, value = aig.delay(due), aig.delay(value)
        problems.append(Problem.of(aig, aig.both(due, aig.xor(value, of[delay.leaves]))))
    distinct = {problem.text: problem for problem in problems}
    answers = dict(zip(distinct, abc.search(list(distinct.values()), deepest + 2, seconds), strict=True))
    return [delay for delay, problem in zip(delays, problems, strict=True) if answers[problem.text].depth > deepest]
