import inspect
from pathlib import Path

import pytest

import tl2hw
from benchmarks.mutants import edited
from tests.support import corpus
from tl2hw.compiler import obligations
from tl2hw.hardware import matcher
from tl2hw.hardware.design import Design
from tl2hw.hardware.primitives import since
from tl2hw.hardware.stage import Stage
from tl2hw.vector.lower import Lowering
from tl2hw.verify import stimulus

SIMULATORS = [
    "amaranth",
    pytest.param("icarus", marks=corpus.needs("iverilog")),
    pytest.param("verilator", marks=corpus.needs("g++")),
]


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_each_simulator_passes_a_good_circuit_and_writes_waves(cli, simulator):
    assert cli("verify", "-e", r"/\ba[0-9]*b$/", "-w", 5, "--sim", simulator, "--vcd", "w.vcd").stdout.startswith("ok:")
    assert "s_axis_tvalid" in Path("w.vcd").read_text()


@pytest.mark.parametrize("simulator", SIMULATORS[:2])
def test_a_mismatch_gives_rule_frame_position_and_input(cli, monkeypatch, simulator):
    carries = since._carries
    monkeypatch.setattr(since, "_carries", lambda stage, hold, trigger, _: carries(stage, hold, trigger, 0))
    arguments = ["x.tl", "in.txt", "--frames", "lines", "-w", 4, "--sim", simulator]
    output = cli("verify", *arguments, x_tl="match digits = /a[0-9]*b/", in_txt="ab\nxxa123b.\n", status=1).stdout
    assert output.splitlines() == [
        "mismatch at full rate: rule `digits`, frame 1, position 6 (offset 9 of the input): "
        "the circuit gives 0, the engine 1",
        "  input from position 0: xxa123b.",
        "                               ^",
    ]


def never_restarts(stage, state, value, restarts=True, update=Stage.update):
    update(stage, state, value, restarts=False)


def ignores_idle_clocks(stage, state, value, restarts=True):
    stage.m.d.sync += state.eq(value & (~stage.clear).replicate(len(value)))


@pytest.mark.parametrize(
    ("target", "name", "fault", "said"),
    [
        (Stage, "update", never_restarts, "at full rate"),
        (Stage, "update", ignores_idle_clocks, "with idle clocks"),
        (matcher, "queue_depth", lambda _: 4, "s_axis_tready fell"),
        (matcher, "step", lambda counter, _: counter, "with back-pressure"),
    ],
)
def test_faults_of_control_are_caught(cli, monkeypatch, target, name, fault, said):
    monkeypatch.setattr(target, name, fault)
    assert said in cli("verify", "-e", "a S Y b", "-w", 2, status=1).stdout


def test_stimulus_drives_hard_outputs_and_names_the_rest(cli):
    spec = "input a, d[32]\nmatch key = d == 0xdeadbeef & Y[40](d == 7)\n"
    spec += "match run = H[0:900] a & Y[900] true\nmatch no = H a & O !a"
    assert cli("verify", "x.tl", "-w", 16, x_tl=spec).stdout.splitlines()[1:] == ["never changed: no (always 0)"]
    assert "never" not in cli("verify", "-e", r"/^GET [a-z]{20,30}\b (foo|bar)+$/").stdout


def test_a_design_in_parts(cli):
    rules = "".join(f"{n}:/{n * 7919:x}[a-f]+{n * 104729:o}.{{2,20}}end{n}$/\n" for n in range(40))
    assert "never" not in cli("verify", "x.rules", "-w", 16, x_rules=rules).stdout
    assert tl2hw.load("x.rules").verilog(4).count("keep_hierarchy") > 1


LAB1 = [corpus.ROOT / "examples/labs/1-shift-registers/spec.tl", "--interface", "plain"]
LAB2 = [corpus.ROOT / "examples/labs/2-since-is-an-adder/spec.tl", "--interface", "plain", "-w", 8]


@corpus.needs("iverilog")
@pytest.mark.parametrize("seed", range(1, 4))
def test_reset_comes_with_live_state_and_with_the_enable_high(cli, seed):
    for lab, fault in ((LAB1, "enable_beats_reset.v"), (LAB2, "no_reset.v")):
        assert "after a reset" in cli("verify", *lab, "--seed", seed, "--dut", corpus.fault(fault), status=1).stdout


@corpus.needs("iverilog")
@pytest.mark.parametrize(
    ("wanted", "built"),
    [
        ("count(a) % 1000 == 1", "count(a) % 999 == 1"),
        ("O[0:25000] a", "O a"),
        ("b & (a S[3:700] c)", "b & (a S[3:701] c)"),
        ("/x[a-m]{2,90}y/", "/x[a-n]{2,90}y/"),
        ("monitor G(a -> F[0:99] b)", "monitor G(a -> F[0:100] b)"),
    ],
)
def test_every_bound_is_met_and_missed_by_one(cli, wanted, built):
    output = cli("verify", "-e", wanted, "-w", 16, "--dut", "x.v", x_v=tl2hw.compile(built).verilog(16), status=1)
    assert output.stdout.startswith("mismatch")


@corpus.needs("iverilog")
def test_a_long_delay_is_exercised(cli):
    assert len(cli("verify", "-e", "Y[30000] a", "-w", 64).stdout.splitlines()) == 1


def test_what_cannot_be_exercised_is_no_pass(cli, monkeypatch):
    assert "beyond the 200,000 positions" in cli("verify", "-e", "O[0:1000000000] a", status=2).stdout
    # With no aiming, only a search finds the word, and with no room to search, nothing does.
    monkeypatch.setattr(stimulus, "_ROUNDS", 0)
    monkeypatch.setattr(stimulus, "corner_frames", lambda *_: [])
    assert "never" not in cli("verify", "-e", "/needle/").stdout
    assert "`out` was always 0" in cli("verify", "-e", "/needle/", "--limit", "states=4", status=2).stdout


@pytest.mark.parametrize("check", [[], ["--formal"]], ids=["simulation", "proof"])
@pytest.mark.parametrize("rule", ["a S[0:14] b", "monitor G(a -> F[0:14] b)"])
def test_a_fault_in_the_shared_lowering_is_caught_by_the_definitions(cli, monkeypatch, rule, check):
    since_ = Lowering._since

    def one_too_far(self, hold, trigger, low, high, ahead):
        return since_(self, hold, trigger, low, high and high + 1, ahead)

    monkeypatch.setattr(Lowering, "_since", one_too_far)
    assert "differs from its definition" in cli("verify", "-e", rule, "-w", 1, *check, status=1).stdout


@pytest.mark.parametrize(("check", "said"), [([], "mismatch"), (["--formal"], "failed")], ids=["simulation", "proof"])
def test_a_fault_in_a_pass_is_caught(cli, check, said):
    source = inspect.getsource(obligations)
    assert source.count("reach - 1") == 1
    with edited(obligations, source.replace("reach - 1", "reach")):
        assert cli("verify", "-e", "monitor G(req -> F[0:16] ack)", *check, status=1).stdout.startswith(said)


@corpus.needs("iverilog")
def test_the_default_checks_the_emitted_text(cli, monkeypatch):
    text = tl2hw.compile("a & b").verilog(8)
    monkeypatch.setattr(Design, "verilog", text)
    assert cli("verify", "-e", "a | b", status=1).stdout.startswith("mismatch")


@corpus.needs("g++")
def test_verilator_builds_a_design_that_it_splits_into_many_files(cli, monkeypatch):
    # Verilator reads more flags from here. It splits large designs unasked.
    monkeypatch.setenv("VERILATOR_TEST_FLAGS", "--output-split 100")
    assert cli("verify", "-e", "/ab*c/", "-w", 4, "--sim", "verilator").stdout.startswith("ok:")


def test_an_output_that_whole_beats_cannot_raise_is_no_pass(cli):
    arguments = ["verify", "-e", "/^abc\\z/", "--interface", "plain", "-w"]
    assert cli(*arguments, 3).stdout.startswith("ok")
    assert "`out` was always 0" in cli(*arguments, 2, status=2).stdout


def test_the_checker_of_each_clock_is_verified(cli):
    design = """module top(input logic fast, slow, a, b);
      assert property (@(posedge fast) a |=> b);
      assert property (@(posedge slow) b |-> ##2 a);
    endmodule"""
    lines = cli("verify", "x.sv", x_sv=design).stdout.splitlines()
    assert [line.split(": ")[:2] for line in lines] == [["top_checker_fast", "ok"], ["top_checker_slow", "ok"]]
    assert "--clock" in cli("verify", "x.sv", "--dut", "x.v", x_v="", status=2).stderr


@corpus.needs("iverilog")
@pytest.mark.parametrize("extra", [0x11, 0x93])
def test_every_value_of_a_narrow_bus_is_tried(cli, extra):
    spec = "input d[8]\nlet hit = d == 0x7e{}\nmatch fifth = hit & count(hit) % 5 == 0"
    text = tl2hw.compile(spec.format(f" | d == {extra}")).verilog(1, interface="plain")
    output = cli("verify", "x.tl", "--interface", "plain", "--dut", "x.v", x_tl=spec.format(""), x_v=text, status=1)
    assert output.stdout.startswith("mismatch")


def test_a_long_list_of_idle_outputs_is_cut_short(cli):
    rules = "".join(f"{n}:/x{n}/\n" for n in range(23))
    output = cli("verify", "x.rules", "in.txt", "-w", 1, x_rules=rules, in_txt="abc").stdout
    assert output.endswith("r19 (always 0), and 3 more\n")
