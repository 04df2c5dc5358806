"""Finding assertions in real designs, naming them and their signals, and refusing what cannot be compiled."""

import json
import re

import pytest

import tl2hw
from tests.support import corpus
from tests.support.sva import failures, input_names, load
from tl2hw.limits import Limits
from tl2hw.sva.options import Elaboration
from tl2hw.syntax.options import ReadOptions
from tl2hw.syntax.sources import load_specs


def test_instances_generate_blocks_and_defaults(tmp_path):
    program = load(
        tmp_path,
        """module leaf #(int N = 1) (input logic clock, go); logic done;
          late: assert property (@(posedge clock) go |-> ##N done);
        endmodule
        module top(input logic clk, rst, input logic [1:0] go);
          early: assert property (go != 3);
          default disable iff (rst);
          clocking cb @(posedge clk); endclocking
          default clocking cb;
          for (genvar i = 0; i < 2; i++) begin : lane
            leaf #(i + 1) u(.clock(clk), .go(go[i]));
            own: assert property (disable iff (0) !go[i]);
          end
          if (0) begin : never dead: assert property (0); end
          assert property (go[0]); assert property (go[1]);
        endmodule""",
    )
    assert input_names(program) == ["rst", "go", "lane[0].u.done", "lane[1].u.done"]
    trace = {"rst": "1000", "go": "3300", "lane[0].u.done": "0100", "lane[1].u.done": "0001"}
    assert failures(program, trace) == {
        "early": [1],
        "lane[0].u.late": [2],
        "lane[0].own": [0, 1],
        "lane[1].u.late": [2],
        "lane[1].own": [0, 1],
        "assert_14": [2, 3],
        "assert_14_2": [2, 3],
    }


def test_a_bound_module_reads_the_signals_of_its_target(tmp_path):
    program = load(
        tmp_path,
        """interface link(input logic clk); logic req, ack; modport watch(input clk, req, ack); endinterface
        module watcher(link.watch l, input logic busy);
          wire idle = !busy;
          p: assert property (@(posedge l.clk) l.req && idle |=> l.ack);
        endmodule
        module top(input logic clk); logic [1:0] level; link bus(clk); endmodule
        bind top watcher w(.l(bus), .busy(level != 0));""",
    )
    assert input_names(program) == ["level", "bus.req", "bus.ack"]
    assert program._runner.spec.clock == "clk"
    assert failures(program, {"level": "0200", "bus.req": "1110", "bus.ack": "0100"}) == {"w.p": [3]}


def test_an_interface_port_of_the_top_and_an_interface_as_the_top(tmp_path):
    source = """interface link; logic clk, req, ack; own: assert property (@(posedge clk) req); endinterface
        module top(link bus); p: assert property (@(posedge bus.clk) bus.req |-> bus.ack); endmodule"""
    assert failures(load(tmp_path, source), {"bus.req": "110", "bus.ack": "100"}) == {"bus.own": [2], "p": [1]}
    assert failures(load(tmp_path, source, top="link"), {"req": "10"}) == {"own": [1]}


def test_arrays_of_instances_and_of_interfaces(tmp_path):
    program = load(
        tmp_path,
        """interface link(input logic clk); logic req; own: assert property (@(posedge clk) req); endinterface
        interface bare; logic req; endinterface
        module leaf(input clk, go); p: assert property (@(posedge clk) go); endmodule
        module top(input clk, input [1:0] go, bare outer [1:2]); link inner [2] (clk); leaf u [1:0] (clk, go);
          q: assert property (@(posedge clk) outer[1].req |-> outer[2].req);
        endmodule""",
    )
    trace = {"go": "12", "outer[1].req": "11", "outer[2].req": "10", "inner[0].req": "01", "inner[1].req": "11"}
    assert failures(program, trace) == {"inner[0].own": [0], "inner[1].own": [], "u[0].p": [1], "u[1].p": [0], "q": [1]}


def test_a_wire_that_the_trace_lacks_is_worked_out(cli):
    source = "module top(input clk, a, b); wire both = a && b; p: assert property (@(posedge clk) !both); endmodule"
    for table, expected in {"a,b\n1,0\n1,1\n": [1], "a,b,both\n1,0,1\n1,1,0\n": [0]}.items():
        assert json.loads(cli("run", "top.sv", "t.csv", "--json", top_sv=source, t_csv=table).stdout) == {"p": expected}


def test_unpacked_signals_are_read_by_the_member(tmp_path):
    program = load(
        tmp_path,
        """module top(input logic clk, at);
          logic [2:0] few [4], grid [1:0][2]; struct {logic x; logic [1:0] y;} pair;
          fixed: assert property (@(posedge clk) few[2] > pair.y);
          moving: assert property (@(posedge clk) grid[1][at] == 5);
          whole: assert property (@(posedge clk) $stable(grid[1]));
        endmodule""",
    )
    assert input_names(program) == ["at", "few[2]", "grid[1][0]", "grid[1][1]", "pair.y"]
    trace = {"at": "011", "few[2]": "322", "pair.y": "121", "grid[1][0]": "555", "grid[1][1]": "005"}
    assert failures(program, trace) == {"fixed": [1], "moving": [1], "whole": [0, 2]}


def test_a_procedure_gives_its_clock_and_its_conditions(tmp_path):
    program = load(
        tmp_path,
        """module top(input logic clk, rst_n, a, input logic [1:0] mode);
          always_ff @(negedge clk or negedge rst_n)
            if (!rst_n) in_reset: assert property (!a);
            else case (mode)
              1: one: assert property (a |=> !a);
              default: for (int i = 0; i < 2; i++) each: cover property (mode[i] ##1 a);
            endcase
          initial at_start: assert property (@(negedge clk) rst_n);
        endmodule""",
    )
    assert program._runner.spec.clock == "!clk"
    assert failures(program, {"rst_n": "001111", "a": "011111", "mode": "111320"}) == {
        "in_reset": [1],
        "one": [3],
        "each[0]": [4],
        "each[1]": [4, 5],
        "at_start": [0],
    }


def test_files_includes_macros_and_parameters(cli, tmp_path):
    (tmp_path / "include").mkdir()
    (tmp_path / "include/check.svh").write_bytes(
        b'// caf\xe9\n`define CHECK(name, p) name: assert property (@(posedge clk) p) else $error(`"name`");\n'
    )
    files = {
        "top_sv": """`include "check.svh"
            module top #(parameter MAX = 1) (input clk, input p::level_t level); vendor_ram ram(.clk);
            `ifndef SYNTHESIS
            `CHECK(bounded, level <= MAX + `SLACK)
            `endif
            endmodule module other(input clk); assert property (@(posedge clk) 0); endmodule""",
        "p_sv": b"// \xa9 2024\r\npackage p; typedef logic [2:0] level_t; endpackage",
        "t_csv": "level\n3\n4\n5\n",
    }
    given = ("run", "top.sv", "p.sv", "t.csv", "--json", "-Iinclude", "-D", "SLACK=1")
    assert "choose one with `--top`" in cli(*given, status=2, **files).stderr
    result = cli(*given, "--top", "top", "-G", "MAX=3")
    assert json.loads(result.stdout) == {"bounded": [2]}
    assert "no file defines `vendor_ram`" in result.stderr
    assert "did you mean `MAX`" in cli(*given, "--top", "top", "-G", "MAXX=3", status=2).stderr
    assert "did you mean `top`" in cli(*given, "--top", "topp", status=2).stderr
    assert "no concurrent assertion" in cli(*given, "--top", "top", "-DSYNTHESIS", status=2).stderr
    assert re.search("top.sv:1:10: error: .*`-I`", cli(*given[:4], status=2).stderr)
    assert "only to SystemVerilog" in cli("run", "-e", "a", "t.csv", "-DX", status=2).stderr


REFUSED = {
    "assert property (counts);": "local variable `n` is not read a fixed number of clocks",
    "assert property (a |=> @(posedge b) a);": "two clocks",
    "assert property (@(posedge clk iff b) a);": "`iff` in a clocking event",
    "assert property (@(clk) a);": "`posedge` or a `negedge`",
    "assert property (accept_on (b) a);": "`accept_on`",
    "assert property (forever_a);": "recursive property",
    "assert property (a |-> $time > 5);": "`\\$time` is not supported",
    "assert property (level > 0.5);": "type `real`",
    "assert property (a === 1'bz);": "Z is read as X",
    "assert property (ram.full);": "no file defines",
    "assert property (akc);": "undeclared identifier `akc`",
    "assert property (stateful(a));": "is static",
    "assert property (endless(a));": "never ends",
    "assert property (a |-> ##200000 b);": "over the limit",
    "assert property ((a, $error) |-> b);": "a call of `\\$error` on a match",
}


def test_every_refusal_comes_at_once_with_its_name_and_line(cli):
    lines = [
        "module top(input clk, a, b); real level; vendor_ram ram(); default clocking @(posedge clk); endclocking",
        "property counts; int n; (a, n = 1) |=> b[*1:2] ##1 n == b; endproperty "
        "property forever_a; a and nexttime forever_a; "
        "endproperty function int stateful(x); int n = 0; n += x; return n; endfunction "
        "function automatic int endless(x); return endless(!x); endfunction",
        *(f"bad{n}: {statement}" for n, statement in enumerate(REFUSED)),
        "logic t; always @(posedge clk) begin t = a; if (t) racy: assert property (b); end",
        "always_comb unclocked: assert property (b);",
        "good: assert property (a); endmodule",
    ]
    refused = cli("run", "top.sv", "t.csv", status=2, top_sv="\n".join(lines), t_csv="a\n1\n0\n").stderr
    skipped = cli("run", "top.sv", "t.csv", "--json", "--skip-unsupported")
    assert json.loads(skipped.stdout) == {"good": [1]}
    for report in (refused, skipped.stderr):
        for n, reason in enumerate(REFUSED.values()):
            [line] = [line for line in report.splitlines() if f"`bad{n}`" in line]
            assert re.search(reason, line) and f"top.sv:{n + 3}" in line, line
        assert "`racy`: it depends on `t`" in report and "`unclocked`: its procedure has no one clock" in report
    assert cli("run", "top.sv", "t.csv", "--rule", "good", "--json").stdout == skipped.stdout


def test_an_error_that_may_hide_an_assertion_is_fatal_and_others_warn(tmp_path):
    source = "module top(input clk, a); p: assert property (@(posedge clk) a); {} endmodule"
    assert "nothing" in load(tmp_path, source.format("initial $display(nothing);")).warnings[0]
    with pytest.raises(tl2hw.Error, match="NOTHING"):
        load(tmp_path, source.format("if (NOTHING) q: assert property (@(posedge clk) !a);"))
    with pytest.raises(tl2hw.Error, match="duplicate definition"):
        load(tmp_path, (source.format("") + "\n") * 2)
    with pytest.raises(tl2hw.Error, match="expected"):
        load(tmp_path, "checker c; {} " + source.format("default disable iff (a); if (1) begin {0} else"))
    with pytest.raises(tl2hw.Error, match="comment"):
        load(tmp_path, source.format("") + " /* never closed")
    with pytest.raises(tl2hw.Error, match="no clock"):
        load(tmp_path, source.format("q: assert property (a);"))


def test_each_clock_has_its_own_checker(cli, tmp_path):
    source = """module top(input fast, slow, a); wire inverted = ~fast;
        p: assert property (@(posedge fast) a); q: assert property (@(posedge slow) !a);
        r: assert property (@(negedge inverted) a); endmodule"""
    cli("compile", "top.sv", top_sv=source)
    for clock, names in {"fast": ["p", "r"], "slow": ["q"]}.items():
        manifest = json.loads((tmp_path / f"build/top_checker_{clock}.json").read_text())
        assert [output["name"] for output in manifest["outputs"]] == names
    with pytest.raises(tl2hw.Error, match="several clocks: `fast`, `slow`"):
        load(tmp_path, source)
    assert load(tmp_path, source, clock="slow").outputs == ["q"]


def test_other_clocks_get_one_warning_and_a_label_names_every_instance(cli):
    source = """module top(input fast, slow, input [1:0] a);
        for (genvar i = 0; i < 2; i++) begin : lane p: assert property (@(posedge fast) a[i]); end
        always @(posedge fast) for (int i = 0; i < 2; i++) each: assert property (!a[i]);
        q: assert property (@(posedge slow) a); only_for_proofs: restrict property (@(posedge slow) 0); endmodule"""
    given = ("run", "top.sv", "t.csv", "--json")
    cli(*given, "--rule", "nothing", status=2, top_sv=source, t_csv="slow,a\n0,1\n1,1\n")
    assert json.loads(cli(*given, "--rule", "p").stdout) == {"lane[0].p": [], "lane[1].p": [0, 1]}
    assert json.loads(cli(*given, "--rule", "each").stdout) == {"each[0]": [0, 1], "each[1]": []}
    assert json.loads(cli(*given, "--rule", "each[1]").stdout) == {"each[1]": []}
    result = cli(*given, "--clock", "slow")
    assert json.loads(result.stdout) == {"q": []}
    assert result.stderr.count("another clock") == 1 and "`lane[1].p`, `each[0]`" in result.stderr


def test_a_delay_is_never_ignored(tmp_path):
    source = "module top(input clk, a); {} p: assert property (@(posedge late) a); endmodule"
    for wire in ("wire #2 late = clk;", "wire #2 late; assign late = clk;", "wire late; assign #2 late = clk;"):
        assert load(tmp_path, source.format(wire))._runner.spec.clock == "late"
    source = (
        "module top(input clk, a); clocking cb @(posedge clk); {} endclocking p: assert property (@cb cb.a); endmodule"
    )
    assert failures(load(tmp_path, source.format("default input #1step; input a;")), {"a": "10"}) == {"p": [1]}
    for items in ("input #2 a;", "default input #2; input a;"):
        with pytest.raises(tl2hw.Error, match="input skew of `a`"):
            load(tmp_path, source.format(items))


def test_a_type_parameter_can_be_set(tmp_path):
    source = """package p; typedef struct packed {logic valid; logic [1:0] id;} req_t; endpackage
        module leaf #(parameter type T = logic) (input clk); T own; l: assert property (@(posedge clk) &own); endmodule
        module top #(parameter type T = logic, parameter int ID = 0) (input clk, input T req); leaf u(clk);
          default disable iff (0); p: assert property (@(posedge clk) req.valid |-> req.id == ID); endmodule"""
    for top in (None, "top"):
        program = load(tmp_path, source, parameters={"T": "p::req_t", "ID": 2}, top=top)
        assert failures(program, {"req": "651", "u.own": "110"}) == {"u.l": [2], "p": [1]}
    with pytest.raises(tl2hw.Error, match="if that is a type parameter, set it with `-G`"):
        load(tmp_path, source)
    with pytest.raises(tl2hw.Error, match="`-G T` takes a type, not `3 \\+`"):
        load(tmp_path, source, parameters={"T": "3 +"})
    with pytest.raises(tl2hw.Error, match="nothing"):
        load(tmp_path, source, parameters={"T": "p::nothing"})


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ('`include "gone.svh"\n`A `B `C module top;', (), "`gone.svh`.* `-I`"),
        ("module top; import gone::*; word_t w;", (), "unknown package `gone`; give its file too"),
        ("module top #(N = 1); logic [N:0] w;", ("-GN=fast",), "identifier `fast`; `-G` takes a number, a string"),
        ("assert property (1); module top; wire w;", (), "put it in a module"),
    ],
)
def test_one_cause_gives_one_error(cli, header, options, message):
    source = header + " wire clk;" + "assert property (@(posedge clk) w);" * 3 + "endmodule"
    report = cli("compile", "top.sv", *options, status=2, top_sv=source).stderr
    assert re.search(message, report) and report.count("error:") == 1, report


@pytest.mark.parametrize(("encoding", "ending"), [("cp1252", "\r\n"), ("utf-16", "\r\n"), ("utf-8-sig", "\r")])
def test_included_files_may_have_any_encoding(cli, tmp_path, encoding, ending):
    texts = {
        "outer.svh": '// Prüfung\n`include "inner.svh"\n',
        "inner.svh": '// Maß\nassert property (@(posedge clk) a) else $error("zu groß");\n',
    }
    for name, text in texts.items():
        (tmp_path / name).write_bytes(text.replace("\n", ending).encode(encoding))
    source = 'module top(input clk, a);\n`include "outer.svh"\nendmodule'
    assert json.loads(cli("run", "top.sv", "t.csv", "--json", top_sv=source, t_csv="a\n0\n").stdout) == {
        "assert_2": [0]
    }
    cli("lower", "top.sv")
    assert re.search("Prüfung.*Maß.*zu groß", (tmp_path / "lowered/top.sv").read_text("utf-8"), re.S)


def test_a_simulators_command_line_gets_advice(cli):
    assert "write `-I DIR`" in cli("run", "a.sv", "+incdir+include", "a.vcd", status=2).stderr
    assert "then one waveform" in cli("run", "a.sv", "b.sv", status=2).stderr
    assert "then one waveform" in cli("run", "a.vcd", "a.sv", "b.sv", status=2).stderr


# The assertions that a module's default parameters leave out, or that need its types set.
COMMON_CELLS = {
    "cc_rr_arb_tree": ("NumIn=4", "LockIn=1"),
    "cc_stream_xbar": ("NumInp=2", "NumOut=2", "AxiVldRdy=1"),
    "cc_stream_omega_net": ("NumInp=4", "NumOut=4", "AxiVldRdy=1"),
    "cc_stream_to_mem": ("BufDepth=2",),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_assertions_of_common_cells():
    folder = corpus.path("data/common_cells")
    compiled, written = set(), set()
    for path in sorted(folder.glob("src/*.sv")):
        uses = re.finditer(r"^ *`(ASSERT|ASSUME|COVER)(_NEVER|_STABLE|_KNOWN)?\(", text := path.read_text(), re.M)
        if lines := {(path.name, text.count("\n", 0, use.start()) + 1) for use in uses}:
            written |= lines
            for top in re.findall(r"^(?:module|interface) (\w+)", text, re.M):
                for settings in [COMMON_CELLS.get(top, ()), *([("BufDepth=0",)] if top == "cc_stream_to_mem" else [])]:
                    compiled |= compiled_lines(folder, path, top, settings)
    assert len(written) > 40 and written - compiled == set()


def compiled_lines(folder, path, top, settings):
    options = ReadOptions(elaboration=Elaboration((folder / "include",), (), settings, top))
    try:
        specs = load_specs([folder / "src/cc_pkg.sv", path], Limits(), options)
    except tl2hw.Error as error:
        assert "no concurrent assertion" in str(error)
        return set()
    for spec in specs:
        assert "module dut" in tl2hw.Program(spec).verilog(1, "dut", interface="plain")
    return {(path.name, rule.span.line) for spec in specs for rule in spec.rules}


def test_a_checker_construct_and_an_assertion_that_is_too_large(tmp_path):
    source = """checker high(logic x, event e); p: assert property (@e x); endchecker
        module top(input clk, a, input [15:0] x, y); high k(a, posedge clk);
        large_one: assert property (@(posedge clk) x * y != 77); endmodule"""
    program = load(tmp_path, source, limits={"nodes": 1200}, skip_unsupported=True)
    assert "skipped: `large_one`" in program.warnings[0]
    assert failures(program, {"a": "10"}) == {"k.p": [1]}
