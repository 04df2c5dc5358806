"""`run` as a check: its report, its exit status, and values that are X."""

import itertools
import json
import random
from xml.etree import ElementTree

import numpy as np
import pytest

import tl2hw
from tests.support import corpus
from tl2hw.checking.evaluation import Evaluation
from tl2hw.logic.frames import Piece
from tl2hw.traces.samples import History, Samples

SV = """module m(input clk, rst, a, b, input [7:0] d);
  default clocking @(posedge clk); endclocking
  default disable iff (rst);
  next: assert property (a |=> b);
  idle: assert property (d == 9 |-> b);
  ends: assert property (b |-> s_eventually d == 1);
  seen: cover property (b);
endmodule
"""
ROWS = "time,rst,a,b,d\n10,0,1,0,0\n20,0,1,1,0\n30,0,0,0,7\n40,0,0,1,7\n"


def test_the_report_of_assertions(cli, tmp_path):
    result = cli("run", "m.sv", "x.csv", "--check", "--junit", "out.xml", m_sv=SV, x_csv=ROWS, status=1)
    assert result.stdout.splitlines() == [
        "seen\t1\t20\tm.sv:7\tcovered: rst=0, b=1 (was 0)",
        "next\t2\t30\tm.sv:4\tfailed: rst=0, a=0 (was 1), b=0 (was 1)",
        "ends\t3\t40\tm.sv:6\tstill open when the trace ends: rst=0, b=1 (was 0), d=0x7",
    ]
    for line in (
        "failed 1 time; antecedent fired 2 times",
        "never fired: idle",
        "covered 2 times",
        "2 of 3 assertions",
    ):
        assert line in result.stderr
    suite = ElementTree.parse(tmp_path / "out.xml").find("testsuite")
    outcomes = {case.get("name"): (case.get("line"), case[0].tag) for case in suite.iter("testcase")}
    assert outcomes == {
        "next": ("4", "failure"),
        "idle": ("5", "skipped"),
        "ends": ("6", "failure"),
        "seen": ("7", "system-out"),
    }
    assert (suite.get("tests"), suite.get("failures")) == ("4", "2")
    assert "would be overwritten" in cli("run", "m.sv", "x.csv", "--junit", "x.csv", status=2).stderr


@pytest.mark.parametrize("engine", ["reference", "numpy", "jit"])
def test_json_has_the_assertions_alone(cli, engine):
    printed = cli("run", "m.sv", "x.csv", "--json", "--engine", engine, m_sv=SV, x_csv=ROWS).stdout
    assert json.loads(printed) == {"next": [2], "idle": [], "ends": [], "seen": [1, 3]}


def test_an_open_obligation_alone_fails_the_check(cli):
    cli("run", "m.sv", "x.csv", "--check", "--rule", "ends", m_sv=SV, x_csv=ROWS, status=1)
    cli("run", "m.sv", "x.csv", "--check", "--rule", "ends", x_csv=ROWS + "50,0,0,0,1\n")
    cli("run", "m.sv", "x.csv", "--check", "--rule", "ends", "--reset", "rst", x_csv=ROWS + "50,1,0,0,0\n")


def test_a_pulse_between_edges_drops_only_the_attempts_under_way(cli):
    spec, text = (
        "input a, b, rst\nassert p = disable iff (rst) {a} |=> {b}",
        corpus.fault("reset_pulse.vcd").read_text(),
    )
    cli("run", "-e", spec, "x.vcd", "--check", x_vcd=text)
    assert cli("run", "-e", spec, "x.vcd", x_vcd=text.replace("1%", "0%")).stdout.startswith("p\t1\t15 ns")
    again = text.replace('0"', '1"') + "#20\n0!\n#25\n1!\n"
    assert json.loads(cli("run", "-e", spec, "x.vcd", "--json", x_vcd=again).stdout) == {"p": [2]}


@pytest.mark.parametrize(
    ("condition", "pulse", "status"), [("rst", "1", 0), ("rst", "x", 1), ("rst !== '0", "1", 0), ("rst !== '0", "x", 0)]
)
def test_a_pulse_in_systemverilog(cli, condition, pulse, status):
    source = f"""module m(input clk, a, b, rst);
      assert property (@(posedge clk) disable iff ({condition}) a |=> b);
    endmodule"""
    text = corpus.fault("reset_pulse.vcd").read_text().replace("1%", f"{pulse}%")
    cli("run", "m.sv", "x.vcd", "--check", m_sv=source, x_vcd=text, status=status)


def test_each_clock_of_a_design_is_checked(cli):
    source = """module m(input clk, a);
      up: assert property (@(posedge clk) a);
      down: assert property (@(negedge clk) a);
    endmodule"""
    printed = cli("run", "m.sv", "x.csv", "--json", m_sv=source, x_csv="clk,a\n0,1\n1,0\n0,0\n1,1\n0,1\n").stdout
    assert json.loads(printed) == {"up": [1], "down": [0]}


@pytest.mark.parametrize(
    ("ports", "condition", "text", "message"),
    [
        ("input [3:0] d", "d < 9", None, "`d` has 4 bits in the spec, but 8 in the waveform; give the parameters"),
        ("input mem [2]", "mem[1]", None, "no signal `mem[1]`, for `p`; dump it (simulators leave arrays out"),
        ("input [7:0] d", "d < 9", "d\n-3\n", "`d` is `-3`, which is negative\n"),
    ],
)
def test_a_design_gets_no_advice_to_declare_an_input(cli, ports, condition, text, message):
    source = f"module m(input clk, {ports}); p: assert property (@(posedge clk) {condition}); endmodule"
    text = text or corpus.fault("unknown_data.vcd").read_text()
    printed = cli("run", "m.sv", "x.log", m_sv=source, x_log=text, status=2).stderr
    assert message in printed and "declare" not in printed


@pytest.mark.parametrize("engine", ["reference", "numpy", "jit"])
def test_assertions_whose_signals_were_not_dumped_can_be_skipped(cli, engine):
    source = """module m(input clk, input [7:0] mem [2], input a, input [3:0] d, input late);
      p: assert property (@(posedge clk) !$isunknown(mem[1]) && mem[0] == 0);
      q: assert property (@(posedge clk) disable iff (d == 1) a |=> d > 2);
      r: assert property (@(posedge clk) late);
    endmodule"""
    arguments = ("run", "m.sv", "x.csv", "--skip-unsupported", "--json", "--engine", engine)
    result = cli(*arguments, m_sv=source, x_csv="a,d\n1,0\n1,3\n1,2\n0,1\n")
    assert json.loads(result.stdout) == {"q": [2]}
    assert "skipped: `p`: the trace has no signal `mem[0]`" in result.stderr and "skipped: `r`" in result.stderr
    assert "a column for" in cli(*arguments, x_csv="other\n1\n", status=2).stderr


@pytest.mark.parametrize(
    ("spec", "text", "advice"),
    [
        ("input x[8], y[8]\nmonitor out = G(y == x + 1)", "x,y\n1,9\n", ""),
        ("monitor G(a + b + c <= 1)", "a,b,c\n1,1,0\n", ""),
        ("monitor G(a -> X {b; c})", "a,b,c\n1,0,0\n0,1,0\n0,0,1\n", "|=>"),
    ],
)
def test_specs_that_are_easily_misread(cli, spec, text, advice):
    result = cli("run", "-e", spec, "x.csv", "--check", x_csv=text, status=1)
    assert result.stdout == "out_viol\t0\n" and advice in result.stderr


def test_matches_that_must_not_hold(cli):
    cli("run", "-e", "a & b", "x.csv", "--check", x_csv="a,b\n1,0\n0,1\n")
    cli("run", "-e", "a | b", "x.csv", "--check", status=1)
    mixed = "input a, b\nmonitor m = G !(a & b)\nmatch n = b"
    cli("run", "-e", mixed, "x.csv", "--check")
    cli("run", "-e", mixed, "x.csv", "--forbid", "n", status=1)
    assert "write `monitor`" in cli("run", "-e", "G a", "x.csv", "--check", status=2).stderr


def test_only_an_x_that_matters_is_reported(cli):
    spec, text = "input v, d[8]\nmonitor m = G(v & Y v -> stable(d))", corpus.fault("unknown_data.vcd").read_text()
    assert "`d` is X at 25 ns" in cli("run", "-e", spec, "x.vcd", "--check", x_vcd=text, status=2).stderr
    assert cli("run", "-e", spec, "x.vcd", "--check", x_vcd=text.partition("#20")[0]).output == ""


def test_an_unknown_request_that_is_answered_in_time_is_harmless(cli):
    arguments = ("run", "-e", "monitor G(a -> F[0:2] b)", "x.csv", "--check")
    cli(*arguments, x_csv="a,b\nx,0\n1,x\n0,1\n0,0\n")
    assert "`a` is X at position 0" in cli(*arguments, x_csv="a,b\nx,0\n0,0\n0,0\n0,1\n", status=2).stderr


def test_a_sure_failure_stands_beside_an_x(cli):
    result = cli("run", "m.sv", "x.csv", "--check", m_sv=SV, x_csv=ROWS.replace("20,0,1,1", "20,0,1,x"), status=1)
    assert "next\t1\t20\tm.sv:4\tunknown: " in result.stdout and "next\t2\t30\tm.sv:4\tfailed: " in result.stdout


def test_isunknown_reads_the_x(cli):
    source = "module m(input clk, v, input [7:0] d); p: assert property (@(posedge clk) !$isunknown(d)); endmodule"
    printed = cli("run", "m.sv", corpus.fault("unknown_data.vcd"), "--json", m_sv=source).stdout
    assert json.loads(printed) == {"p": [0, 2]}


RULES = [
    "match m = (a S b) ^ Y[2] c",
    "match m = a U[1:3] (b & !c) | O[0:2] c",
    "match m = count(a) % 3 == 1 | count_ahead(b) % 2 == 0",
    "match m = prod(a: (1 2), b: (1 2 3)) == (1 3)",
    "match m = {{a; b | c; c; a}[+]; b}",
    "accept m = G(a -> b U c)",
    "monitor m = G(a -> F[1:2] b) | G c",
    "monitor m = (a U b) U c",
    "monitor m = G((a ^ Y b) -> F[0:3] (b <-> c))",
    "monitor m = G(a -> (X[2] b | F[0:2] c))",
    "assert m = disable iff (c) {a} |=> {!b[*0:2]; b}",
    "assert m = {a; b[*1:2]} |-> {{b; c} | {c[*2]; a}}",
]


def sure_and_doubtful(program, table):
    """`table` has a row of 0, 1 or None for each position."""
    domain = program._runner.spec.domain
    evaluation = Evaluation(program._artifacts, History(domain), True, "error", None)
    lanes, unknown = (domain.pack([sum((x is v) << n for n, x in enumerate(row)) for row in table]) for v in (1, None))
    samples = Samples(Piece.frame(lanes), unknown, None, [np.zeros(len(table), bool)] * len(evaluation.conditions))
    bits = dict(zip(evaluation.runner.plan.outputs, evaluation.runner.bits(evaluation.piece(samples)), strict=True))
    return {name: (bits[name], bits[f"{name}?"]) for name in program.outputs}


def completions(program, table):
    holes = [(n, k) for n, row in enumerate(table) for k, x in enumerate(row) if x is None]
    for values in itertools.product((0, 1), repeat=len(holes)):
        filled = dict(zip(holes, values, strict=True))
        yield program.run(
            {name: [filled.get((n, k), row[k]) for n, row in enumerate(table)] for k, name in enumerate("abc")}
        )


def random_table(rng):
    table = [[rng.getrandbits(1) for _ in range(3)] for _ in range(8)]
    for _ in range(rng.randint(1, 3)):
        rng.choice(table)[rng.randrange(3)] = None
    return table


@pytest.mark.parametrize("rule", RULES)
def test_what_is_called_sure_holds_for_every_value_of_each_x(rule):
    program, rng, settled = tl2hw.compile(f"input a, b, c\n{rule}"), random.Random(rule), 0
    for _ in range(12):
        table = random_table(rng)
        found = sure_and_doubtful(program, table)
        for outputs in completions(program, table):
            for name, (sure, doubtful) in found.items():
                assert (outputs[name] == sure)[~doubtful].all(), table
        settled += not any(doubtful.any() for _, doubtful in found.values())
    assert settled
