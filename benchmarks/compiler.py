"""The CPU time that the compiler, the checker and the prover take.

python benchmarks/compiler.py [commands] [checker] [rule_sets] [scaling] [monitors]
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from random import Random
from statistics import median

from common import best_time, corpus, run_sections, table

import tl2hw
from tl2hw.algebra.report import report
from tl2hw.analysis.checker import languages
from tl2hw.compiler.languages import automaton
from tl2hw.explain.decomposition import decomposition_text
from tl2hw.limits import Limits
from tl2hw.syntax.sources import load_spec

FORMULAS = [
    "monitor G(req -> F[0:1000] ack)",
    "monitor G(req -> (X[130] ack | F[0:130] rst))",
    "monitor G(a -> F[1:130] (b & X[130] c))",
    "/x((a|b)*a(a|b){20}c)*y/",
]
# A child's peak memory starts at its parent's, so each command is started by a process that is small.
METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def cpu_clock():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work):
    """The CPU seconds of one run, with the programs that it starts, and its result."""
    return best_time(work, 1, cpu_clock)


def command(*arguments):
    """CPU seconds, and the peak memory of its largest process in MB."""
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-c", METER, sys.executable, "-m", "tl2hw", *map(str, arguments)]
        seconds, kilobytes = map(float, subprocess.check_output(line, cwd=folder).split())
    return [f"{seconds:.1f}", f"{kilobytes / 1000:,.0f}"]


def commands():
    command("compile", "-e", "warm_up")
    email = corpus("bench/email.tl").resolve()
    rows = [[f"`compile email.tl -w {width}`", *command("compile", email, "-w", width)] for width in (8, 64)]
    for name in ("email", "digits", "since", "count"):
        rows.append(
            [f"`verify {name}.tl --formal`", *command("verify", corpus(f"bench/{name}.tl").resolve(), "--formal")]
        )
    for formula in FORMULAS:
        rows.append([f"`compile -e '{formula}'`".replace("|", "\\|"), *command("compile", "-e", formula)])
    table("Commands", ["Command", "Seconds", "MB"], rows)


def random_dfa(random, size, counter_free):
    """Maps that keep the order of the states never count."""
    maps = {letter: random.choices(range(size), k=size) for letter in "abc"}
    if counter_free:
        maps = {"a": [min(q + 1, size - 1) for q in range(size)], "b": sorted(maps["b"]), "c": sorted(maps["c"])}
    return maps, [q for q in range(size) if random.random() < 0.5]


def save(maps, final, path):
    moves = {q: {letter: map_[q] for letter, map_ in maps.items()} for q in range(len(maps["a"]))}
    fields = {"states": list(moves), "input_symbols": list(maps), "transitions": moves}
    path.write_text(json.dumps(fields | {"initial_state": 0, "final_states": final}))
    return path


def checker():
    random, rows, size = Random(1), [], 500
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "dfa.json"
        large = {
            "a saturating counter to 70": {"a": [*range(1, 70), 69], "b": [0, *range(69)]},
            "a saturating counter to 500": {"a": [*range(1, size), size - 1], "b": [0, *range(size - 1)]},
            "a subword of 499 letters": {
                x: [min(size - 1, q + (q % 2 == n)) for q in range(size)] for n, x in enumerate("ab")
            },
            "500 random states": random_dfa(random, size, False)[0],
        }
        for name, maps in large.items():
            spec = load_spec(save(maps, [len(maps["a"]) - 1], path), Limits())
            seconds, found = timed(lambda spec=spec: report(next(languages(spec)).classes))
            unknown = [name for name, verdict in found["classes"].items() if verdict == "unknown"]
            rows.append([name, found["states"], found["semigroup_size"], ", ".join(unknown), f"{seconds:.1f}"])
        table("Classifying", ["DFA", "States", "Semigroup", "Unknown", "Seconds"], rows)
        rows = []
        for size, counter_free in ((4, False), (5, False), (6, False), (8, True), (12, True)):
            times, nodes = [], []
            for _ in range(10):
                spec = load_spec(save(*random_dfa(random, size, counter_free), path), Limits())
                seconds, text = timed(partial(decomposition_text, spec))
                times.append(seconds)
                nodes.append(len(tl2hw.compile(text)._runner.plan.cone()))
            figures = [f"{median(times):.1f}", f"{max(times):.1f}", f"{median(nodes):,.0f}", f"{max(nodes):,}"]
            rows.append([f"{size} states, counter-free" if counter_free else f"{size} states", *figures])
    table(
        "Decomposing ten random DFAs over three letters, check included",
        ["DFAs", "Median, s", "Slowest, s", "Median nodes", "Most nodes"],
        rows,
    )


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

    def compiled(use, text):
        use(tl2hw.compile(text))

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
        small, large = (timed(partial(compiled, use, make(n)))[0] for n in (size, 10 * size))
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
            series.append(timed(work)[0])
    rows = [[name, len(series), f"{median(series):.3f}", f"{max(series):.3f}"] for name, series in times.items()]
    table("Dwyer's patterns, as Spot prints them", ["Step", "Patterns", "Median, s", "Slowest, s"], rows)


if __name__ == "__main__":
    run_sections({f.__name__: f for f in (commands, checker, rule_sets, scaling, monitors)})
