"""Plays a script in Amaranth's own simulator, which needs no other tool."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from amaranth.hdl import Cat, Elaboratable, Fragment, Signal
from amaranth.sim import Simulator

from .protocol import Driver, Watch


def play(
    top: Elaboratable | Fragment, signals: Mapping[str, Signal], script: dict[str, Any], waves: Path | None
) -> list[dict[str, Any]]:
    ports, observed = script["ports"], []

    async def bench(context: Any) -> None:
        def drive(inputs: dict[str, int]) -> dict[str, int]:
            context.set(Cat(signals[name] for name in inputs), _joined(inputs, signals))
            return inputs

        async def reset() -> None:
            drive({ports["reset"]: ports["reset_level"]})
            await context.tick()
            drive({ports["reset"]: 1 - ports["reset_level"]})

        await reset()
        for phase in script["phases"]:
            watch, driver, taken = Watch(script, phase), Driver(script, phase), False
            while not watch.finished:
                inputs = drive(driver.inputs(taken))
                taken = watch.clock(inputs | {name: context.get(signals[name]) for name in ports["outputs"]})
                await context.tick()
            observed.append({"beats": watch.beats, "fault": watch.fault})
            if watch.fault:
                return
            if phase["reset_after"] is not None:
                drive(driver.inputs(taken))
                await reset()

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
