"""The run of a group or an automaton, as vectors. In each function at most one guard holds at a time."""

from __future__ import annotations

from collections.abc import Sequence

from ..logic.formula import Map
from . import boolean
from .graph import Graph
from .ir import FALSE, Machine, Node, Op
from .monoid import Monoid


def running_product(
    graph: Graph, monoid: Monoid, guards: Sequence[int], codes: Sequence[int], ahead: bool = False
) -> list[int]:
    """The planes of the product of the codes that the guards pick."""
    pairs = list(zip(guards, codes, strict=True))
    element = tuple(graph.either(*(guard for guard, code in pairs if code >> bit & 1)) for bit in range(monoid.bits))
    return graph.planes(Node(Op.PRODUCT, element, monoid, ahead), monoid.bits) if any(element) else list(element)


def run_machine(graph: Graph, machine: Machine, inputs: Sequence[int], ahead: bool = False) -> list[int]:
    """The outputs of `machine`."""
    outputs = machine.step.outputs[machine.state_bits :]
    planes = graph.planes(Node(Op.MACHINE, tuple(inputs), machine, ahead), len(outputs))
    return [FALSE if machine.step.nodes[o].op is Op.FALSE else plane for o, plane in zip(outputs, planes, strict=True)]


def states_by_monoid(graph: Graph, monoid: Monoid, guards: Sequence[int], maps: Sequence[Map]) -> list[int]:
    """For each state, that the automaton is in it."""
    planes = running_product(graph, monoid, guards, [monoid.encode(map_) or 0 for map_ in maps])
    return [monoid.sends(graph, planes, 0, {state}) for state in range(len(maps[0]))]


def states_by_machine(graph: Graph, guards: Sequence[int], maps: Sequence[Map]) -> list[int]:
    """The same, from the transition table and a state register."""
    bits = max(1, (len(maps[0]) - 1).bit_length())
    logic = Graph(graph.limits)
    state, picks = logic.inputs(0, bits), logic.inputs(bits, len(guards))
    options = [(logic.invert(logic.either(*picks)), state)]
    options += [
        (pick, boolean.table(logic, state, dict(enumerate(m)), bits)) for pick, m in zip(picks, maps, strict=True)
    ]
    after = [logic.either(*(logic.both(pick, code[bit]) for pick, code in options)) for bit in range(bits)]
    planes = run_machine(graph, Machine(logic.circuit(after * 2), bits), guards)
    return [boolean.equal(graph, planes, boolean.constant(code, bits)) for code in range(len(maps[0]))]
