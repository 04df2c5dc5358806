"""What the operators mean, in every engine and in the circuit."""

import pytest

import tl2hw
from tests.support import corpus
from tests.support.circuits import check_circuit
from tests.support.formulas import bits

ENGINES = ["reference", "numpy", "jit"]
FAMILIES = ["past", "counting", "vector", "lookahead", "ltlf", "monitor"]
KLEIN = "group K = [e a b c; a e c b; b c e a; c b a e]\n"

WORKED = [
    ("match out = shift0(v) + w", "110101", "101011", "110100"),
    ("match out = carry(v, w)", "101101", "100110", "010011"),
    ("match out = v S w", "11011101", "00100100", "00111100"),
    ("match out = sright(v)", "0001101001", "0000000000", "0000111111"),
    ("match out = v S w", "0001", "1010", "1011"),
    ("match out = F[2:2] v", "0010", "0000", "1000"),
    ("match out = fell(v) | stable(w)", "0110", "0011", "0101"),
    ("match out = {v; !w[*1:2]; w}", "1000100001", "0010000100", "0010000100"),
    ("match out = {v; {w; w} | {v}; v}", "1001110", "0110000", "0001010"),
    ("match out = {v; [*2]; w}", "11000", "11111", "00011"),
    ("let s = {v; v}\nmatch out = {w; s}", "11011", "10100", "00001"),
    ("match out = lang(/x*y/, x: v, y: w, z: true)", "11010", "00101", "00100"),
    ("match out = lang(/(xy)+$/, x: v, y: w)", "10100", "00000", "01010"),
    (KLEIN + "match out = prod(K, v: a, w: b) == c", "10011", "01110", "01000"),
    ("accept out = G(v -> WX w)", "01", "00", "11"),
    ("accept out = G(v -> X w)", "01", "00", "10"),
    ("accept out = lang_ahead(/(xy)+/, x: v, y: true)", "10101", "00000", "01010"),
    ("accept out = length_ahead % 3 == 0", "000000", "000000", "001001"),
]


@pytest.mark.parametrize(("spec", "v", "w", "expected"), WORKED)
def test_worked_values(spec, v, w, expected):
    program, frame = tl2hw.compile("input v, w\n" + spec), {"v": v, "w": w}
    for engine in ENGINES:
        assert bits(program.run(frame, engine)["out"]) == expected
    for width in (1, 3, 8, 64):
        check_circuit(program, width, [frame])


def test_serres_first_example():
    program = tl2hw.load(corpus.ROOT / "examples/papers/serre_1.tl")
    for engine in ENGINES:
        states = program.run("bbaabbbababab", engine)
        assert "".join(n for i in range(13) for n in "123" if states[f"q{n}"][i]) == "2311233121212"
    for width in (1, 3, 8, 64):
        check_circuit(program, width, ["bbaabbbababab"])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("family", FAMILIES)
def test_shared_cases_in_software(family, engine):
    for case in (case for case in corpus.cases("formulas") if case["family"] == family):
        results = tl2hw.compile(case["spec"]).run(case["input"], engine)
        assert {name: bits(values) for name, values in results.items()} == case["expected"], case["spec"]


@pytest.mark.parametrize(
    ("family", "width"), [(f, w) for f in FAMILIES for w in ((1, 16) if f in ("ltlf", "monitor") else (1, 3, 8, 64))]
)
def test_shared_cases_in_the_circuit(family, width):
    for case in (case for case in corpus.cases("formulas") if case["family"] == family):
        script = check_circuit(tl2hw.compile(case["spec"]), width, [case["input"]])
        assert list(map(bits, script.frames[0].expected)) == list(case["expected"].values())


@pytest.mark.parametrize("engine", ENGINES)
def test_comparisons_of_wide_signals(engine):
    relations = {
        "==": int.__eq__,
        "!=": int.__ne__,
        "<": int.__lt__,
        "<=": int.__le__,
        ">": int.__gt__,
        ">=": int.__ge__,
    }
    big = 2**69 + 5
    x, y = [0, 5, big, big - 1, big + 1, 7, 7], [0, 6, 1, 0, 7, 7, 7]
    for sign, holds in relations.items():
        spec = f"input y[3], x[70]\nmatch k = x {sign} {big}\nmatch s = x {sign} y\nmatch t = stable(x) | x[69]"
        results = tl2hw.compile(spec).run({"x": x, "y": y}, engine)
        assert results["k"].tolist() == [holds(value, big) for value in x]
        assert results["s"].tolist() == list(map(holds, x, y))
        assert bits(results["t"]) == "0011101"


def test_a_large_group_by_its_table_equals_its_permutations():
    from itertools import permutations

    from sympy.combinatorics import Permutation

    elements = [p for p in permutations(range(5)) if Permutation(p).is_even]
    name = {p: f"g{n}" for n, p in enumerate(elements)}
    table = ";\n".join(" ".join(name[tuple(y[i] for i in x)] for y in elements) for x in elements)
    program = tl2hw.compile(
        f"input a, b\ngroup A5 = [{table}]\n"
        f"match table = prod(A5, a: {name[1, 2, 0, 3, 4]}, b: {name[1, 2, 3, 4, 0]}) == {name[2, 0, 1, 3, 4]}\n"
        "match cycles = prod(a: (1 2 3), b: (1 2 3 4 5)) == (1 3 2)"
    )
    frame = {"a": "1101101001011100010" * 20, "b": "0011011011" * 38}
    results = program.run(frame)
    assert results["table"].any() and bits(results["table"]) == bits(program.run(frame, "reference")["cycles"])
    check_circuit(program, 3, [frame])
