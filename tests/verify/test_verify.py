import re
from pathlib import Path

import pytest

import tl2hw
from tests.support import corpus
from tl2hw.hardware import matcher, pipeline
from tl2hw.hardware.primitives import since
from tl2hw.hardware.stage import Stage

SPECS = {
    "email": "/[a-z]+@[a-z]+\\.(com|org)/",
    "digits": "/a[0-9]*b/",
    "since": "a S (b & Y(!a S c))",
    "count": "count(a & Y(a S b)) % 3 == 0",
}
SIMULATORS = [
    "amaranth",
    pytest.param("icarus", marks=corpus.needs("iverilog")),
    pytest.param("verilator", marks=corpus.needs("g++")),
]


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_each_simulator_passes_a_good_circuit_and_writes_waves(cli, simulator):
    assert cli("verify", "-e", r"/\ba[0-9]*b$/", "-w", 20, "--sim", simulator, "--vcd", "w.vcd").stdout.startswith(
        "ok:"
    )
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


@pytest.mark.parametrize(
    "options", [["-w", 3], ["-w", 20, "--report", "frame"], ["-w", 2, "--interface", "plain"]], ids=str
)
def test_the_verilog_of_a_design_in_parts_is_proved(cli, monkeypatch, options):
    monkeypatch.setattr(pipeline, "_part_nodes", lambda _: 4)
    spec = "input a, b, c\nmatch m = a S Y b\nmatch n = c & Y b & Y[3] c\nmatch o = b S (a & Y c)"
    cli("compile", "x.tl", *options, x_tl=spec)
    verilog = Path("build/x.v").read_text()
    assert verilog.count("keep_hierarchy") == 3
    assert cli("verify", "x.tl", "--formal", "--timeout", 60, *options).stdout.startswith("proved")
    if "plain" not in options:
        early = re.sub(r"(module \\x\.core\.part0 .*?    o_valid <= ).*?;", r"\1i_valid;", verilog, count=1, flags=re.S)
        failed = cli(
            "verify", "x.tl", "--formal", "--timeout", 60, *options, "--dut", "early.v:x", early_v=early, status=1
        )
        assert failed.stdout.startswith("failed: the pipeline")


@pytest.mark.parametrize(
    "arguments",
    [
        *([text] for text in SPECS.values()),
        ["/ab$/", "-w", 3],
        ["a S b", "-w", 20, "--report", "frame"],
        ["monitor G(a -> X b)", "--interface", "plain"],
    ],
    ids=str,
)
def test_proofs(cli, arguments):
    assert cli("verify", "--formal", "-e", *arguments).stdout.startswith("proved")


def test_skid_buffers_are_simulated_and_proved(cli, monkeypatch):
    monkeypatch.setattr(matcher, "_NEARBY_BANKS", 0)
    assert "spare" in tl2hw.compile("a S b").verilog(3)
    assert cli("verify", "-e", "a S b", "-w", 3).stdout.startswith("ok")
    assert cli("verify", "-e", "a S b", "-w", 3, "--formal").stdout.startswith("proved")


@pytest.mark.parametrize(
    ("module", "old", "new"), [("core", " ^ ", " | "), ("core", " | ", " & "), ("queue0", " | ", " & ")]
)
def test_one_flipped_gate_fails_the_proof(cli, module, old, new):
    head, body = re.split(rf"(?=module \\matcher\.stream\.{module} )", tl2hw.compile(SPECS["count"]).verilog(8))
    flipped = head + body.replace(old, new, 1)
    output = cli(
        "verify", "--formal", "-e", SPECS["count"], "--dut", "x.v:matcher", "--vcd", "t.vcd", x_v=flipped, status=1
    ).stdout
    assert output.startswith("failed") and "expected" in output.splitlines()[1] and "$var" in Path("t.vcd").read_text()


def test_a_proof_that_does_not_finish_is_only_bounded(cli):
    output = cli("verify", "--formal", "-e", "O[0:5000] a", "-w", 4, "--timeout", 2, status=2).stdout
    assert output.startswith("bounded to depth") and "proved" not in output


def test_a_students_module_can_be_proved(cli):
    lab = corpus.ROOT / "examples/labs/1-shift-registers"
    arguments = ["verify", lab / "spec.tl", "--interface", "plain", "--formal", "--dut"]
    assert cli(*arguments, lab / "solution.v").stdout.startswith("proved")
    assert cli(*arguments, lab / "starter.v", status=1).stdout.startswith("failed")
    assert "no port `en`" in cli(*arguments, "x.v", x_v="module m(input clk, rst); endmodule", status=2).stderr
    assert "x.py:2:1: error: NameError" in cli(*arguments, "x.py", x_py="\nnonsense", status=2).stderr


@corpus.needs("g++")
def test_verilator_builds_a_design_that_it_splits_into_many_files(cli, monkeypatch):
    # Verilator reads more flags from here. It splits large designs unasked.
    monkeypatch.setenv("VERILATOR_TEST_FLAGS", "--output-split 10")
    assert cli("verify", "-e", "/ab*c/", "-w", 4, "--sim", "verilator").stdout.startswith("ok:")
