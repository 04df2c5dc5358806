"""Monitors and decisions on buses."""

import json
from random import Random

import pytest

import tl2hw
from tl2hw.automata import abstraction

pytestmark = pytest.mark.filterwarnings("ignore::tl2hw.SpecWarning")

TOP = (1 << 32) - 1


def verdicts(formula, **values):
    program = tl2hw.compile(f"input {', '.join(f'{name}[32]' for name in values)}\nmonitor m = {formula}")
    return ["".join(str(int(bit)) for bit in output) for output in program.run(values).values()]


def test_a_range_check():
    values = {"a": [5, 1 << 31, TOP, 7], "lo": [5, 0, 0, 0], "hi": [6, TOP, TOP, 8]}
    assert verdicts("G(a >= lo & a < hi)", **values) == ["0000", "0011"]


@pytest.mark.parametrize(
    ("formula", "satisfied", "violated"),
    [
        # Each verdict comes early only to a compiler that knows which conditions can hold together.
        ("G(x == 1 -> X x < y) & G(x == 1 -> X y < z) & G(x == 1 -> X z < x)", "000", "011"),
        ("G(x < y | x == 1) & G(x == 1 -> F(x > y & x != 1))", "000", "011"),
        ("F(x + y == z) | F(x + y < z) | F(x + y > z)", "111", "000"),
        ("G(x == 1 -> F[1:9](x + y < x))", "000", "011"),
        ("G(x == 1 -> (X[20] x > y + z | F[1:20] x < y)) & G(x == 1 -> X G x == y)", "000", "011"),
        # The second sample promises a `z` that is too large, two positions before it is due.
        ("G(z == past(y, 2)) & G(z < 1000)", "000", "011"),
        ("G(z == past(x + y, 2)) & G(z[31:16] == 0)", "000", "011"),
        ("G(z == past(y[31:16], 2)) & G(z < 2)", "000", "011"),
    ],
)
def test_verdicts_on_wide_conditions_are_not_late(formula, satisfied, violated):
    assert verdicts(formula, x=[0, 1, 2], y=[1, 1 << 20, 3], z=[0, 0, 0]) == [satisfied, violated]


def test_no_automaton_remembers_a_bus():
    formula = "G(x == 1 -> (F y == past(z) | G x == 1)) & F(x == 2 & X stable(z))"
    values = {"x": [1, 2, 0, 0], "y": [5, 6, 7, 9], "z": [7, 8, 9, 9]}
    program = tl2hw.compile(f"input x[32], y[32], z[32]\naccept m = {formula}")
    assert not program.run(values)["m"].any()
    assert program.find(values | {"z": [7, 9, 9, 9]})["m"].tolist() == [3]
    assert verdicts("(F y == past(z) & F x == 2) | G x == 1", **values) == ["0001", "0000"]


def test_a_bus_that_counts_is_refused_with_advice_that_compiles():
    spec = "input x[32]\n{} m = G(!first -> x == past(x) + 1)"
    with pytest.raises(tl2hw.Error, match="write `accept`"):
        tl2hw.compile(spec.format("monitor"), limits={"states": 300})
    assert tl2hw.compile(spec.format("accept")).find({"x": [4, 5, 7]})["m"].tolist() == [0, 1]


def check_against_reference(program, random, values, formula):
    """The reference builds its automaton on the bits themselves."""
    runner, domain = program._runner, program._runner.spec.domain
    samples = [
        sum(random.choice(values) % (1 << field.width) << field.offset for field in domain.fields) for _ in range(200)
    ]
    frames = [domain.pack(samples[start : start + 5]) for start in range(0, len(samples), 5)]
    for fast, slow in zip(runner.frames(frames, "numpy"), runner.frames(frames, "reference"), strict=True):
        assert fast.tolist() == slow.tolist(), formula


def test_conditions_as_letters_change_no_verdict():
    random = Random(1)
    atoms = ["x < y", "y < z", "z <= x", "x == y", "x + y == z", "x + 1 > z", "x == 3", "x[0]", "v", "Y x < y"]
    shapes = ["G({} -> X {}) & G({} | {})", "({} U {}) | G({} -> F[1:2] {})", "G({} -> F {}) & G({} -> X G {})"]
    for _ in range(25):
        formula = random.choice(shapes).format(*(f"({random.choice(atoms)})" for _ in range(4)))
        program = tl2hw.compile(f"input x[5], y[5], z[5], v\nmonitor m = {formula}\naccept a = {formula}")
        check_against_reference(program, random, [0, 1, 3, 4, 31], formula)


def test_conditions_on_the_past_as_letters_change_no_verdict():
    random = Random(2)
    atoms = ["x == past(y)", "x < past(y)", "x > past(x)", "stable(y)", "x == y", "x + y > 4", "v"]
    shapes = ["G({} -> (F {} | G {})) | X {}", "({} U {}) | (X {} U {})", "F(F {} & X {}) & ({} W X {})"]
    for _ in range(12):
        formula = random.choice(shapes).format(*(f"({random.choice(atoms)})" for _ in range(4)))
        text = f"input x[2], y[2], v, unused[10]\nmonitor m = {formula}\naccept a = {formula}"
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(abstraction, "WIDE", 1)
            program = tl2hw.compile(text)
        check_against_reference(program, random, [0, 1, 2, 3], formula)


def test_decisions_on_wide_conditions(cli):
    header = "input x[32], y[32], z[32]\n"
    assert "unsatisfiable" in cli("sat", "s.tl", status=1, s_tl=header + "match m = x < y & y < z & z < x").stdout
    answer = cli("sat", "s.tl", "--json", s_tl=header + "match m = x > 9 & y > x & x + y == z").stdout
    (sample,) = json.loads(answer)["m"]["witness"]
    assert 9 < sample["x"] < sample["y"] and sample["x"] + sample["y"] == sample["z"]
    assert "It needs S" in cli("classify", "s.tl", s_tl=header + "match m = (x < y) S (y == z)").stdout


def test_resynthesis_keeps_a_wide_condition_whole(cli):
    spec = "input x[16], y[16], v\nmatch m = (v S (x < y)) & x < y"
    printed = cli("compile", "s.tl", "--print-ir", s_tl=spec).stdout.split("# resynthesis")[1].split("\n\n")[0]
    plain = cli("compile", "s.tl", "--print-ir", s_tl="input x[16], y[16], v\nmatch m = x < y").stdout
    assert printed in plain
