"""The last resort: an automaton unrolled for each lane. Its loop is W steps long, so it limits the clock."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Value

from ...vector.ir import Machine
from ..netlist import Cell, Netlist
from ..stage import Stage

_WHOLE_STAGE = 1 << 10


def unrolled(net: Netlist, inputs: Sequence[Cell], machine: Machine) -> list[Cell]:
    width, bits = net.width, machine.state_bits
    count = len(machine.step.outputs) - bits

    def build(stage: Stage, *vectors: Value) -> Value:
        state = stage.state(bits, "state")
        current, rows = [*state], []
        for lane in range(width):
            new = stage.evaluate(machine.step, [*current, *(vector[lane] for vector in vectors)])
            current = new[:bits]
            rows.append(new[bits:])
        stage.update(state, Cat(current))
        return Cat(row[output] for output in range(count) for row in rows)

    luts = width * machine.step.size // 2
    result = net.block("machine", build, inputs, count * width, _WHOLE_STAGE, luts, bits)
    return [net.pick([result], range(output * width, (output + 1) * width)) for output in range(count)]
