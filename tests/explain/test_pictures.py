import re
from itertools import combinations
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import pytest

import tl2hw
from tests.support import corpus
from tl2hw.explain.conditions import Conditions


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def assert_readable_on_a_slide(path):
    """Each label is clear of the others, and the whole needs to shrink by less than a third."""
    root, boxes = ElementTree.parse(path).getroot(), []
    for text in root.iter("{http://www.w3.org/2000/svg}text"):
        x, y, size = (float(text.get(name)) for name in ("x", "y", "font-size"))
        boxes.append((x, y, 0.3 * size * len(text.text), size))
    for (x, y, reach, size), (other_x, other_y, other_reach, _) in combinations(boxes, 2):
        assert abs(x - other_x) >= reach + other_reach or abs(y - other_y) >= size
    width, height = (int(root.get(side).removesuffix("pt")) for side in ("width", "height"))
    assert width < 1440 and height < 810


def test_edges_and_boxes_use_the_specs_own_conditions(cli):
    spec = "input valid, data[8]\nmatch third = count(valid & data == 0x7e) % 3 == 0"
    cli("explain", "x.tl", "--svg", "out", x_tl=spec)
    assert texts("out/third-automaton.svg").count("valid & data == 0x7e") == 3
    assert {"valid & data == 0x7e", "counter modulo 3", "count so far"} <= set(texts("out/third-circuit.svg"))
    assert {"data", "7e", "valid", "third"} <= set(texts("out/third-waveform.svg"))
    assert_readable_on_a_slide("out/third-automaton.svg")


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("Y[3] a", {"shift register, 3 bits", "Y[3] a", "stage 0"}),
        ("a S b", {"adder", "a S b", "carry: 1 bit"}),
        ("prod(a: (1 2 3), b: (1 2 3 4 5)) == ()", {"accumulator", "compare", "== ()"}),
    ],
)
def test_each_primitive_is_drawn_by_name(cli, formula, words):
    cli("explain", "-e", formula, "--svg", ".")
    assert words <= set(texts("out-circuit.svg"))


def test_a_label_holds_on_just_the_symbols_that_it_stands_for():
    head = "input a, b, x[4], y[4]\n"
    spec = tl2hw.compile(head + "match m = (a & x == 3) S (x < y | !b & x > 9)")._artifacts.spec
    conditions, random = Conditions(spec, spec.rules[0]), Random(1)
    columns = {field.name: [field.read(symbol) for symbol in conditions.symbols] for field in spec.domain.fields}
    for _ in range(20):
        wanted = random.sample(conditions.symbols, random.randrange(1, len(conditions.symbols)))
        holds = tl2hw.compile(f"{head}match m = {conditions.describe(wanted)}").run(columns)["m"]
        assert holds.tolist() == [symbol in wanted for symbol in conditions.symbols]


def test_a_regex_gets_a_readable_example_and_a_short_automaton(cli):
    output = cli("explain", corpus.bench("email.tl")).stdout
    (word,) = re.findall(r"^input +(.*)", output, re.MULTILINE)
    assert re.search(r"[a-z]{3,}@[a-z]{3,}\.(com|org)", word[::2]) and "In the example below" in output
    cli("explain", corpus.bench("email.tl"), "-o", "page.html", "--svg", ".")
    assert "[a-z] leads to q1" in Path("page.html").read_text()
    for picture in ("automaton", "circuit"):
        assert_readable_on_a_slide(f"email-{picture}.svg")
    assert "[a-z] S ([a-z] & Y ('@' & Y [a-z]))" in " ".join(texts("email-circuit.svg"))


def test_a_group_is_shown_by_its_moves_on_the_points_that_were_written(cli):
    cli("explain", corpus.bench("a5.tl"), "-o", "page.html", "--svg", ".")
    assert sorted(texts("home-moves.svg")) == sorted([*"12345", *["a"] * 3, *["!a & b"] * 5])
    assert not re.search(r"\(\d+( \d+)* \d\d", Path("page.html").read_text())
