"""Waveforms as simulators save them."""

import gzip
import itertools
import json
import random
import subprocess

import numpy as np
import pytest

import tl2hw
from tests.support import corpus
from tl2hw.logic.domain import Domain, Field
from tl2hw.traces import inputs
from tl2hw.traces.changes import Probe
from tl2hw.traces.names import dotted
from tl2hw.traces.trace import Reading, Trace

HEAD = '$timescale 1ns $end $scope module tb $end $var wire 1 ! clk $end $var wire 1 " a $end $var wire 1 % rst $end\n'
HEAD += "$upscope $end $enddefinitions $end\n"


def clocked(a, rst):
    return HEAD + "".join(
        f'#{10 * n} 0! {x}" {r}%\n#{10 * n + 5} 1!\n' for n, (x, r) in enumerate(zip(a, rst, strict=True))
    )


@pytest.mark.parametrize(
    ("name", "spec", "options", "printed"),
    [
        ("bit_ranges", "input addr[9:2], up[0:3]\nmatch m = addr[2] & up[0]", [], "m\t0\t5 ns\n"),
        ("clock_from_x", "monitor G !a", [], "out_viol\t0\t5 ns\n"),
        ("weak_high", "monitor G !sda", ["--clock", "scl"], "out_viol\t1\t15 ns\n"),
        ("weak_high", "monitor G !sda", ["--clock", "!scl"], "out_viol\t1\t20 ns\n"),
        ("dumpoff", "monitor G(a -> X b)", [], ""),
        ("dumpoff", "first | b", [], "out\t0\t5 ns\nout\t1\t105 ns\n"),
        ("overwide_value", "a", [], "out\t0\t5 ns\n"),
    ],
)
def test_the_verdicts_on_real_shapes(cli, name, spec, options, printed):
    result = cli("run", "-e", spec, corpus.fault(f"{name}.vcd"), *options)
    assert (result.stdout, result.stderr) == (printed, "")


def test_other_bit_numbers_are_warned_of(cli):
    result = cli("run", "-e", "input addr[8], up[4]\nmatch m = addr[0] & up[3]", corpus.fault("bit_ranges.vcd"))
    assert "input addr[9:2]" in result.stderr and "input up[0:3]" in result.stderr and result.stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (corpus.fault("time_goes_back.vcd").read_text(), "x.vcd:16:1: error: time goes back"),
        (HEAD + '#0 0! b11 "\n#1 1!\n', "x.vcd:3:7: error: `a` has 1 bit,"),
        (HEAD + '#0 0! bq "\n#1 1!\n', "cannot be `bq`"),
        (HEAD + "#0 0?\n", "x.vcd:3:4: error: no `$var` declares"),
        (HEAD + "#0 0!\n#1x\n", "x.vcd:4:1: error: `#1x` is not a time"),
        (HEAD + "#0 0!\n?\n", "expected a time or a change"),
        (HEAD + '#0 0! 0"\n#1\n', "never rises"),
        (HEAD.replace("%", "!!") + '#0 0! 0"\n#1 1!', "may be truncated"),
    ],
)
def test_damage_is_named(cli, text, message):
    result = cli("run", "-e", "a", "x.vcd", "--json", x_vcd=text, status=2)
    assert message in result.stderr and result.stdout == ""


def test_other_ways_to_save_it(cli):
    text = clocked("011", "000")
    saved = [text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be")]
    saved += [text.rstrip(), text.replace("\n", "\r"), "$date März $end\n".encode("latin-1") + text.encode()]
    for content in saved:
        assert cli("run", "-e", "rose(a)", "x.vcd", x_vcd=content).stdout == "out\t1\t15 ns\n"
    assert cli("run", "-e", "rose(a)", "x.vcd.gz", **{"x.vcd_gz": gzip.compress(saved[0])}).stdout == "out\t1\t15 ns\n"
    assert cli("run", "-e", "rose(a)", "x.fst", x_fst=text).stdout == "out\t1\t15 ns\n"
    assert cli("run", "-e", "rose(a)", "-", stdin=text).stdout == "out\t1\t15 ns\n"


def test_a_reset_is_not_sampled_and_starts_a_frame(cli):
    cli("run", "-e", "monitor G(a -> X a)", "x.vcd", "--check", x_vcd=clocked("001100", "x00100"), status=1)
    cli("run", "-e", "monitor G(a -> X a)", "x.vcd", "--check", "--reset", "rst")
    assert cli("run", "-e", "first | rst", "x.vcd", "--reset", "rst").stdout == "out\t0\t15 ns\nout\t2\t45 ns\n"
    assert cli("run", "-e", "a", "x.vcd", "--reset", "!rst", "--unknown", "0").stdout == "out\t0\t35 ns\n"
    lost = cli("run", "-e", "a", "x.vcd", "--reset", "rst", x_vcd=clocked("000", "0x0"), status=2)
    assert "`rst` is unknown at 15 ns" in lost.stderr


@pytest.mark.parametrize("rst", ["00000", "10000"])
def test_a_reset_the_wrong_way_round_checks_nothing(cli, rst):
    arguments = ("run", "-e", "monitor G !a", "x.vcd", "--check", "--reset", "!rst")
    assert "nothing was checked" in cli(*arguments, x_vcd=clocked("00111", rst), status=2).stderr


def test_without_a_clock_each_change_is_a_position(cli):
    text = HEAD.replace("clk", "other") + '#0 0" 0!\n#3 1!\n#4 1"\n#5 1"\n#9 0"\n'
    result = cli("run", "-e", "a | !a & Y a", "x.vcd", x_vcd=text)
    assert result.stdout == "out\t1\t4 ns\nout\t2\t9 ns\n" and "no clock" in result.stderr
    assert cli("run", "-e", "a", "x.vcd", "--clock", "none").stderr == ""


def test_a_bus_that_is_dumped_bit_by_bit(cli):
    bits = "".join(f"$var wire 1 {code} d [{n}] $end\n" for n, code in enumerate("abc"))
    text = HEAD.replace("$upscope", bits + "$upscope") + "#0 0! 1a 1b 0c\n#1 1!\n"
    assert cli("run", "-e", "input d[3]\nmatch m = d == 3", "x.vcd", x_vcd=text).stdout == "m\t0\t1 ns\n"
    assert cli("run", "-e", "input d[0:2]\nmatch m = d == 6", "x.vcd").stdout == "m\t0\t1 ns\n"


def test_scopes_that_disagree_must_be_told_apart(cli):
    inner = "$scope module u $end $var wire 1 & a $end $upscope $end\n"
    text = HEAD.replace("$upscope", inner + "$upscope") + '#0 0! 1" 1&\n#1 1!\n#2 0! 0&\n#3 1!\n'
    assert "tb, tb.u" in cli("run", "-e", "a", "x.vcd", x_vcd=text, status=2).stderr
    assert cli("run", "-e", "a", "x.vcd", "--scope", "u").stdout == "out\t0\t1 ns\n"
    assert cli("run", "-e", "a & !u.a", "x.vcd").stdout == "out\t1\t3 ns\n"
    assert cli("run", "-e", "a", "x.vcd", x_vcd=text.replace(" 0&", "")).stdout.count("out") == 2


def test_scopes_with_the_same_signals_but_other_clocks_must_be_told_apart(cli):
    source = "module m(input clk, a); p: assert property (@(posedge clk) a); endmodule"
    inner = '$scope module u $end $var wire 1 & clk $end $var wire 1 " a $end $upscope $end\n'
    text = HEAD.replace("$upscope", inner + "$upscope") + '#0 0! 0& 1"\n#1 1!\n#2 0"\n#3 1&\n'
    assert "tb, tb.u" in cli("run", "m.sv", "x.vcd", "--check", m_sv=source, x_vcd=text, status=2).stderr
    cli("run", "m.sv", "x.vcd", "--check", "--scope", "u", status=1)
    cli("run", "m.sv", "x.vcd", "--check", x_vcd=text.replace("#1 1!", "#1 1! 1&").replace("#3 1&\n", ""))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--clock", "d"], "`d` has 8 bits, so it cannot be the clock"),
        (["--clock", "negedge clk"], "write `--clock '!clk'`"),
        (["--clock", "sysclk"], "name another, such as tb.clk, with `--clock`"),
        (["--scope", "design"], "the first scopes are tb"),
    ],
)
def test_a_mistaken_option_gets_advice(cli, options, message):
    assert message in cli("run", "-e", "v", corpus.fault("unknown_data.vcd"), *options, status=2).stderr


def random_dump(rng):
    """The text, the signals' widths, and their levels just before each rising edge."""
    codes = ["b", "#", "$", "0", "r1", *rng.choice([["r1~"], ["long_code_1", "long_code_2", "long_cod"]])]
    widths = [rng.choice([1, 1, 3, 8, 63, 64, 65, 130]) for _ in codes]
    text = "$var wire 1 ! clk $end\n"
    text += "".join(f"$var wire {w} {code} s{n} $end\n" for n, (w, code) in enumerate(zip(widths, codes, strict=True)))
    text += "$enddefinitions $end\n#0 0!\n"
    now, samples = ["x" * width for width in widths], []
    for step in range(1, 60):
        words = [f"#{step * 7}"]
        if step % 2:
            samples.append(list(now))
        for n in rng.choices(range(len(codes)), k=rng.randrange(6)):
            value = "".join(rng.choices(rng.choice(["01", "01xz"]), k=rng.randint(1, widths[n])))
            now[n] = value.rjust(widths[n], value[0].replace("1", "0"))
            change = f"{value}{codes[n]}" if widths[n] == 1 and rng.random() < 0.8 else f"b{value} {codes[n]}"
            words.append(change)
        words.insert(rng.randint(1, len(words)), f"{step % 2}!")
        words.insert(rng.randint(1, len(words)), rng.choice(["", "", f"#{step * 7}", "$comment #1 1! b $end"]))
        text += "".join(word + rng.choice([" ", "\n", "\r\n"]) for word in words)
    return text, widths, samples


@pytest.mark.parametrize("seed", range(20))
def test_random_dumps_cut_into_any_blocks(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    text, widths, expected = random_dump(rng)
    (tmp_path / "x.vcd").write_text(text, newline="")
    monkeypatch.setattr(inputs, "_BLOCK", rng.choice([23, 40, 300, 1 << 20]))
    fields = tuple(Field(f"s{n}", sum(widths[:n]), width) for n, width in enumerate(widths))
    (samples,) = Trace(Domain("signals", fields), tmp_path / "x.vcd", Reading()).samples()

    def levels(field, row):
        bits, unknown = samples.value(field, row)
        return "".join("01xz"[(bits >> n & 1) + 2 * (unknown >> n & 1)] for n in reversed(range(field.width)))

    assert [[levels(field, row) for field in fields] for row in range(len(samples.times))] == expected
    assert samples.times.tolist() == list(range(7, 420, 14))


def test_mutated_files_give_a_result_or_an_error(tmp_path):
    rng = random.Random(1)
    seeds = [path.read_bytes() for path in sorted(corpus.fault("dumpoff.vcd").parent.glob("*.[vc][cs][dv]"))]
    for _ in range(600):
        data = bytearray(rng.choice(seeds))
        name = rng.choice(["a", "req", "d"])
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 5, 999])] = rng.choice([b"", *bytes(data).split(), b" ", b"\n", b"\xff"])
        (tmp_path / "x").write_bytes(data)
        inputs.signal_names(tmp_path / "x", None)
        try:
            pieces = list(Trace(Domain("signals", (Field(name, 0, 1),)), tmp_path / "x", Reading(unknown="0")).pieces())
            assert all(piece.lanes.max() <= 1 for piece in pieces)
        except tl2hw.Error as error:
            assert str(error).startswith(str(tmp_path))


BENCH = """module tb;
  reg clk = 0; reg [3:0] n = 0; reg [69:0] wide = 0; real level = -1.5; reg [3:0] mem [0:1];
  always #5 clk = ~clk;
  always @(posedge clk) begin n <= n + 1; wide <= {wide, n[1:0]}; level <= level + 0.75; mem[1] <= n; end
  initial begin $dumpfile("x.dump"); $dumpvars; $dumpvars(0, mem[1]); #42 $dumpoff; #30 $dumpon; #400 $finish; end
endmodule"""


@corpus.needs("iverilog")
@pytest.mark.parametrize("kind", ["vcd", "fst", "fst-space"])
def test_what_icarus_writes(cli, tmp_path, kind):
    (tmp_path / "tb.v").write_text(BENCH)
    subprocess.run(["iverilog", "-o", "bench", "tb.v"], check=True)
    subprocess.run(["vvp", "bench", f"-{kind}"], check=True, capture_output=True)
    dump = "x.dump"
    spec = 'input n[4], wide[70], real level, old[4] = "mem[1]"\nmatch start = first\nmatch seven = n == 7\n'
    spec += "match low = level < -0.5\nmatch top = wide[69] & !O[1:] wide[69]\nmatch late = n == 3 & old == 2"
    found = json.loads(cli("run", "-e", spec, dump, "--json").stdout)
    assert found == {"start": [0, 4], "seven": [4, 20, 36], "low": [0, 1], "top": [34], "late": [3, 16, 32]}


ILA_DATA = "Uart_ETH_i/Uart_Blocks/Uart_0/Uart_Rec_0/UART_RX_1_o_Data"


@pytest.mark.parametrize(
    ("name", "spec", "options", "first_line"),
    [
        (
            "amaranth-array-names_wellen_issue_36",
            'input v[32] = "s.arr[1]"\nmatch m = v == 2',
            ["--clock", "none"],
            "m\t1\t500000000 fs",
        ),
        ("ghdl-pcpu", "input rst, dut.regwe\nmatch m = dut.regwe", [], "m\t7\t1500000000 fs"),
        ("gtkwave-analyzer-perm_current", "input n.cmd[3]\nmatch m = n.cmd == 0", [], "m\t0\t1211860000 ps"),
        ("migen-fractional_time_stamp", "!orgate1", [], "out\t0\t3.2"),
        ("migen-migen_original", "orgate1", ["--clock", "sys_clk"], "out\t2\t15"),
        (
            "my-hdl-sigmoid_tb",
            "input state{count, result}\nmatch m = state == result",
            ["--scope", "sigmoid"],
            "m\t65\t655 ns",
        ),
        ("nvc-manytypes2", "bool_signal", [], "out\t1\t100000000 fs"),
        (
            "nvc-manytypes2",
            "input state_signal{idle, running, paused, stopped}\nmatch m = state_signal == paused",
            [],
            "m\t2\t400000000 fs",
        ),
        (
            "nvc-manytypes2",
            "input signed int_signal[32], real real_signal\nmatch m = int_signal < 0 & real_signal > 3.5",
            [],
            "m\t3\t600000000 fs",
        ),
        (
            "surfer-picorv32",
            "mem_axi_arvalid & mem_axi_arready",
            ["--scope", "top", "--reset", "!resetn"],
            "out\t2\t1030000 ps",
        ),
        ("vivado-iladata", f'input d[8] = "{ILA_DATA}"\nmatch m = d == 0xbb', [], "m\t0\t0 ps"),
        ("wikipedia-example", "data_valid", [], "out\t1\t2296 ps"),
        (
            "yosys_smtbmc-surfer_issue_315",
            "input smt_step[32]\nmatch m = smt_step == 0",
            ["--clock", "smt_clock"],
            "m\t0\t10 ns",
        ),
    ],
)
def test_other_tools(cli, name, spec, options, first_line):
    printed = cli("run", "-e", spec, corpus.path(f"data/waveforms/{name}.vcd"), *options).stdout
    assert printed.partition("\n")[0] == first_line


@pytest.mark.parametrize("name", ["ghdl-pcpu", "surfer-picorv32", "vivado-iladata"])
def test_every_signal_changes_as_wellen_reads_it(name):
    path = corpus.path(f"data/waveforms/{name}.vcd")
    theirs = {x.full_name: x for x in pytest.importorskip("pywellen").Waveform(str(path)).all_vars()}
    ours = inputs.Input(path).recording()
    variables = [x for x in ours.variables if x.width and x.width <= 64]
    blocks = list(ours.steps([Probe(x, Field(x.name, 0, x.width)) for x in variables]))
    theirs = {dotted(full_name): x for full_name, x in theirs.items()}
    for number, variable in enumerate(variables):
        changes = []
        for block in blocks:
            steps, bits, unknown = vars(block.changes[number]).values()
            changes += zip(block.times[steps].tolist(), np.where(unknown[0], None, bits[0]).tolist(), strict=True)
        expected = [(time, value if isinstance(value, int) else None) for time, value in theirs[variable.path].tv]
        assert without_repeats(changes) == without_repeats(expected), variable
    assert len(variables) >= 10


def without_repeats(changes):
    return [next(run) for _, run in itertools.groupby(changes, key=lambda change: change[1])]
