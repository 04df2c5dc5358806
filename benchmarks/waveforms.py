"""Assertions over a long VCD: time and memory of `tl2hw run`. An argument sets the number of clocks."""

import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from common import table

CHANNELS = 4
SIGNALS = {"valid": 1, "ready": 1, "data": 32, "req": 1, "ack": 1, "level": 4}
UNREAD = 8
"""Further buses in the dump, which change in every fourth clock."""

PROPERTIES = {
    "held": "valid{n} && !ready{n} |=> valid{n}",
    "steady": "valid{n} && !ready{n} |=> $stable(data{n})",
    "answered": "req{n} |-> ##[1:16] ack{n}",
    "single": "ack{n} |=> !ack{n}",
    "bounded": "level{n} <= 12 && level{n} <= $past(level{n}) + 1",
}


def checks():
    ports = "".join(f", input [{size - 1}:0] {name}{n}" for n in range(CHANNELS) for name, size in SIGNALS.items())
    lines = [f"module checks(input clk, input rst{ports});"]
    for n in range(CHANNELS):
        for label, text in PROPERTIES.items():
            lines.append(f"  {label}{n}: assert property (@(posedge clk) disable iff (rst) {text.format(n=n)});")
    return "\n".join([*lines, "endmodule\n"])


def channel(rng):
    """A stream and a handshake that keep every rule. Its data is X while it is not valid."""
    now, wait = dict.fromkeys(SIGNALS, 0), 0
    while True:
        if not now["valid"] or now["ready"]:
            now["valid"] = rng.getrandbits(1)
            now["data"] = rng.getrandbits(32) if now["valid"] else None
        now["ready"] = rng.getrandbits(1)
        now["ack"], now["req"] = int(wait == 1), int(wait == 0 and rng.random() < 0.3)
        wait = rng.randint(1, 8) if now["req"] else max(0, wait - 1)
        now["level"] = min(12, max(0, now["level"] + rng.choice((-1, 0, 0, 1))))
        yield now


def write_vcd(path, clocks):
    """The data of channel 0 changes once while it is held, near the end, so that there is one failure to find."""
    rng = random.Random(1)
    sizes = {"clk": 1, "rst": 1} | {f"{name}{n}": size for n in range(CHANNELS) for name, size in SIGNALS.items()}
    sizes |= {f"other{n}": 16 for n in range(UNREAD)}
    codes = {name: chr(33 + number) for number, name in enumerate(sizes)}
    channels, before, planted = [channel(rng) for _ in range(CHANNELS)], {}, False
    with path.open("w") as file:
        file.write("$timescale 1ns $end\n$scope module tb $end\n")
        file.writelines(f"$var wire {size} {codes[name]} {name} $end\n" for name, size in sizes.items())
        file.write("$upscope $end\n$enddefinitions $end\n")
        for clock in range(clocks):
            states = [next(each) for each in channels]
            if clock > 0.9 * clocks and not planted and before["valid0"] and not before["ready0"]:
                states[0]["data"], planted = states[0]["data"] ^ 1, True
            now = {f"{name}{n}": value for n, state in enumerate(states) for name, value in state.items()}
            now |= {"rst": int(clock < 2)} | {f"other{n}": rng.getrandbits(16) for n in range(clock % 4, UNREAD, 4)}
            lines = [f"#{10 * clock}\n0!"]
            for name, value in now.items():
                if before.get(name, -1) != value:
                    bits = "x" if value is None else f"{value:b}"
                    lines.append(f"{bits}{codes[name]}" if sizes[name] == 1 else f"b{bits} {codes[name]}")
            file.write("\n".join([*lines, f"#{10 * clock + 5}\n1!\n"]))
            before = now


def measure(*arguments):
    """Seconds of CPU, peak megabytes, and the lines printed."""
    command = [sys.executable, "-m", "tl2hw", "run", *map(str, arguments)]
    child = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    lines = child.stdout.read().splitlines()
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, lines


def main(clocks=2_000_000):
    with tempfile.TemporaryDirectory() as folder:
        source, dump = Path(folder) / "checks.sv", Path(folder) / "dump.vcd"
        source.write_text(checks())
        write_vcd(dump, clocks)
        rows = []
        for count, options in ((CHANNELS * len(PROPERTIES), []), (1, ["--rule", "steady0"])):
            seconds, megabytes, failures = measure(source, dump, *options)
            assert [line.split()[0] for line in failures] == ["steady0"]
            rows.append(
                [count, f"{clocks:,}", f"{dump.stat().st_size / 1e6:.0f}", f"{seconds:.1f}", f"{megabytes:.0f}"]
            )
    table("Assertions on a waveform", ["Assertions", "Clocks", "VCD, MB", "CPU, s", "Peak memory, MB"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
