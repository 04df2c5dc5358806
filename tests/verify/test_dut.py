from pathlib import Path

import pytest

from tests.support import corpus

LABS = corpus.ROOT / "examples/labs"
LAB1 = ["verify", LABS / "1-shift-registers/spec.tl", "--interface", "plain"]
LAB2 = ["verify", LABS / "2-since-is-an-adder/spec.tl", "--interface", "plain", "-w", 8]
VERILOG = (LABS / "1-shift-registers/solution.v").read_text()
AMARANTH = (LABS / "2-since-is-an-adder/solution.py").read_text()
CHECKS = [pytest.param([], marks=corpus.needs("iverilog"), id="simulation"), pytest.param(["--formal"], id="proof")]


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


def the_error(result):
    (error,) = (line for line in result.stderr.splitlines() if not line.startswith(("proving", "yosys is")))
    return error


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("history[2] && !b", "history[2] && && ) !b", "syntax error"),
        ("output reg echo", "output reg [1:0] echo", "`echo` must be an output of 1 bit"),
        ("echo <= history[2] && !b;", "echo <= history[2] && !b", "syntax error"),
    ],
)
def test_bad_verilog_is_blamed_on_the_users_line(cli, check, old, new, said):
    error = the_error(cli(*LAB1, *check, "--dut", "mine.v", mine_v=VERILOG.replace(old, new), status=2))
    line = line_of(VERILOG, old)
    assert error.startswith((f"mine.v:{line}: error: {said}", f"mine.v:{line + 1}: error: {said}"))


def test_a_missing_port_is_named(cli):
    error = the_error(cli(*LAB1, "--dut", "x.v", x_v="\nmodule m(input clk, rst); endmodule", status=2))
    assert error.startswith("x.v:2: error: `m` has no port `en`")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("held: Out(8)", "held: Out(7)", "the module needs a 8-bit output `held`"),
        ("m = Module()", "m = Module(", "SyntaxError"),
        ("m = Module()", "m = nonsense", "NameError"),
        ("m = Module()", "import sys; sys.exit(0)", "this ends Python"),
    ],
)
def test_bad_python_is_blamed_on_the_users_line(cli, old, new, said):
    error = the_error(cli(*LAB2, "--dut", "mine.py", mine_py=AMARANTH.replace(old, new), status=2))
    assert error.startswith(f"mine.py:{line_of(AMARANTH, old)}:") and f"error: {said}" in error


def test_python_that_vanishes_or_never_ends_does_not_pass(cli):
    assert "ended Python" in cli(*LAB2, "--dut", "x.py", x_py="import os\nos._exit(0)", status=2).stderr
    sleeper = "import time\nwhile True: time.sleep(1)"
    assert "x.py" in cli(*LAB2, "--dut", "x.py", "--timeout", 3, x_py=sleeper, status=2).stderr


@corpus.needs("iverilog")
def test_verilog_that_ends_the_simulation_or_never_does_is_no_pass(cli):
    quitter = VERILOG.replace("endmodule", "initial #200 $finish;\nendmodule")
    assert "the simulation ended" in cli(*LAB1, "--dut", "x.v", x_v=quitter, status=1).stdout
    spinner = VERILOG.replace("endmodule", "reg spin = 0; initial while (!spin) spin = 0;\nendmodule")
    assert "did not finish" in cli(*LAB1, "--dut", "x.v", "--timeout", 1, x_v=spinner, status=2).stderr


def test_each_of_several_modules_is_judged(cli):
    Path("a.py").write_text(AMARANTH.replace("total[8]", "total[7]"))
    first, *_, last = cli(*LAB2, "--dut", "a.py", "--dut", "b.py", b_py=AMARANTH, status=1).stdout.splitlines()
    assert first.startswith("a.py: mismatch") and last.startswith("b.py: ok")
    lines = cli(*LAB2, "--formal", "--dut", "missing.v", "--dut", "b.py", status=2).stdout.splitlines()
    assert lines[0] == "missing.v: not checked" and lines[1].startswith("b.py: proved")


def test_the_waveform_never_replaces_the_module(cli):
    assert "overwritten" in cli(*LAB1, "--dut", "x.v:echo_detector", "--vcd", "x.v", x_v=VERILOG, status=2).stderr


def test_the_other_interface_is_suggested(cli):
    assert "`--interface plain`" in the_error(cli(*LAB1[:2], "--dut", "x.v", x_v=VERILOG, status=2))
