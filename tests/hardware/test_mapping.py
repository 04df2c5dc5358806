"""The scheduler, the targets and the dense style, against the definitions."""

import re
import shutil
from itertools import product
from random import Random

import pytest

import tl2hw
from tests.support.circuits import check_circuit, design_of
from tests.support.formulas import LOOKAHEAD, random_formula, random_word, signals, spec_of
from tests.support.regexes import load_rules, random_regex, random_text
from tl2hw.hardware import pipeline
from tl2hw.hardware.differences import Differences
from tl2hw.hardware.targets import TARGETS

SIMULATOR = "icarus" if shutil.which("iverilog") else "amaranth"
pytestmark = pytest.mark.filterwarnings("ignore:.*(never hold|always holds|limits the clock|empty)")


def waits(text, width):
    return design_of(tl2hw.compile(text), width).manifest["lookahead_beats"]


@pytest.mark.parametrize(
    ("text", "reach"),
    [
        ("F[0:63] a", 63),
        ("G[0:64] a", 64),
        ("a U[3:65] b", 65),
        ("X(a & X(b | X !c))", 3),
        ("F[0:9](a & G[0:7] b)", 16),
        ("X[5](a ^ Y X[2] b)", 7),
        ("/a(?=bcd)[b-d]{2}(?!x[yz])/", 5),
    ],
)
def test_look_ahead_waits_only_for_the_beats_that_it_needs(text, reach):
    for width in (3, 8, 64):
        assert 1 <= waits(text, width) <= -(-reach // width)


@pytest.mark.parametrize(("width", "interface"), [(2, "axis"), (5, "plain"), (7, "axis"), (16, "plain"), (16, "axis")])
def test_nested_look_ahead_keeps_its_meaning(width, interface):
    random = Random(width)
    operators = [*LOOKAHEAD, *["X", "WX", "X[]", "F[]", "G[]", "U[]"] * 2]
    formulas = [random_formula(random, operators, 4, reach=4) for _ in range(8)]
    words = [random_word(random, length) for length in (width, 2 * width, 3 * width, 6 * width)]
    words += [random_word(random, length) for length in (1, width + 1, 3 * width - 1) if interface == "axis"]
    program = tl2hw.compile(spec_of(formulas))
    script = check_circuit(program, width, list(map(signals, words)), SIMULATOR, interface=interface)
    for word, frame in zip(words, script.frames, strict=True):
        assert frame.expected.tolist() == [[formula.holds(word, i) for i in range(len(word))] for formula in formulas]


@pytest.mark.parametrize(
    ("target", "width", "levels"),
    [("ecp5", 4, 4), ("ecp5", 40, 4), ("ice40", 12, 4), ("amd", 7, 4), ("amd", 5, 2), ("intel", 24, 2)],
)
def test_rule_sets_in_parts_on_each_target(tmp_path, monkeypatch, target, width, levels):
    random = Random(width)
    regexes = [random_regex(random, 2) for _ in range(8)]
    regexes += ["^abca?b.*cab$", "abcab[ab]+ c{1,4}a", "b[ab]*c[ab]*abcab", r"[^a]\n?"]
    monkeypatch.setattr(pipeline, "_part_nodes", lambda _: 6)
    texts = [random_text(random, length) for length in (1, width, width + 1, 60)] + ["abcabab ccabcabcab", "cab"]
    program = load_rules(tmp_path, *(f"/{regex}/" for regex in regexes))
    script = check_circuit(program, width, [text.encode() for text in texts], SIMULATOR, target=target, levels=levels)
    assert len(script.design.pipeline.parts) > 1
    assert script.design.pipeline.queues_in_block_ram == (width == 40)
    for text, frame in zip(texts, script.frames, strict=True):
        assert frame.expected.tolist() == [x.tolist() for x in program.run(text.encode(), "reference").values()]


@pytest.mark.parametrize(("target", "has_rings"), [("ecp5", True), ("ice40", False), ("amd", False)])
def test_long_delays_go_into_ram_where_there_is_some(target, has_rings):
    regex = "x" + "a+b+" * 12 + "x"
    texts = ["x" + "aabbb" * 12 + "x", "x" + "ab" * 11 + "x", "xx" + "ab" * 12 + "xab"]
    options = {"target": target, "levels": 4}
    script = check_circuit(tl2hw.compile(f"/{regex}/"), 12, [x.encode() for x in texts], SIMULATOR, **options)
    assert bool(re.search(r"reg \S+ \w*ring\w* \[0:", script.design.verilog)) == has_rings
    assert [frame.expected[0].nonzero()[0].tolist() for frame in script.frames] == [[61], [], [26]]


@pytest.mark.parametrize(("target", "bits"), [("ecp5", 18_432), ("ice40", 4096), ("amd", 18_432), ("intel", 20_480)])
def test_block_rams_have_room_for_the_whole_memory(target, bits):
    for words, width in product((16, 600, 12_857, 90_000), (1, 4, 7, 41)):
        assert TARGETS[target].blocks(words, width) * bits >= words * width
    assert TARGETS["ice40"].blocks(4096, 1) == 2


def test_parts_are_of_like_size_although_they_repeat_what_they_share(tmp_path):
    random = Random(1)
    words = ("".join(random.choices("abcdefghijklmnopqrstuvwxyz", k=18)) for _ in range(120))
    program = load_rules(tmp_path, *(rf"/shared\d+ \w+ prefix\.\d+ {word}\d+/" for word in words))
    sizes = [len(part.outputs) for part in design_of(program, 4).pipeline.parts]
    assert len(sizes) > 2 and max(sizes) <= 1.3 * min(sizes)


def test_a_narrow_design_takes_a_pattern_of_any_length_in_the_same_stages():
    def stages(rounds):
        return design_of(tl2hw.compile("/v" + r"\.\d+" * rounds + "/"), 4, levels=4).pipeline.schedule.count

    assert stages(80) == stages(20) <= 3


@pytest.mark.parametrize("seed", range(10))
def test_the_solver_finds_the_least_of_the_cheapest(seed):
    random, problem = Random(seed), Differences()
    costs = [random.randint(-3, 3) for _ in range(5)]
    rows = [(*sorted(random.sample(range(5), 2), reverse=True), random.choice([-1, 0, 0, 1])) for _ in range(3)]
    for cost in costs:
        problem.variable(0, 3, cost)
    for row in rows:
        problem.require(*row)
    feasible = (x for x in product(range(4), repeat=5) if all(x[a] - x[b] >= gap for a, b, gap in rows))
    best = min(feasible, key=lambda x: (sum(cost * value for cost, value in zip(costs, x, strict=True)), sum(x)))
    assert problem.minimise() == list(best)


def test_signals_are_named_after_the_spec():
    text = tl2hw.compile("input req, ack\nlet pending = !ack S req\nmatch late = Y[3] req & pending").verilog(4)
    assert "req_s0" in text and "pending_since_s" in text and "a carry: !ack S req" in text
    assert "the last 3 positions of req" in text
