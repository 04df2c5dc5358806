import shutil
from random import Random

import pytest
from amaranth.hdl import Module, ResetInserter, Signal
from amaranth.sim import Simulator

import tl2hw
from tests.support.circuits import check_circuit, design_of
from tests.support.formulas import COUNTING, LOOKAHEAD, random_formula, random_word, signals, spec_of


@pytest.mark.parametrize("width", [1, 3, 8, 64])
@pytest.mark.parametrize("seed", range(4))
def test_random_formulas(seed, width):
    random = Random(100 * seed + width)
    operators = [name for name in (COUNTING, LOOKAHEAD)[seed % 2] if name != "prod" or width < 64]
    formulas = [random_formula(random, operators, 3) for _ in range(5)]
    words = [random_word(random, length) for length in (1, 2, width, 2 * width + 1, 70)]
    script = check_circuit(tl2hw.compile(spec_of(formulas)), width, list(map(signals, words)))
    for word, frame in zip(words, script.frames, strict=True):
        assert frame.expected.tolist() == [[formula.holds(word, i) for i in range(len(word))] for formula in formulas]


@pytest.mark.parametrize(
    "width", [1, 2, 4, 5, 16, 17, *(pytest.param(wide, marks=pytest.mark.slow) for wide in (137, 256))]
)
def test_each_primitive_at_its_edges(width):
    formulas = [
        "a S b",
        "O(a & b & c)",
        *(f"O[0:{n}] (b & c)" for n in (2 * width - 1, 2 * width, 3 * width + 1, 9 * width - 1)),
        f"a S[2:{4 * width}] b",
        f"a S[{width + 20}:] b",
        *(f"Y[{n}] a" for n in (width, width + 1, max(300, 33 * width) + 1)),
        *(f"count(a) % {q} == {q - 1}" for q in (2, 3, 16, 19, 300)),
        *(f"length % {q} == 1" for q in (width + 1, 2 * width, 7)),
        f"a U[1:{width + 2}] b",
        "last",
    ]
    program = tl2hw.compile("input a, b, c\n" + "".join(f"match o{n} = {text}\n" for n, text in enumerate(formulas)))
    random, simulator = Random(width), "icarus" if shutil.which("iverilog") and width < 100 else "amaranth"
    long_word = sum((random_word(random, 2 * width + 20) for _ in range(20 if width < 100 else 3)), ())
    sparse = ("abc", *["a"] * (10 * width + 30))
    check_circuit(
        program, width, [signals(word) for word in (long_word, sparse, sparse[::-1], sparse[:width])], simulator
    )


@pytest.mark.parametrize(
    "options",
    [
        {"interface": "plain"},
        {"interface": "plain", "optimize": "area"},
        {"interface": "plain", "report": "frame"},
        {"report": "frame"},
        {"optimize": "area"},
        {"levels": 1},
        {"levels": 5},
        {"max_latency": 7},
    ],
    ids=str,
)
@pytest.mark.parametrize("width", [1, 20])
def test_options_keep_the_meaning(options, width):
    spec = "input a, b, d[3]\nmatch m = d == 5 & Y(a S b) & X a\nmatch n = count(a) % 3 == 0\naccept f = G(a -> F b)"
    check_circuit(tl2hw.compile(spec), width, **options)


def test_the_latency_limit_is_met_or_refused():
    program = tl2hw.compile("a S (b & Y(!a S c))")
    assert design_of(program, 64).manifest["latency"] > 8
    for limit in (3, 4, 6, 8):
        assert design_of(program, 64, max_latency=limit).manifest["latency"] <= limit
    with pytest.raises(tl2hw.Error, match="cannot be below 3"):
        design_of(program, 64, max_latency=2)


def test_a_long_window_is_a_counter_and_area_grows_gently():
    def estimate(text, width):
        return design_of(tl2hw.compile(text), width).manifest["outputs"][0]["estimate"]

    assert estimate("O[0:1000000000] a", 1)["ffs"] < 50
    for text in ("a S b", "count(a) % 3 == 0", "O[0:5000] a", "/[a-z]+@[a-z]+x/"):
        assert estimate(text, 256)["luts"] <= estimate(text, 32)["luts"] * 8 * 8 / 5


def test_the_component_has_stream_ports_and_its_stated_latency():
    matcher, m, reset = tl2hw.compile("/ab+/").component(width=4), Module(), Signal()
    m.submodules.matcher = ResetInserter(reset)(matcher)

    async def send(context, text, last):
        context.set(matcher.i.payload, {"data": list(text.ljust(4)), "keep": (1 << len(text)) - 1, "last": last})
        context.set(matcher.i.valid, 1)
        await context.tick().until(matcher.i.ready)
        context.set(matcher.i.valid, 0)
        await context.tick().repeat(matcher.latency - 2)
        assert not context.get(matcher.o.valid)
        await context.tick()
        assert context.get(matcher.o.valid)
        return context.get(matcher.o.payload.data[0]), context.get(matcher.o.payload.keep)

    async def bench(context):
        context.set(matcher.o.ready, 1)
        assert await send(context, b"xxab", last=0) == (0b1000, 0b1111)
        assert await send(context, b"bxab", last=0) == (0b1001, 0b1111)
        context.set(reset, 1)
        await context.tick()
        context.set(reset, 0)
        assert await send(context, b"bab", last=1) == (0b0100, 0b0111)

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
