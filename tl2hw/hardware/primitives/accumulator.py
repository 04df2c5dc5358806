"""Products in a finite group or monoid. Prefix products are pipelined, and one multiplication is in the loop."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Value

from ...vector.monoid import Monoid
from ..netlist import Cell, Netlist
from ..stage import Stage
from .prefix import prefix_products


def accumulator(net: Netlist, planes: Sequence[Cell], monoid: Monoid) -> list[Cell]:
    multiply = monoid.multiply

    def build(stage: Stage, total: Value) -> Value:
        product = stage.state(monoid.bits, "product")
        stage.update(product, Cat(stage.evaluate(multiply, [*product, *total])))
        return product

    within = prefix_products(net, planes, multiply)
    total = net.bundle([net.lane(plane, -1) for plane in within])
    before = net.block("product", build, [total], monoid.bits, levels=4, luts=multiply.size // 3, ffs=monoid.bits)
    return net.apply(multiply, [*(net.spread(before, bit) for bit in range(monoid.bits)), *within])
