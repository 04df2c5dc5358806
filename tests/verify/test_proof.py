import re
from pathlib import Path

import pytest

import tl2hw
from benchmarks.mutants import spec_of
from tests.support import corpus
from tl2hw.compiler.planner import hardware_plan
from tl2hw.hardware import matcher, pipeline
from tl2hw.hardware.design import Design
from tl2hw.hardware.options import Options
from tl2hw.processes import ToolFailed
from tl2hw.verify.dut import Hdl
from tl2hw.verify.oracle import Oracle
from tl2hw.verify.proof import abc, model
from tl2hw.verify.proof.abc import Answer
from tl2hw.verify.proof.delays import proved_delays
from tl2hw.verify.proof.formal import prove
from tl2hw.verify.proof.netlist import read_netlist

LAB = corpus.ROOT / "examples/labs/1-shift-registers"
LAB1 = ["verify", LAB / "spec.tl", "--interface", "plain", "--formal"]
SOLUTION = (LAB / "solution.v").read_text()

# An AXI4-Stream module for `a` at W = 1, with one register and no FIFO.
WIRE = """module wire_(input aclk, aresetn, input [7:0] s_axis_tdata, input s_axis_tkeep, s_axis_tvalid, s_axis_tlast,
  output s_axis_tready, output reg [7:0] m_axis_tdata, output m_axis_tuser, output reg m_axis_tvalid, m_axis_tlast,
  input m_axis_tready);
  assign s_axis_tready = !m_axis_tvalid || m_axis_tready, m_axis_tuser = 1;
  always @(posedge aclk) begin
    if (s_axis_tready)
      {m_axis_tvalid, m_axis_tlast, m_axis_tdata} <= {s_axis_tvalid, s_axis_tlast, 7'b0, s_axis_tdata[0]};
    if (!aresetn) m_axis_tvalid <= 0;
  end
endmodule
"""


def test_a_proof_with_the_abc_inside_yosys(cli, monkeypatch):
    monkeypatch.setattr(abc, "_native", lambda: None)
    assert cli("verify", "--formal", "-e", "count(a & Y(a S b)) % 3 == 0", "-w", 4).stdout.startswith("proved")


@pytest.mark.parametrize(
    "arguments",
    [
        ["/[a-z]+@[a-z]+\\.(com|org)/"],
        ["/a(bc|d)*e/", "--interface", "plain", "-w", 2],
        ["/ab$/", "-w", 3],
        ["a S b", "-w", 20, "--report", "frame"],
        ["monitor G(a -> X b)", "--interface", "plain"],
        ["O[0:5000] a", "--interface", "plain", "-w", 4],
    ],
    ids=str,
)
def test_proofs(cli, arguments):
    assert cli("verify", "--formal", "-e", *arguments).stdout.startswith("proved")


@pytest.mark.parametrize(
    "spec", [[corpus.bench("window.tl")], ["-e", "monitor G(req -> F[0:256] ack)"], ["-e", "count(a) % 1000 == 1"]]
)
def test_long_windows_and_counters_are_proved(cli, spec):
    assert cli("verify", "--formal", *spec, "-w", 8).stdout.startswith("proved")


@pytest.mark.parametrize("options", [["-w", 3], ["-w", 2, "--interface", "plain"]], ids=str)
def test_a_design_in_parts_is_proved(cli, monkeypatch, options):
    monkeypatch.setattr(pipeline, "_part_nodes", lambda _: 1)
    spec = "input a, b, c\nmatch m = a S Y b\nmatch n = c & Y b & Y[3] c\nmatch o = b S (a & Y c)"
    cli("compile", "x.tl", *options, x_tl=spec)
    assert Path("build/x.v").read_text().count("keep_hierarchy") > 1
    assert cli("verify", "x.tl", "--formal", *options).stdout.startswith("proved")


def test_skid_buffers_are_simulated_and_proved(cli, monkeypatch):
    monkeypatch.setattr(matcher, "_NEARBY_BANKS", 0)
    assert "spare" in tl2hw.compile("a S b").verilog(3)
    assert cli("verify", "-e", "a S b", "-w", 3).stdout.startswith("ok")
    assert cli("verify", "-e", "a S b", "-w", 3, "--formal").stdout.startswith("proved")


def test_a_ring_stands_for_a_row_of_registers_only_if_it_is_one():
    spec = spec_of("b & count(a) % 5 == 1")
    design = Design(spec, hardware_plan(spec), Options(16, "plain"))
    wraps_early = design.verilog.replace("place >= 3'h6", "place >= 3'h5")
    assert wraps_early != design.verilog
    for text, count, status in ((design.verilog, 16, "proved"), (wraps_early, 0, "failed")):
        hdl = Hdl(design.name, text)
        assert len(proved_delays(read_netlist(hdl, design.ports, 600), design.signal_names, 60)) == count
        assert prove(design, Oracle(spec), 30, hdl).status == status


def test_an_engine_that_crashes_decides_nothing(cli, monkeypatch):
    def crash(*_):
        raise ToolFailed("ABC", "error: it was stopped by signal 11", -11)

    monkeypatch.setattr(abc, "_run_script", crash)
    result = cli(*LAB1, "--timeout", 1, status=2)
    assert result.stdout.startswith("bounded to depth 0") and "signal 11" in result.stderr


def test_a_fault_a_thousand_positions_deep_is_found(cli):
    text = tl2hw.compile("count(a) % 999 == 1").verilog(8, interface="plain")
    arguments = ["-e", "count(a) % 1000 == 1", "--interface", "plain", "-w", 8, "--dut", "x.v"]
    assert re.match(
        r"failed: in clock 1[23]\d, `out`", cli("verify", "--formal", *arguments, x_v=text, status=1).stdout
    )


def test_a_fifo_that_reads_the_wrong_slot_fails(cli):
    text, changes = re.subn(r"words\[read\w*\]", "words[0]", tl2hw.compile("a S b").verilog(2))
    assert changes == 1
    output = cli("verify", "--formal", "-e", "a S b", "-w", 2, "--dut", "x.v", x_v=text, status=1).stdout
    assert output.startswith("failed") and "`m_axis_t" in output.splitlines()[0]


def test_a_module_that_is_never_ready_fails(cli):
    arguments = [corpus.ROOT / "examples/email.tl", "-w", 8, "--formal", "--dut", corpus.fault("dead.v")]
    assert "the input is not ready" in cli("verify", *arguments, status=1).stdout


@pytest.mark.parametrize(
    ("old", "new", "status", "said"),
    [
        ("", "", 0, "proved"),
        ("<= {s_axis_tvalid,", "<= {1'b0,", 1, "a result does not come out"),
        ("<= {s_axis_tvalid,", "<= {1'b1,", 1, "no beat asked for"),
        ("if (!aresetn)", "if (!aresetn || m_axis_tvalid && !m_axis_tready)", 1, "vanishes"),
        ("if (!aresetn)", "m_axis_tlast <= s_axis_tlast; if (!aresetn)", 1, "`m_axis_tlast` is"),
    ],
)
def test_a_users_stream_module(cli, old, new, status, said):
    arguments = ["verify", "-e", "a", "-w", 1, "--formal", "--dut", "x.v"]
    assert said in cli(*arguments, x_v=WIRE.replace(old, new), status=status).stdout


@corpus.needs("iverilog")
@pytest.mark.parametrize(("check", "said"), [([], "must not wait"), (["--formal"], "failed")], ids=["sim", "proof"])
def test_valid_may_not_wait_for_ready(cli, check, said):
    text = WIRE.replace("m_axis_tvalid", "full").replace("reg full,", "m_axis_tvalid, output reg")
    text = text.replace("  assign", "  reg full;\n  assign m_axis_tvalid = full && m_axis_tready,")
    assert said in cli("verify", "-e", "a", "-w", 1, *check, "--dut", "x.v", x_v=text, status=1).stdout


def test_a_trace_has_the_users_own_ports(cli):
    assert cli(*LAB1, "--dut", LAB / "solution.v").stdout.startswith("proved")
    lines = cli(*LAB1, "--dut", LAB / "starter.v", "--vcd", "t.vcd", status=1).stdout.splitlines()
    assert "`echo` is" in lines[0] and lines[1].split() == ["clock", "rst", "en", "last", "a", "b", "valid", "echo"]
    assert " echo $end" in Path("t.vcd").read_text()


@pytest.mark.parametrize(
    "text", [corpus.fault("wrong_clock.v").read_text(), SOLUTION.replace("posedge", "negedge")], ids=["en", "negedge"]
)
def test_a_register_on_another_clock_or_edge_is_refused(cli, text):
    error = cli(*LAB1, "--dut", "x.v", x_v=text, status=2).stderr
    assert re.search(r"x\.v:4: error: the register `(echo|valid|history)` is on another clock or edge", error)


@pytest.mark.parametrize(
    "text",
    [
        corpus.fault("unknown_output.v").read_text(),
        SOLUTION.replace("echo <= history[2] && !b;", "echo <= history[{1'b1, b}];"),
        SOLUTION.replace("history = 0;", "history = 0; reg never;").replace(
            "&& !b;", "&& !b || never; never <= never;"
        ),
    ],
    ids=["x", "out of range", "no initial value"],
)
def test_an_unknown_is_any_value(cli, text):
    assert "it depends on an X" in cli(*LAB1, "--dut", "x.v", x_v=text, status=1).stdout


def test_a_reset_in_mid_frame_is_covered(cli):
    assert cli(*LAB1, "--dut", corpus.fault("enable_beats_reset.v"), status=1).stdout.startswith("failed")


def test_a_harness_that_can_never_see_a_result_fails(cli, monkeypatch):
    monkeypatch.setattr(model.Model, "counts", lambda *_: 0)
    assert "no result can ever be compared" in cli(*LAB1, "--dut", LAB / "starter.v", status=1).stdout


def test_a_proof_that_does_not_finish_is_only_bounded(cli, monkeypatch):
    for engine in ("reach", "pdr"):
        monkeypatch.setattr(abc, engine, lambda *_: Answer(depth=7))
    output = cli("verify", "--formal", "-e", "O[0:5000] a", "--interface", "plain", "--timeout", 2, status=2).stdout
    assert output.startswith("bounded to depth") and "proved" not in output


def test_the_blocks_around_the_matcher_are_refused(cli):
    assert "simulate it with them" in cli("verify", "--formal", "-e", "a", "--report", "events", status=2).stderr
