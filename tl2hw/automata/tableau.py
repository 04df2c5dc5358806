"""A serial step as a symbolic transition system, for questions about all words, finite or infinite."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count

from ..limits import Limits
from ..logic.domain import Domain
from ..vector.ir import Op
from ..vector.serial import Serial
from ..walk import postorder
from .bdd import Bdd, Space
from .letters import possible
from .ordering import bus_bits, interleaved


class Tableau:
    """A state is the past registers before a position, with what the prophecies say from that position on.

    `number[n]` is the variable of input n of the step, which for a prophecy speaks of the following position.
    `present[n]` is the variable that speaks of this one.
    """

    def __init__(
        self, serial: Serial, domain: Domain, space: Space, number: Sequence[int], present: dict[int, int]
    ) -> None:
        self.serial, self.space, self.number, self.present = serial, space, number, present
        variables = [space.variables[variable] for variable in number]
        self.inputs = variables[: domain.bits]
        results = serial.step.evaluate(variables, space.gate)
        self.outputs = results[: serial.output_count]
        updates = dict(enumerate(results[serial.output_count :], domain.bits))
        self.past = {number[n]: update for n, update in updates.items() if n not in present}
        self.prophecies = {present[n]: variables[n] for n in present}
        self.start = space.all_of(~space.variables[variable] for variable in self.past)
        honest = (space.variables[present[n]].equiv(updates[n]) for n in reversed(present))
        self.allowed = possible(domain, space, self.inputs) & space.all_of(honest)
        self._advance = Bdd.make_substitution((self.past | self.prophecies).items())
        self._chosen = space.all_of([*self.inputs, *self.prophecies.values()])

    @staticmethod
    def of(serial: Serial, domain: Domain, limits: Limits, shifts: Sequence[int] = ()) -> Tableau:
        """With each input beside the registers that read it, so that independent rules stay independent.

        The delay lines in `shifts` are interleaved instead, so that bits that leave them together are neighbours.
        """
        step = serial.step
        updates = dict(enumerate(step.outputs[serial.output_count :], domain.bits))

        def children(index: int) -> Sequence[int]:
            node = step.nodes[index]
            return [updates[node.param]] if node.op is Op.INPUT and node.param in updates else node.args

        if data := bus_bits(domain):
            order = dict.fromkeys(interleaved(step.nodes, step.outputs, data, updates))
        else:
            met = (step.nodes[index] for index in postorder(step.outputs, children))
            order = dict.fromkeys(node.param for node in met if node.op is Op.INPUT)
        owner = {n: ("register", r.node) for n, r in enumerate(serial.registers, domain.bits)}
        if domain.kind != "signals":
            owner |= dict.fromkeys(range(domain.bits), ("letter", 0))
            order = dict.fromkeys([*range(domain.bits), *order])
        groups: dict[tuple[str, int], list[int]] = {}
        for n in dict.fromkeys([*order, *range(domain.bits + len(updates))]):
            groups.setdefault(owner.get(n, ("input", n)), []).append(n)
        lines = [groups.pop(("register", node)) for node in shifts]
        for distance in range(max(map(len, lines), default=0)):
            groups["distance", distance] = [max(line) - distance for line in lines if distance < len(line)]
        number, present, size = [0] * (domain.bits + len(updates)), {}, 0
        for n in (n for group in groups.values() for n in sorted(group)):
            number[n], size = size, size + 1
            if n in updates and serial.registers[n - domain.bits].ahead:
                present[n], size = size, size + 1
        return Tableau(serial, domain, Space(size, limits), number, present)

    def leads_to(self, states: Bdd) -> Bdd:
        """The transitions that end in `states`."""
        return states.substitute(self._advance)

    def sources(self, transitions: Bdd) -> Bdd:
        return (self.allowed & transitions).exists(self._chosen)

    def can_reach(self, goal: Bdd, along: Bdd) -> Bdd:
        """The states from which transitions in `along` lead to `goal`."""
        for _ in self._rounds():
            if (wider := goal | self.sources(along & self.leads_to(goal))) == goal:
                break
            goal = wider
        return goal

    def can_go_on(self, along: Bdd, fair: Sequence[Bdd]) -> Bdd:
        """The states with an infinite path of transitions in `along` that meets each of `fair` again and again."""
        states = self.space.true
        for _ in self._rounds():
            narrower = states
            for condition in fair or [self.space.true]:
                met = self.sources(along & condition & self.leads_to(narrower))
                narrower &= self.can_reach(met, along) if fair else met
            if narrower == states:
                break
            states = narrower
        return states

    def _rounds(self) -> Iterator[int]:
        """A fixed point may take as long as a timer runs. Following a wide bus as it counts would take for ever."""
        limits, sizes = self.space.limits, Counter(register.node for register in self.serial.registers)
        timers = min(sum(1 << size for size in sizes.values()), 2 * limits.repeat)
        for round_ in count():
            limits.check("states", round_ - timers, "the number of steps that a verdict depends on")
            yield round_
