"""Throughput and area after place and route, beside the unrolled baseline.

    python benchmarks/hardware.py [targets] [scaling] [rule_sets]

Every circuit is verified first. Results are cached, so an interrupted run resumes.
"""

import logging
import os
import re
from pathlib import Path

from baseline import unrolled_plan
from common import corpus, run_sections, table
from matplotlib import rc_context
from matplotlib.figure import Figure

import tl2hw
from tl2hw.files import cache_folder
from tl2hw.fpga.devices import DEVICES
from tl2hw.fpga.sweep import measure_all
from tl2hw.fpga.synth import Job
from tl2hw.hardware.design import Design
from tl2hw.hardware.options import Options
from tl2hw.verify.oracle import Oracle
from tl2hw.verify.script import Script
from tl2hw.verify.simulate import simulate
from tl2hw.verify.stimulus import make_frames

TARGETS = [("email", 64), ("email", 128), ("digits", 128), ("since", 128), ("count", 64), ("window", 64), ("a5", 16)]
# Its serial monitor has 1,000 flip-flops, and would be copied W times.
TOO_LARGE_TO_UNROLL = {"window"}
RULE_SETS = [("l7-protocols", 20), ("l7-protocols", 24), ("user-agents", 4)]
WIDTHS = [1, 4, 16, 64, 128, 256]
SEEDS = [int(seed) for seed in os.environ.get("SEEDS", "1,2,3").split(",")]
SECONDS = 3600
PLOT = Path(__file__).parents[1] / "docs/throughput.svg"


def verify(design):
    oracle = Oracle(design.spec)
    frames = [(None, lanes) for lanes in make_frames(oracle, design.options.width, 1)]
    mismatch = simulate(Script(design, oracle, frames, 1)).mismatch
    assert mismatch is None, mismatch


def job(path, width, baseline=False):
    artifacts = tl2hw.load(corpus(path))._artifacts
    plan = unrolled_plan(artifacts.spec) if baseline else artifacts.hardware_plan
    design = Design(artifacts.spec, plan, Options(width))
    verify(design)
    return Job.of(design, DEVICES["ecp5-85k"])


def measure(jobs, seeds=SEEDS):
    return measure_all(jobs, seeds, SECONDS, cache_folder("sweep"), int(os.environ.get("JOBS", os.cpu_count())))


def figures(result):
    if "error" in result:
        return [re.split("[;:]", result["error"])[0], "", "", ""]
    return [f"{result['fmax_mhz']:.0f}", f"{result['gbps']:.1f}", f"{result['luts']:,}", f"{result['ffs']:,}"]


def compare(title, cases):
    ours = measure([job(f"bench/{name}.tl", width) for name, width in cases])
    unrolled = [case for case in cases if case[0] not in TOO_LARGE_TO_UNROLL]
    jobs = [job(f"bench/{name}.tl", width, baseline=True) for name, width in unrolled]
    theirs = dict(zip(unrolled, measure(jobs), strict=True))
    pairs = [(result, theirs.get(case, {"error": "not built"})) for case, result in zip(cases, ours, strict=True)]
    rows = [
        [*case, *figures(a), *figures(b)[:1], *figures(b)[2:], "" if "error" in b else f"{a['gbps'] / b['gbps']:.1f}"]
        for case, (a, b) in zip(cases, pairs, strict=True)
    ]
    baseline = ["Baseline MHz", "Baseline LUTs", "Baseline FFs"]
    table(title, ["Spec", "W", "MHz", "Gbit/s", "LUTs", "FFs", *baseline, "Ratio"], rows)
    return pairs


def targets():
    compare("Single rules", TARGETS)


def scaling():
    plot(compare("email against W", [("email", width) for width in WIDTHS]))


def plot(pairs):
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    for axes, key, label in zip(
        figure.subplots(1, 2), ("gbps", "luts"), ("Gbit/s, by timing analysis", "LUTs"), strict=True
    ):
        for side, name in enumerate(("tl2hw", "unrolled NFA")):
            points = [(width, pair[side][key]) for width, pair in zip(WIDTHS, pairs, strict=True) if key in pair[side]]
            axes.plot(*zip(*points, strict=True), "o-", label=name)
        axes.set(xlabel="W, bytes per clock", ylabel=label, xticks=[1, *WIDTHS[2:]], ylim=0)
        axes.grid(alpha=0.3)
        axes.legend()
    figure.suptitle(r"/[a-z]+@[a-z]+\.(com|org)/ on an ECP5-85F")
    with rc_context({"svg.hashsalt": "tl2hw", "svg.fonttype": "none"}):
        figure.savefig(PLOT, metadata={"Date": None, "Creator": None})


def rule_sets():
    """A seed takes from 20 to 40 minutes, so these get one."""
    rows, paths = [], []
    for name, width in RULE_SETS:
        (result,) = measure([job(f"data/{name}.rules", width)], SEEDS[:1])
        rows.append([name, width, *figures(result), result.get("rams", "")])
        paths += [f"\nThe critical path of {name} at W = {width}:", *result.get("critical_path", [])]
    table("Rule sets", ["Rules", "W", "MHz", "Gbit/s", "LUTs", "FFs", "Block RAMs"], rows)
    print(*paths, sep="\n    ")


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    run_sections({"targets": targets, "scaling": scaling, "rule_sets": rule_sets})
