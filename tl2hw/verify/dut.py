"""The module under test: the generated Verilog, or a user's own Verilog or Amaranth in its place."""

from __future__ import annotations

import json
import re
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import Error, suggestion
from ..files import read_source
from ..hardware.design import Design
from ..hardware.ports import Port
from ..processes import TimedOut, ToolFailed, run_tool

_LOADING_SECONDS = 20


@dataclass(frozen=True)
class Hdl:
    """Verilog. Tools read it as `design.v`, so their messages are pointed back at `path`, if a user wrote it."""

    module: str
    text: str
    path: str | None = None

    def place(self, line: str | int | None = None) -> str | None:
        return f"{self.path}:{line}" if self.path and line else self.path

    def blame(self, failure: ToolFailed) -> Error:
        """The first thing that a tool has against the text."""
        if not self.path:
            return failure
        for line in failure.log.splitlines():
            found = re.search(r"\bdesign\.v:(\d+)[\d.:-]* (?:(?:ERROR|error|sorry): )?(.*)", line)
            if found and not re.match(r"(?i)\s*(warning|:)", found[2]) and "Warning" not in line:
                return Error(found[2].rstrip("."), self.place(int(found[1])))
        found = re.search(r"(?:ERROR|error): (.*)", failure.log)
        return Error(found[1].replace("`\\", "`") if found else failure.message, self.path)

    def require_ports(self, wanted: Sequence[Port], found: Mapping[str, tuple[str, int]]) -> None:
        """`found` has the direction and the width of each port of the module."""
        for port in wanted:
            if found.get(port.name) != (port.direction, port.width):
                raise self.wrong_port(port)

    def wrong_port(self, port: Port) -> Error:
        start = re.search(rf"\bmodule\s+{self.module}\b", self.text)
        named = re.compile(rf"\b(input|output|inout)\b[^;]*?\b{port.name}\b").search(
            self.text, start.end() if start else 0
        )
        line = self.text.count("\n", 0, found.end()) + 1 if (found := named or start) else None
        return Error(
            f"`{port.name}` must be an {port.direction} of {port.width} bit{'s' if port.width > 1 else ''}",
            self.place(line),
        )


@dataclass(frozen=True)
class AmaranthFile:
    """A user's Python. It runs in a process of its own, so that it can neither end nor hang this one."""

    path: str
    name: str | None
    design: Design

    def ask(self, seconds: float, **request: Any) -> Any:
        """What `dut_process` answers."""
        job = {
            "path": self.path,
            "name": self.name,
            "ports": [(port.name, port.direction, port.width) for port in self.design.ports],
            "reset_level": int(self.design.options.interface == "plain"),
            "loading_seconds": min(seconds / 2, _LOADING_SECONDS),
        }
        with tempfile.TemporaryDirectory(prefix="tl2hw-") as scratch:
            question, answer = Path(scratch, "job.json"), Path(scratch, "answer.json")
            question.write_text(json.dumps(job | request))
            command = [sys.executable, "-P", "-m", "tl2hw.verify.dut_process", str(question), str(answer)]
            try:
                with suppress(ToolFailed):
                    run_tool("the module", command, Path.cwd(), seconds)
            except TimedOut as limit:
                raise TimedOut(limit.message, self.path) from None
            if not answer.exists():
                raise Error("this file ended Python before its module could be checked", self.path)
            result = json.loads(answer.read_text())
        if "error" in result:
            raise Error(result["error"], result["where"])
        return result["answer"]

    def as_verilog(self, seconds: float) -> Hdl:
        return Hdl("dut", self.ask(seconds))


def load_dut(argument: str, design: Design) -> Hdl | AmaranthFile:
    """`FILE` or `FILE:NAME`."""
    found = re.fullmatch(r"(.+):(\w+)", argument, re.DOTALL)
    path, name = (Path(found[1]), found[2]) if found else (Path(argument), None)
    source = read_source(path)
    if path.suffix == ".py":
        return AmaranthFile(str(path), name, design)
    code = re.sub(
        r'"(?:\\.|[^"\\\n])*"|//[^\n]*|/\*.*?\*/', lambda x: re.sub(r"[^\n]", " ", x[0]), source.text, flags=re.S
    )
    # A module that is never closed is left for the tool to report, with its line.
    modules = {x[1]: x for x in re.finditer(r"\bmodule\s+([A-Za-z_]\w*)(.*?)(?:\bendmodule\b|\Z)", code, re.DOTALL)}
    tops = [x for x in modules if not any(re.search(rf"\b{x}\s+[#\w]", other[2]) for other in modules.values())]
    module = choose_module(name, list(modules) if name else tops, source.name)
    for port in design.ports:
        if not re.search(rf"\b{port.name}\b", modules[module][2]):
            wanted = ", ".join(port.name for port in design.ports)
            line = source.span(modules[module].start()).line
            advice = _other_interface(design, modules[module][2])
            raise Error(f"`{module}` has no port `{port.name}`; it needs {wanted}{advice}", f"{source.name}:{line}")
    return Hdl(module, source.text, source.name)


def _other_interface(design: Design, body: str) -> str:
    other, port = ("plain", "en") if design.options.interface == "axis" else ("axis", "s_axis_tvalid")
    return f"; for the ports that it has, use `--interface {other}`" if re.search(rf"\b{port}\b", body) else ""


def choose_module(name: str | None, candidates: list[str], path: str) -> str:
    if name is not None and name not in candidates:
        raise Error(f"there is no module `{name}` here{suggestion(name, candidates)}", path)
    if name is None and not candidates:
        raise Error("there is no module here", path)
    if name is None and len(candidates) != 1:
        raise Error(f"expected one module but found {len(candidates)}; name it, as in `--dut {path}:NAME`", path)
    return name or candidates[0]
