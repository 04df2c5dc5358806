"""A user's own module, to be checked in place of the generated one."""

from __future__ import annotations

import re
import runpy
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth.back import verilog
from amaranth.hdl import ClockDomain, Elaboratable, Fragment, Module, Signal, Value

from ..errors import Error, Source, suggestion
from ..files import read_source
from ..hardware.design import Design


@dataclass(frozen=True)
class Dut:
    module: str
    text: str = ""
    top: Wrapped | None = None
    """Set if it is written in Amaranth."""

    @property
    def verilog(self) -> str:
        if self.top is None:
            return self.text
        return str(verilog.convert(self.top, self.module, ports=list(self.top.signals.values()), emit_src=False))


class Wrapped(Elaboratable):
    """Gives an Amaranth module the design's ports. Its `sync` domain gets the clock and the reset."""

    def __init__(self, make: Any, design: Design, path: str) -> None:
        self.make, self.design, self.path = make, design, path
        self.signals = {port.name: Signal(port.width, name=port.name) for port in design.ports}
        Fragment.get(self, None)

    def elaborate(self, platform: object) -> Module:
        m, inner = Module(), self.make()
        clock, reset, *ports = self.design.ports
        m.domains.sync = domain = ClockDomain()
        domain.clk = self.signals[clock.name]
        m.d.comb += domain.rst.eq(self.signals[reset.name] ^ (self.design.options.interface == "axis"))
        m.submodules.dut = inner
        for port in ports:
            own = getattr(inner, port.name, None)
            if not isinstance(own, Value) or len(own) != port.width:
                raise Error(f"the module needs a {port.width}-bit {port.direction} `{port.name}`", self.path)
            m.d.comb += (
                own.eq(self.signals[port.name]) if port.direction == "input" else self.signals[port.name].eq(own)
            )
        return m


def load_dut(argument: str, design: Design) -> Dut:
    """`FILE` or `FILE:NAME`. A Python file is run, as the user's own code."""
    found = re.fullmatch(r"(.+):(\w+)", argument, re.DOTALL)
    path, name = (Path(found[1]), found[2]) if found else (Path(argument), None)
    source = read_source(path)
    return _amaranth(path, name, design) if path.suffix == ".py" else _verilog(source, name, design)


def _choose(name: str | None, candidates: list[str], path: str) -> str:
    if name is not None and name not in candidates:
        raise Error(f"there is no module `{name}` here{suggestion(name, candidates)}", path)
    if name is None and len(candidates) != 1:
        raise Error(f"expected one module but found {len(candidates)}; name it, as in `--dut {path}:NAME`", path)
    return name or candidates[0]


def _verilog(source: Source, name: str | None, design: Design) -> Dut:
    code = re.sub(r"//[^\n]*|/\*.*?\*/", " ", source.text, flags=re.DOTALL)
    modules = dict(re.findall(r"\bmodule\s+([A-Za-z_]\w*)(.*?)\bendmodule\b", code, re.DOTALL))
    tops = [
        module for module in modules if not any(re.search(rf"\b{module}\s+[#\w]", body) for body in modules.values())
    ]
    module = _choose(name, list(modules) if name else tops, source.name)
    for port in design.ports:
        if not re.search(rf"\b{port.name}\b", modules[module]):
            wanted = ", ".join(port.name for port in design.ports)
            raise Error(f"`{module}` has no port `{port.name}`; it needs {wanted}", source.name)
    return Dut(module, source.text)


def _amaranth(path: Path, name: str | None, design: Design) -> Dut:
    try:
        names = runpy.run_path(str(path), run_name="tl2hw_dut")
        own = [
            n
            for n, x in names.items()
            if isinstance(x, type) and issubclass(x, Elaboratable) and x.__module__ == "tl2hw_dut"
        ]
        return Dut("dut", top=Wrapped(names[_choose(name, own, str(path))], design, str(path)))
    except Error:
        raise
    except Exception as failure:
        lines = [frame.lineno for frame in traceback.extract_tb(failure.__traceback__) if frame.filename == str(path)]
        line = lines[-1] if lines else getattr(failure, "lineno", 1)
        raise Error(f"{type(failure).__name__}: {failure}", f"{path}:{line}:1") from None
