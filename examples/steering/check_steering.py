"""Steers random frames through `steer.v` under cocotb, and checks every byte that reaches the two sinks.

python check_steering.py [RULES]
"""

import logging
import os
import sys
import tempfile
import warnings
from itertools import cycle
from pathlib import Path
from random import Random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

import tl2hw

HERE = Path(__file__).resolve().parent
CLASSIFIER = HERE.parent / "classifier"
BYTES, DEPTH_BITS, FRAMES = 8, 5, 200


def random_payload(random):
    """The start of a stream, at times with a wrong byte, and then noise."""
    start = bytearray(random.choice((CLASSIFIER / "streams.txt").read_bytes().splitlines()))
    if random.random() < 0.4:
        start[random.randrange(8)] ^= 0x80
    noise = random.choices([0, 10, 80, 400], weights=[8, 8, 3, 1])[0]
    return bytes(start) + random.randbytes(random.randint(0, noise))


def with_null_bytes(payload, random):
    """The data and `tkeep` of whole beats. Runs of null bytes can fill a beat, the last one included."""
    slots = []
    for byte in payload:
        slots += [(byte, 1)]
        slots += [(random.getrandbits(8), 0)] * random.choices([0, 1, 2 * BYTES], weights=[40, 8, 1])[0]
    slots += [(0, 0)] * (-len(slots) % BYTES)
    data, keep = zip(*slots, strict=True)
    return bytes(data), list(keep)


def pauses(random, chance):
    """Short pauses, and a long one that fills every buffer."""
    return cycle([random.random() < chance for _ in range(random.randint(400, 500))] + [True] * 120)


@cocotb.test()
async def no_frame_is_lost_or_altered(dut):
    logging.getLogger("cocotb.steer").setLevel(logging.WARNING)
    warnings.filterwarnings("ignore", category=DeprecationWarning, module="cocotbext")
    program, random = tl2hw.load(os.environ["RULES"]), Random(1)
    clocking = {"clock": dut.aclk, "reset": dut.aresetn, "reset_active_level": False}
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), **clocking)
    sinks = {name: AxiStreamSink(AxiStreamBus.from_prefix(dut, name), **clocking) for name in ("known", "other")}
    for port in (source, *sinks.values()):
        port.set_pause_generator(pauses(random, 0.3))
    dut.aresetn.value = 0
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1

    expected = {name: [] for name in sinks}
    for number in range(FRAMES):
        payload = random_payload(random)
        data, keep = with_null_bytes(payload, random)
        report = sum(1 << bit for bit, ends in enumerate(program.find(payload).values()) if len(ends))
        fits = len(data) <= BYTES << DEPTH_BITS
        expected["known" if report and fits else "other"].append((number, data, keep, report))
        await source.send(AxiStreamFrame(data, tkeep=keep, tid=number))

    for name, sink in sinks.items():
        assert expected[name], f"no frame is meant for `{name}`"
        for number, data, keep, report in expected[name]:
            frame = await with_timeout(sink.recv(compact=False), 1, "ms")
            assert (set(frame.tid), bytes(frame.tdata), frame.tkeep) == ({number}, data, keep)
            assert frame.tuser == [0] * (len(data) - BYTES) + [report] * BYTES
    await ClockCycles(dut.aclk, 300)
    assert all(sink.empty() and sink.idle() for sink in sinks.values()), "more came out than went in"
    print(f"{FRAMES} frames arrived unchanged: {len(expected['known'])} known, {len(expected['other'])} other")


if __name__ == "__main__":
    rules = Path(sys.argv[1] if sys.argv[1:] else CLASSIFIER / "protocols.rules").resolve()
    program, runner = tl2hw.load(rules), get_runner("icarus")
    with tempfile.TemporaryDirectory() as folder:
        classifier = Path(folder) / "classifier.v"
        classifier.write_text(program.verilog(BYTES, "classifier", report="forward", tkeep="any", tid_width=8))
        runner.build(
            sources=[HERE / "steer.v", classifier],
            hdl_toplevel="steer",
            parameters={"BYTES": BYTES, "RULES": len(program.outputs), "DEPTH_BITS": DEPTH_BITS},
            build_dir=folder,
            timescale=("1ns", "1ns"),
        )
        results = runner.test(test_module="check_steering", hdl_toplevel="steer", extra_env={"RULES": str(rules)})
        tests, failures = get_results(results)
    sys.exit(failures > 0 or tests == 0)
