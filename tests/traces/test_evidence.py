"""A check that saw nothing is no pass, and one that saw little says so."""

from xml.etree import ElementTree

import pytest

from tests.support import corpus

TWO_CLOCKS = """module m(input clk, slow, a);
  fast: assert property (@(posedge clk) a);
  idle: assert property (@(posedge slow) !a);
endmodule"""


def cases(path):
    return {case.get("name"): case[0].tag for case in ElementTree.parse(path).iter("testcase")}


@pytest.mark.parametrize(
    ("spec", "text"), [("monitor G !a", "a\n"), ("/a/", ""), ("/a/ ", "\n\n"), ("accept a", "a\n")]
)
def test_no_sample(cli, spec, text):
    options = ["--frames", "lines"] if text == "\n\n" else []
    assert "nothing was checked" in cli("run", "-e", spec, "x.csv", "--check", *options, x_csv=text, status=2).stderr


@pytest.mark.parametrize("engine", ["reference", "numpy"])
def test_assertions_that_are_disabled_throughout(cli, tmp_path, engine):
    source = "module m(input clk, rst, a); p: assert property (@(posedge clk) disable iff (rst) a); endmodule"
    arguments = ("run", "m.sv", "x.csv", "--check", "--junit", "out.xml", "--engine", engine)
    printed = cli(*arguments, m_sv=source, x_csv="rst,a\n1,0\n1,0\n", status=2).stderr
    assert "vacuous; disabled in 2 of 2 cycles" in printed and "`disable iff` holds in every cycle" in printed
    assert cases(tmp_path / "out.xml") == {"p": "error"}
    assert "passed; disabled in 2 of 3 cycles" in cli(*arguments, x_csv="rst,a\n0,1\n1,0\n1,0\n").stderr
    assert "disabled" not in cli(*arguments, x_csv="rst,a\n1,0\n0,1\n0,1\n").stderr


def test_a_row_that_holds_no_sample_enables_nothing(cli):
    spec, text = "input rst, a\nassert p = disable iff (rst) {a} |=> {a}", "time unit: ns,rst,a\n0,X,X\n1,1,0\n"
    assert "nothing was checked" in cli("run", "-e", spec, "x.csv", "--check", x_csv=text, status=2).stderr


def test_one_assertion_that_is_disabled_throughout_is_vacuous(cli, tmp_path):
    spec = "input off, a\nassert p = disable iff (off) {!a} |=> {a}\nassert q = {a} |=> {a}"
    cli("run", "-e", spec, "x.csv", "--check", "--junit", "out.xml", x_csv="off,a\n1,1\n1,1\n")
    assert cases(tmp_path / "out.xml") == {"p": "skipped", "q": "system-out"}


def test_a_reset_that_is_mostly_active_is_warned_of(cli):
    text = "rst_n,a\n0,0\n1,1\n1,1\n1,1\n0,0\n"
    printed = cli("run", "-e", "monitor G !a", "x.csv", "--check", "--reset", "rst_n", x_csv=text).stderr
    assert "warning: the reset is active in 3 of 5 cycles" in printed


def test_a_gap_is_warned_of(cli):
    result = cli("run", "-e", "monitor G(a -> X b)", corpus.fault("dumpoff.vcd"), "--check")
    assert result.stdout == "" and "warning: the recording has a gap" in result.stderr


def test_an_idle_clock_does_not_hide_the_others(cli, tmp_path):
    arguments = ("run", "m.sv", "x.csv", "--check", "--junit", "out.xml")
    printed = cli(*arguments, m_sv=TWO_CLOCKS, x_csv="clk,slow,a\n0,0,1\n1,0,1\n").stderr
    assert "warning: nothing was checked on `slow`" in printed and "failed in 1 cycle of `clk`" in printed
    assert cases(tmp_path / "out.xml") == {"fast": "system-out", "idle": "skipped"}
    assert cli(*arguments, x_csv="clk,slow,a\n0,0,0\n1,0,0\n", status=1).stdout.startswith("fast\t0")
    assert "never rises" in cli(*arguments, x_csv="clk,slow,a\n0,0,0\n0,0,0\n", status=2).stderr
    assert cases(tmp_path / "out.xml") == {"fast": "error", "idle": "error"}


def test_another_clock_than_the_assertions_name_is_warned_of(cli):
    arguments = ("run", "m.sv", "x.csv", "--rule", "fast", "--clock")
    assert (
        "written for" not in cli(*arguments, "clk", m_sv=TWO_CLOCKS, x_csv="clk,slow,a\n0,0,1\n1,1,1\n0,1,1\n").stderr
    )
    assert "written for `clk`, but `--clock` says `slow`" in cli(*arguments, "slow").stderr
    assert "written for `clk`, but `--clock` says `!clk`" in cli(*arguments, "!clk").stderr
    assert "written for" not in cli(*arguments, "slow", x_csv="slow,a\n0,1\n1,1\n").stderr


@pytest.mark.parametrize("formula", ["G(a -> F b)", "F b"])
def test_a_monitor_that_cannot_fail_points_to_accept(cli, tmp_path, formula):
    printed = cli("run", "-e", f"monitor {formula}", "x.csv", "--check", "--junit", "o.xml", x_csv="a,b\n1,0\n").stderr
    assert printed.count("write `accept`") == 1 and cases(tmp_path / "o.xml") == {"out": "skipped"}
    printed = cli("run", "-e", f"accept {formula}", "x.csv", "--check", status=1).stderr
    assert "does not hold of the frame that ends at position 0" in printed
    cli("run", "-e", f"accept {formula}", "x.csv", "--check", x_csv="a,b\n1,0\n0,1\n")


@pytest.mark.parametrize("engine", ["reference", "numpy", "jit"])
def test_an_accept_is_judged_at_the_end_of_each_frame(cli, engine):
    arguments = ("run", "-e", "accept /(ab)+/", "-", "--frames", "lines", "--check", "--engine", engine)
    cli(*arguments, stdin="ab\n\nabab\n")
    assert "ends at position 5" in cli(*arguments, stdin="ab\naba\nab", status=1).stderr


def test_an_x_matters_to_an_accept_only_at_the_end(cli):
    arguments = ("run", "-e", "accept F(a & last)", "x.csv", "--check")
    cli(*arguments, x_csv="a\nx\n1\n")
    assert "`a` is X at position 1" in cli(*arguments, x_csv="a\n1\nx\n", status=2).stderr


def test_an_accept_beside_a_monitor_is_left_out_with_a_warning(cli):
    arguments = ("run", "-e", "input a, b\nmonitor m = G a\naccept n = F b", "x.csv", "--check")
    assert "`--rule n` checks it" in cli(*arguments, x_csv="a,b\n1,0\n").stderr
    cli(*arguments, "--rule", "n", status=1)


def test_covers_alone_can_be_reported_but_not_checked(cli, tmp_path):
    source = "module m(input clk, a); c: cover property (@(posedge clk) a); endmodule"
    cli("run", "m.sv", "x.csv", "--junit", "out.xml", m_sv=source, x_csv="a\n1\n")
    assert cases(tmp_path / "out.xml") == {"c": "system-out"}
    assert "nothing here can fail" in cli("run", "m.sv", "x.csv", "--check", status=2).stderr
