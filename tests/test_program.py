"""What the Python API adds to the compiler: warnings, and checks on its arguments."""

import json
import warnings
from pathlib import Path

import pytest

import tl2hw
from tl2hw.program import SpecWarning

RULES = "1:/ab/\n2:/(a)\\1/\n3:/a^b/\n"


def test_each_warning_is_given_once_and_blames_the_caller(tmp_path):
    (path := tmp_path / "some.rules").write_text(RULES)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SpecWarning)
        program = tl2hw.load(path, skip_unsupported=True)
        program.verilog()
        program.verilog(4)
    given = [warning for warning in caught if warning.category is SpecWarning]
    skipped, constant = program.warnings
    assert "some.rules:2:" in skipped and "`r3` can never hold" in constant
    assert [(str(warning.message), warning.filename) for warning in given] == [
        (skipped, __file__),
        (constant, __file__),
    ]


def test_the_manifest_has_the_warnings_that_were_printed(cli):
    printed = cli("compile", "some.rules", "--skip-unsupported", "-o", ".", some_rules=RULES).stderr
    listed = json.loads(Path("some.json").read_text())["warnings"]
    assert len(listed) == 2 and all(text in printed for text in listed)


def test_system_verilog_takes_macros_and_parameters(tmp_path):
    pytest.importorskip("pyslang")
    (path := tmp_path / "design.sv").write_text(
        "module m #(N = 1) (input clk, a, b);\n`ifdef CHECK\n"
        "late: assert property (@(posedge clk) a |-> ##N `SIGNAL);\n`endif\nendmodule\n"
    )
    program = tl2hw.load([path], defines={"CHECK": None, "SIGNAL": "b"}, parameters={"N": 2}, top="m")
    assert program.find({"a": [1, 0, 0, 0], "b": [0, 1, 0, 0]})["late"].tolist() == [2]


@pytest.mark.parametrize("arguments", [{"defines": ["A"]}, {"includes": [3]}, {"top": 3}, {"clock": b"c"}], ids=str)
def test_an_argument_of_the_wrong_type_is_an_error(arguments):
    with pytest.raises(tl2hw.Error, match="must be a"):
        tl2hw.load("design.sv", **arguments)
