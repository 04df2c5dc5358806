"""`a S b` is an addition: `b` generates a carry, `a` propagates it, and the carry out of a lane is the answer."""

from __future__ import annotations

from functools import partial

from amaranth.hdl import Cat, Value

from ...vector.ir import Op
from ..netlist import Cell, Netlist
from ..stage import Stage
from .shift import shift

_BLOCK_LANES = 8


def since(net: Netlist, hold: Cell, trigger: Cell, covered: bool = False) -> Cell:
    """A beat that fits one carry chain gets one. A wider beat is cut into blocks, and whether a carry
    leaves each block is again a since, over blocks. Either way the loop is one bit and one short chain.

    `covered` promises that `hold` is true wherever `trigger` is.
    """
    width, style = hold.width, net.style
    if trigger.is_constant(0):
        return trigger
    if width <= style.ripple_lanes:
        luts = width if style.dense else width + width // 2
        ripple = net.block("since", _ripple, [hold, trigger], width, levels=min(2, width), luts=luts, ffs=1)
        ripple.stride = style.ripple_stride if style.dense else 0
        return ripple
    hold = hold if covered else net.either(hold, trigger)
    if width <= style.adder_lanes:
        levels = 2 if width <= style.target.carry_lanes else 3
        return net.block("since", _one_chain, [hold, trigger], width, levels, luts=2 * width + 2, ffs=1)
    # A third level would cost more registers than blocks of up to a whole chain.
    size = min(style.adder_lanes, max(_BLOCK_LANES, -(-width // style.adder_lanes)))
    blocks = -(-width // size)
    generates = net.block(
        "generate", partial(_generates, size), [hold, trigger], blocks, levels=2, luts=width + 4 * blocks
    )
    carries = shift(net, since(net, net.fold(Op.AND, hold, size), generates), 1)
    inputs = [hold, trigger, carries]
    return net.block("since", partial(_each_block, size), inputs, width, levels=2, luts=2 * width + 2 * blocks)


def _carries(stage: Stage, hold: Value, trigger: Value, carry_in: Value) -> Value:
    """Needs `hold` to include `trigger`. The extra low bit turns `carry_in` into the adder's own carry."""
    total = stage.wire((Cat(1, hold) + Cat(carry_in, trigger))[1:], "sum")
    return Cat((trigger | (hold & ~total[:-1]))[:-1], total[-1])


def _ripple(stage: Stage, hold: Value, trigger: Value) -> Value:
    carry = stage.state(1, "carry")
    lanes: list[Value] = [carry]
    for lane in range(len(hold)):
        lanes.append(stage.wire(trigger[lane] | (hold[lane] & lanes[-1]), f"lane{lane}"))
    stage.update(carry, lanes[-1])
    return Cat(lanes[1:])


def _one_chain(stage: Stage, hold: Value, trigger: Value) -> Value:
    carry = stage.state(1, "carry")
    result = stage.wire(_carries(stage, hold, trigger, carry))
    stage.update(carry, result[-1])
    return result


def _blocks(size: int, hold: Value, trigger: Value) -> list[tuple[Value, Value]]:
    return [(hold[start : start + size], trigger[start : start + size]) for start in range(0, len(hold), size)]


def _generates(size: int, _: Stage, hold: Value, trigger: Value) -> Value:
    return Cat((a + b)[-1] for a, b in _blocks(size, hold, trigger))


def _each_block(size: int, stage: Stage, hold: Value, trigger: Value, carries: Value) -> Value:
    blocks = zip(_blocks(size, hold, trigger), carries, strict=True)
    return Cat(_carries(stage, *block, carry) for block, carry in blocks)
