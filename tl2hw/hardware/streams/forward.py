"""Passes frames on unchanged, with the matcher's report on each last beat."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .buffers import Fifo, SkidBuffer, fifo_depth

FORWARD_LATENCY = 1


def forward_depth(report_latency: int) -> int:
    return fifo_depth(report_latency + FORWARD_LATENCY)


class Forward(wiring.Component):
    """Each beat of `i` goes to `copy` and into a FIFO. Only a last beat waits there, for its word of `reports`.

    So a frame may be of any length. `o.payload` is the beat and `report`, which is 0 on the other beats.
    `report_latency` is the clocks from a last beat on `copy` to its report.
    """

    def __init__(self, beat: data.StructLayout, outputs: int, report_latency: int, fast: bool) -> None:
        self.depth, self.fast = forward_depth(report_latency), fast
        super().__init__(
            {
                "i": In(stream.Signature(beat)),
                "copy": Out(stream.Signature(beat)),
                "reports": In(stream.Signature(outputs)),
                "o": Out(stream.Signature(data.StructLayout({**beat.members, "report": outputs}))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A register keeps the handshake off the path to every write enable.
        lead, domain = (1, m.d.sync) if self.fast else (0, m.d.comb)
        accepted = Signal()
        beat = Signal.like(self.i.payload, name="beat", reset_less=True)
        domain += [accepted.eq(self.i.valid & self.i.ready), beat.eq(self.i.payload)]
        m.submodules.beats = beats = Fifo(beat.shape(), self.depth, lead=lead, fast=self.fast)
        # The waiting is done by a copy of `last`, ahead of the wide FIFO, which then needs only one gate to move.
        m.submodules.ends = ends = Fifo(1, self.depth)
        m.submodules.marks = marks = SkidBuffer(len(self.reports.payload))
        is_last = ends.o.payload
        may_leave = ~is_last | self.reports.valid
        m.d.comb += [
            self.i.ready.eq(self.copy.ready & beats.has_room),
            self.copy.valid.eq(self.i.valid & beats.has_room),
            self.copy.payload.eq(self.i.payload),
            beats.i.valid.eq(accepted),
            beats.i.payload.eq(beat),
            ends.i.valid.eq(accepted),
            ends.i.payload.eq(beat.last),
        ]
        m.d.comb += [
            marks.i.valid.eq(ends.o.valid & may_leave),
            marks.i.payload.eq(Mux(is_last, self.reports.payload, 0)),
            ends.o.ready.eq(marks.i.ready & may_leave),
            self.reports.ready.eq(marks.i.ready & ends.o.valid & is_last),
        ]
        m.d.comb += [
            self.o.valid.eq(marks.o.valid),
            self.o.payload.eq(Cat(beats.o.payload, marks.o.payload)),
            marks.o.ready.eq(self.o.ready),
            beats.o.ready.eq(self.o.ready & marks.o.valid),
        ]
        return m
