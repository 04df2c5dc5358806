"""`O x` and `O[0:n] x`: a sticky flag, doubling shifts when the window is short, and a counter when it is long."""

from __future__ import annotations

from amaranth.hdl import Cat, Mux, Value

from ...vector.doubling import doubling
from ..netlist import Cell, Netlist
from ..stage import Stage
from .shift import shift

_SHORT = 8


def smear(net: Netlist, x: Cell, upwards: bool = True) -> Cell:
    """Inside a beat, the or of each lane with all lower ones, or all higher ones. Each level is one LUT."""
    top = x.width - 1
    block = 1
    while block < x.width:
        terms = [x]
        for back in (1, 2, 3):
            ends = [
                (lane // block - back + 1) * block - 1 if lane // block % 4 >= back else None for lane in range(x.width)
            ]
            terms.append(net.pick([x], ends if upwards else [None if end is None else top - end for end in ends[::-1]]))
        x, block = net.either(*terms), 4 * block
    return x


def seen_before(net: Netlist, hit: Cell) -> Cell:
    """One bit: `hit` was set in an earlier beat of this frame."""

    def build(stage: Stage, value: Value) -> Value:
        seen = stage.state(1, "seen")
        stage.update(seen, seen | value)
        return seen

    return net.block("once", build, [hit], 1, levels=1, luts=1, ffs=1)


def once(net: Netlist, x: Cell) -> Cell:
    earlier = net.explain(seen_before(net, net.any_lane(x)), "O {}", x)
    return net.explain(net.either(smear(net, x), net.spread(earlier)), "O {}", x)


def short_since(net: Netlist, hold: Cell, trigger: Cell, reach: int) -> Cell:
    """`hold S[0:reach] trigger` by doubling, with one LUT for each doubling and no adder."""
    for (steps,) in doubling(reach):
        unbroken = [shift(net, hold, back) for back in range(steps)]
        trigger = net.either(trigger, net.both(*unbroken, shift(net, trigger, steps)))
    return trigger


def is_short(net: Netlist, reach: int) -> bool:
    return reach < max(_SHORT, 2 * net.width)


def window(net: Netlist, x: Cell, reach: int) -> Cell:
    """`x` holds here or at most `reach` positions earlier."""
    if is_short(net, reach):
        result = x
        for shifts in doubling(reach, ways=net.style.target.lut_inputs):
            result = net.either(result, *(shift(net, result, steps) for steps in shifts))
    else:
        beats, lanes = divmod(reach, net.width)
        whole = _whole_beats(net, x, beats)
        result = net.either(whole, shift(net, whole, lanes))
    return net.explain(result, f"O[0:{reach}] {{}}", x)


def _whole_beats(net: Netlist, x: Cell, beats: int) -> Cell:
    """A hit covers the rest of its beat, the next `beats - 1` beats, and the one after up to its own lane."""
    bits = (beats - 2).bit_length()

    def count(stage: Stage, hit: Value) -> Value:
        # The borrow out of `left` ends the count, so no comparison sits in the loop.
        left, counting, ending = stage.state(bits + 1, "left"), stage.state(1, "counting"), stage.state(1, "ending")
        expires = left[-1]
        stage.update(left, Mux(hit, (beats - 3) % (2 << bits), left - 1), restarts=False)
        stage.update(counting, hit | (counting & ~expires))
        stage.update(ending, ~hit & counting & expires)
        return Cat(counting, ending)

    def remember(stage: Stage, hit: Value, lanes: Value) -> Value:
        edge = stage.state(len(lanes), "edge")
        stage.update(edge, Mux(hit, lanes, edge), restarts=False)
        return edge

    hit = net.any_lane(x)
    phase = net.block("timer", count, [hit], 2, levels=2, luts=2 * bits + 4, ffs=bits + 3)
    net.explain(phase, f"O[0:{beats * net.width}] {{}}", x)
    edge = smear(net, x, upwards=False)
    if x.width > 1:
        edge = net.block("edge", remember, [hit, edge], x.width, levels=1, luts=1, ffs=x.width)
    else:
        edge = net.constant(1, 1)
    return net.either(smear(net, x), net.spread(phase, 0), net.both(net.spread(phase, 1), edge))
