"""CSV files as logic analysers save them."""

import json

import pytest

import tl2hw
from tests.support import corpus

BUS = "input req, data[8]\nmatch start = req & data == 0x7e\nmatch sixteen = data == 16"
ILA = "Sample in Buffer,Sample in Window,TRIGGER,"


def found(cli, spec, text, *options):
    return json.loads(cli("run", "-e", spec, "x.csv", "--json", *options, x_csv=text).stdout)


def test_a_row_for_each_change_needs_its_clock(cli):
    arguments = ("run", "-e", "monitor G(req -> F[0:4] ack)", corpus.fault("saleae.csv"), "--check")
    assert cli(*arguments, "--clock", "clk").output == ""
    assert "--clock clk" in cli(*arguments, status=1).stderr
    assert cli("run", "-e", "ack", arguments[3], "--clock", "!clk").stdout == "out\t3\t0.000004000 s\n"


@pytest.mark.parametrize(
    ("name", "spec", "expected"),
    [
        ("vivado_ila", BUS, {"start": [0], "sixteen": [1]}),
        ("vivado_ila", "data == 16", {"out": [1]}),
        ("vivado_ila", "u0.ack", {"out": [1]}),
        ("signaltap", BUS, {"start": [1], "sixteen": [2]}),
        ("signaltap", "u.ack", {"out": [2]}),
        ("sigrok", "ack & Y[5] req", {"out": [5]}),
    ],
)
def test_each_tool(cli, name, spec, expected):
    assert found(cli, spec, corpus.fault(f"{name}.csv").read_text()) == expected


@pytest.mark.parametrize(
    "text",
    [
        ILA + "a/req,b/data[7:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,BINARY,BINARY\n0,0,1,1,01111110\n1,1,0,0,00010000",
        ILA + "req,data[7:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,OCTAL\n0,0,1,1,176\n1,1,0,0,020",
        ILA + "req,data[3:0],data[7:4]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,SIGNED,HEX\n0,0,1,1,-2,7\n1,1,0,0,0,1",
        "Groups:\n\nData:\ntime unit: ns, req, "
        + "".join(f"a:b|c:d|data[{n}], " for n in range(8))
        + "\n0, 1, 0, 1, 1, 1, 1, 1, 1, 0, \n1, 0, 0, 0, 0, 0, 1, 0, 0, 0, \n",
        "Groups:\ndata[7..0] =, data[7], data[0], unsigned dec\nData:\n"
        + "time unit: ns, req, data[7..0]\n0, 1, 126\n1, 0, 16",
        "Groups:;;\ndata[7..0] =;data[7];hex\nData:;;\ntime unit: ns;req;data[7..0]\n0;1;7E\n1;0;10",
        "req,data[7:0],Sample in Buffer\nHEX,HEX,Radix - UNSIGNED\n1,7e,0\n0,10,1",
        "; Channels (2/8): req, data\n; Samplerate: 1 MHz\n1,126\n0,16\nFRAME-END\n",
        "; Channels (2/8): req, data\nmicroseconds,logic,logic\n1,1,126\n2,0,16\n",
        "; Channels (2/8): req, data,\nlogic,logic,\n1,126,\n0,16,\n",
        '"; Channels (2/8): req"; data\n"; Samplerate: 1 MHz";\nlogic;logic\n1;126\n0;16\n',
        '"; Channels (2/8): req"\t" data"\n"1"\t"126"\n"0"\t"16"\n',
        "; Channels (2/8): D0, D1\nTime,req,data\n1,1,126\n2,0,16\n",
    ],
)
def test_other_exports_of_those_tools(cli, text):
    assert found(cli, BUS, text) == {"start": [0], "sixteen": [1]}


def test_a_radix_that_the_file_leaves_out_is_asked_for(cli):
    text = ILA + "req,data[7:0]\n0,0,1,0,10\n"
    assert "--radix" in cli("run", "-e", BUS, "x.csv", x_csv=text, status=2).stderr
    assert "--radix" in cli("run", "-e", BUS, "x.csv", x_csv="time unit: ns,req,data[7..0]\n0,0,10\n", status=2).stderr
    assert found(cli, BUS, text, "--radix", "hex")["sixteen"] == [0]


def test_each_window_of_an_ila_is_a_frame(cli):
    assert found(cli, "first | a", ILA + "a\n0,0,1,0\n1,1,0,0\n2,0,1,0\n3,1,0,0\n") == {"out": [0, 2]}


def test_a_name_in_two_instances_needs_its_path(cli):
    text = "u0/a,u1/a\n1,0\n0,1\n"
    assert "u0.a or u1.a" in cli("run", "-e", "a", "x.csv", x_csv=text, status=2).stderr
    assert found(cli, "a", text, "--scope", "u1") == found(cli, "u1.a", text) == {"out": [1]}
    assert found(cli, 'input x = "Channel 1"\nmatch m = x', "Time [s],Channel 0,Channel 1\n0.0,1,0\n0.1,0,1") == {
        "m": [1]
    }


def test_fractions_and_negative_numbers(cli):
    spec = "input real t, signed x[8]\nmatch warm = t > 36.6\nmatch frost = t <= -0.5\nmatch low = x < -3"
    expected = {"warm": [1], "frost": [2, 3], "low": [1, 3]}
    assert found(cli, spec, "t,x\n36.6,-3\n36.61,-4\n-0.5,127\n-1e3,-128\n") == expected
    assert found(cli, spec, "t;x\n36,6;-3\n36,61;-4\n-0,5;127\n-1000;0x80\n") == expected
    frame = {"t": [36.6, 36.61, -0.5, -1000], "x": [-3, -4, 127, -128]}
    assert {name: at.tolist() for name, at in tl2hw.compile(spec).find(frame).items()} == expected
    assert "with a sign" in cli("run", "-e", spec, "x.csv", x_csv="t,x\n0,128\n", status=2).stderr
    assert "input signed data[8]" in cli("run", "-e", BUS, "x.csv", x_csv="req,data\n0,-1\n", status=2).stderr


def test_a_formula_takes_the_names_of_the_trace(cli):
    assert found(cli, "valid & last", "valid,last\n1,1\n1,0\n") == {"out": [0]}
    assert found(cli, "valid & last", "The last run\nvalid,x\n1,1\n1,0\n") == {"out": [1]}
    assert found(cli, "Full & Write", "Full,Write\n1,0\n1,1\n") == {"out": [1]}


def test_a_column_with_only_part_of_a_bus_is_warned_of(cli):
    assert "has only [7:4]" in cli("run", "-e", BUS, "x.csv", x_csv="req,data[7:4]\n1,7\n").stderr


def test_a_failed_formula_of_a_spreadsheet_is_no_comment(cli):
    assert "x.csv:3:1: error: `a` is `#N/A`" in cli("run", "-e", "a", "x.csv", x_csv="a\n1\n#N/A\n", status=2).stderr
    assert found(cli, "a", "a\n1\n# a pause\n1\n") == {"out": [0, 1]}


def test_the_advice_for_a_number_that_does_not_fit_can_be_pasted(cli):
    text = ILA + "x[7:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,SIGNED\n0,0,1,-3\n"
    assert "declare `input signed x[3]`" in cli("run", "-e", "x", "x.csv", x_csv=text, status=2).stderr
    assert found(cli, "input signed x[3]\nmatch m = x == -3", text) == {"m": [0]}
