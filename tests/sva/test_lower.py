"""`lower` and the `bind` file, run in Icarus."""

import re
import subprocess

import pytest

from tests.support import corpus
from tests.support.sva import icarus

pytestmark = corpus.needs("iverilog")


def bench(instances, values):
    """`level` takes one value in each clock, and the edges are at 1, 3, 5, ..."""
    steps = " ".join(f"level = {value}; #1 clk = 1; #1 clk = 0;" for value in values)
    return f"module tb; reg clk = 0; reg [3:0] level; {instances} initial begin {steps} #1; end endmodule\n"


def reports(output):
    return sorted((int(time), text) for text, time in re.findall(r"(?:ERROR|FATAL): \S+ (.*)\s+Time: (\d+)", output))


DESIGN = """`timescale 1s / 1s
`define CHECK(name, p) name: assert property (p) else $error("%0d is too much for %0d", level, MAX);
// This comment stays.
module tank #(parameter MAX = 2, UNUSED = 0) (input clk, input [3:0] level);
  default clocking @(posedge clk); endclocking
  default disable iff (level == 15);
  let high(x) = x > MAX;
  sequence twice(s); s [*2]; endsequence
  `CHECK(bounded, not twice(high(level)))
  for (genvar i = 2; i < 4; i = i + 1)
    if (MAX > 3) assert property (!level[i]); else cover property (level[i]) $display("seen %0d", i);
  always @(posedge clk) if (level == 1) after_one: assert property (##1 level != 0);
endmodule
"""


def test_each_instance_gets_the_checker_for_its_parameters(cli, tmp_path):
    tanks = "tank #(2) low(clk, level); tank #(5) high(clk, level); tank #(5, 1) same(clk, level);"
    cli("lower", "tank.sv", "tb.sv", "-o", "out", tank_sv=DESIGN, tb_sv=bench(tanks, [3, 3, 15, 1, 0, 4]))
    text = (tmp_path / "out/tank.sv").read_text()
    assert "// This comment stays.\nmodule tank #(parameter MAX = 2, UNUSED = 0)" in text and "`timescale 1s" in text
    assert (tmp_path / "out/tb.sv").read_text() == (tmp_path / "tb.sv").read_text()
    output = icarus(tmp_path, "out/tank.sv", "out/tb.sv")
    assert output.count("seen") == output.count("seen 2") == 1
    assert reports(output) == [
        (3, "3 is too much for 2"),
        *[(9, "after_one (tank.sv:12) failed")] * 3,
        *[(11, "assert_11 (tank.sv:11) failed")] * 2,
    ]


def test_other_parameters_than_those_lowered_for_never_pass_in_silence(cli, tmp_path):
    assert "`assert_11` has no checker" in cli("lower", "tank.sv", tank_sv=DESIGN).stderr
    for parameters, is_covered in {"2, 7": True, "3": False}.items():
        (tmp_path / "tb.sv").write_text(bench(f"tank #({parameters}) dut(clk, level);", [0]))
        output = icarus(tmp_path, "lowered/tank.sv", "tb.sv")
        assert ("bounded (tank.sv:9) has no checker for these parameters" not in output) == is_covered


BOUND = """module tank(input clk, input [3:0] level); endmodule
module rules(input clk, input [3:0] level);
  known: assert property (@(posedge clk) !$isunknown(level));
  slow: assert property (@(posedge clk) level == 1 |=> level inside {[0:2]});
endmodule
"""
VALUES = [1, 3, "4'b00x0", 1, 2, 1, 7]


def test_a_bind_becomes_an_instance(cli, tmp_path):
    files = {"tank_sv": BOUND, "tb_sv": bench("tank dut(clk, level);", VALUES), "b_sv": "bind tank rules r(.*);"}
    cli("lower", "tank.sv", "tb.sv", "b.sv", **files)
    found = reports(icarus(tmp_path, "lowered/tank.sv", "lowered/tb.sv", "lowered/b.sv"))
    assert [(time, text.split()[0]) for time, text in found] == [(3, "slow"), (5, "known"), (13, "slow")]

    files |= {"tb_sv": bench("tank one(clk, level), two(clk, level);", [0]), "b_sv": "bind tb.one rules r(.*);"}
    assert "only some instances" in cli("lower", "tank.sv", "tb.sv", "b.sv", status=2, **files).stderr


def test_the_bind_file_wires_the_compiled_checker(cli, tmp_path):
    cli("compile", "tank.sv", "--optimize", "area", tank_sv=BOUND + "bind tank rules r(.*);")
    # Icarus reads no `bind`, so that is lowered too.
    files = {"plain_sv": BOUND.splitlines()[0], "tb_sv": bench("tank dut(clk, level);", VALUES)}
    cli("lower", "plain.sv", "tb.sv", "build/tank_checker.v", "build/tank_checker_bind.sv", **files)
    found = reports(icarus(tmp_path, *(tmp_path / "lowered").iterdir()))
    assert [(time, text.split()[0]) for time, text in found] == [(4, "r.slow"), (6, "r.known"), (14, "r.slow")]


def test_nothing_is_overwritten_or_half_written(cli, tmp_path):
    assert "would be overwritten" in cli("lower", "tank.sv", "-o", ".", status=2, tank_sv=DESIGN).stderr
    refused = DESIGN.replace("level != 0", "$time > 0")
    assert "`after_one`" in cli("lower", "tank.sv", status=2, tank_sv=refused).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["tank.sv"]
    cli("lower", "tank.sv", "--skip-unsupported")
    assert "// tl2hw skipped: ##1 $time > 0" in (tmp_path / "lowered/tank.sv").read_text()
    assert icarus(tmp_path, "lowered/tank.sv") == ""


def test_common_cells_is_still_valid_after_lowering(cli, tmp_path):
    pyslang = pytest.importorskip("pyslang")
    folder = corpus.path("data/common_cells")
    sources = [folder / f"src/cc_{name}.sv" for name in ("pkg", "fifo", "ring_buffer", "rr_arb_tree", "lzc")]
    cli("lower", *sources, "-I", folder / "include")
    compilation = pyslang.ast.Compilation()
    trees = [pyslang.syntax.SyntaxTree.fromFile(str(path)) for path in (tmp_path / "lowered").iterdir()]
    for tree in trees:
        compilation.addSyntaxTree(tree)
    errors = [diagnostic for diagnostic in compilation.getAllDiagnostics() if diagnostic.isError()]
    assert not errors, pyslang.DiagnosticEngine.reportAll(compilation.sourceManager, compilation.getAllDiagnostics())
    assert not any(re.search(r"^[^/\n]*\bproperty\b", str(tree.root), re.M) for tree in trees)


@corpus.needs("yosys")
@pytest.mark.parametrize(("limit", "status"), [(2, 1), (3, 0)])
def test_a_proof_uses_assumptions_and_sees_under_translate_off(cli, tmp_path, limit, status):
    source = f"""module top(input clk, go); reg [2:0] count = 0;
        always @(posedge clk) count <= go ? count + 1 : 0;
        // synthesis translate_off
        assume property (@(posedge clk) go [*3] |=> !go);
        assert property (@(posedge clk) count <= {limit});
        // synthesis translate_on
        endmodule"""
    cli("lower", "top.sv", top_sv=source)
    script = "read_verilog -formal -sv lowered/top.sv; prep -flatten -top top; async2sync; "
    script += "sat -tempinduct -prove-asserts -set-assumes -maxsteps 12 -verify"
    result = subprocess.run(["yosys", "-p", script], cwd=tmp_path, text=True, capture_output=True, timeout=600)
    assert result.returncode == status and ("proof did fail" if status else "SUCCESS") in result.stdout + result.stderr


def test_names_widths_and_immediate_assertions(cli, tmp_path):
    source = """module gauge(clk, level); parameter W = 4; input clk; input [W-1:0] level; wire odd = level[0];
        initial begin wide: assert (W > 4) else $error("narrow"); end
        property even; @(posedge clk) !odd; endproperty
        if (1) begin : inner wire odd = 0; shadowed: assert property (even); end
        full: assert property (@(posedge clk) !(&level));
        endmodule"""
    outside = "gauge g(clk, level); peek: assert property (@(posedge clk) g.level != 2);"
    cli("lower", "gauge.sv", "tb.sv", gauge_sv=source, tb_sv=bench(outside, [2, 15]))
    found = reports(icarus(tmp_path, "lowered/gauge.sv", "lowered/tb.sv"))
    assert [(time, text.split()[0]) for time, text in found] == [
        (0, "narrow"),
        (1, "peek"),
        (3, "full"),
        (3, "shadowed"),
    ]
    (tmp_path / "tb.sv").write_text(bench("gauge #(3) g(clk, level[2:0]);", [0]))
    assert "full (gauge.sv:5) has no checker" in icarus(tmp_path, "lowered/gauge.sv", "tb.sv")
