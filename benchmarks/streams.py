"""What `--report events`, `--report forward` and `--tkeep any` cost, on email at W = 64.

    python benchmarks/streams.py [events] [forward] [tkeep]

Every circuit is verified first. Seeds are tried in turn until one meets the goal. Results are cached.
"""

import logging
import tempfile
from functools import cache, partial
from pathlib import Path

from common import corpus, run_sections, table
from hardware import SECONDS, SEEDS, verify

import tl2hw
from tl2hw.files import cache_folder
from tl2hw.fpga.devices import DEVICES
from tl2hw.fpga.sweep import measure_all
from tl2hw.fpga.synth import Job, synthesise
from tl2hw.hardware.options import Options

WIDTH = 64
CASES = {
    "events": ({"report": "events"}, 160),
    "forward": ({"report": "forward"}, 160),
    "tkeep": ({"tkeep": "any"}, 100),
}


def job(**options):
    design = tl2hw.load(corpus("bench/email.tl"))._artifacts.design(Options(WIDTH, **options))
    verify(design)
    return Job.of(design, DEVICES["ecp5-85k"])


@cache
def default_size():
    with tempfile.TemporaryDirectory() as folder:
        return synthesise(job(), Path(folder), SECONDS)


def measure(options, goal):
    design, clocks = job(**options), {}
    for seed in SEEDS:
        (result,) = measure_all([design], [seed], SECONDS, cache_folder("sweep"), 1)
        assert "error" not in result, result["error"]
        clocks[seed] = result["fmax_mhz"]
        if clocks[seed] >= goal:
            break
    ((name, value),) = options.items()
    sizes = [f"{result[kind]:,} ({result[kind] - default_size()[kind]:+,})" for kind in ("luts", "ffs", "rams")]
    row = [f"`--{name} {value}`", goal, ", ".join(f"{mhz:.0f}" for mhz in clocks.values()), *sizes]
    logging.info(f"without the option: {default_size()}")
    table(f"email at W = {WIDTH}", ["Option", "Goal, MHz", "MHz by seed", "LUTs", "FFs", "Block RAMs"], [row])
    steps = [step[:100] for step in result["critical_path"] if float(step.split()[0]) > 0.1]
    print("\nThe longer steps of the last seed's critical path:", *steps, sep="\n    ")


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    run_sections({name: partial(measure, *case) for name, case in CASES.items()})
