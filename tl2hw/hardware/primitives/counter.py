"""Counting modulo q. Prefix sums are pipelined, and only the beat's total enters the loop."""

from __future__ import annotations

from dataclasses import dataclass

from amaranth.hdl import Cat, Mux, Value

from ...limits import Limits
from ...vector import boolean
from ...vector.graph import Graph
from ...vector.ir import Op
from ...vector.monoid import modular_adder
from ..netlist import Cell, Netlist
from ..stage import Stage
from .prefix import prefix_products

_LUT_BITS = 4
_TABLE_MODULUS = 8


@dataclass(frozen=True)
class Counter:
    modulus: int
    sums: list[Cell]
    """The planes of each lane's count inside the beat."""
    before: Cell
    """The count of the earlier beats."""


def counter(net: Netlist, x: Cell, modulus: int) -> Counter:
    # A sum inside a beat that cannot reach the modulus needs no reduction.
    adder = modular_adder(modulus if modulus <= net.width else 1 << net.width.bit_length())
    sums = prefix_products(net, [x, *[net.constant(0, net.width)] * (len(adder.outputs) - 1)], adder)
    total = net.bundle([net.lane(plane, -1) for plane in sums])
    bits = (modulus - 1).bit_length()

    def build(stage: Stage, total: Value) -> Value:
        count = stage.state(bits, "count")
        if modulus <= _TABLE_MODULUS:
            padded = Cat(total, *[0] * bits)[:bits]
            stage.update(count, Cat(stage.evaluate(modular_adder(modulus), [*count, *padded])))
        elif modulus == 1 << bits:
            stage.update(count, count + total)
        else:
            wrapped = stage.wire(count + (total - modulus), "wrapped")
            stage.update(count, Mux(wrapped[-1], count + total, wrapped[:bits]))
        return count

    if total.is_constant(0):
        return Counter(modulus, sums, net.constant(0, bits))
    before = net.block("count", build, [total], bits, min(bits, 4), luts=3 * bits, ffs=bits)
    return Counter(modulus, sums, net.explain(before, f"count({{}}) % {modulus}", x))


def residue(net: Netlist, count: Counter, wanted: int) -> Cell:
    """Works out once what the beat must still add, and compares every lane's sum with that."""
    modulus, bits = count.modulus, count.before.width
    if bits <= _LUT_BITS:
        graph = Graph(Limits())
        table = boolean.table(graph, graph.inputs(0, bits), {n: (wanted - n) % modulus for n in range(modulus)}, bits)
        missing = net.bundle(net.apply(graph.circuit(table), [net.lane(count.before, bit) for bit in range(bits)]))
    else:

        def build(_: Stage, before: Value) -> Value:
            return Mux(before > wanted, wanted + modulus - before, wanted - before)[:bits]

        missing = net.block("missing", build, [count.before], bits, levels=3, luts=4 * bits)
    differences = [net.gate(Op.XOR, [plane, net.spread(missing, bit)]) for bit, plane in enumerate(count.sums[:bits])]
    if len(count.sums) < bits:
        differences.append(net.spread(net.any_lane(net.pick([missing], range(len(count.sums), bits)))))
    return net.invert(net.either(*differences))
