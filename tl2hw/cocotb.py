"""Checks a spec against a user's own design, from inside a cocotb test."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import RisingEdge

from .engine.blocks import Blocks
from .engine.results import Result
from .errors import Error, suggestion
from .logic.frames import Piece, rows
from .program import Program

__all__ = ["Checker", "attach"]


class Checker:
    """Samples the spec's signals at each rising edge, and fails the test when a forbidden output holds."""

    def __init__(
        self, program: Program, pins: list[Any], clock: Any, reset: Any, reset_level: int, forbid: list[str]
    ) -> None:
        self._plan, self._pins, self._forbid = program._runner.plan, pins, forbid
        self._blocks = Blocks(self._plan)
        self._times: deque[float] = deque()
        self._task = cocotb.start_soon(self._watch(clock, reset, reset_level))

    async def _watch(self, clock: Any, reset: Any, reset_level: int) -> None:
        domain, fresh = self._plan.domain, True
        while True:
            await RisingEdge(clock)
            if reset is not None and str(reset.value) != str(1 - reset_level):
                fresh = True
                self._judge(self._blocks.finish())
                continue
            symbol = 0
            for field, pin in zip(domain.fields, self._pins, strict=True):
                if (bits := str(pin.value)).strip("01"):
                    raise AssertionError(f"`{field.name}` is {bits} at {get_sim_time('ns'):.15g} ns")
                symbol |= int(bits, 2) << field.offset
            self._times.append(get_sim_time("ns"))
            self._judge(self._blocks.feed(Piece(domain.pack([symbol]), rows(0)[: int(fresh)])))
            fresh = False

    def _judge(self, results: Iterable[Result]) -> None:
        names = list(self._plan.outputs)
        for result in results:
            found = [(int(at), name) for name in self._forbid for at in result.positions(names.index(name))[:1]]
            if found:
                position, name = min(found)
                raise AssertionError(f"`{name}` holds at {self._times[position]:.15g} ns")
            for _ in range(result.count):
                self._times.popleft()

    def finish(self) -> None:
        """Ends the trace. A `match` that looks ahead needs this, to have its last positions judged."""
        self._task.cancel()
        self._judge(self._blocks.finish())


def attach(
    program: Program,
    dut: Any,
    clock: Any,
    *,
    reset: Any = None,
    reset_level: int = 1,
    signals: Mapping[str, Any] | None = None,
    forbid: Iterable[str] | None = None,
) -> Checker:
    """Each input is the signal of `dut` with its name, unless `signals` gives another.

    `forbid` names the outputs that fail the test; by default, each monitor's violation. A reset ends the frame.
    """
    spec, pins = program._runner.spec, []
    forbidden = [rule.outputs[1] for rule in spec.rules if rule.kind == "monitor"] if forbid is None else list(forbid)
    if not forbidden:
        raise Error("the spec has no `monitor`; say which outputs fail the test, with `forbid`")
    for name in set(forbidden) - set(spec.outputs):
        raise Error(f"the spec has no output `{name}`{suggestion(name, spec.outputs)}")
    for field in spec.domain.fields:
        pin = signals[field.name] if signals and field.name in signals else getattr(dut, field.name, None)
        if pin is None or len(pin) != field.width:
            raise Error(f"the design has no {field.width}-bit signal `{field.name}`; give one in `signals`")
        pins.append(pin)
    return Checker(program, pins, clock, reset, reset_level, forbidden)
