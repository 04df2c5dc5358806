"""The matcher with the blocks that the options ask for.

i -> [forward] -> [packer] -> matcher -> [events] -> o
         |                       |
         +------- FIFO ----------+------------------> o, when forwarding
"""

from __future__ import annotations

from amaranth.hdl import Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...vector.plan import Plan
from ..matcher import Matcher, queue_depth
from ..options import Options
from ..pipeline import Pipeline
from .checks import check_packed, check_whole_lanes
from .events import Events, events_depth, events_latency
from .forward import FORWARD_LATENCY, Forward, forward_depth
from .packer import Packer, packer_latency


def _packing_latency(plan: Plan, options: Options) -> int:
    if options.tkeep == "any":
        return packer_latency(options.width * plan.domain.lane_bytes, options.optimize == "speed")
    return 0


def added_latency(plan: Plan, options: Options) -> int:
    """The clocks that the blocks add to the matcher's."""
    clocks = _packing_latency(plan, options)
    if options.report == "events":
        return clocks + events_latency(len(plan.outputs), options.width, options.optimize == "speed")
    return clocks + FORWARD_LATENCY if options.report == "forward" else clocks


def port_latency(pipeline: Pipeline) -> int:
    """Clocks from the input ports to the output ports, for a result that need not wait."""
    return pipeline.port_latency + added_latency(pipeline.plan, pipeline.options)


def report_latency(pipeline: Pipeline) -> int:
    """Clocks from a frame's last beat to the matcher's result."""
    return _packing_latency(pipeline.plan, pipeline.options) + pipeline.port_latency


def capacity(pipeline: Pipeline) -> int:
    """Input beats that are enough to fill every FIFO, if each of them has a result."""
    plan, options = pipeline.plan, pipeline.options
    beats = queue_depth(pipeline) + added_latency(plan, options)
    if options.report == "events":
        return beats + events_depth(len(plan.outputs), options.width, options.optimize == "speed")
    return max(beats, forward_depth(report_latency(pipeline))) if options.report == "forward" else beats


class Blocks:
    """`i` and `o` are the ends of the chain. `i.payload.keep` has a bit a lane, or a bit a byte with a packer."""

    def __init__(self, pipeline: Pipeline) -> None:
        options, outputs = pipeline.options, len(pipeline.plan.outputs)
        self.lane_bytes, fast = pipeline.plan.domain.lane_bytes, options.optimize == "speed"
        self.matcher = Matcher(pipeline)
        self.packer = Packer(options.width * self.lane_bytes, fast) if options.tkeep == "any" else None
        self.events = Events(outputs, options.width, fast) if options.report == "events" else None
        keep_bits = options.width * self.lane_bytes if self.packer else options.width
        lanes = data.ArrayLayout(8 * self.lane_bytes, options.width)
        beat = data.StructLayout({"data": lanes, "keep": keep_bits, "last": 1, **options.sidebands})
        self.forward = Forward(beat, outputs, report_latency(pipeline), fast) if options.report == "forward" else None
        self.i = self.forward.i if self.forward else stream.Signature(beat).flip().create(path=("beat",))
        self.o = (self.forward or self.events or self.matcher).o

    def add_to(self, m: Module) -> None:
        m.submodules.stream = matcher = self.matcher
        source = self.i
        if self.forward:
            m.submodules.forward = forward = self.forward
            m.d.comb += [
                forward.reports.valid.eq(matcher.o.valid),
                forward.reports.payload.eq(matcher.o.payload.data),
                matcher.o.ready.eq(forward.reports.ready),
            ]
            source = forward.copy
        if self.packer:
            m.submodules.packer = self.packer
            _feed(m, source, self.packer.i)
            source = self.packer.o
            check_whole_lanes(m, source.valid & source.ready, source.payload.keep, self.lane_bytes)
        _feed(m, source, matcher.i)
        if self.events:
            m.submodules.events = self.events
            _feed(m, matcher.o, self.events.i)


def _feed(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    """Where `source` has a `keep` bit for each byte and `sink` one for each lane, the lane's first byte counts."""
    given, taken = source.payload, sink.payload
    m.d.comb += [
        taken.data.eq(given.data.as_value()),
        taken.keep.eq(given.keep[:: len(given.keep) // len(taken.keep)]),
        taken.last.eq(given.last),
        sink.valid.eq(source.valid),
        source.ready.eq(sink.ready),
    ]


class Datapath(wiring.Component):
    """The blocks behind the `lib.stream` ports `i` and `o`. A result takes `latency` clocks, unless it has to wait."""

    def __init__(self, pipeline: Pipeline) -> None:
        self.latency, self._blocks = port_latency(pipeline), Blocks(pipeline)
        taken, given = (stream.Signature(end.payload.shape()) for end in (self._blocks.i, self._blocks.o))
        super().__init__({"i": In(taken), "o": Out(given)})

    def elaborate(self, platform: object) -> Module:
        m, blocks = Module(), self._blocks
        blocks.add_to(m)
        wiring.connect(m, wiring.flipped(self.i), blocks.i)
        wiring.connect(m, blocks.o, wiring.flipped(self.o))
        if blocks.packer is None:
            check_packed(m, self.i.valid & self.i.ready, self.i.payload.keep, self.i.payload.last)
        return m
