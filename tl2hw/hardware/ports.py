"""The top-level modules, with flat ports: AXI4-Stream, and the plain monitor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from amaranth.hdl import Cat, ClockDomain, Elaboratable, Module, Signal

from .core import Core
from .matcher import Matcher
from .pipeline import Pipeline
from .text import legal_names

_PLAIN_CONTROLS = ("clk", "rst", "en", "last", "valid")


@dataclass(frozen=True)
class Port:
    name: str
    direction: Literal["input", "output"]
    width: int
    source: str | None = None
    """The signal or output of the spec that it carries."""


def ports_of(pipeline: Pipeline, module: str = "") -> list[Port]:
    domain, width = pipeline.plan.domain, pipeline.options.width
    lanes, outputs = pipeline.outputs[0].width, list(pipeline.plan.outputs)
    if pipeline.options.interface == "plain":
        names = legal_names([*(field.name for field in domain.fields), *outputs], [*_PLAIN_CONTROLS, "core", module])
        return [
            *(Port(name, "input", 1) for name in _PLAIN_CONTROLS[:-1]),
            *(Port(name, "input", f.width * width, f.name) for name, f in zip(names, domain.fields, strict=False)),
            Port("valid", "output", 1),
            *(Port(name, "output", lanes, o) for name, o in zip(names[len(domain.fields) :], outputs, strict=True)),
        ]
    return [
        Port("aclk", "input", 1),
        Port("aresetn", "input", 1),
        Port("s_axis_tdata", "input", 8 * domain.lane_bytes * width),
        Port("s_axis_tkeep", "input", domain.lane_bytes * width),
        Port("s_axis_tvalid", "input", 1),
        Port("s_axis_tready", "output", 1),
        Port("s_axis_tlast", "input", 1),
        Port("m_axis_tdata", "output", -(-len(outputs) * lanes // 8) * 8),
        Port("m_axis_tuser", "output", lanes),
        Port("m_axis_tvalid", "output", 1),
        Port("m_axis_tready", "input", 1),
        Port("m_axis_tlast", "output", 1),
    ]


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
        port = self.signals
        m.submodules.stream = matcher = Matcher(self.pipeline)
        taken, given = matcher.i, matcher.o
        m.d.comb += [
            self.domain.rst.eq(~port["aresetn"]),
            taken.payload.data.eq(port["s_axis_tdata"]),
            taken.payload.keep.eq(port["s_axis_tkeep"][:: self.pipeline.plan.domain.lane_bytes]),
            taken.payload.last.eq(port["s_axis_tlast"]),
            taken.valid.eq(port["s_axis_tvalid"]),
            port["s_axis_tready"].eq(taken.ready),
            port["m_axis_tdata"].eq(given.payload.data),
            port["m_axis_tuser"].eq(given.payload.keep),
            port["m_axis_tlast"].eq(given.payload.last),
            port["m_axis_tvalid"].eq(given.valid),
            given.ready.eq(port["m_axis_tready"]),
        ]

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
