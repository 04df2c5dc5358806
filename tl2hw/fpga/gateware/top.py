"""The whole design, between the pins of a serial port."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ...hardware.design import Design
from ...hardware.matcher import Matcher
from ...hardware.streams.events import Events
from ..link import BUFFER_BYTES, CREDIT_BYTES, POSITION_BITS, Reply, digest
from ..self_test_input import Pattern
from .intake import Intake
from .records import Serialiser, event_record, record
from .self_test import SelfTest
from .uart import Receiver, Transmitter

_GLOW_BITS = 22


class Appliance(wiring.Component):
    """Slow reports hold back the matcher, which holds back the buffer, whose credits hold back the host."""

    def __init__(self, design: Design, pattern: Pattern, divisor: int) -> None:
        self.design, self.pattern, self.divisor = design, pattern, divisor
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1), "led": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = Receiver(self.divisor)
        m.submodules.buffer = buffer = SyncFIFOBuffered(width=8, depth=BUFFER_BYTES)
        m.submodules.transmitter = transmitter = Transmitter(self.divisor)
        m.submodules.serialiser = serialiser = Serialiser()
        matcher = Matcher(self.design.pipeline)
        m.submodules.intake = intake = Intake(matcher)
        # A UART takes records so slowly that buffers would gain nothing.
        outputs, width = len(self.design.plan.outputs), self.design.options.width
        events = Events(outputs, width, fast=False, buffered=False, position_bits=POSITION_BITS)
        test = SelfTest(matcher, self.pattern)
        for name, part in (("matcher", matcher), ("events", events), ("self_test", test)):
            m.submodules[name] = ResetInserter(intake.hello)(part)
        wiring.connect(m, buffer.r_stream, intake.i)
        wiring.connect(m, serialiser.o, transmitter.i)
        m.d.comb += [
            *(receiver.pin.eq(self.rx), self.tx.eq(transmitter.pin)),
            *(buffer.w_data.eq(receiver.data), buffer.w_en.eq(receiver.valid)),
            matcher.i.payload.eq(Mux(test.running, test.beat.as_value(), intake.o.payload.as_value())),
            matcher.i.valid.eq(Mux(test.running, test.beat_valid, intake.o.valid)),
            intake.o.ready.eq(matcher.i.ready & ~test.running),
            *(events.i.payload.eq(matcher.o.payload), events.i.valid.eq(matcher.o.valid & ~test.running)),
            *(
                test.result.eq(matcher.o.payload),
                test.result_valid.eq(matcher.o.valid),
                test.start.eq(intake.self_test),
            ),
            matcher.o.ready.eq(test.running | events.i.ready),
        ]

        consumed, credited = Signal(range(4 * BUFFER_BYTES)), Signal(range(4 * BUFFER_BYTES // CREDIT_BYTES))
        m.d.sync += consumed.eq(consumed + (intake.i.valid & intake.i.ready))
        lost, greeted, tested = Signal(), Signal(), Signal()
        owes_credit = consumed[-len(credited) :] != credited
        waiting: list[tuple[Value, Value, Value]] = [
            (greeted, record(Reply.IDENTITY, width, digest(self.design.spec)), greeted.eq(0)),
            (lost, record(Reply.DATA_LOST), lost.eq(0)),
            (owes_credit, record(Reply.CREDIT, CREDIT_BYTES), credited.eq(credited + 1)),
            (tested, record(Reply.SIGNATURE, 0, test.folded), tested.eq(0)),
        ]
        for number, (pending, payload, sent) in enumerate(waiting):
            with (m.Elif if number else m.If)(pending):
                m.d.comb += [serialiser.i.valid.eq(1), serialiser.i.payload.eq(payload)]
                with m.If(serialiser.i.ready):
                    m.d.sync += sent
        with m.Else():
            m.d.comb += [
                serialiser.i.valid.eq(events.o.valid),
                serialiser.i.payload.eq(event_record(events.o.payload)),
                events.o.ready.eq(serialiser.i.ready),
            ]
        with m.If(receiver.garbled | intake.garbled | (receiver.valid & ~buffer.w_rdy)):
            m.d.sync += lost.eq(1)
        with m.If(test.done):
            m.d.sync += tested.eq(1)
        with m.If(intake.hello):
            m.d.sync += [greeted.eq(1), lost.eq(0), tested.eq(0), consumed.eq(0), credited.eq(0)]

        glow = Signal(_GLOW_BITS + 1)
        m.d.sync += glow.eq(Mux(events.o.valid & ~events.o.payload.last, 1 << _GLOW_BITS, glow + glow[-1]))
        m.d.comb += self.led.eq(glow[-1])
        return m
