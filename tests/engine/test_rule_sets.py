"""Real rule sets, against Hyperscan."""

import json
import re

import pytest

import tl2hw
from tests.support import corpus
from tests.support.circuits import design_of


def hyperscan_ends(pattern, lines):
    hyperscan = pytest.importorskip("hyperscan")
    database = hyperscan.Database()
    try:
        database.compile([pattern.encode()], flags=[hyperscan.HS_FLAG_ALLOWEMPTY])
    except hyperscan.error:
        return None
    found = []
    for offset, line in lines:
        database.scan(line, lambda _, __, end, ___, base: found.append(base + end - 1), context=offset)
    return sorted(found)


def re_ends(pattern, lines):
    search = re.compile(pattern.encode()).search
    candidates = [(offset, line) for offset, line in lines if search(line)]
    pinned = {
        n: re.compile(f"(?:{pattern})(?<=\\A.{{{n}}})".encode())
        for n in range(1, 1 + max(len(x) for _, x in candidates))
    }
    return [offset + n - 1 for offset, line in candidates for n in range(1, len(line) + 1) if pinned[n].search(line)]


def test_user_agents_give_hyperscans_offsets(cli):
    rules, text = corpus.path("data/user-agents.rules"), corpus.path("data/user-agents.txt")
    lines = [(found.start(), found[0]) for found in re.finditer(rb"[^\n]+", text.read_bytes())]
    results = [
        json.loads(cli("run", rules, text, "--frames", "lines", "--json", "--engine", e).stdout)
        for e in ("numpy", "jit")
    ]
    assert results[0] == results[1] and len(results[0]) == 433
    for line in rules.read_text().splitlines():
        number, pattern = re.fullmatch(r"(\d+):/(.*)/", line).groups()
        expected = hyperscan_ends(pattern, lines)
        assert results[0][f"r{number}"] == (re_ends(pattern, lines) if expected is None else expected), line


@pytest.mark.slow
def test_user_agents_in_verilator(cli):
    rules, text = corpus.path("data/user-agents.rules"), corpus.path("data/user-agents.txt")
    assert "ok:" in cli("verify", rules, text, "--frames", "lines", "-w", 8, "--sim", "verilator").stdout


@corpus.needs("iverilog")
@pytest.mark.slow
def test_every_l7_rule_is_driven_both_ways(cli):
    output = cli("verify", corpus.path("data/l7-protocols.rules"), "-w", 8, "--sim", "icarus").stdout
    assert "ok:" in output and "always 0" not in output


def test_l7_and_timescales_compile():
    assert len(design_of(tl2hw.load(corpus.path("data/l7-protocols.rules")), 8).manifest["outputs"]) == 115
    spec = "input p, q, r, s\n" + "".join(f"match {name} = {text}\n" for name, text in corpus.timescales())
    assert "29  match RespondGLB1000" in tl2hw.compile(spec).verilog(8)
