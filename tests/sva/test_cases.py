"""The generated cases, whose failures come from the definitions in annex F."""

import re

import numpy as np
import pytest

from tests.support import corpus
from tests.support.sva import failures, icarus, load

CASES = corpus.cases("assertions")
BATCH = 50
CYCLES = 60


def test_each_case_in_the_engine(tmp_path):
    assert len(CASES) == 200
    for case in CASES:
        found = load(tmp_path, case["source"]).run(case["input"])
        assert np.flatnonzero(found["p"]).tolist() == case["failures"], case["source"]


def batch(first):
    """One module with many cases, each on signals of its own; its inputs; and each label's failures."""
    ports, assertions, inputs, expected = [], [], {}, {}
    for number, case in enumerate(CASES[first : first + BATCH], first):
        renamed = re.sub(rf"\b(p|{'|'.join(case['input'])})\b", rf"\g<0>_{number}", case["source"])
        ports += re.findall(r"input bit (?:\[1:0\] )?\w+_\d+", renamed)
        assertions.append(renamed.splitlines()[1])
        inputs |= {f"{name}_{number}": values for name, values in case["input"].items()}
        expected[f"p_{number}"] = case["failures"]
    assert {len(values) for values in inputs.values()} == {CYCLES}
    return ports, assertions, inputs, expected


def module(ports, assertions):
    return "\n".join([f"module checks(input bit clk, {', '.join(ports)});", *assertions, "endmodule\n"])


@corpus.needs("iverilog")
@pytest.mark.parametrize("width", [1, 8])
@pytest.mark.parametrize("first", range(0, len(CASES), BATCH))
def test_the_cases_in_verilog(tmp_path, first, width):
    ports, assertions, inputs, expected = batch(first)
    program = load(tmp_path, module(ports, assertions))
    assert failures(program, inputs) == expected
    (tmp_path / "dut.v").write_text(program.verilog(width, "dut", interface="plain"))

    sizes = {port.split()[-1]: 2 if "[" in port else 1 for port in ports}
    lines = ["module tb; reg clk = 0, rst = 1, en = 0; wire valid;"]
    lines += [f"reg [{size * width - 1}:0] {name} = 0;" for name, size in sizes.items()]
    lines += [f"wire [{width - 1}:0] {name};" for name in expected]
    connections = ", ".join(f".{name}({name})" for name in ["clk", "rst", "en", "valid", *sizes, *expected])
    lines += [f"dut dut({connections}, .last(1'b0));", "always #1 clk = !clk;"]
    lines += [f'always @(posedge clk) if (valid) $display("{" %b" * len(expected)}", {", ".join(expected)});']
    lines += ["initial begin repeat (8) @(negedge clk); rst = 0; repeat (8) @(negedge clk); en = 1;"]
    for start in range(0, CYCLES, width):
        for name, size in sizes.items():
            beat = sum(value << size * lane for lane, value in enumerate(inputs[name][start : start + width]))
            lines.append(f"{name} = {beat};")
        lines.append("@(negedge clk);")
    (tmp_path / "tb.v").write_text("\n".join([*lines, "en = 0; repeat (200) @(negedge clk); $finish; end endmodule"]))

    beats = [line.split() for line in icarus(tmp_path, "tb.v", "dut.v").splitlines() if line.startswith(" ")]
    for name, column in zip(expected, zip(*beats, strict=True), strict=True):
        bits = "".join(beat[::-1] for beat in column)[:CYCLES]
        assert bits == "".join("01"[cycle in expected[name]] for cycle in range(CYCLES)), name


@corpus.needs("iverilog")
@pytest.mark.parametrize("first", range(0, len(CASES), BATCH))
def test_the_cases_after_lowering(cli, tmp_path, first):
    ports, assertions, inputs, expected = batch(first)
    cli("lower", "checks.sv", checks_sv=module(ports, assertions))
    lines = [
        "module tb; bit clk;",
        *(f"{port.removeprefix('input ')};" for port in ports),
        "checks dut(.*); initial begin",
    ]
    for cycle in range(CYCLES):
        lines += [*(f"{name} = {values[cycle]};" for name, values in inputs.items()), "#1 clk = 1; #1 clk = 0;"]
    (tmp_path / "tb.sv").write_text("\n".join([*lines, "end endmodule"]))
    found = {name: [] for name in expected}
    for name, time in re.findall(
        r"(\w+) \(checks.sv:\d+\) failed\s+Time: (\d+)", icarus(tmp_path, "tb.sv", "lowered/checks.sv")
    ):
        found[name].append(int(time) // 2)
    assert found == expected
