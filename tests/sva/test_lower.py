"""`lower` and the `bind` file, run in Icarus."""

import json
import re
import subprocess

import pyslang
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
    assert "no instance reaches `assert_11`" in cli("lower", "tank.sv", tank_sv=DESIGN).stderr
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
    folder = corpus.path("data/common_cells")
    sources = [folder / f"src/cc_{name}.sv" for name in ("pkg", "fifo", "ring_buffer", "rr_arb_tree", "lzc")]
    cli("lower", *sources, "-I", folder / "include")
    check_valid((tmp_path / "lowered").iterdir())


def check_valid(paths):
    compilation = pyslang.ast.Compilation()
    trees = [pyslang.syntax.SyntaxTree.fromFile(str(path)) for path in paths]
    for tree in trees:
        compilation.addSyntaxTree(tree)
    errors = [diagnostic for diagnostic in compilation.getAllDiagnostics() if diagnostic.isError()]
    assert not errors, pyslang.DiagnosticEngine.reportAll(compilation.sourceManager, compilation.getAllDiagnostics())
    assert not any(re.search(r"^[^/\n]*\bproperty\b", str(tree.root), re.M) for tree in trees)


@corpus.needs("yosys")
@pytest.mark.parametrize(("keyword", "limit", "status"), [("assume", 2, 1), ("assume", 3, 0), ("restrict", 3, 0)])
def test_a_proof_uses_assumptions_and_sees_under_translate_off(cli, tmp_path, keyword, limit, status):
    source = f"""module top(input clk, go); reg [2:0] count = 0;
        always @(posedge clk) count <= go ? count + 1 : 0;
        // synthesis translate_off
        {keyword} property (@(posedge clk) disable iff (count == 7) go [*3] |=> !go);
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


def test_an_action_block_keeps_its_sampled_values_and_loop_variables(cli, tmp_path):
    source = """module tank(input clk, input [3:0] level); wire signed [3:0] sign = level;
        p: assert property (@(posedge clk) level < 8)
           else $error("%0d to %0d, %b, %b", $past(sign), $sampled(level), ($rose(level[3])), $past($past(level)));
        always @(posedge clk) for (int i = 2; i < 4; i++) q: assert property (!level[i]) else $error("bit %0d", i);
        always @(posedge clk) begin : own reg [3:0] copy; copy = level;
          r: assert property (level != 4) else $fatal(1, "%0d", copy); end
        endmodule"""
    tb = bench("tank dut(clk, level);", ["4'b00x1", 9, 8, 4])
    warnings = cli("lower", "tank.sv", "tb.sv", tank_sv=source, tb_sv=tb).stderr
    assert warnings.count("warning") == 1 and "the action block of `r` is left out: `copy` is a variable" in warnings
    assert [found for found in reports(icarus(tmp_path, "lowered/tank.sv", "tb.sv")) if found[0] > 1] == [
        (3, "X to 9, 1, 0000"),
        (3, "bit 3"),
        (5, "-7 to 8, 0, 00x1"),
        (5, "bit 3"),
        (7, "bit 2"),
        (7, "r (tank.sv:6) failed"),
    ]


@pytest.mark.parametrize(
    ("between", "fails"),
    [
        ("#2;", True),
        ("#1 one = 1; #1 one = 0;", False),
        ("#1 one = 1; #0 one = 0; #1;", True),
        ("#1 one = 1; other = 1; #1 other = 0; one = 0;", True),
    ],
)
def test_a_reset_between_two_edges_disables_and_a_glitch_does_not(cli, tmp_path, between, fails):
    source = f"""module tb; reg clk = 0, go = 1, one = 0, other = 0;
        p: assert property (@(posedge clk) disable iff (one ^ other) go |=> 0);
        initial begin $dumpfile("tb.vcd"); $dumpvars(1, tb);
          #1 clk = 1; #1 clk = 0; {between} #1 clk = 1; #1 clk = 0; go = 0; #1 clk = 1; #1; end
        endmodule"""
    cli("lower", "tb.sv", tb_sv=source)
    assert [time for time, _ in reports(icarus(tmp_path, "lowered/tb.sv"))] == ([5, 7] if fails else [7])
    assert json.loads(cli("run", "tb.sv", "tb.vcd", "--json").stdout) == {"p": [1, 2] if fails else [2]}


def test_an_interface_holds_its_checker_inline(cli, tmp_path):
    source = """interface link(input clk, input [3:0] level); wire hit = level == 1, state = level == 9;
        p: assert property (@(posedge clk) disable iff (state) hit |=> level != 3) else $error("%0d", $past(level));
        endinterface"""
    cli("lower", "link.sv", "tb.sv", link_sv=source, tb_sv=bench("link bus(clk, level);", [1, 3, 3]))
    check_valid((tmp_path / "lowered").iterdir())
    assert reports(icarus(tmp_path, "lowered/link.sv", "tb.sv")) == [(3, "1")]


def test_the_bind_file_stops_an_instance_with_other_parameters(cli, tmp_path):
    plain = "module tank #(parameter MAX = 2, UNUSED = 0) (input clk, input [3:0] level); {} endmodule"
    cli("compile", "tank.sv", tank_sv=plain.format("assert property (@(posedge clk) level <= MAX);"))
    for parameters, fits in {"2, 1": True, "3": False}.items():
        files = {"plain_sv": plain.format(""), "tb_sv": bench(f"tank #({parameters}) dut(clk, level);", [0])}
        cli("lower", "plain.sv", "tb.sv", "build/tank_checker.v", "build/tank_checker_bind.sv", **files)
        output = icarus(tmp_path, *(tmp_path / "lowered").iterdir())
        assert ("compiled for other parameters of tank" not in output) == fits

    nested = "module top #(parameter N = 1, type T = byte) (input clk); tank #(N) t(clk, 4'(clk)); endmodule"
    cli("compile", "tank.sv", "top.sv", top_sv=nested)
    assert ".FITS(N == 1 && $bits(T) == 8)" in (tmp_path / "build/top_checker_bind.sv").read_text()


def test_only_what_can_be_left_open_gets_a_warning(cli):
    source = """module top(input clk, a, b); default clocking @(posedge clk); endclocking
        never: assert property (not (a && b)); live: assert property (a |-> s_eventually b); endmodule"""
    warnings = cli("lower", "top.sv", top_sv=source).stderr
    assert warnings.count("warning") == 1 and "`live` has a strong operator" in warnings


def test_a_file_may_be_both_given_and_included(cli, tmp_path):
    files = {"rule_svh": "`ifndef RULE\r\n`define RULE assert property (@(posedge clk) a);\r\n`endif\r\n"}
    files |= {f"{name}_sv": f'`include "rule.svh"\nmodule {name}(input clk, a); `RULE endmodule' for name in "xy"}
    cli("lower", *(tmp_path / name for name in ("rule.svh", "x.sv", "y.sv")), **files)
    for name in "xy":
        assert (tmp_path / f"lowered/{name}.sv").read_text().startswith(f"module {name}(")
