"""Widths, signs and X, against Icarus; what Icarus cannot read, against slang's evaluator of constants."""

import re
from random import Random

import pyslang
import pytest

from tests.support import corpus
from tests.support.sva import failures, icarus, load

SIGNALS = {"a": "[0:0]", "b": "[3:0]", "c": "signed [3:0]", "d": "[9:2]", "e": "signed [0:5]", "f": "[1:0]"}
WIDTHS = {"a": 1, "b": 4, "c": 4, "d": 8, "e": 6, "f": 2}
PORTS = ", ".join(f"input logic {kind} {name}" for name, kind in SIGNALS.items())
BINARY = [
    "+",
    "-",
    "*",
    "/",
    "%",
    "&",
    "|",
    "^",
    "~^",
    "==",
    "!=",
    "===",
    "!==",
    "<",
    "<=",
    ">",
    ">=",
    "&&",
    "||",
    "<<",
    ">>",
    "<<<",
    ">>>",
]
SELECTS = ["d[5:3]", "e[1:4]", "b[f]", "d[b]", "e[b]", "d[b +: 3]", "d[b -: 2]", "e[f +: 2]", "e[b -: 3]", "d[c]"]
LITERALS = ["3", "-2", "4'd9", "3'sd5", "6'sh21", "1'b1", "8'hf0", "2'd0"]


def random_expression(random, depth):
    if depth == 0:
        return random.choice(random.choice([[*SIGNALS], [*SIGNALS], SELECTS, LITERALS]))
    x, y, z = (random_expression(random, random.randrange(depth)) for _ in range(3))
    name = random.choice([*SIGNALS])
    return random.choice(
        [
            *(f"({x} {random.choice(BINARY)} {y})" for _ in range(8)),
            f"({random.choice(['-', '~', '!', '&', '|', '^', '~&', '~|', '~^'])} ({x}))",
            f"({x} ? {y} : {z})",
            f"{random.choice(['$signed', '$unsigned'])}({x})",
            random.choice([f"{{{name}, {random.choice(SELECTS)}}}", f"{{2{{{name}}}}}", f"({name} ** f)"]),
        ]
    )


def bench(expressions, vectors, body):
    """`r0`, `r1`, ... are what Icarus makes of the expressions."""
    lines = ["module tb; logic clk = 0;", *(f"logic {kind} {name};" for name, kind in SIGNALS.items())]
    lines += [f"logic [11:0] r{n};" for n in range(len(expressions))]
    lines += ["task step; begin", *(f"r{n} = {text};" for n, text in enumerate(expressions))]
    lines += ["#1 clk = 1; #1 clk = 0; end endtask", body, "initial begin"]
    lines += [f"{{{', '.join(SIGNALS)}}} = {len(bits)}'b{bits}; step;" for bits in vectors]
    return "\n".join([*lines, "end endmodule"])


@corpus.needs("iverilog")
@pytest.mark.parametrize("seed", range(2))
def test_random_expressions_in_the_engine_equal_icarus(tmp_path, seed):
    random = Random(seed)
    expressions = [random_expression(random, 3) for _ in range(60)]
    inputs = {name: [random.getrandbits(width) for _ in range(50)] for name, width in WIDTHS.items()}
    vectors = ["".join(f"{inputs[name][at]:0{width}b}" for name, width in WIDTHS.items()) for at in range(50)]
    shown = "".join(f'$display("%b", r{n});' for n in range(len(expressions)))
    (tmp_path / "tb.sv").write_text(bench(expressions, vectors, f"always @(posedge clk) begin {shown} end"))
    results = icarus(tmp_path, "tb.sv").split()

    ports, checks = [], []
    for n, text in enumerate(expressions):
        inputs[f"r{n}"] = [int(bits.replace("x", "0"), 2) for bits in results[n :: len(expressions)]]
        inputs[f"x{n}"] = ["x" in bits for bits in results[n :: len(expressions)]]
        ports.append(f"input bit [11:0] r{n}, input bit x{n}")
        checks.append(f"p{n}: assert property (known'({text}) == r{n} && $isunknown(whole'({text})) == x{n});")
    inputs["r0"][7] ^= 1
    source = f"""module checks(input clk, {PORTS}, {", ".join(ports)}); default clocking @(posedge clk); endclocking
        typedef bit [11:0] known; typedef logic [11:0] whole; {" ".join(checks)} endmodule"""
    found = failures(load(tmp_path, source), inputs)
    assert {expressions[int(name[1:])]: at for name, at in found.items() if at} == {expressions[0]: [7]}


@corpus.needs("iverilog")
def test_unknown_inputs_in_a_lowered_checker_equal_icarus(cli, tmp_path):
    random = Random(2)
    expressions = [random_expression(random, 2) for _ in range(50)]
    vectors = ["".join(random.choices("01x", [12, 12, 1], k=sum(WIDTHS.values()))) for _ in range(60)]
    checks = [f"p{n}: assert property (@(posedge clk) 12'({text}) === r{n});" for n, text in enumerate(expressions)]
    checks.append("control: assert property (@(posedge clk) b == b);")
    cli("lower", "tb.sv", tb_sv=bench(expressions, vectors, "\n".join(checks)))
    failed = re.findall(r"(\w+) \(tb.sv:\d+\) failed", icarus(tmp_path, "lowered/tb.sv"))
    assert [expressions[int(name[1:])] for name in failed if name != "control"] == []
    assert len(failed) == sum("x" in bits[1:5] for bits in vectors) > 0


PACKAGE = """package p;
  typedef enum logic [1:0] {IDLE, BUSY, DONE = 3} state_t;
  typedef struct packed {logic [1:0] tag; logic signed [3:0] delta; state_t state;} word_t;
  typedef union packed {word_t word; logic [1:0][3:0] nibbles;} view_t;
  typedef struct {logic [3:0] first; logic [1:0] second;} pair_t;
  typedef logic [3:0] down_t [2:0];
  localparam logic [3:0] UP [1:4] = '{3, 14, 15, 9};
  localparam down_t DOWN = '{2, 7, 1};
  localparam pair_t PAIRS [2] = '{'{5, 1}, '{12, 2}};
  localparam logic [0:2][3:0] PACKED = 12'h9c4;
  function automatic int lowest(logic [7:0] v);
    for (int i = 0; i < 8; i++) if (v[i]) return i;
    return -1;
  endfunction
  function automatic logic [7:0] gray(logic [7:0] v, int by = 1); gray = v ^ (v >> by); endfunction
  function automatic logic [3:0] tally(logic [7:0] v);
    logic [3:0] sum = 0;
    foreach (v[i]) begin if (i == 2) continue; if (sum == 3) break; sum += v[i]; end
    return sum;
  endfunction
  function automatic logic [2:0] decode(logic [3:0] v);
    casez (v) 4'b1??0: return 1; 4'b01?1, 4'b0000: return 2; endcase
    case (v) inside [1:3]: return 3; 4'b11?1: return 4; default: return 5; endcase
  endfunction
  function automatic logic [7:0] poke(logic [7:0] v, logic [1:0] at);
    logic [3:0] high, low;
    v[2 * at +: 2] = at; {high, low} = v; repeat (at) low++; while (at != 0) begin high -= 3; at >>= 1; break; end
    return {low, high};
  endfunction
  function automatic int following(logic [1:0] v); state_t s = state_t'(v == 2 ? 3 : v); return s.next(); endfunction
  function automatic int preceding(logic [1:0] v); state_t s = state_t'(v == 2 ? 3 : v); return s.prev(5); endfunction
  function automatic int triangle(int n); return n == 0 ? 0 : n + triangle(n - 1); endfunction
  function automatic int total(down_t all); return all.sum() with (int'(item)); endfunction
  function automatic int mixed(down_t all); return all.sum() ^ all.or() ^ all.product(); endfunction
  function automatic logic [3:0] pick(down_t all, logic [1:0] at); return all[at % 3]; endfunction
  function automatic logic signed [3:0] delta(word_t w); return w.state == BUSY ? w.delta : w.tag; endfunction
  function automatic logic [3:0] nibble(view_t v, logic at); return v.nibbles[at] ^ v.word.tag; endfunction
endpackage
"""
BEYOND_ICARUS = [
    *("b inside {1, [5:7], 4'b11?0}", "c inside {[-3:2]}", "b inside {UP}", "b inside {[12:$]}", "d ==? 8'b1?0?_????"),
    *("UP[f]", "UP[c]", "DOWN[f]", "DOWN[f][a]", "PAIRS[a].second", "PAIRS[a].first", "PACKED[f]", "PACKED[a +: 2]"),
    *("lowest(d)", "gray(d)", "gray(d, f)", "tally(d)", "decode(b)", "poke(d, f)", "triangle(4) + b", "delta(d)"),
    *("pick('{b, c, 4'd6}, f)", "nibble(d, a)", "word_t'{tag: f, delta: c, state: DONE}", "state_t'(f) == BUSY"),
    *("3'(c)", "signed'(b)", "int'(c) >>> f", "unsigned'(c) + 1", "byte'(e) / c", "$bits(word_t) - b", "b + '1"),
    *("$countones(d)", "$countbits(d, '0)", "$onehot(b)", "$onehot0(b)", "$clog2(d)", "a -> f", "b <-> f", "2 ** f"),
    *(
        "byte'({<<{d}})",
        "byte'({<<3{d}})",
        "known'({>>{b, f, e}})",
        "{b, {0{a}}, f}",
        "{d, d, d, d, d, d, d, d, d} >> (60 + b)",
    ),
    *("following(f)", "preceding(f)"),
    *("total('{b, c, 4'd6})", "mixed('{b, c, 4'd6})"),
    "72'hab_0000_0000_0000_00cd >> (b * 5)",
]


def test_the_rest_equals_slangs_constant_evaluation(tmp_path):
    random = Random(3)
    inputs = {name: [random.getrandbits(width) for _ in range(40)] for name, width in WIDTHS.items()}
    calls = [", ".join(str(inputs[name][at]) for name in SIGNALS) for at in range(40)]
    oracle = PACKAGE + "module oracle; import p::*; typedef bit [11:0] known;"
    for n, text in enumerate(BEYOND_ICARUS):
        oracle += f"function automatic bit [11:0] f{n}({PORTS}); return {text}; endfunction\n"
        oracle += f"localparam int R{n} [40] = '{{{', '.join(f'f{n}({call})' for call in calls)}}};\n"
    compilation, tree = pyslang.ast.Compilation(), pyslang.syntax.SyntaxTree.fromText(oracle + "endmodule")
    compilation.addSyntaxTree(tree)
    errors = [diagnostic for diagnostic in compilation.getAllDiagnostics() if diagnostic.isError()]
    assert not errors, pyslang.DiagnosticEngine.reportAll(compilation.sourceManager, compilation.getAllDiagnostics())
    body = compilation.getRoot().topInstances[0].body
    for n in range(len(BEYOND_ICARUS)):
        inputs[f"r{n}"] = [int(value.value) for value in body.find(f"R{n}").value.value]
        assert len(set(inputs[f"r{n}"])) > 1, BEYOND_ICARUS[n]

    ports = ", ".join(f"input bit [11:0] r{n}" for n in range(len(BEYOND_ICARUS)))
    checks = "\n".join(f"p{n}: assert property (known'({text}) == r{n});" for n, text in enumerate(BEYOND_ICARUS))
    source = f"""{PACKAGE} module checks(input clk, {PORTS}, {ports}); import p::*; typedef bit [11:0] known;
        default clocking @(posedge clk); endclocking {checks} endmodule"""
    found = failures(load(tmp_path, source), inputs)
    assert [BEYOND_ICARUS[int(name[1:])] for name, at in found.items() if at] == []
