"""Plays a script in Amaranth's own simulator, which needs no other tool."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from amaranth.hdl import Cat, Elaboratable, Signal
from amaranth.sim import Simulator

from .protocol import Driver, Watch


def play(
    top: Elaboratable, signals: Mapping[str, Signal], script: dict[str, Any], waves: Path | None
) -> list[dict[str, Any]]:
    ports, observed = script["ports"], []

    async def bench(context: Any) -> None:
        needs_reset = True
        for phase in script["phases"]:
            if needs_reset:
                context.set(signals[ports["in_valid"]], 0)
                context.set(signals[ports["reset"]], ports["reset_level"])
                await context.tick()
                context.set(signals[ports["reset"]], 1 - ports["reset_level"])
            watch, driver, taken = Watch(script, phase), Driver(script, phase), False
            while not watch.finished:
                inputs = driver.inputs(taken)
                context.set(Cat(signals[name] for name in inputs), _joined(inputs, signals))
                taken = watch.clock(inputs | {name: context.get(signals[name]) for name in ports["outputs"]})
                await context.tick()
            observed.append({"beats": watch.beats, "fault": watch.fault})
            needs_reset = phase["reset_after"] is not None
            if watch.fault:
                return

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    with simulator.write_vcd(str(waves)) if waves else nullcontext():
        simulator.run()
    return observed


def _joined(values: Mapping[str, int], signals: Mapping[str, Signal]) -> int:
    """Setting every input at once lets the logic settle once."""
    joined = 0
    for name, value in reversed(list(values.items())):
        joined = joined << len(signals[name]) | value
    return joined
