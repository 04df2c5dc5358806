"""The test benches and the FuseSoC core file that `compile` writes."""

from __future__ import annotations

import json

from ..engine.runner import Runner
from ..hardware.design import Design
from ..logic.domain import Lanes
from ..templates import render, shipped
from .script import Script
from .stimulus import make_frames

_MOST_BITS = 1 << 22


def bench_files(design: Design, runner: Runner) -> dict[str, str]:
    frames: list[tuple[int | None, Lanes]] = []
    budget = _MOST_BITS // (len(design.plan.outputs) + 8 * design.spec.domain.lane_bytes)
    for lanes in make_frames(runner, design.options.width, seed=1):
        if budget > 0:
            frames.append((None, lanes))
        budget -= len(lanes) + design.options.width
    script = Script(design, runner, frames, seed=1).as_json()
    ports, (phase, *_) = {port.name: port for port in design.ports}, script["phases"]

    def packed(beats: list[dict[str, str]]) -> dict[str, object]:
        """Each beat as one number, with the first port in the high bits."""
        names, values = list(beats[0]), []
        for beat in beats:
            value = 0
            for name in names:
                value = value << ports[name].width | int(beat[name], 16)
            values.append(f"{value:x}")
        return {"names": names, "width": sum(ports[name].width for name in names), "words": values}

    bench = render(
        "bench.v",
        module=design.name,
        ports=design.ports,
        roles=script["ports"],
        beats=packed(phase["beats"]),
        results=packed(phase["expected"]),
        patience=script["patience"],
    )
    return {
        f"{design.name}_tb.v": bench,
        f"{design.name}.core": render("fusesoc.core", module=design.name),
        f"test_{design.name}.py": shipped("sim", "cocotb_bench.py"),
        f"{design.name}_vectors.json": json.dumps(script),
        "tl2hw_protocol.py": shipped("verify", "protocol.py"),
    }
