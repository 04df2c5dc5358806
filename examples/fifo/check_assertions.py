"""A cocotb test with the FIFO's own assertions attached. Pass `fixed` to test the FIFO without its bug."""

import sys
import tempfile
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

import tl2hw
from tl2hw.cocotb import attach

SOURCE = Path(__file__).resolve().parent / "fifo.sv"


@cocotb.test()
async def slow_reader(dut):
    attach(tl2hw.load(SOURCE), dut)
    Clock(dut.clk, 10, "ns").start(start_high=False)
    for count in range(40):
        dut.rst.value, dut.in_valid.value = count == 0, count > 0
        dut.in_data.value, dut.ready.value = count, count % 8 == 7
        await RisingEdge(dut.clk)


if __name__ == "__main__":
    runner, parameters = get_runner("icarus"), {"BUG": int("fixed" not in sys.argv)}
    with tempfile.TemporaryDirectory() as folder:
        runner.build(
            sources=[SOURCE], hdl_toplevel="fifo", parameters=parameters, build_dir=folder, timescale=("1ns", "1ns")
        )
        _, failures = get_results(runner.test(test_module="check_assertions", hdl_toplevel="fifo"))
    sys.exit(failures)
