"""The top-level modules, with flat ports: AXI4-Stream, and the plain monitor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, assert_never

from amaranth.hdl import Cat, ClockDomain, Elaboratable, Module, Signal, Value
from amaranth.lib import data

from .core import Core
from .options import Options
from .pipeline import Pipeline
from .streams.checks import check_packed, check_whole_lanes
from .streams.datapath import Blocks
from .streams.events import OUTPUT_BITS, POSITION_BITS
from .text import legal_names

Direction: TypeAlias = Literal["input", "output"]

_PLAIN_CONTROLS = ("clk", "rst", "en", "last", "valid")


@dataclass(frozen=True)
class Port:
    name: str
    direction: Direction
    width: int
    source: str | None = None
    """The signal or output of the spec that it carries."""


def ports_of(pipeline: Pipeline, module: str = "") -> list[Port]:
    domain, width = pipeline.plan.domain, pipeline.options.width
    lanes, outputs = 1 if pipeline.options.per_frame else width, list(pipeline.plan.outputs)
    if pipeline.options.interface == "plain":
        names = legal_names([*(field.name for field in domain.fields), *outputs], [*_PLAIN_CONTROLS, "core", module])
        return [
            *(Port(name, "input", 1) for name in _PLAIN_CONTROLS[:-1]),
            *(Port(name, "input", f.width * width, f.name) for name, f in zip(names, domain.fields, strict=False)),
            Port("valid", "output", 1),
            *(Port(name, "output", lanes, o) for name, o in zip(names[len(domain.fields) :], outputs, strict=True)),
        ]
    size = domain.lane_bytes * width
    taken = {"data": 8 * size, "keep": size, **pipeline.options.sidebands}
    given = _result_widths(pipeline.options, taken, len(outputs))
    return [Port("aclk", "input", 1), Port("aresetn", "input", 1), *_bus("s_axis", taken), *_bus("m_axis", given)]


def _result_widths(options: Options, taken: dict[str, int], outputs: int) -> dict[str, int]:
    match options.report:
        case "position" | "frame":
            lanes = 1 if options.per_frame else options.width
            return {"data": -(-outputs * lanes // 8) * 8, "user": lanes}
        case "events":
            return {"data": POSITION_BITS + OUTPUT_BITS}
        case "forward":
            return taken | {"user": outputs + options.tuser_width}
        case _:
            assert_never(options.report)


def _bus(prefix: str, payload: dict[str, int]) -> list[Port]:
    along: Direction = "input" if prefix == "s_axis" else "output"
    against: Direction = "output" if prefix == "s_axis" else "input"
    widths = payload | {"valid": 1, "ready": 1, "last": 1}
    return [Port(f"{prefix}_t{name}", against if name == "ready" else along, width) for name, width in widths.items()]


def _vivado_attributes(port: str) -> dict[str, str]:
    if port == "aclk":
        info, parameters = "signal:clock:1.0 aclk CLK", "ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET aresetn"
    elif port == "aresetn":
        info, parameters = "signal:reset:1.0 aresetn RST", "POLARITY ACTIVE_LOW"
    else:
        return {"X_INTERFACE_INFO": f"xilinx.com:interface:axis:1.0 {port[:6]} {port[7:].upper()}"}
    return {"X_INTERFACE_INFO": f"xilinx.com:{info}", "X_INTERFACE_PARAMETER": parameters}


class Top(Elaboratable):
    """`signals` has a signal for each of `ports`, the clock and the reset among them."""

    def __init__(self, pipeline: Pipeline, module: str = "") -> None:
        self.pipeline = pipeline
        self.ports = ports_of(pipeline, module)
        self.is_axis = pipeline.options.interface == "axis"
        self.signals = {
            port.name: Signal(port.width, name=port.name, attrs=_vivado_attributes(port.name) if self.is_axis else {})
            for port in self.ports
        }
        self.domain = ClockDomain("sync")
        self.domain.clk = self.signals[self.ports[0].name]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains += self.domain
        if self.is_axis:
            self._axis(m)
        else:
            self._plain(m)
        return m

    def _axis(self, m: Module) -> None:
        port, options, lane_bytes = self.signals, self.pipeline.options, self.pipeline.plan.domain.lane_bytes
        blocks = Blocks(self.pipeline)
        blocks.add_to(m)
        taken, given, keep = blocks.i, blocks.o, port["s_axis_tkeep"]
        m.d.comb += [
            self.domain.rst.eq(~port["aresetn"]),
            taken.payload.keep.eq(keep if options.tkeep == "any" else keep[::lane_bytes]),
            *(taken.payload[name].eq(port[f"s_axis_t{name}"]) for name in ("data", "last", *options.sidebands)),
            taken.valid.eq(port["s_axis_tvalid"]),
            port["s_axis_tready"].eq(taken.ready),
            *(port[f"m_axis_t{name}"].eq(value) for name, value in self._results(given.payload).items()),
            port["m_axis_tlast"].eq(given.payload.last),
            port["m_axis_tvalid"].eq(given.valid),
            given.ready.eq(port["m_axis_tready"]),
        ]
        if options.tkeep == "packed":
            check_packed(m, taken.valid & taken.ready, keep, taken.payload.last)
            check_whole_lanes(m, taken.valid & taken.ready, keep, lane_bytes)

    def _results(self, beat: data.View) -> dict[str, Value]:
        options = self.pipeline.options
        match options.report:
            case "position" | "frame":
                return {"data": beat.data, "user": beat.keep}
            case "events":
                return {"data": Cat(beat.position, beat.output)}
            case "forward":
                copies = len(self.signals["m_axis_tkeep"]) // len(beat.keep)
                passed = {name: beat[name] for name in ("data", *options.sidebands)}
                user = Cat(beat.report, passed.get("user", ()))
                return passed | {"keep": Cat(bit.replicate(copies) for bit in beat.keep), "user": user}
            case _:
                assert_never(options.report)

    def _plain(self, m: Module) -> None:
        port, width = self.signals, self.pipeline.options.width
        self.domain.rst = port["rst"]
        m.submodules.core = core = Core(self.pipeline)
        named = [p for p in self.ports if p.source is not None]
        inputs = [port[p.name] for p in named if p.direction == "input"]
        m.d.comb += [
            core.i_data.eq(Cat(x.word_select(lane, len(x) // width) for lane in range(width) for x in inputs)),
            *(core.i_valid.eq(port["en"]), core.i_last.eq(port["last"]), core.i_keep.eq(-1)),
            Cat(port[p.name] for p in named if p.direction == "output").eq(core.o_data),
            port["valid"].eq(core.o_valid),
        ]
