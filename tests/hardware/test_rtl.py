"""The Verilog writer against Amaranth's simulator, on random designs that use every construct."""

import operator
import random
import subprocess

import pytest
from amaranth.hdl import Array, Assert, Cat, ClockDomain, Const, Format, Fragment, Module, Mux, Shape, Signal
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

from tests.support import corpus
from tl2hw.hardware.rtl.flatten import Flat
from tl2hw.hardware.rtl.module import ModuleText

BINARY = [getattr(operator, name) for name in "add sub mul and_ or_ xor eq ne lt le gt ge".split()]  # noqa: SIM905
UNARY = ["__invert__", "__neg__", "any", "all", "xor", "bool", "as_signed", "as_unsigned"]
CLOCKS = 40


def some_value(rng, signals, depth=3):
    def inner():
        return some_value(rng, signals, depth - 1)

    def amount():
        return inner().as_unsigned()[:2]

    if depth == 0:
        return rng.choice(signals) if rng.random() < 0.85 else Const(rng.randrange(-4, 9))
    x = inner()
    start = rng.randrange(len(x))
    return rng.choice(
        [
            *[lambda: rng.choice(BINARY)(x, inner())] * 6,
            *[lambda: getattr(x, rng.choice(UNARY))()] * 2,
            lambda: x[start : rng.randrange(start, len(x)) + 1],
            lambda: Cat(x, inner(), inner())[:: rng.choice((1, 2))],
            lambda: Mux(x, inner(), inner()),
            lambda: rng.choice((operator.lshift, operator.rshift))(x, amount()),
            lambda: rng.choice((operator.floordiv, operator.mod))(x.as_unsigned(), amount()),
            lambda: rng.choice((x.bit_select, x.word_select))(amount(), rng.randint(1, 3)),
            lambda: Array([x, inner(), inner()])[amount()].as_value(),
        ]
    )()


def some_statements(rng, m, domain, target, signals):
    def assign():
        start = rng.randrange(len(target))
        offset = rng.choice(signals).as_unsigned()[:2]
        parts = (target, target[start:], Cat(target[start:], target[:start]), target.bit_select(offset, 2))
        m.d[domain] += rng.choice(parts).eq(some_value(rng, signals))

    assign()
    if rng.random() < 0.4:
        for branch in (m.If, m.Elif):
            with branch(some_value(rng, signals, 1).as_unsigned()):
                assign()
    elif rng.random() < 0.4:
        with m.Switch(Cat(rng.choice(signals), rng.choice(signals), 0)[:3]):
            for patterns in (("1-0", 3), ("--0",)):
                with m.Case(*patterns):
                    assign()
            with m.Default():
                assign()


def some_design(seed):
    rng, top, inner, domain = random.Random(seed), Module(), Module(), ClockDomain("sync")
    top.domains += domain
    top.submodules.inner = inner

    def signal(name, **options):
        return Signal(Shape(rng.randint(2, 7), rng.random() < 0.3), name=name, init=rng.randrange(2), **options)

    inputs = [signal(f"in{n}") for n in range(3)]
    registers = [signal("state", reset_less=rng.random() < 0.3) for _ in range(6)]
    signals = inputs + registers
    for _ in range(12):
        some_statements(rng, rng.choice((top, inner)), "comb", wire := signal("wire"), signals)
        signals.append(wire)
    for register in registers:
        some_statements(rng, rng.choice((top, inner)), "sync", register, signals)
    inner.submodules.words = memory = Memory(shape=4, depth=4, init=rng.choice(([], [3, 9, 0, 5])))
    write = memory.write_port(granularity=2 if seed % 2 else None)
    ports = [memory.read_port(transparent_for=[] if seed % 2 else [write]), memory.read_port(domain="comb")]
    for port in (write.addr, write.data, write.en, ports[0].addr, ports[1].addr):
        inner.d.comb += port.eq(rng.choice(signals))
    mixed = signal("mixed")
    top.d.comb += mixed[0].eq(inputs[0][0])
    top.d.sync += mixed[1:].eq(mixed + inputs[1])
    everything = Cat(*signals, mixed, *(port.data for port in ports))
    top.d.comb += (out := Signal(len(everything), name="out")).eq(everything)
    return top, domain, [domain.rst, *inputs], out


def in_icarus(folder, design, rows):
    top, domain, inputs, out = design
    flat = Flat(Fragment.get(top, None), [domain.clk, *inputs], [out], domain)
    text = ModuleText(flat, "dut", list(flat.ports)).text
    names = ", ".join(signal.name for signal in inputs)
    lines = ["module bench;", "reg clk = 0;", f"wire [{len(out) - 1}:0] out;"]
    lines += [f"reg [{len(signal) - 1}:0] {signal.name};" for signal in inputs]
    lines += [f"dut dut(clk, {names}, out);", "initial begin"]
    for row in rows:
        lines += [f"{signal.name} = {value};" for signal, value in zip(inputs, row, strict=True)]
        lines.append('#1 clk = 1; #1 $display("%0d", out); clk = 0;')
    (folder / "all.v").write_text("\n".join([text, *lines, "end", "endmodule", ""]))
    subprocess.run(["iverilog", "-g2005", "-o", "all", "all.v"], cwd=folder, check=True, timeout=300)
    return subprocess.run(["vvp", "all"], cwd=folder, capture_output=True, text=True, timeout=300).stdout.splitlines()


@corpus.needs("iverilog")
@pytest.mark.parametrize("seed", range(12))
def test_the_text_does_what_amaranth_simulates(seed, tmp_path):
    top, _, inputs, out = some_design(seed)
    rng, expected = random.Random(seed), []
    rows = [[int(rng.random() < 0.1), *(rng.getrandbits(len(x)) for x in inputs[1:])] for _ in range(CLOCKS)]

    async def bench(context):
        for row in rows:
            for signal, value in zip(inputs, row, strict=True):
                context.set(signal, value)
            await context.tick()
            expected.append(str(context.get(out)))

    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert in_icarus(tmp_path, some_design(seed), rows) == expected


@corpus.needs("iverilog")
def test_an_assertion_prints_its_message_as_it_was_written(tmp_path):
    m, domain, x, out = Module(), ClockDomain("sync"), Signal(4, name="x"), Signal(name="out")
    m.domains += domain
    with m.If(x[0]):
        m.d.sync += Assert(x < 9, Format('"100%" \\ `é` {:x}', x))
    printed = in_icarus(tmp_path, (m, domain, [domain.rst, x], out), [[0, 1], [0, 10], [0, 11]])
    (line,) = (line for line in printed if "ERROR" in line)
    assert printed.index(line) == 2 and line.endswith('"100%" \\ `é` b')
