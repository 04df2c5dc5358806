"""Area after Yosys beside the estimate, on ECP5 and on six-input LUTs. Nothing is routed.

    python benchmarks/area.py [ecp5] [six_input]

Every circuit is verified first.
"""

import tempfile
from pathlib import Path

from common import corpus, run_sections, table
from hardware import SECONDS, verify
from six_input import six_input_area

import tl2hw
from tl2hw.fpga.devices import DEVICES
from tl2hw.fpga.synth import Job, synthesise
from tl2hw.hardware.options import Options


def poweren():
    return "\n".join(corpus("data/poweren.rules").read_text("latin-1").splitlines()[:300])


def apache():
    (rule,) = (line for line in corpus("data/grok.rules").read_text().splitlines() if line.startswith("110:"))
    return rule.replace("(?>", "(?:")


def designs(folder, target):
    (folder / "poweren.rules").write_text(poweren(), "latin-1")
    (folder / "apache.rules").write_text(apache())
    cases = {
        "email": (corpus("bench/email.tl"), 64),
        "433 user-agent rules": (corpus("data/user-agents.rules"), 4),
        "The first 300 PowerEN rules": (folder / "poweren.rules", 8),
        "grok rule 110": (folder / "apache.rules", 8),
    }
    for name, (path, width) in cases.items():
        design = tl2hw.load(path)._artifacts.design(Options(width, target=target))
        verify(design)
        yield name, design


def report(title, target, count, extras):
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, design in designs(Path(scratch), target):
            counted, estimated = count(design, Path(scratch)), design.size.rounded()
            sizes = [f"{counted[x]:,} ({estimated[x] / counted[x] - 1:+.0%})" for x in ("luts", "ffs")]
            rows.append([name, design.options.width, *sizes, *(counted[key] for key in extras)])
    table(title, ["Design", "W", "LUTs (estimate)", "FFs (estimate)", *extras.values()], rows)


def ecp5():
    def count(design, folder):
        return synthesise(Job.of(design, DEVICES["ecp5-85k"]), folder, SECONDS)

    report("ECP5", "ecp5", count, {"rams": "Block RAMs"})


def six_input():
    def count(design, folder):
        return six_input_area(design, folder, SECONDS)

    report("Six-input LUTs", "amd", count, {"rams": "Block RAMs", "carries": "CARRY4", "levels": "LUT levels"})


if __name__ == "__main__":
    run_sections({"ecp5": ecp5, "six_input": six_input})
