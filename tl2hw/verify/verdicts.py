"""The verdicts of one `accept` or `monitor` rule, by progression: what the rest of the word still has to satisfy.

States are made only as a word meets them, so a simulation can follow rules whose automaton is far too large to list.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..automata.bdd import Bdd, substitute
from ..logic.domain import Bits, Domain, Lanes, unpack
from ..vector.graph import Graph
from ..vector.ir import TRUE, Op, bitwise
from .continuations import Continuations

Letter: TypeAlias = tuple[bool, ...]
"""A value for each atom."""


class State(NamedTuple):
    """Functions of the prophecy variables. `holds` is the formula at position 0, or None before that position."""

    holds: Bdd | None
    memory: tuple[Bdd, ...]
    """The registers of past operators that stand over future ones."""


class Verdicts:
    def __init__(self, graph: Graph, root: int, domain: Domain, infinite: bool) -> None:
        self.tableau = tableau = Continuations(graph, root, domain)
        self.space, self.infinite = tableau.space, infinite
        self.past = [n for n, register in enumerate(tableau.future.registers) if not register.ahead]
        self.prophecies = self.space.all_of(tableau.variables(sorted(tableau.prophecies, reverse=True)))
        self.start = State(None, (self.space.false,) * len(self.past))
        self._moves: dict[tuple[tuple[Bdd, ...], Letter], tuple[Bdd, object, tuple[Bdd, ...]]] = {}
        self._steps: dict[tuple[State, Letter], State] = {}
        self._live: dict[tuple[Bdd, ...], Bdd] = {}
        self._outputs: dict[State, list[Bdd]] = {}

    def _move(self, memory: tuple[Bdd, ...], letter: Letter) -> tuple[Bdd, object, tuple[Bdd, ...]]:
        """The formula's value here, the substitution that moves the prophecies on, and the new memory."""
        tableau, space, step = self.tableau, self.space, self.tableau.future.step
        updates, old = step.outputs[tableau.future.output_count :], dict(zip(self.past, memory, strict=True))
        values: list[Bdd] = []

        def prophecies(count: int) -> list[tuple[int, Bdd]]:
            return [(tableau.registers[n], values[updates[n]]) for n in range(count) if n not in old]

        for op, args, param, _ in step.nodes:
            if op is not Op.INPUT:
                values.append(space.gate(op, [values[arg] for arg in args]))
            elif param < len(letter):
                values.append(space.true if letter[param] else space.false)
            elif (register := param - len(letter)) not in old:
                values.append(space.variables[tableau.registers[register]])
            elif old[register].node_var() is None:
                values.append(old[register])
            else:
                # It depends only on operators further in, whose registers come first.
                values.append(substitute(old[register], prophecies(register)))
        advance = Bdd.make_substitution(prophecies(len(updates)))
        return values[step.outputs[0]], advance, tuple(values[updates[n]] for n in self.past)

    def step(self, state: State, letter: Letter) -> State:
        if state.holds is not None and state.holds.node_var() is None:
            return state
        if (state, letter) not in self._steps:
            if (state.memory, letter) not in self._moves:
                self._moves[state.memory, letter] = self._move(state.memory, letter)
            here, advance, memory = self._moves[state.memory, letter]
            holds = here if state.holds is None else state.holds.substitute(advance)  # type: ignore[arg-type]
            self._steps[state, letter] = State(holds, self.start.memory if holds.node_var() is None else memory)
        return self._steps[state, letter]

    def outputs(self, state: State) -> list[Bdd]:
        """The rule's outputs in `state`, as functions of the registers of `history`."""
        if state not in self._outputs:
            self._outputs[state] = self._judge(state)
        return self._outputs[state]

    def _judge(self, state: State) -> list[Bdd]:
        space, tableau, holds = self.space, self.tableau, state.holds
        if holds is None:
            return [space.false] * (1 + self.infinite)
        if not self.infinite:
            return [space.true if holds.eval((v, False) for v in tableau.prophecies) else space.false]
        return [holds, ~holds] if holds.node_var() is None else self.settled(holds, state.memory)

    def settled(self, holds: Bdd, memory: tuple[Bdd, ...]) -> list[Bdd]:
        """That every live continuation makes `holds` true, and that none does."""
        if memory not in self._live:
            pairs = zip((self.tableau.registers[n] for n in self.past), memory, strict=True)
            self._live[memory] = substitute(self.tableau.live, pairs)
        live = self._live[memory]
        return [~(live & other).exists(self.prophecies) for other in (~holds, holds)]

    def run(self, lanes: Lanes, atoms: Bits) -> Bits:
        """The outputs on one frame. `atoms` is indexed by atom, then position."""
        history, gate = self.tableau.history, bitwise(0, 1)
        state, registers, done = self.start, [0] * len(history.registers), 0
        rows: list[Sequence[bool]] = []
        constant: dict[State, list[bool]] = {}
        for position, letter in enumerate(map(tuple, atoms.T.tolist())):
            state = self.step(state, letter)
            if state not in constant:
                functions = self.outputs(state)
                if any(function.node_var() is not None for function in functions):
                    for symbol in unpack(lanes[done : position + 1]):
                        given = [*(symbol >> bit & 1 for bit in range(history.input_bits)), *registers]
                        registers = history.step.evaluate(given, gate)[history.output_count :]
                    done, values = position + 1, list(zip(self.tableau.remembered, map(bool, registers), strict=True))
                    rows.append([function.eval(values) for function in functions])
                    continue
                constant[state] = [function.valid() for function in functions]
            rows.append(constant[state])
        return np.array(rows, np.bool_).T

    def stays_open(self, output: int) -> bool:
        """Whether a monitor's output can never rise, because some `F` that rules it out can always still come true."""
        tableau = self.tableau
        if not self.infinite or self.past:
            return False
        variable = {register.node: v for register, v in zip(tableau.future.registers, tableau.registers, strict=True)}
        pending, seen = [(tableau.root, bool(output))], set()
        while pending:
            index, value = entry = pending.pop()
            if entry in seen:
                continue
            seen.add(entry)
            node = tableau.outer.nodes[index]
            if node.op is Op.NOT:
                pending.append((node.args[0], not value))
            elif node.op is (Op.OR if value else Op.AND):
                pending += [(arg, value) for arg in node.args]
            elif value and node.op is Op.SINCE and node.args[0] == TRUE:
                promised = tableau.live & self.space.variables[variable[index]]
                if promised.exists(self.prophecies).valid():
                    return True
        return False
