"""Bounded future operators. A beat waits for the next one, or for the end of its frame."""

from __future__ import annotations

from amaranth.hdl import Cat, Mux, Value

from ..netlist import Cell, Kind, Netlist
from ..stage import Stage


def last(net: Netlist, keep: Cell, last_beat: Cell) -> Cell:
    following = net.pick([keep], [*range(1, net.width), None])
    return net.both(net.spread(last_beat), keep, net.invert(following))


def shift_ahead(net: Netlist, x: Cell, steps: int, keep: Cell) -> Cell:
    """`x` as it will be `steps` positions later, and false past the frame."""
    x = net.both(x, keep)
    beats, lanes = divmod(steps, net.width)
    for step in [net.width] * beats + [lanes] * (lanes > 0):

        def build(stage: Stage, here: Value, following: Value, step: int = step) -> Value:
            return Cat(here[step:], Mux(stage.clear, 0, following[:step]))

        x = net.add(Cell(Kind.WAIT, net.width, (x,), build=build, levels=1, luts=step, role="ahead"), ("ahead", step))
    return x


def until_within(net: Netlist, hold: Cell, trigger: Cell, reach: int, keep: Cell) -> Cell:
    """`hold U[0:reach] trigger`, by doubling. In all it looks `reach` positions ahead."""
    covered = 1
    while covered <= reach:
        # `trigger` covers that many positions by now, and `hold` says that as many in a row hold.
        steps = min(covered, reach + 1 - covered)
        trigger = net.either(trigger, net.both(hold, shift_ahead(net, trigger, steps, keep)))
        if not hold.is_constant(-1):
            hold = net.both(hold, shift_ahead(net, hold, steps, keep))
        covered += steps
    return trigger
