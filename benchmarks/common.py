"""What the benchmarks share."""

import os
import sys
import time
from pathlib import Path

MEGABYTE = 10**6


def corpus(name):
    """`bench/` is ours. `data/` is other people's, and lives outside the repository."""
    if name.startswith("bench/"):
        return Path(__file__).parent / "specs" / name.removeprefix("bench/")
    path = Path(os.environ.get("TL2HW_CORPUS") or Path(__file__).parents[1] / "corpus") / name
    if not path.exists():
        sys.exit(f"{path} is missing: run `make corpus`")
    return path


def repeated(data, size):
    return (data * (size // len(data) + 1))[:size]


def best_time(work, rounds=3, clock=time.perf_counter):
    """The least seconds that `work` takes, and its result."""
    times = []
    for _ in range(rounds):
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result


def table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n### {title}\n", *("| " + " | ".join(map(str, line)) + " |" for line in lines), sep="\n", flush=True)


def run_sections(sections):
    """Those named on the command line, or all."""
    for name in sys.argv[1:] or sections:
        sections[name]()
