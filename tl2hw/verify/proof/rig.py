"""A design's ports by their roles, and a copy of the design under free stimulus."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ...hardware.design import Design
from .aig import Aig, Word, X
from .delays import Delay, Row
from .model import Beat
from .netlist import Netlist
from .rings import OneSlot, Ring


@dataclass(frozen=True)
class Run:
    """Values for the nodes of a netlist: its inputs in each clock, and its latches that have no initial value."""

    clocks: list[dict[int, int]]
    start: dict[int, int]


class Pins:
    """Literals of the netlist. `result` has each output's lanes, and for AXI4-Stream padding, `tuser` and `tlast`."""

    def __init__(self, design: Design, netlist: Netlist) -> None:
        self.design, self.aig, self.wires = design, netlist.aig, netlist.wires
        wires, width = netlist.wires, design.options.width
        self.is_axis = design.options.interface == "axis"
        self.keep: list[Word] = [[] for _ in range(width)]
        if self.is_axis:
            self.reset, self.offer, self.last = wires["aresetn"][0] ^ 1, *wires["s_axis_tvalid"], *wires["s_axis_tlast"]
            self.in_ready, self.out_valid, self.out_ready = (
                *wires["s_axis_tready"],
                *wires["m_axis_tvalid"],
                *wires["m_axis_tready"],
            )
            self.lanes, self.keep = _split(wires["s_axis_tdata"], width), _split(wires["s_axis_tkeep"], width)
            self.payload = ["m_axis_tdata", "m_axis_tuser", "m_axis_tlast"]
        else:
            self.reset, self.offer, self.last = *wires["rst"], *wires["en"], *wires["last"]
            self.in_ready, self.out_valid, self.out_ready = 1, *wires["valid"], 1
            signals = [_split(wires[p.name], width) for p in design.ports if p.source and p.direction == "input"]
            self.lanes = [[bit for signal in signals for bit in signal[lane]] for lane in range(width)]
            self.payload = [p.name for p in design.ports if p.source and p.direction == "output"]
        self.result = [bit for name in self.payload for bit in wires[name]]

    def drive(self, reset: int, offer: int, out_ready: int, beat: Beat) -> dict[int, int]:
        """What each input port's literal is given."""
        given = {self.reset: reset, self.offer: offer, self.last: beat.last}
        if self.is_axis:
            given[self.out_ready] = out_ready
        for lane, keep, values, kept in zip(self.lanes, self.keep, beat.lanes, beat.keep, strict=True):
            given |= dict(zip(lane, values, strict=False)) | dict.fromkeys(keep, kept)
        return given

    def constant(self, *, reset: int = 0, offer: int = 0) -> dict[int, int]:
        """One clock of a `Run`, with the output ready. What it offers is a frame of one beat of zeros."""
        beat = Beat([[0] * len(lane) for lane in self.lanes], [1] * len(self.lanes), 1)
        return {literal >> 1: value ^ literal & 1 for literal, value in self.drive(reset, offer, 1, beat).items()}

    def latency(self, valid: int, most: int) -> int | None:
        """The clocks from such a frame until `valid` rises."""
        clocks = [
            self.constant(reset=1),
            self.constant(),
            self.constant(),
            self.constant(offer=1),
            *[self.constant()] * most,
        ]
        run = enumerate(self.aig.simulate(clocks, {}, 0), -3)
        return next((clock for clock, values in run if clock >= 0 and values[valid]), None)


def _split(word: Word, parts: int) -> list[Word]:
    size = len(word) // parts
    return [word[start : start + size] for start in range(0, len(word), size)]


class Rig:
    """Every input is free in every clock. `of[literal]` is the copy of a literal of the netlist.

    Each literal in `cut` is replaced by a free input. With `any_state`, the registers start with any values, and the
    only reset is in clock 0: that covers what follows each reset of any run. With `no_reset`, a run may also start
    from the initial values alone.
    """

    def __init__(
        self,
        pins: Pins,
        *,
        cut: Iterable[int] = (),
        rings: Iterable[Ring] = (),
        delays: Iterable[Delay] = (),
        any_state: bool = False,
        no_reset: bool = False,
    ) -> None:
        self.pins, self.aig = pins, Aig()
        aig, design = self.aig, pins.design
        first = aig.delay(0, initial=1)
        self.reset = first if any_state else aig.either(0 if no_reset else first, aig.input())
        self.offer, self.out_ready = aig.input(), aig.input() if pins.is_axis else 1
        self.beat = Beat.free(aig, design.spec.domain, design.options.width, partial=pins.is_axis, offer=self.offer)
        self.payload = [*(bit for lane in self.beat.lanes for bit in lane), *self.beat.keep, self.beat.last]
        given = pins.drive(self.reset, self.offer, self.out_ready, self.beat)
        given |= {literal: aig.input() for literal in cut if literal > 1}
        self.slots = [OneSlot(aig, pins.aig, ring) for ring in rings]
        for slot in self.slots:
            given |= slot.given
        rows = [Row(aig, delay) for delay in delays]
        given |= {row.delay.leaves: row.latches[-1] for row in rows}
        own = aig.size
        self.of = aig.embed(pins.aig, given, any_state=any_state)
        for row in rows:
            row.close(self.of, first)
        self.unknowns = {node for node in range(own, aig.size) if not aig.sources(node)}
        """The inputs that stand for an X."""
        self.accepted = aig.all_of(self.offer, self.of[pins.in_ready], self.reset ^ 1)
        self.produced = aig.both(self.accepted, self.beat.last if design.options.per_frame else 1)
        """A beat that is owed a result has gone in."""
        self.out_valid = aig.both(self.of[pins.out_valid], self.reset ^ 1)
        self.delivered = aig.both(self.out_valid, self.out_ready)

    def run(self, clocks: list[dict[int, int]], start: Mapping[int, int], *, at_full_rate: bool = False) -> Run:
        """A counterexample in the netlist's terms. With `at_full_rate`, just the accepted beats are offered."""
        pins, source = self.pins, self.pins.aig
        inputs = [node for node in range(1, source.size) if not source.sources(node)]
        values = list(self.aig.simulate(clocks, start, 0))
        found = [{node: now[self.of[2 * node]] for node in inputs} for now in values]
        if at_full_rate and pins.is_axis:
            for clock, now in zip(found, values, strict=True):
                clock |= {pins.offer >> 1: now[self.accepted], pins.out_ready >> 1: 1}
        return Run(found, {node: values[0][self.of[2 * node]] for node, value in source.initial.items() if value == X})
