"""A program that runs a user's Amaranth file, and writes the module's Verilog or what it did on a script."""

from __future__ import annotations

import inspect
import json
import os
import re
import runpy
import signal
import sys
import traceback
from pathlib import Path
from typing import Any

from amaranth.back import verilog
from amaranth.hdl import ClockDomain, Elaboratable, Fragment, Module, Signal, Value
from amaranth.lib import wiring

from ..errors import Error
from . import amaranth_sim
from .dut import choose_module


class Wrapped(Elaboratable):
    """Gives an Amaranth module the design's ports. Its `sync` domain gets the clock and the reset."""

    def __init__(self, make: Any, job: dict[str, Any]) -> None:
        self.make, self.job = make, job
        self.signals = {name: Signal(width, name=name) for name, _, width in job["ports"]}

    def elaborate(self, platform: object) -> Module:
        m, inner = Module(), self.make()
        (clock, *_), (reset, *_), *ports = self.job["ports"]
        m.domains.sync = domain = ClockDomain()
        domain.clk = self.signals[clock]
        m.d.comb += domain.rst.eq(self.signals[reset] == self.job["reset_level"])
        m.submodules.dut = inner
        members = inner.signature.members if isinstance(inner, wiring.Component) else {}
        for name, direction, width in ports:
            own, flow = getattr(inner, name, None), wiring.In if direction == "input" else wiring.Out
            if not isinstance(own, Value) or len(own) != width or (name in members and members[name].flow is not flow):
                raise Error(f"the module needs a {width}-bit {direction} `{name}`", self._place(name))
            m.d.comb += own.eq(self.signals[name]) if direction == "input" else self.signals[name].eq(own)
        return m

    def _place(self, port: str) -> str:
        """Where the class declares the port, or else where the class begins."""
        text = Path(self.job["path"]).read_text(encoding="utf-8", errors="replace")
        start = re.search(rf"\bclass\s+{self.make.__name__}\b", text)
        found = start and (re.compile(rf"""\b{port}["']?\s*[:=]""").search(text, start.end()) or start)
        line = text.count("\n", 0, found.start()) + 1 if found else 1
        return f"{self.job['path']}:{line}:1"


def _load(job: dict[str, Any]) -> tuple[Fragment, dict[str, Signal]]:
    def give_up(*_: object) -> None:
        raise TimeoutError(f"this is still running after {job['loading_seconds']:g} s")

    if timer := getattr(signal, "setitimer", None):
        signal.signal(signal.SIGALRM, give_up)
        timer(signal.ITIMER_REAL, job["loading_seconds"])
    try:
        names = runpy.run_path(job["path"], run_name="tl2hw_dut")
        classes = (name for name, x in names.items() if inspect.isclass(x) and issubclass(x, Elaboratable))
        own = [name for name in classes if names[name].__module__ == "tl2hw_dut"]
        top = Wrapped(names[choose_module(job["name"], own, job["path"])], job)
        return Fragment.get(top, None), top.signals
    finally:
        if timer:
            timer(signal.ITIMER_REAL, 0)


def _answer(job: dict[str, Any]) -> Any:
    top, signals = _load(job)
    if "script" in job:
        return amaranth_sim.play(top, signals, job["script"], job["waves"] and Path(job["waves"]))
    return verilog.convert(top, "dut", ports=list(signals.values()), emit_src=False)


def _complaint(failure: BaseException, path: str) -> dict[str, str]:
    if isinstance(failure, Error):
        return {"error": failure.message, "where": str(failure.where or path)}
    if isinstance(failure, SyntaxError) and failure.filename == path:
        return {"error": f"SyntaxError: {failure.msg}", "where": f"{path}:{failure.lineno}:{failure.offset or 1}"}
    lines = [frame.lineno for frame in traceback.extract_tb(failure.__traceback__) if frame.filename == path]
    message = f"{type(failure).__name__}: {failure}"
    if isinstance(failure, SystemExit):
        message = "this ends Python, so the module cannot be checked"
    return {"error": message, "where": f"{path}:{lines[-1]}:1" if lines else path}


def main(question: str, answer: str) -> None:
    job = json.loads(Path(question).read_text())
    try:
        result = {"answer": _answer(job)}
    except BaseException as failure:
        result = _complaint(failure, job["path"])
    Path(answer).write_text(json.dumps(result))
    # Threads and exit handlers of the user's own must not keep the process alive.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
