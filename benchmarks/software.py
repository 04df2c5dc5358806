"""The software engines beside Reelay and a plain loop, on threads, and on a pipe.

python benchmarks/software.py [timescales] [numpy_engine] [threads] [memory]
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import MEGABYTE, best_time, corpus, repeated, run_sections, table

import tl2hw
from tl2hw.compiler.languages import automaton

SAMPLES, REELAY_SAMPLES = 10_000_000, 100_000


def text(size):
    return repeated(corpus("data/user-agents.txt").read_bytes(), size)


def timescales():
    import reelay

    random = np.random.default_rng(1)
    frame = {
        name: random.random(SAMPLES) < chance for name, chance in zip("pqrs", (0.9, 0.01, 0.05, 0.05), strict=True)
    }
    samples = [{name: bool(column[i]) for name, column in frame.items()} for i in range(REELAY_SAMPLES)]
    families = {}
    for name, formula in (line.split("\t") for line in corpus("data/timescales.tsv").read_text().splitlines()):
        program, monitor = tl2hw.compile(formula), reelay.discrete_timed_monitor(pattern=formula, condense=False)
        ours, verdicts = best_time(lambda program=program: program.run(frame, "jit")["out"], 5)
        theirs, expected = best_time(lambda monitor=monitor: [monitor.update(sample)["value"] for sample in samples], 1)
        assert verdicts[:REELAY_SAMPLES].tolist() == expected, name
        families.setdefault(name.rstrip("01"), []).append((SAMPLES / ours, REELAY_SAMPLES / theirs))
    rows = [
        [
            name,
            " / ".join(f"{a / 1000000.0:,.0f}" for a, _ in runs),
            " / ".join(f"{b / 1000000.0:.2f}" for _, b in runs),
            f"{min(a / b for a, b in runs):,.0f}",
            f"{runs[0][0] / runs[-1][0]:.2f}",
        ]
        for name, runs in families.items()
    ]
    table(
        "Timescales, at bounds 10 / 100 / 1,000",
        ["Property", "M samples/s", "Reelay", "Least ratio", "Cost of 1,000 over 10"],
        rows,
    )


def numpy_engine():
    program, random = tl2hw.load(corpus("bench/since.tl")), np.random.default_rng(1)
    frame = {name: random.random(SAMPLES) < 0.5 for name in "abc"}
    spec = program._runner.spec
    dfa = automaton(spec, spec.rules).moore(spec.limits)
    moves = [[row[dfa.letters.letter_of(symbol)] for symbol in range(8)] for row in dfa.moves]
    symbols = (frame["a"] + 2 * frame["b"] + 4 * frame["c"]).tolist()

    def loop(accepting=dfa.accepting):
        state = 0
        return [accepting[state := moves[state][symbol]] for symbol in symbols]

    (ours, got), (theirs, expected) = best_time(lambda: program.run(frame, "numpy")["nested"]), best_time(loop)
    assert got.tolist() == expected
    row = [f"{SAMPLES / ours / 1e6:,.0f}", f"{SAMPLES / theirs / 1e6:,.0f}", f"{theirs / ours:.0f}"]
    table("The numpy engine on since.tl", ["M samples/s", "Python DFA loop", "Ratio"], [row])


def threads():
    rows = []
    for name, size in (("bench/software.rules", 400), ("data/l7-protocols.rules", 40), ("data/user-agents.rules", 40)):
        # Two of the l7 rules match every byte, which would measure the writing of positions.
        lines = [line for line in corpus(name).read_text().splitlines() if not line.endswith(":/./is")]
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "x.rules").write_text("\n".join(lines))
            program, data = tl2hw.load(path), text(size * MEGABYTE)
        (one, first), (two, second) = (
            best_time(lambda n=n, p=program, d=data: p.find(d, "jit", threads=n), 5) for n in (1, 2)
        )
        assert all(np.array_equal(first[output], second[output]) for output in first)
        rows.append(
            [Path(name).name, *(f"{len(data) / seconds / 1e9:.2f}" for seconds in (one, two)), f"{one / two:.2f}"]
        )
    table("Threads, on one frame", ["Rules", "GB/s on one", "GB/s on two", "Ratio"], rows)


def memory():
    rows, block = [], text(10 * MEGABYTE)
    for engine in ("jit", "numpy"):
        for blocks in (5, 50):
            command = [
                sys.executable,
                "-m",
                "tl2hw",
                "run",
                corpus("bench/software.rules"),
                "-",
                "--count",
                "--engine",
                engine,
            ]
            start, process = (
                time.perf_counter(),
                subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL),
            )
            for _ in range(blocks):
                process.stdin.write(block)
            peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]
            process.stdin.close()
            assert process.wait() == 0
            rows.append([engine, f"{10 * blocks:,}", f"{time.perf_counter() - start:.1f}", f"{int(peak) / 1000:.0f}"])
    table(
        "software.rules through a pipe, start-up included", ["Engine", "Input, MB", "Seconds", "Peak memory, MB"], rows
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["TL2HW_CACHE"]:
        run_sections({f.__name__: f for f in (timescales, numpy_engine, threads, memory)})
