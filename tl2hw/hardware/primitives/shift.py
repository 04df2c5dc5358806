"""Shifts. Inside a beat they are wires; the positions that cross into the next beat are a shift register."""

from __future__ import annotations

from amaranth.hdl import Cat, Mux, Signal, Value
from amaranth.lib.memory import Memory

from ..netlist import Cell, Kind, Netlist
from ..stage import Stage

_RAM_BEATS = 32
_RAM_BITS = 256


def shift(net: Netlist, x: Cell, steps: int) -> Cell:
    """`x` as it was `steps` lanes earlier."""
    width = x.width
    beats, lanes = divmod(steps, width)
    if steps == 0 or x.is_constant(0):
        return x
    if x.kind is Kind.SHIFT and x.steps + steps <= width:
        return shift(net, x.inputs[0], x.steps + steps)
    if beats >= _RAM_BEATS and beats * x.live.bit_count() >= _RAM_BITS:
        return shift(net, _delay_in_ram(net, x, beats), lanes)
    live = x.live << lanes | x.live >> width - lanes
    return net.add(Cell(Kind.SHIFT, width, (x,), live=live, steps=steps, role="shift"), ("shift", steps))


def history(stage: Stage, x: Value, steps: int) -> Signal:
    """The `steps` positions of `x` before this beat, the earliest in the low bits."""
    earlier = stage.state(steps, "history")
    stage.update(earlier, Cat(earlier[len(x) :], x[-min(steps, len(x)) :]))
    return earlier


def shifted(earlier: Signal, x: Value, steps: int) -> Value:
    if steps >= len(x):
        return earlier[len(earlier) - steps :][: len(x)]
    return Cat(earlier[-steps:], x[:-steps])


def _delay_in_ram(net: Netlist, x: Cell, beats: int) -> Cell:
    def build(stage: Stage, value: Value) -> Value:
        # The word that is read is never the one that is written, so a collision needs no logic.
        memory = Memory(shape=x.width, depth=beats, init=[], attrs={"no_rw_check": 1})
        stage.m.submodules[stage.name("ring")] = memory
        write, read = memory.write_port(), memory.read_port()
        place, filled = stage.state((beats - 1).bit_length(), "place"), stage.state(1, "filled")
        wraps = stage.wire(place == beats - 1, "wraps")
        following = Signal.like(place, name=stage.name("following"))
        stage.m.d.comb += [
            following.eq(Mux(wraps, 0, place + 1)),
            *(write.addr.eq(place), write.data.eq(value), write.en.eq(stage.valid)),
            *(read.addr.eq(following), read.en.eq(stage.valid)),
        ]
        stage.update(place, following)
        stage.update(filled, filled | wraps)
        return Mux(filled, read.data, 0)

    delayed = net.block("delay", build, [x], x.width, levels=4, luts=x.width + 16, ffs=beats.bit_length() + 1)
    target = net.style.target
    if target.lut_ram and (luts := target.lut_ram.cost(beats, x.width)) <= target.luts_per_block:
        delayed.luts, delayed.ffs = delayed.luts + luts, delayed.ffs + x.width
    else:
        delayed.rams = target.blocks(beats, x.width)
    return net.explain(delayed, f"Y[{beats * x.width}] {{}}", x)


def first(net: Netlist) -> Cell:
    """Frames start in lane 0, so only that lane is live."""
    started = shift(net, net.constant(1, 1), 1)
    return net.pick([net.invert(started)], [0, *[None] * (net.width - 1)])
