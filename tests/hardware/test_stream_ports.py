"""The stream options at the Verilog's ports, and through the commands."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import tl2hw
from tests.support import corpus
from tests.support.circuits import check_circuit

BYTES = "match p = /ab+c/\nmatch q = /c$/\naccept r = G !'z'"
WORDS = "input a, d[11]\nmatch m = a & Y(d == 5) & X a\nmatch n = count(a) % 3 == 0"
SIDEBANDS = {"tid_width": 3, "tdest_width": 1, "tuser_width": 9}

BENCH = """
module bench;
  reg clock = 0, running = 0, valid = 1, last = 0;
  reg [3:0] keep = 0;
  matcher dut(.aclk(clock), .aresetn(running), .s_axis_tdata("dcba"), .s_axis_tkeep(keep), .s_axis_tlast(last),
              .s_axis_tvalid(valid), .m_axis_tready(1'b1));
  always #5 clock = !clock;
  initial begin
    #10 {running, valid} = 2'b10;
    BEATS
    #10 {valid, keep} = 5'b0xxxx;
    #200 $display("done");
    $finish;
  end
endmodule
"""


@corpus.needs("iverilog")
@pytest.mark.parametrize(
    ("spec", "width", "options"),
    [
        (BYTES, 5, {"tkeep": "any"}),
        (BYTES, 1, {"tkeep": "any", "report": "events"}),
        (BYTES, 16, {"report": "events"}),
        (BYTES, 4, {"tkeep": "any", "report": "frame", "optimize": "area"}),
        (BYTES, 8, {"tkeep": "any", "report": "forward", **SIDEBANDS}),
        (WORDS, 3, {"report": "forward", "optimize": "area"}),
        (WORDS, 3, {"tkeep": "any", "report": "events", "optimize": "area"}),
    ],
    ids=lambda value: {BYTES: "bytes", WORDS: "words"}.get(str(value), str(value)),
)
def test_the_verilog_equals_the_engine(spec, width, options):
    check_circuit(tl2hw.compile(spec), width, simulator="icarus", **options)


@corpus.needs("iverilog")
@pytest.mark.parametrize(
    ("keeps", "complaint"),
    [
        (["1111", "0011"], None),
        (["0011", "0011"], "a null byte before the last beat"),
        (["1111", "0000"], "empty or has a gap"),
        (["1101"], "empty or has a gap"),
        (["1110"], "empty or has a gap"),
    ],
)
def test_the_verilog_reports_a_stream_that_breaks_the_rule(keeps, complaint, tmp_path):
    """The bench also shows an empty beat during reset and one without `tvalid`, and neither counts."""
    beats = [f"#10 {{valid, last, keep}} = 6'b1{n == len(keeps) - 1:d}{keep};" for n, keep in enumerate(keeps)]
    (tmp_path / "bench.v").write_text(BENCH.replace("BEATS", "\n".join(beats)))
    for tkeep in ("packed", "any"):
        (tmp_path / "matcher.v").write_text(tl2hw.compile("/abcd/").verilog(4, tkeep=tkeep))
        subprocess.run(["iverilog", "-o", "sim", "bench.v", "matcher.v"], cwd=tmp_path, check=True)
        output = subprocess.run(["vvp", "-n", "sim"], cwd=tmp_path, text=True, capture_output=True).stdout
        if complaint and tkeep == "packed":
            assert output.count("ERROR") == 1 and complaint in output and "--tkeep any" in output
        else:
            assert output.splitlines()[0] == "done"


@corpus.needs("iverilog")
@pytest.mark.parametrize("report", [["events"], ["forward", "--tid-width", 2, "--tuser-width", 3]], ids=str)
def test_the_written_benches_pass(cli, report):
    pytest.importorskip("cocotbext.axi")
    cli("compile", "two.tl", "-w", 4, "--tkeep", "any", "--report", *report, "-o", ".", two_tl=BYTES)
    played = subprocess.check_output("iverilog -o sim two_tb.v ../two.v && vvp sim", shell=True, cwd="bench", text=True)
    assert "PASS" in played and "ERROR" not in played
    subprocess.run([sys.executable, "test_two.py", "icarus"], cwd="bench", check=True, capture_output=True)


@corpus.needs("iverilog")
@pytest.mark.parametrize("options", [["--skip-unsupported"], ["--report", "forward"]], ids=str)
def test_the_bench_expects_what_was_compiled_of_a_rule_that_needs_the_whole_frame(cli, options):
    cli("compile", "log.rules", "-w", 4, *options, "-o", ".", log_rules="1:/ab/\n2:/^(?!.*x).*e/\n3:/c/\n")
    assert "PASS" in subprocess.getoutput("iverilog -o sim bench/log_tb.v log.v && vvp sim")


def test_fit_picks_a_width_for_the_device(cli):
    def manifest(*options):
        cli("compile", corpus.ROOT / "examples/email.tl", "--report", "forward", *options, "-o", ".")
        return json.loads(Path("email.json").read_text())

    small, larger = manifest("--fit", "ice40-hx1k"), manifest("--fit", "ice40-up5k")
    assert 1 <= small["width"] < larger["width"] and small["target"] == "ice40"
    assert small["estimate"]["luts"] < 1280 and small["estimate"]["rams"] <= 16
    assert manifest("--fit", "ecp5-85k", "-w", 5)["width"] == 5


def test_the_manifest_gives_each_layout(cli):
    def manifest(*options):
        cli("compile", "two.tl", "-w", 4, *options, "-o", ".", two_tl=BYTES)
        facts = json.loads(Path("two.json").read_text())
        ports = {port["name"]: port["width"] for port in facts["ports"]}
        return facts, {name[8:]: width for name, width in ports.items() if name.startswith("m_axis")}

    handshake = {"valid": 1, "ready": 1, "last": 1}
    facts, ports = manifest("--report", "events", "--tkeep", "any")
    assert ports == {"data": 64, **handshake} and facts["tkeep"] == "any"
    assert facts["record"] == {
        "fields": [{"name": "position", "offset": 0, "width": 48}, {"name": "output", "offset": 48, "width": 16}],
        "end_of_frame": 0xFFFF,
    }
    facts, ports = manifest("--report", "forward", "--tdest-width", 2, "--tuser-width", 5)
    assert ports == {"data": 32, "keep": 4, "dest": 2, "user": 8, **handshake}
    assert [output["first_bit"] for output in facts["outputs"]] == [0, 1, 2]
    assert facts["tuser"]["fields"][1] == {"name": "user", "offset": 3, "width": 5}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--report", "events", "--interface", "plain"], "`--report events` needs the AXI4-Stream ports"),
        (["--tkeep", "any", "--interface", "plain"], "`--tkeep any` needs the AXI4-Stream ports"),
        (["--tid-width", 4], "`tid` passes through only with `--report forward`"),
        (["--report", "forward", "--tuser-width", 5000], "from 0 to 4,096"),
    ],
)
def test_options_that_do_not_go_together_are_refused(cli, options, message):
    assert message in cli("compile", "-e", "/a/", *options, status=2).stderr
    assert not Path("build").exists()


@corpus.needs("iverilog")
@pytest.mark.parametrize(
    ("report", "other", "value"), [("events", "/ab|c/", 1), ("events", "/abb/", 0), ("forward", "/abbb/", 0)]
)
def test_verify_names_a_spurious_or_missing_match(cli, report, other, value):
    Path("other.v").write_text(tl2hw.compile(other).verilog(4, report=report, tkeep="any"))
    options = ["-w", 4, "--report", report, "--tkeep", "any", "--dut", "other.v"]
    said = cli("verify", "-e", "/ab/", "in.txt", *options, status=1, in_txt="xxcxxabb").stdout
    position = 7 if report == "forward" else (6, 2)[value]
    assert f"rule `out`, frame 0, position {position}" in said and f"the circuit gives {value}" in said


def test_a_proof_does_not_claim_the_blocks(cli):
    assert "--tkeep any" in cli("verify", "-e", "/ab/", "--tkeep", "any", "--formal", status=2).stderr
