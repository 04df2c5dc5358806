"""`Verdicts` as a machine, for a proof to compare with.

Its state is a number where the states are few. `G(a -> X[100] b)` has 2^100, but each is a conjunction of a hundred
possible factors, and then the machine has a bit for each factor.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ..automata.bdd import Bdd, branches, substitute
from ..errors import LimitError
from ..vector import boolean
from ..vector.graph import Graph
from ..vector.ir import FALSE, TRUE, Machine, Op
from ..vector.runs import run_machine
from ..walk import Recursion, postorder, unwind
from .verdicts import Letter, State, Verdicts

_MOST_FACTORS = 1000
_STATES_PER_FACTOR = 8


class _Table(NamedTuple):
    states: list[State]
    """The start comes first."""
    moves: list[list[list[int]]]
    """For each state and letter, the states whose conjunction follows."""


def _explore(verdicts: Verdicts, letters: Sequence[Letter], split: Callable[[State], list[State]], most: int) -> _Table:
    table, number = _Table([verdicts.start], []), {verdicts.start: 0}
    for state in table.states:
        row = [split(verdicts.step(state, letter)) for letter in letters]
        for target in (target for targets in row for target in targets):
            if number.setdefault(target, len(number)) == len(table.states):
                table.states.append(target)
        table.moves.append([[number[target] for target in targets] for targets in row])
        if len(number) > most:
            raise LimitError(f"its automaton has over {most:,} states; raise the limit with `--limit states=N`")
    return table


def _factors(verdicts: Verdicts, state: State) -> list[State]:
    """Each `G` that must go on holding, and what is left."""
    tableau, space, rest, found = verdicts.tableau, verdicts.space, state.holds, []
    assert rest is not None
    for register, variable in zip(tableau.future.registers, tableau.registers, strict=True):
        never = ~space.variables[variable]
        if tableau.outer.nodes[register.node].op is Op.SINCE and rest.satisfiable() and rest.imp(never).valid():
            found.append(never)
            rest = substitute(rest, [(variable, space.false)])
    return [State(factor, ()) for factor in (*found, rest) if not factor.valid()]


def as_vectors(verdicts: Verdicts, graph: Graph) -> list[int]:
    """The rule's outputs. It raises `LimitError` if neither kind of machine is small enough."""
    letters, factors = verdicts.tableau.letters(), None
    most = graph.limits.states // max(1, len(letters) // 8)
    if not verdicts.past:
        with suppress(LimitError):
            factors = _explore(verdicts, letters, lambda state: _factors(verdicts, state), min(most, _MOST_FACTORS))
            most = min(most, _STATES_PER_FACTOR * len(factors.states))
    try:
        table = _explore(verdicts, letters, lambda state: [state], most)
    except LimitError:
        if factors is None:
            raise
        builder = _Builder(verdicts, letters, len(factors.states))
        return builder.finish(graph, *builder.by_factor(factors))
    builder = _Builder(verdicts, letters, max(1, (len(table.states) - 1).bit_length()))
    return builder.finish(graph, *builder.by_number(table))


class _Builder:
    """The machine's state is `size` bits, and then the registers that the atoms need."""

    def __init__(self, verdicts: Verdicts, letters: Sequence[Letter], size: int) -> None:
        self.verdicts, history = verdicts, verdicts.tableau.history
        self.logic = logic = Graph(verdicts.tableau.graph.limits)
        self.state, remembered = logic.inputs(0, size), logic.inputs(size, len(history.registers))
        lane = logic.inputs(size + len(remembered), history.input_bits)
        results = history.step.evaluate([*lane, *remembered], logic.gate)
        atoms, self.remembered = results[: history.output_count], results[history.output_count :]
        self.guards = [logic.both(*map(logic.xor, atoms, (int(not value) for value in letter))) for letter in letters]
        self._variables = dict(zip(verdicts.tableau.remembered, self.remembered, strict=True))
        self._gates = {verdicts.space.false: FALSE, verdicts.space.true: TRUE}

    def _as_gates(self, function: Bdd) -> Recursion[int]:
        if function not in self._gates:
            variable = function.node_var() or 0
            low, high = branches(function, variable)
            sides = (yield self._as_gates(high)), (yield self._as_gates(low))
            self._gates[function] = self.logic.mux(self._variables[variable], *sides)
        return self._gates[function]

    def by_number(self, table: _Table) -> tuple[list[int], list[int]]:
        """The next state, and the outputs."""
        logic, size = self.logic, len(self.state)
        targets = [
            boolean.table(logic, self.state, {state: target for state, (target,) in enumerate(column)}, size)
            for column in zip(*table.moves, strict=True)
        ]
        code = [logic.either(*map(logic.both, self.guards, bits)) for bits in zip(*targets, strict=True)]
        columns = zip(*map(self.verdicts.outputs, table.states), strict=True)
        return code, [boolean.select(logic, code, [unwind(self._as_gates(x)) for x in column]) for column in columns]

    def by_factor(self, table: _Table) -> tuple[list[int], list[int]]:
        """The same. The start's bit is inverted, so that all are 0 when a frame begins."""
        logic, verdicts, space = self.logic, self.verdicts, self.verdicts.space
        reasons: list[list[int]] = [[TRUE], *([] for _ in table.states[1:])]
        for bit, row in zip([logic.invert(self.state[0]), *self.state[1:]], table.moves, strict=True):
            for target in dict.fromkeys(target for targets in row for target in targets):
                guards = (guard for guard, targets in zip(self.guards, row, strict=True) if target in targets)
                reasons[target].append(logic.both(bit, logic.either(*guards)))
        bits = [logic.either(*why) for why in reasons]
        active = list(zip(bits[1:], table.states[1:], strict=True))
        if not verdicts.infinite:
            unmet = (bit for bit, state in active if not verdicts.outputs(state)[0].valid())
            return bits, [logic.invert(logic.either(*unmet))]
        # Each factor gets a variable, beside the last prophecy that it reads.
        old, factors = len(space.variables), [state.holds for _, state in active if state.holds is not None]
        new = list(space.manager.add_vars(len(active)))
        place = {v: (v, 0) for v in range(old)} | {v: (_deepest(x), v) for v, x in zip(new, factors, strict=True)}
        space.manager.set_var_order(sorted(place, key=place.__getitem__))
        self._variables |= zip(new, bits[1:], strict=True)
        holds = space.all_of(space.manager.var(v).imp(factor) for v, factor in zip(new, factors, strict=True))
        return bits, [unwind(self._as_gates(x)) for x in verdicts.settled(holds, ())]

    def finish(self, graph: Graph, state: list[int], outputs: list[int]) -> list[int]:
        machine = Machine(self.logic.circuit([*state, *self.remembered, *outputs]), len(state) + len(self.remembered))
        return run_machine(graph, machine, graph.inputs(0, self.verdicts.tableau.domain.bits))


def _deepest(function: Bdd) -> int:
    nodes = postorder([function], lambda node: node.cofactors() or ())
    return max(node.node_var() or 0 for node in nodes)
