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
    if beats >= _RAM_BEATS and beats * x.live.bit_count() >= _RAM_BITS:
        return shift(net, _delay_in_ram(net, x, beats), lanes)

    def build(stage: Stage, value: Value) -> Value:
        history = stage.state(steps, "history")
        line = Cat(history, value)
        stage.update(history, line[width:])
        return line[:width]

    # A short one is cheaper to build again in a later stage than to carry there.
    kind = Kind.WIRING if steps <= width else Kind.BLOCK
    live = x.live << lanes | x.live >> width - lanes
    ffs = beats * x.live.bit_count() + (x.live >> width - lanes).bit_count()
    cell = Cell(kind, width, (x,), build=build, levels=int(kind is Kind.BLOCK), live=live, ffs=ffs, role="shift")
    return net.add(cell, ("shift", steps))


def _delay_in_ram(net: Netlist, x: Cell, beats: int) -> Cell:
    def build(stage: Stage, value: Value) -> Value:
        memory = stage.m.submodules[stage.name("ring")] = Memory(shape=x.width, depth=beats, init=[])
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

    return net.block("delay", build, [x], x.width, levels=4, luts=x.width + 16, ffs=beats.bit_length() + 1)


def first(net: Netlist) -> Cell:
    """Frames start in lane 0, so only that lane is live."""
    started = shift(net, net.constant(1, 1), 1)
    return net.pick([net.invert(started)], [0, *[None] * (net.width - 1)])
