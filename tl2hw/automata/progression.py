"""From a graph to the minimal automaton of what its outputs are at the last position of a word.

The registers that run ahead are the states of an alternating automaton (Serre, section 8): each is a prophecy
variable, which speaks of the rest of the word, and is false when the word ends, which keeps `X` apart from `WX`.
A state here gives each past register as a Boolean function of those variables, so past and future nest freely.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

from ..errors import LimitError
from ..limits import Limits
from ..logic.domain import Domain
from ..vector.graph import Graph
from ..vector.ir import Op
from ..vector.serial import Serial
from ..walk import Recursion, unwind
from .bdd import Bdd, Space, bounded, branches, substitute
from .letters import possible, refine
from .mealy import Edge, Mealy, explore, minimal
from .ordering import bus_bits, interleaved

State: TypeAlias = tuple[Bdd, ...]
Judge: TypeAlias = Callable[[State], tuple[State | int, int]]
"""Gives a new state's outputs, and may simplify it. A number in place of a state repeats those outputs forever."""

_FIRST_ATTEMPT = 2000


class Progression:
    """Variable n of `space` is input n of the serial step. Spare variables follow."""

    def __init__(self, serial: Serial, domain: Domain, limits: Limits, spare: int = 0) -> None:
        self.serial, self.domain, self.limits = serial, domain, limits
        self.space = space = Space(serial.input_bits + len(serial.registers) + spare, limits)
        if data := bus_bits(domain):
            met = interleaved(serial.step.nodes, serial.step.outputs, data, {})
            lane = [variable for variable in met if variable < domain.bits]
            space.reorder(list(dict.fromkeys([*lane, *range(len(space.variables))])))
        self.possible = possible(domain, space, space.variables[: domain.bits])
        updates = serial.step.outputs[serial.output_count :]
        numbered = list(zip(range(serial.input_bits, len(space.variables)), serial.registers, updates, strict=False))
        self.past = {variable: update for variable, register, update in numbered if not register.ahead}
        self.prophecies = {variable: update for variable, register, update in numbered if register.ahead}
        self._splits: dict[Bdd, dict[Bdd, Bdd]] = {}
        self._ending = Bdd.make_substitution((variable, space.false) for variable in self.prophecies)
        self._values: list[Bdd] = []
        self._changing: list[int] = []
        changing: set[int] = set()
        for index, (op, args, param, _) in enumerate(serial.step.nodes):
            if (op is Op.INPUT and param in self.past) or not changing.isdisjoint(args):
                changing.add(index)
                self._changing.append(index)
                self._values.append(space.false)
            else:
                self._values.append(
                    space.variables[param] if op is Op.INPUT else space.gate(op, [self._values[a] for a in args])
                )

    def split(self, function: Bdd) -> dict[Bdd, Bdd]:
        """What is left of `function` once the letter is known, each with the letters that leave it."""
        return self._splits.get(function) or unwind(self._split(function))

    def _split(self, function: Bdd) -> Recursion[dict[Bdd, Bdd]]:
        if function not in self._splits:
            top = function.node_var()
            parts = {function: self.space.true}
            if top is not None and top < self.domain.bits:
                parts, variable = {}, self.space.variables[top]
                for side, branch in zip((~variable, variable), branches(function, top), strict=True):
                    for rest, guard in (yield self._split(branch)).items():
                        parts[rest] = parts.get(rest, self.space.false) | (side & guard)
                self.limits.check("states", len(parts), "the number of states")
            self._splits[function] = parts
        return self._splits[function]

    def _step(self, state: State, count: int) -> list[tuple[Bdd, State, int]]:
        space, values, nodes = self.space, self._values, self.serial.step.nodes
        registers = dict(zip(self.past, state, strict=True))
        for index in self._changing:
            op, args, param, _ = nodes[index]
            if op is not Op.INPUT:
                values[index] = space.gate(op, [values[arg] for arg in args])
            elif registers[param].node_var() is None:
                values[index] = registers[param]
            else:
                # It depends only on prophecies made further in, whose new values are known by now.
                known = ((prophecy, values[update]) for prophecy, update in self.prophecies.items() if prophecy < param)
                values[index] = substitute(registers[param], known)
        now = [values[output].substitute(self._ending) for output in self.serial.step.outputs[:count]]
        functions = [*now, *(values[update] for update in self.past.values())]
        varying = [function for function in dict.fromkeys(functions) if len(self.split(function)) > 1]
        parts: list[tuple[Bdd, State]] = [(self.possible, ())]
        for function in varying:
            options = self.split(function).items()
            parts = [
                (g, (*done, rest))
                for guard, done in parts
                for rest, own in options
                if (g := guard & own) != space.false
            ]
            self.limits.check("states", len(parts), "the number of states")
        steps = []
        for guard, rests in parts:
            left = dict(zip(varying, rests, strict=True))
            results = [left.get(function, function) for function in functions]
            steps.append(
                (guard, tuple(results[count:]), sum(bit.valid() << n for n, bit in enumerate(results[:count])))
            )
        return steps

    def forwards(self, judge: Judge | None = None) -> Mealy:
        found: list[list[tuple[Bdd, int]]] = []
        count = 0 if judge else self.serial.output_count

        def successors(state: State | int) -> list[State | int]:
            if isinstance(state, int):
                found.append([(self.possible, state)])
                return [state]
            steps = [(guard, *(judge(new) if judge else (new, bits))) for guard, new, bits in self._step(state, count)]
            found.append([(guard, bits) for guard, _, bits in steps])
            self.limits.check(
                "states", len(found) * len(state) // 2000, "the memory of the states, in units of 2,000 bits,"
            )
            return [new for _, new, _ in steps]

        start: State | int = (self.space.false,) * len(self.past)
        _, moves = explore(start, successors, self.limits)
        rows = zip(found, moves, strict=True)
        return minimal(
            self.domain, self.space, [[(g, t, bits) for (g, bits), t in zip(*row, strict=True)] for row in rows]
        )

    def backwards(self) -> Mealy:
        """For past formulas with redundant registers, such as `Y a | Y b | ...`.

        It finds every question that later letters can ask of the registers. A state is the answers.
        """
        space, serial = self.space, self.serial
        functions = serial.step.evaluate(space.variables, space.gate)
        earlier = Bdd.make_substitution(zip(self.past, functions[serial.output_count :], strict=True))
        outputs = [self.split(function) for function in functions[: serial.output_count]]
        questions: dict[Bdd, dict[Bdd, Bdd]] = {}
        pending = [rest for parts in outputs for rest in parts]
        for question in pending:
            if question not in questions:
                questions[question] = self.split(question.substitute(earlier))
                pending += questions[question]
                self.limits.check("states", len(pending), "the number of states")
        asked = [*outputs, *questions.values()]
        classes = refine([self.possible], dict.fromkeys(guard for parts in asked for guard in parts.values()), space)
        number = {question: index for index, question in enumerate(questions)}
        reads = [
            [next(number[q] for q, g in parts.items() if (g & c).satisfiable()) for parts in asked] for c in classes
        ]
        given: list[list[int]] = []

        def successors(answers: bytes) -> list[bytes]:
            rows = [bytes(answers[index] for index in read) for read in reads]
            given.append([sum(bit << n for n, bit in enumerate(row[: len(outputs)])) for row in rows])
            self.limits.check(
                "states", len(given) * len(rows) * len(asked) // 2000, "the work on the states, in 2,000s,"
            )
            return [row[len(outputs) :] for row in rows]

        zeros = [(variable, False) for variable in self.past]
        _, moves = explore(bytes(question.eval(zeros) for question in questions), successors, self.limits)
        edges: list[list[Edge]] = [list(zip(classes, *row, strict=True)) for row in zip(moves, given, strict=True)]
        return minimal(self.domain, space, edges)


def automaton_of(graph: Graph, outputs: Sequence[int], domain: Domain, limits: Limits) -> Mealy:
    serial = Serial.of(graph, outputs, domain.bits)

    def attempt(states: int, backwards: bool) -> Mealy:
        with bounded():
            progression = Progression(serial, domain, limits)
            progression.limits = replace(limits, states=states)
            return progression.backwards() if backwards else progression.forwards()

    if not any(register.ahead for register in serial.registers):
        for backwards in (False, True):
            try:
                return attempt(min(limits.states, _FIRST_ATTEMPT), backwards)
            except LimitError:
                if backwards and limits.states <= _FIRST_ATTEMPT:
                    raise
    return attempt(limits.states, False)
