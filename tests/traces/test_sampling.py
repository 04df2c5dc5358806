"""Clocks, resets, pulses and gaps in random waveforms, against a model that walks through time."""

import json
import random
from itertools import pairwise

import pytest

from tl2hw.traces import inputs, samples

SPEC = "input a, off\nmatch start = first\nmatch high = a\nassert p = disable iff (off) {a} |=> {a}"
CODES = {"clk": "!", "rst": "%", "a": "&", "off": "*"}
RISES = {("0", "1"), ("0", "x"), ("x", "1")}
FALLS = {("1", "0"), ("1", "x"), ("x", "0")}


def random_steps(rng):
    """The levels at the end of each time step, or None where dumping is off."""
    now, steps = {"clk": "0", "rst": "0", "a": "0", "off": "0"}, []
    for _ in range(120):
        steps.append(now)
        if rng.random() < 0.02:
            steps.append(None)
        now = {
            "clk": rng.choices("01x", [10, 10, 1])[0],
            "rst": "01"[rng.random() < 0.04],
            "a": rng.choice("011"),
            "off": "01"[rng.random() < 0.08],
        }
    return [*steps, now]


def dump(steps, rng):
    text = "".join(f"$var wire 1 {code} {name} $end\n" for name, code in CODES.items()) + "$enddefinitions $end\n"
    before = {}
    for time, now in enumerate(steps):
        changes = [f"{x}{CODES[name]}" for name, x in (now or {}).items() if before is None or before.get(name) != x]
        rng.shuffle(changes)
        if now is None:
            changes = ["$dumpoff", *(f"x{code}" for code in CODES.values()), "$end"]
        elif before is None:
            changes = ["$dumpon", *changes, "$end"]
        text += "\n".join([f"#{time}", *changes, ""])
        before = now
    return text


def expected(steps, edges):
    found = {"start": [], "high": [], "p": []}
    position, fresh, owed = 0, True, False
    for before, now in pairwise(steps):
        if before is None or before["rst"] == "1":
            fresh, owed = True, False
            continue
        owed = owed and before["off"] == "0"
        if now is None or (before["clk"], now["clk"]) not in edges:
            continue
        high = before["a"] == "1"
        for name, holds in (("start", fresh), ("high", high), ("p", owed and not high)):
            if holds:
                found[name].append(position)
        position, fresh, owed = position + 1, False, high and before["off"] == "0"
    return found


@pytest.mark.parametrize("seed", range(24))
def test_any_waveform_cut_into_any_blocks(cli, monkeypatch, seed):
    rng = random.Random(seed)
    steps, (clock, edges) = random_steps(rng), rng.choice([("clk", RISES), ("!clk", FALLS)])
    monkeypatch.setattr(inputs, "_BLOCK", rng.choice([9, 50, 1 << 20]))
    monkeypatch.setattr(samples, "_GATHERED_SAMPLES", rng.choice([1, 7, 1000]))
    printed = cli("run", "-e", SPEC, "x.vcd", "--clock", clock, "--reset", "rst", "--json", x_vcd=dump(steps, rng))
    assert json.loads(printed.stdout) == expected(steps, edges)
