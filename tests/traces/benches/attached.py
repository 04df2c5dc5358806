"""cocotb tests of `attach`. One that must fail names the message that it must fail with."""

import logging.handlers
import random

import cocotb
import pytest
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, Timer

import tl2hw
from tl2hw.cocotb import attach

FOUR_STATES = "verilator" not in getattr(cocotb, "SIM_NAME", "").lower()
COPIES = "input go, copy\nmonitor m = G(go <-> X copy)"


def fails(message, **options):
    return cocotb.test(expect_error=(pytest.RaisesExc(AssertionError, match=message),), **options)


async def start(dut):
    dut.clk.value = dut.rst.value = dut.go.value = dut.data.value = 0
    await Timer(1, "ns")
    Clock(dut.clk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.clk, 4)
    await Timer(1, "ns")


async def toggle(dut, wait):
    rng = random.Random(1)
    for _ in range(40):
        dut.go.value = rng.getrandbits(1)
        await wait()


@fails("`out_viol` holds")
@cocotb.parametrize(finish=[False, True])
async def the_last_edge_is_judged(dut, finish):
    await start(dut)
    checker = attach(tl2hw.compile("monitor G(!go)"), dut, dut.clk)
    dut.go.value = 1
    await RisingEdge(dut.clk)
    if finish:
        checker.finish()


@fails("`late` holds")
async def look_ahead_is_judged_when_the_test_returns(dut):
    await start(dut)
    attach(tl2hw.compile("input go\nmatch late = go & !F[1:50] !go"), dut, dut.clk, forbid=["late"])
    dut.go.value = 1
    await ClockCycles(dut.clk, 3)


@fails("nothing was checked")
async def a_test_that_never_waits(dut):
    attach(tl2hw.compile("monitor G(!go)"), dut, dut.clk)


@fails("nothing was checked.*reset_level")
@cocotb.parametrize(cycles_of_reset=[0, 2])
async def the_wrong_reset_level(dut, cycles_of_reset):
    await start(dut)
    attach(tl2hw.compile("monitor G(!go)"), dut, dut.clk, reset=dut.rst, reset_level=0)
    for cycle in range(10):
        dut.rst.value, dut.go.value = cycle < cycles_of_reset, cycle > 4
        await RisingEdge(dut.clk)


@cocotb.test()
async def a_derived_clock(dut):
    await start(dut)
    attach(tl2hw.compile("input go, q\nmonitor m = G(go <-> X q)"), dut, dut.half)
    await toggle(dut, lambda: RisingEdge(dut.clk))


@fails("`m_viol` holds")
async def a_derived_clock_does_not_see_the_new_value(dut):
    await start(dut)
    attach(tl2hw.compile("input go, q\nmonitor m = G(go <-> q)"), dut, dut.half)
    await toggle(dut, lambda: RisingEdge(dut.clk))


@cocotb.test()
async def a_derived_clock_that_rises_in_the_step_of_attach(dut):
    await start(dut)
    await RisingEdge(dut.half)
    await RisingEdge(dut.clk)
    dut.go.value = 1
    await RisingEdge(dut.clk)
    attach(tl2hw.compile("input go, q\nmonitor m = go & !q & X q"), dut, dut.half)
    await ClockCycles(dut.clk, 4)


@cocotb.test()
async def inputs_driven_together_with_the_clock(dut):
    async def pulse():
        dut.clk.value = 1
        await Timer(5, "ns")
        dut.clk.value = 0
        await Timer(5, "ns")

    await pulse()
    attach(tl2hw.compile(COPIES), dut, dut.clk)
    await toggle(dut, pulse)


@cocotb.test()
async def the_falling_edge_and_a_dotted_name(dut):
    await start(dut)
    attach(tl2hw.compile("input u.in, inverse\nmonitor m = G(u.in ^ inverse)"), dut, dut.clk, falling=True)
    await toggle(dut, lambda: RisingEdge(dut.clk))


async def unknown_data(dut, valid):
    await start(dut)
    attach(tl2hw.compile("input go, data[8]\nmonitor m = G(go -> data < 9)"), dut, dut.clk)
    dut.go.value, dut.data.value = valid, "X" * 8
    await ClockCycles(dut.clk, 3)


@cocotb.test(skip=not FOUR_STATES)
async def an_x_that_does_not_matter(dut):
    await unknown_data(dut, valid=0)


@fails("depends on an unknown value: `data` is X", skip=not FOUR_STATES)
async def an_x_that_matters(dut):
    await unknown_data(dut, valid=1)


async def request(dut, text, pulse):
    await start(dut)
    attach(tl2hw.compile(f"input go, rst, data[8]\nassert p = disable iff (rst) {text}"), dut, dut.clk)
    dut.go.value = 1
    await RisingEdge(dut.clk)
    dut.go.value = 0
    for level in (pulse, 0):
        await Timer(2, "ns")
        dut.rst.value = level
    await ClockCycles(dut.clk, 2)


@fails(r"`p` \(<spec>:2\) fails at \d+ ns: go=0 \(was 1\), rst=0, data=0x0")
async def an_assertion(dut):
    await request(dut, "{go} |=> {data == 1}", pulse=0)


@cocotb.test()
async def a_pulse_between_edges_disables_it(dut):
    await request(dut, "{go} |=> {data == 1}", pulse=1)


@fails("nothing was checked: `disable iff` holds in every cycle")
async def an_assertion_that_is_disabled_throughout(dut):
    await start(dut)
    attach(tl2hw.compile("input go, rst\nassert p = disable iff (!rst) {!go} |=> {go}"), dut, dut.clk)
    await ClockCycles(dut.clk, 3)


async def eventually(dut, go):
    await start(dut)
    attach(tl2hw.compile("accept F go"), dut, dut.clk)
    await ClockCycles(dut.clk, 3)
    dut.go.value = go
    await RisingEdge(dut.clk)


@cocotb.test()
async def an_accept_that_holds_at_the_last_edge(dut):
    await eventually(dut, go=1)


@fails("`out` .* does not hold of the frame that ends at")
async def an_accept_that_does_not(dut):
    await eventually(dut, go=0)


@cocotb.test()
async def mistaken_arguments(dut):
    program = tl2hw.compile("monitor G(!go)")
    for arguments, options, message in [
        (("spec.tl", dut, dut.clk), {}, "must come from `tl2hw.load`"),
        ((program, dut, "clk"), {}, "`clock` must be a 1-bit signal.*not a signal"),
        ((program, dut, dut.data), {}, "`clock` must be a 1-bit signal.*width 8"),
        ((program, dut, dut.clk), {"reset": dut.data}, "`reset` must be a 1-bit signal"),
        ((program, dut, dut.clk), {"signals": {"go": dut.data}}, "no 1-bit signal `go`.*width 8"),
        ((program, dut, dut.clk), {"forbid": []}, "`forbid` is empty"),
    ]:
        with pytest.raises(tl2hw.Error, match=message):
            attach(*arguments, **options)


@cocotb.test()
async def a_misspelt_signal_is_warned_of(dut):
    log = logging.handlers.BufferingHandler(100)
    logging.getLogger("cocotb.tl2hw").addHandler(log)
    await start(dut)
    attach(tl2hw.compile("monitor G(!go)"), dut, dut.clk, signals={"goo": dut.rst})
    await RisingEdge(dut.clk)
    assert "did you mean `go`?" in log.buffer[0].getMessage()
