"""The jit engine beside Hyperscan, on one thread, in processor time. Each pair's results are equal, and not empty.

python benchmarks/rule_sets.py [sets] [cold] [single_rules] [classes] [near_misses] [grok]
"""

import os
import re
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path
from random import Random
from statistics import geometric_mean, median

import hyperscan
from common import MEGABYTE, best_time, corpus, repeated, run_sections, table

import tl2hw

SETS = {"user-agents": "user-agents.txt", "poweren": "poweren.bin"}
cpu_time = partial(best_time, clock=time.process_time)


def patterns(name):
    return re.findall(r"^\d+:/(.*)/$", corpus(name).read_text(), re.MULTILINE)


def input_of(name, size):
    return repeated(corpus(f"data/{SETS[name]}").read_bytes(), size)


def program_of(regexes):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "x.rules").write_text("".join(f"/{regex}/\n" for regex in regexes))
        program = tl2hw.load(path)
    program.find(b"compile it", "jit")
    return program


def database_of(regexes):
    """None if Hyperscan refuses."""
    database = hyperscan.Database()
    try:
        database.compile([regex.encode() for regex in regexes], ids=list(range(len(regexes))))
    except hyperscan.error:
        return None
    return database


def ends(database, count, data):
    found = [[] for _ in range(count)]
    database.scan(data, lambda rule, _, end, *__: found[rule].append(end - 1))
    return [sorted(positions) for positions in found]


def race(label, regexes, data):
    """Our time includes listing the matches. Hyperscan has no callback, so it is not charged for calling Python."""
    program, database = program_of(regexes), database_of(regexes)
    ours, found = cpu_time(lambda: program.find(data, "jit"), 5)
    theirs, _ = cpu_time(lambda: database.scan(data), 5)
    assert [positions.tolist() for positions in found.values()] == ends(database, len(regexes), data), label
    matches = sum(map(len, found.values()))
    assert matches, label
    speeds = [f"{len(data) / seconds / 1e9:.3g}" for seconds in (ours, theirs)]
    return theirs / ours, [label, f"{matches:,}", *speeds, f"{theirs / ours:.2f}"]


def report(title, races):
    ratios = [ratio for ratio, _ in races]
    table(title, ["Rules", "Matches", "GB/s", "Hyperscan GB/s", "Ratio"], [row for _, row in races])
    print(f"\nGeometric mean {geometric_mean(ratios):.2f}, best {max(ratios):.2f}, worst {min(ratios):.2f}", flush=True)


def quoted(regex):
    return f"`{regex[:60]}`".replace("|", "\\|")


def accepted(name):
    regexes = patterns(f"data/{name}.rules")
    return regexes if database_of(regexes) else [regex for regex in regexes if database_of([regex])]


def sets():
    chosen = {name: accepted(name) for name in SETS}
    report(
        "Sets, on 20 MB",
        [race(f"{len(x):,} of {name}", x, input_of(name, 20 * MEGABYTE)) for name, x in chosen.items()],
    )


def cold():
    """A new process with an empty cache, from its start to the last match of the first megabyte."""
    rules, data = corpus("data/poweren.rules"), corpus("data/poweren.bin")
    script = "import sys, tl2hw; assert tl2hw.load(sys.argv[1]).find(open(sys.argv[2], 'rb').read(), 'jit')"

    def start():
        with tempfile.TemporaryDirectory() as cache:
            subprocess.run(
                [sys.executable, "-c", script, rules, data], env=os.environ | {"TL2HW_CACHE": cache}, check=True
            )

    ours, _ = best_time(start, 2, lambda: os.times().children_user + os.times().children_system)
    theirs, _ = cpu_time(lambda: database_of(patterns("data/poweren.rules")), 2)
    table(
        "PowerEN from cold",
        ["Seconds", "Hyperscan compiles in", "Ratio"],
        [[f"{x:.1f}" for x in (ours, theirs, ours / theirs)]],
    )


def single_rules():
    """15 from each set that has an input, among the rules that Hyperscan takes and that match it."""
    races = []
    for name in SETS:
        regexes, data, drawn = patterns(f"data/{name}.rules"), input_of(name, 50 * MEGABYTE), []
        Random(1).shuffle(regexes)
        while len(drawn) < 15:
            if (database := database_of([regex := regexes.pop()])) and any(ends(database, 1, data[:MEGABYTE])):
                drawn.append(regex)
        races += [race(quoted(regex), [regex], data) for regex in drawn]
    report("Single rules, on 50 MB", races)


def classes():
    """The user-agent strings, with one line for the patterns that never match them."""
    extra = b"ann@mail.org Firefox/4.0b7 Aa Bb Cc Dd E abbbbbbbbbbbbbx12345 1.2.3.4.5a a--------------------123ABCD\n"
    data = repeated(corpus("data/user-agents.txt").read_bytes() + extra, 100 * MEGABYTE)
    report("Class-heavy patterns, on 100 MB", [race(quoted(x), [x], data) for x in patterns("bench/software.rules")])


def near_misses():
    """Each match of the set, without its last byte or its first, in random order. Then one rule on its own literal."""
    races, random = [], Random(1)
    for name in SETS:
        regexes, sample = accepted(name), input_of(name, MEGABYTE)
        found = [match[0] for regex in regexes if (match := re.search(regex.encode(), sample))]
        pieces = [random.choice((match[:-1], match[1:]))[:80] for match in found * 20]
        random.shuffle(pieces)
        races.append(race(name, regexes, repeated(b"".join(pieces + found), 20 * MEGABYTE)))
    regex = r"Firefox/\d+\.\d+b\d"
    races.append(race(quoted(regex), [regex], repeated(b"Firefox/1.0a" * 9999 + b"Firefox/1.0b1", 100 * MEGABYTE)))
    report("Near misses", races)


def log_lines(random):
    agents = corpus("data/user-agents.txt").read_text().splitlines()
    for number in range(3000):
        address = ".".join(str(random.randrange(256)) for _ in range(4))
        day, clock = random.randint(10, 28), ":".join(f"{random.randrange(24):02}" for _ in range(3))
        request = f'"GET /items/{number}?page=2 HTTP/1.1" 200 {random.randrange(9999)}'
        agent, job = random.choice(agents), f"job {random.getrandbits(64):x} took {random.random():.3f} s"
        yield f'{address} - ann [{day}/Mar/2024:{clock} +0100] {request} "https://example.org/" "{agent}"'
        yield f"Mar {day} {clock} web-{day}.example.org sshd[{number}]: Accepted key for ann from {address} port 22"
        yield f"2024-03-{day}T{clock}Z INFO org.example.Main - {job}"


def grok():
    """Each rule alone, on generated logs. Matches are not listed, because some rules match everywhere."""
    from tl2hw.logic.frames import Piece
    from tl2hw.traces.values import frame_of

    data = repeated("\n".join(log_lines(Random(1))).encode(), 32 * MEGABYTE)
    speeds = {}
    for name, regex in re.findall(r"^# (\w+)\n\d+:/(.*)/$", corpus("data/grok.rules").read_text(), re.MULTILINE):
        try:
            runner = program_of([regex])._runner
        except tl2hw.Error:
            continue
        piece = Piece.frame(frame_of(runner.plan.domain, data))
        seconds, _ = cpu_time(lambda r=runner, p=piece: list(r.results([p], "jit", framed=False)), 4)
        speeds[name] = len(data) / seconds / MEGABYTE
    middle = median(speeds.values())
    slowest = sorted(speeds, key=speeds.get)[:8]
    rows = [[name, f"{speeds[name]:,.1f}", f"{middle / speeds[name]:.1f}"] for name in slowest]
    table(
        f"The slowest of {len(speeds)} grok rules; the median does {middle:,.0f} MB/s",
        ["Rule", "MB/s", "Times slower"],
        rows,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", tl2hw.SpecWarning)
    with tempfile.TemporaryDirectory() as os.environ["TL2HW_CACHE"]:
        run_sections({f.__name__: f for f in (sets, cold, single_rules, classes, near_misses, grok)})
