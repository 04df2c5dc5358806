"""Files as people save them give the same result as clean ones."""

import json
import subprocess

import pytest

from tests.support import corpus, dfas

SPEC = "input req, data[8]\n# größe\nmatch m = req & data == 16 & Y req\n"
CSV = "req,data\n1,0\n1,16\n0,16\n1,3\n1,0x10\n"
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines and spaces": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
}
VCD = """$timescale 10 ps $end
$scope module tb $end
$var wire 1 ! clk $end
$scope module dut $end
$var wire 1 ! clk $end
$var wire 1 # req $end
$var wire 8 $ data [7:0] $end
$upscope $end
$upscope $end
$enddefinitions $end
#0
$dumpvars
0!
1#
b0 $
$end
#5
1!
b10000 $
#10
0!
#15
1!
0#
#20
0!
#25
1!
"""


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_encodings_and_line_ends(cli, save):
    assert cli("run", "x.tl", "x.csv", x_tl=save(SPEC), x_csv=save(CSV)).stdout == "m\t1\nm\t4\n"
    assert cli("run", "x.rules", "-", x_rules=save("7:/a/i\nb\n"), stdin="Ab").stdout == "r7\t0\nr1\t1\n"
    dfa = json.dumps(dfas.dfa_of({"a": [1, 0], "b": [0, 1]}, [1]), indent=1)
    assert cli("run", "x.json", "x.txt", x_json=save(dfa), x_txt=save("ab\na\n")).stdout == "out\t0\nout\t1\n"


@pytest.mark.parametrize(
    "text",
    [
        CSV.replace(",", ";"),
        CSV.replace(",", "\t"),
        CSV.replace(",", " , "),
        "Exported by a logic analyser, 2 channels\n\n" + CSV,
        "sep=;\n" + CSV.replace(",", ";"),
        "# " + CSV,
        "# a run of top/req top/data\n\n" + CSV.replace(",", " "),
        "Groups:\n" + CSV,
        "$date today\n" + CSV,
        CSV.replace("\n", ",0\n").replace("data,0", "data,req[0]"),
        CSV.replace("data\n1,0", "data,note\n1,0,radix - 2"),
        CSV.replace("req,data", '"REQ","Data[7:0]"'),
        CSV.replace("\n1,", "\nTRUE,").replace("\n0,", "\nFalse,"),
        CSV.replace("\n1,", "\n1.0,") + ",\n,\n",
        "".join(f'"x, y",{line},z\n' for line in CSV.splitlines()),
    ],
)
def test_spreadsheets(cli, text):
    assert cli("run", "x.tl", "x.csv", x_tl=SPEC, x_csv=text).stdout == "m\t1\nm\t4\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("req,dta\n1,0\n", "x.csv:1:1: error: expected a CSV header with a column for `data`"),
        ("req,data\n1,0\n1,256\n", "x.csv:3:3: error: `data` is `256`, which does not fit in 8 bits"),
        ("req,data\n1,0\nx,16\n", "`m` at position 1 depends on an unknown value: `req` is X at position 1"),
        ("req,data\n1,00010000\n", "could be binary or decimal"),
        ("req;data\n1;1.000\n", "is not a whole number"),
        ("req,data\n1\n", "x.csv:2:1: error: this row has 1 cell,"),
        ("req,data,req\n", "two columns"),
        ("req,data\n1,\xe9\n".encode("latin-1"), "x.csv:2:3: error: byte 0xe9 is not UTF-8"),
    ],
)
def test_what_is_ambiguous_is_named(cli, text, message):
    assert message in cli("run", "x.tl", "x.csv", x_tl=SPEC, x_csv=text, status=2).stderr


def test_bytes_are_never_altered(cli):
    assert cli("run", "-e", r"/^\xef\xbb\xbfa\r\n\0/", "x.txt", x_txt=b"\xef\xbb\xbfa\r\n\0").stdout == "out\t6\n"


def test_a_waveform_is_sampled_just_before_the_edge(cli):
    assert cli("run", "x.tl", "x.vcd", x_tl=SPEC, x_vcd=VCD).stdout == "m\t1\t150 ps\n"
    assert "ok:" in cli("verify", "x.tl", "x.vcd", "--clock", "tb.clk", "--scope", "dut").stdout
    assert "no signal `req`" in cli("run", "x.tl", "x.vcd", "--scope", "tb", status=2).stderr


def test_unknown_values_are_reported(cli):
    assert (
        "`req` is Z at 250 ps" in cli("run", "x.tl", "x.vcd", x_tl=SPEC, x_vcd=VCD.replace("0#", "z#"), status=2).stderr
    )
    result = cli("run", "x.tl", "x.vcd", "--unknown", "1")
    assert result.stdout == "m\t1\t150 ps\nm\t2\t250 ps\n" and "warning" in result.stderr


@pytest.mark.parametrize("length", [0, 60, VCD.index("b0 $"), VCD.index("#15") + 2, len(VCD) - 2])
def test_a_truncated_waveform_says_so(cli, length):
    assert "truncated" in cli("run", "x.tl", "x.vcd", x_tl=SPEC, x_vcd=VCD[:length], status=2).stderr


@corpus.needs("iverilog")
def test_fst_gives_what_vcd_gives(cli, tmp_path):
    fifo = corpus.ROOT / "examples/fifo"
    subprocess.run(["iverilog", "-o", "bench", fifo / "fifo_tb.v", fifo / "fifo.v"], check=True)
    subprocess.run(["vvp", "bench", "-fst"], check=True, capture_output=True)
    assert cli("run", fifo / "stream.tl", "fifo.vcd").stdout == "held_viol\t6\t65 ns\n"
    whole = (tmp_path / "fifo.vcd").rename("fifo.fst").read_bytes()
    assert "not a pipe" in cli("run", fifo / "stream.tl", "-", stdin=whole, status=2).stderr
    assert cli("run", fifo / "stream.tl", "fifo.fst").stdout == "held_viol\t6\t65 ns\n"
    assert "truncated" in cli("run", fifo / "stream.tl", "cut.fst", cut_fst=whole[:-90], status=2).stderr
