"""The verdicts of one `accept` or `monitor` rule, by progression: what the rest of the word still has to satisfy.

States are made only as a word meets them, so a simulation can follow rules whose automaton is far too large to list.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..automata.bdd import Bdd, branches, substitute
from ..logic.domain import Bits, Domain, Lanes, unpack
from ..vector import boolean
from ..vector.graph import Graph
from ..vector.ir import FALSE, TRUE, Machine, Op, bitwise
from ..vector.runs import run_machine
from ..walk import Recursion, unwind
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
        self._past = [n for n, register in enumerate(tableau.future.registers) if not register.ahead]
        self._prophecies = self.space.all_of(tableau.variables(sorted(tableau.prophecies, reverse=True)))
        self.start = State(None, (self.space.false,) * len(self._past))
        self._moves: dict[tuple[tuple[Bdd, ...], Letter], tuple[Bdd, object, tuple[Bdd, ...]]] = {}
        self._steps: dict[tuple[State, Letter], State] = {}
        self._live: dict[tuple[Bdd, ...], Bdd] = {}
        self._outputs: dict[State, list[Bdd]] = {}

    def _move(self, memory: tuple[Bdd, ...], letter: Letter) -> tuple[Bdd, object, tuple[Bdd, ...]]:
        """The formula's value here, the substitution that moves the prophecies on, and the new memory."""
        tableau, space, step = self.tableau, self.space, self.tableau.future.step
        updates, old = step.outputs[tableau.future.output_count :], dict(zip(self._past, memory, strict=True))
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
        return values[step.outputs[0]], advance, tuple(values[updates[n]] for n in self._past)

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
        if holds.node_var() is None:
            return [holds, ~holds]
        if state.memory not in self._live:
            pairs = zip((tableau.registers[n] for n in self._past), state.memory, strict=True)
            self._live[state.memory] = substitute(tableau.live, pairs)
        live = self._live[state.memory]
        return [~(live & other).exists(self._prophecies) for other in (~holds, holds)]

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
        if not self.infinite or self._past:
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
                if promised.exists(self._prophecies).valid():
                    return True
        return False

    def as_vectors(self, graph: Graph) -> list[int]:
        """The outputs, from a machine that lists the states."""
        tableau, letters, limits = self.tableau, self.tableau.letters(), graph.limits
        states, number, moves = [self.start], {self.start: 0}, []
        for state in states:
            targets = [self.step(state, letter) for letter in letters]
            for target in targets:
                if number.setdefault(target, len(states)) == len(states):
                    states.append(target)
            moves.append([number[target] for target in targets])
            limits.check("states", len(states) * max(1, len(letters) // 8), "the size of its automaton")
        history, logic, size = tableau.history, Graph(limits), max(1, (len(states) - 1).bit_length())
        code, remembered = logic.inputs(0, size), logic.inputs(size, len(history.registers))
        lane = logic.inputs(size + len(remembered), history.input_bits)
        results = history.step.evaluate([*lane, *remembered], logic.gate)
        atoms, remembered = results[: history.output_count], results[history.output_count :]
        options = [
            (
                logic.both(*(logic.xor(atom, int(not value)) for atom, value in zip(atoms, letter, strict=True))),
                boolean.table(logic, code, dict(enumerate(column)), size),
            )
            for letter, column in zip(letters, zip(*moves, strict=True), strict=True)
        ]
        code = [logic.either(*(logic.both(guard, target[bit]) for guard, target in options)) for bit in range(size)]
        register, gates = (
            dict(zip(tableau.remembered, remembered, strict=True)),
            {self.space.false: FALSE, self.space.true: TRUE},
        )

        def as_gates(function: Bdd) -> Recursion[int]:
            if function not in gates:
                variable = function.node_var() or 0
                low, high = branches(function, variable)
                gates[function] = logic.mux(register[variable], (yield as_gates(high)), (yield as_gates(low)))
            return gates[function]

        columns = zip(*map(self.outputs, states), strict=True)
        outputs = [boolean.select(logic, code, [unwind(as_gates(f)) for f in column]) for column in columns]
        machine = Machine(logic.circuit([*code, *remembered, *outputs]), size + len(remembered))
        return run_machine(graph, machine, graph.inputs(0, history.input_bits))
