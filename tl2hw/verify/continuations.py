"""A future formula as a symbolic tableau: which infinite continuations of a word are possible at all.

Each register that looks ahead is a prophecy variable. A state is live if some infinite word makes its prophecies
come true. This is the textbook construction, with none of the compiler's rewriting.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ..automata.bdd import Bdd, Space
from ..logic.domain import Domain
from ..vector.graph import Graph
from ..vector.ir import TRUE, Op
from ..vector.serial import Serial
from ..walk import postorder

_SHORT_DELAY = 4


class Continuations:
    """`root` is cut in two. `atoms` are its largest parts that never look ahead, and `history` computes them.

    `future` reads the atoms, and gives the root and then, for each until, that it is not being put off.
    """

    def __init__(self, graph: Graph, root: int, domain: Domain) -> None:
        self.graph, self.domain = graph, domain
        ahead = [index for index in graph.cone([root]) if graph.looks_ahead(index)]
        used = dict.fromkeys([root, *(arg for index in ahead for arg in graph.nodes[index].args)])
        self.atoms = [index for index in used if index > TRUE and not graph.looks_ahead(index)]
        self.history = Serial.of(graph, self.atoms, domain.bits)
        self.outer = outer = Graph(graph.limits)
        copies = {0: 0, TRUE: TRUE} | {atom: outer.input(number) for number, atom in enumerate(self.atoms)}
        fair = []
        for index in ahead:
            node = graph.nodes[index]
            copies[index] = outer.add(node._replace(args=tuple(copies[arg] for arg in node.args)))
            if node.ahead and node.op is Op.SINCE:
                fair.append(outer.either(outer.invert(copies[index]), copies[node.args[1]]))
        self.root = copies[root]
        self.future = Serial.of(outer, [self.root, *fair], len(self.atoms))

        order = self._order()
        self.space = Space(max(1, len(order)), graph.limits)
        number = {name: place for place, name in enumerate(order)}
        self.lane = [number["lane", bit] for bit in range(domain.bits)]
        self.remembered = [number["history", n] for n in range(len(self.history.registers))]
        self.registers = [number["future", n] for n in range(len(self.future.registers))]
        """A prophecy's variable speaks of the next position. The variable after it speaks of the one after that."""
        self.prophecies = [
            v for v, register in zip(self.registers, self.future.registers, strict=True) if register.ahead
        ]

    def _order(self) -> list[tuple[str, int]]:
        """Control first, then words interleaved bit by bit, then long delay lines interleaved by time."""
        graph, bits = self.graph, self.domain.bits
        weight = {
            field.offset + place: place
            for field in self.domain.fields
            if field.width > 1
            for place in range(field.width)
        }
        met = {index: place for place, index in enumerate(postorder(self.atoms, lambda n: graph.nodes[n].args))}
        lane_met = {
            graph.nodes[index].param: place for index, place in met.items() if graph.nodes[index].op is Op.INPUT
        }
        keys = {("lane", bit): (0, weight.get(bit, -1), lane_met.get(bit, 0), 0) for bit in range(bits)}
        for n, register in enumerate(self.history.registers):
            node = source = graph.nodes[register.node]
            while source.op in (Op.SHIFT, Op.NOT):
                source = graph.nodes[source.args[0]]
            if source.op is Op.INPUT and source.param in weight:
                keys["history", n] = (0, weight[source.param], met[register.node], n)
            elif node.op is Op.SHIFT and node.param > _SHORT_DELAY:
                keys["history", n] = (1, -1 - register.bit, 0, n)
            else:
                keys["history", n] = (0, -1, met[register.node], n)
        latest: list[int] = []
        for node in self.outer.nodes:
            own = met[self.atoms[node.param]] if node.op is Op.INPUT else 0
            latest.append(max([own, *(latest[arg] for arg in node.args)]))
        for n, register in enumerate(self.future.registers):
            node, place = self.outer.nodes[register.node], len(keys)
            key = (0, -1, latest[register.node], place)
            if node.op is Op.SHIFT and node.param > _SHORT_DELAY:
                key = (1, register.bit if register.ahead else -1 - register.bit, 0, place)
            keys["future", n] = key
            if register.ahead:
                keys["later", n] = key
        return sorted(keys, key=keys.__getitem__)

    def variables(self, numbers: Sequence[int]) -> list[Bdd]:
        return [self.space.variables[number] for number in numbers]

    @cached_property
    def _history_step(self) -> list[Bdd]:
        return self.history.step.evaluate(self.variables([*self.lane, *self.remembered]), self.space.gate)

    @cached_property
    def _is_symbol(self) -> Bdd:
        space, lane = self.space, self.variables(self.lane)
        if not self.domain.letters:
            return space.true
        return space.any_of(space.equals(lane, index) for index in range(len(self.domain.letters)))

    def letters(self) -> list[tuple[bool, ...]]:
        """The values that the atoms can have together."""
        classes: list[tuple[tuple[bool, ...], Bdd]] = [((), self._is_symbol)]
        for atom in self._history_step[: len(self.atoms)]:
            halves = (
                ((*values, side), where & (atom if side else ~atom))
                for values, where in classes
                for side in (False, True)
            )
            classes = [half for half in halves if half[1].satisfiable()]
            self.graph.limits.check("states", len(classes), "the number of combinations of conditions")
        return [values for values, _ in classes]

    @cached_property
    def live(self) -> Bdd:
        """The states with a path that meets each fairness condition again and again (Emerson and Lei)."""
        space, count, guessed = self.space, len(self.atoms), set(self.prophecies)
        read = self.variables([v + 1 if v in guessed else v for v in self.registers])
        results = self.future.step.evaluate([*self._history_step[:count], *read], space.gate)
        fair = results[1 : self.future.output_count]
        written = dict(zip(self.registers, results[self.future.output_count :], strict=True))
        allowed = self._is_symbol & space.all_of(
            space.variables[v].equiv(written[v]) for v in sorted(guessed, reverse=True)
        )
        moves = written | {v: space.variables[v + 1] for v in guessed}
        advance = Bdd.make_substitution(
            [*moves.items(), *zip(self.remembered, self._history_step[count:], strict=True)]
        )
        chosen = space.all_of(self.variables(sorted([*self.lane, *(v + 1 for v in guessed)], reverse=True)))

        def before(states: Bdd, along: Bdd = allowed) -> Bdd:
            return (along & states.substitute(advance)).exists(chosen)

        states = space.true
        while True:
            while (fewer := states & before(states)) != states:
                states = fewer
            for condition in fair:
                reaching = states & before(fewer, allowed & condition)
                while (more := reaching | (states & before(reaching))) != reaching:
                    reaching = more
                fewer &= reaching
            if fewer == states:
                return states
            states = fewer
