"""Bounded future operators. A beat waits for the next one, or for the end of its frame.

A wait shows a whole beat, so a value that looks only a few positions ahead has lanes to spare. Later look-ahead
uses those first, and looking n positions ahead takes n / W waits in all, rounded up.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...vector.doubling import doubling
from ...vector.ir import Op
from ..netlist import Cell, Kind, Netlist
from .shift import shift


@dataclass(frozen=True)
class Future:
    """A vector that depends on the next `reach` positions."""

    now: Cell
    reach: int = 0
    early: Cell | None = None
    """The same vector in the next beat. It is right in the `spare` lanes, and needs no further wait."""

    @property
    def spare(self) -> int:
        return -self.reach % self.now.width


def last(net: Netlist, keep: Cell, last_beat: Cell) -> Cell:
    following = net.pick([keep], [*range(1, net.width), None])
    return net.both(net.spread(last_beat), keep, net.invert(following))


def opaque(net: Netlist, result: Cell, args: Sequence[Future]) -> Future:
    """The `result` of an operation whose state hides the next beat, so that no lanes are to spare."""
    reach = max((arg.reach for arg in args), default=0)
    return Future(result, reach + -reach % net.width)


def gate(net: Netlist, op: Op, args: Sequence[Future]) -> Future:
    now, reach = net.gate(op, [arg.now for arg in args]), max((arg.reach for arg in args), default=0)
    if spare := -reach % net.width:
        return Future(now, reach, net.gate(op, [_next_beat(net, arg, spare) for arg in args]))
    return Future(now, reach)


def shift_back(net: Netlist, x: Future, steps: int) -> Future:
    now = shift(net, x.now, steps)
    if x.early is None:
        return Future(now, x.reach)
    if steps >= net.width:
        return Future(now, x.reach, shift(net, x.now, steps - net.width))
    return Future(now, x.reach, _across(net, x.now, x.early, net.width - steps))


def shift_ahead(net: Netlist, x: Future, steps: int) -> Future:
    """`x` as it will be `steps` positions later. It must be false past the frame."""
    beats, lanes = divmod(steps, net.width)
    for _ in range(beats):
        x = Future(_wait(net, x.now), x.reach + net.width, x.early and _wait(net, x.early))
    if not lanes:
        return x
    following = _next_beat(net, x, lanes)
    now, reach = _across(net, x.now, following, lanes), x.reach + lanes
    if reach % net.width == 0:
        return Future(now, reach)
    beyond = _wait(net, x.early) if x.early and lanes > x.spare else net.constant(0, net.width)
    return Future(now, reach, _across(net, following, beyond, lanes))


def until_within(net: Netlist, hold: Future | None, trigger: Future, reach: int) -> Future:
    """`hold U[0:reach] trigger` by doubling, or `F[0:reach] trigger`. Both must be false past the frame."""
    for (steps,) in doubling(reach):
        # `hold` says by now that as many positions in a row hold as `trigger` covers.
        later = shift_ahead(net, trigger, steps)
        if hold is not None:
            later = gate(net, Op.AND, [hold, later])
            hold = gate(net, Op.AND, [hold, shift_ahead(net, hold, steps)])
        trigger = gate(net, Op.OR, [trigger, later])
    return trigger


def _next_beat(net: Netlist, x: Future, lanes: int) -> Cell:
    """Right in at least the first `lanes`."""
    return x.early if x.early and lanes <= x.spare else _wait(net, x.now)


def _wait(net: Netlist, x: Cell) -> Cell:
    return net.add(Cell(Kind.WAIT, x.width, (x,), levels=1, live=x.live, role="next"), "wait")


def _across(net: Netlist, beat: Cell, following: Cell, start: int) -> Cell:
    return net.pick([beat, following], range(start, start + net.width))
