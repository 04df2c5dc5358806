"""How long the compiler, the checker and the prover take.

python benchmarks/compiler.py [commands] [rule_sets] [scaling] [monitors]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from random import Random
from statistics import median

from common import best_time, corpus, run_sections, table

import tl2hw
from tl2hw.compiler.languages import automaton


def command(*arguments):
    """Wall-clock seconds, and the peak memory of its largest process in MB."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen([sys.executable, "-m", "tl2hw", *map(str, arguments)], cwd=folder, **quiet)
        _, process.returncode, usage = os.wait4(process.pid, 0)
    assert process.returncode == 0, arguments
    return [f"{time.perf_counter() - start:.1f}", f"{usage.ru_maxrss / 1000:.0f}"]


def commands():
    command("compile", "-e", "warm_up")
    email = corpus("bench/email.tl").resolve()
    rows = [[f"`compile email.tl -w {width}`", *command("compile", email, "-w", width)] for width in (8, 64)]
    for name in ("email", "digits", "since", "count"):
        rows.append(
            [f"`verify {name}.tl --formal`", *command("verify", corpus(f"bench/{name}.tl").resolve(), "--formal")]
        )
    rows.append(
        ["`compile -e 'monitor G(req -> F[0:1000] ack)'`", *command("compile", "-e", "monitor G(req -> F[0:1000] ack)")]
    )
    with tempfile.TemporaryDirectory() as folder:
        path, times = Path(folder) / "dfa.json", []
        for line in corpus("cases/classes.jsonl").read_text().splitlines():
            path.write_text(json.dumps(json.loads(line)["dfa"]))
            times.append(command("decompose", path))
        rows.append([f"`decompose`, the slowest of {len(times)} DFAs", *max(times, key=lambda row: float(row[0]))])
        for size in (6, 7):
            maps = {"a": [*range(1, size), 0], "b": [1, 0, *range(2, size)], "c": [0, 0, *range(2, size)]}
            moves = {q: {letter: map_[q] for letter, map_ in maps.items()} for q in range(size)}
            dfa = {
                "states": list(moves),
                "input_symbols": list(maps),
                "transitions": moves,
                "initial_state": 0,
                "final_states": [0],
            }
            path.write_text(json.dumps(dfa))
            rows.append(
                [
                    f"`classify`, a semigroup of {size**size:,}",
                    *command("classify", path, "--limit", "semigroup=1000000"),
                ]
            )
    table("Commands", ["Command", "Seconds", "MB"], rows)


def rule_sets():
    cases = [("l7-protocols", 8), ("user-agents", 8), ("user-agents", 64)]
    rows = [
        [name, width, *command("compile", corpus(f"data/{name}.rules").resolve(), "-w", width)] for name, width in cases
    ]
    table("Compiling rule sets", ["Rules", "W", "Seconds", "MB"], rows)


def scaling():
    random, data = Random(1), corpus("data/user-agents.txt").read_bytes()

    def rules(count):
        names = ("".join(random.choices("abcdefghijklmnopqrstuvwxyz", k=9)) for _ in range(count))
        return "".join(f"match r{n} = /{name}\\/\\d+\\.\\d+/\n" for n, name in enumerate(names))

    cases = {
        "rules, loaded and run": (400, rules, lambda program: program.find(data)),
        "or-ed terms, to Verilog": (
            1000,
            lambda n: "input d[16]\nmatch m = " + " | ".join(f"d == {3 * k}" for k in range(n)),
            tl2hw.Program.verilog,
        ),
        "nested operators, to Verilog": (
            100,
            lambda n: "".join(f"(a {'S&|'[k % 3]} Y " for k in range(n)) + "b" + ")" * n,
            tl2hw.Program.verilog,
        ),
    }
    rows = []
    for name, (size, make, use) in cases.items():
        small, large = (
            best_time(lambda text=make(n), use=use: use(tl2hw.compile(text)), 1)[0] for n in (size, 10 * size)
        )
        rows.append([f"{size:,} and {10 * size:,} {name}", f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}"])
    table("Ten times the spec", ["Case", "Seconds", "Seconds", "Ratio"], rows)


def monitors():
    import spot.gen
    from ltlf2dfa.parser.ltlf import LTLfParser

    times = {
        "To a monitor's Verilog, W = 8": [],
        "To the minimal LTLf automaton": [],
        "The same, by ltlf2dfa with MONA": [],
    }
    parser = LTLfParser()
    for formula in spot.gen.ltl_patterns(spot.gen.LTL_DAC_PATTERNS):
        spec = tl2hw.compile(f"accept {formula}")._runner.spec
        basic = spot.unabbreviate(formula, "WM").to_str(parenth=True)
        works = (
            lambda formula=formula: tl2hw.compile(f"monitor {formula}").verilog(8),
            lambda spec=spec: automaton(spec, spec.rules),
            lambda basic=basic: parser(basic).to_dfa(),
        )
        for series, work in zip(times.values(), works, strict=True):
            series.append(best_time(work, 1)[0])
    rows = [[name, len(series), f"{median(series):.3f}", f"{max(series):.3f}"] for name, series in times.items()]
    table("Dwyer's patterns, as Spot prints them", ["Step", "Patterns", "Median, s", "Slowest, s"], rows)


if __name__ == "__main__":
    run_sections({f.__name__: f for f in (commands, rule_sets, scaling, monitors)})
