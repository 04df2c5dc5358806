"""Words in `.tl`, against Python's integers."""

import operator
from random import Random

import pytest

import tl2hw
from tests.support.circuits import check_circuit
from tests.support.formulas import bits
from tl2hw.errors import Source
from tl2hw.fpga.link import digest
from tl2hw.limits import Limits
from tl2hw.syntax.printer import declaration
from tl2hw.syntax.spec import parse_spec

HEADER = "const N = 3\ninput a, b, x[4], addr[9:6], up[0:N], signed s[N:0]\n"
RELATIONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt}
TERMS = {
    "a": lambda v, _: v["a"],
    "(!b)": lambda v, _: 1 - v["b"],
    "x": lambda v, _: v["x"],
    "s": lambda v, _: v["s"],
    "-x": lambda v, _: -v["x"],
    "signed(x)": lambda v, _: v["x"] - 2 * (v["x"] & 8),
    "signed(addr[8:7])": lambda v, _: (v["addr"] >> 1 & 1) - (v["addr"] >> 1 & 2),
    "addr[9:7]": lambda v, _: v["addr"] >> 1,
    "addr[6]": lambda v, _: v["addr"] & 1,
    "up[0:N-2]": lambda v, _: v["up"] >> 2,
    "s[3:1]": lambda v, _: v["s"] >> 1 & 7,
    "past(s)": lambda _, before: before["s"],
    "past(x - 3, N - 2)": lambda _, before: before["x"] - 3 * before["exists"],
    "countones(x, a)": lambda v, _: v["x"].bit_count() + v["a"],
    "onehot(x)": lambda v, _: v["x"].bit_count() == 1,
    "onehot0(a, b)": lambda v, _: v["a"] + v["b"] <= 1,
    "(a + b)": lambda v, _: v["a"] + v["b"],
    "N": lambda *_: 3,
    "4'b10_01": lambda *_: 9,
    "4'shf": lambda *_: -1,
}


def random_sum(random, count):
    terms = [(random.choice([1, -1]) if n else 1, random.choice(list(TERMS))) for n in range(count)]
    text = "".join(f" {'+' if sign > 0 else '-'} {term}" for sign, term in terms)[3:]
    return text, lambda *rows: sum(sign * TERMS[term](*rows) for sign, term in terms)


def test_random_comparisons_of_sums_never_overflow():
    random = Random(1)
    rows = [{name: random.randrange(16) for name in ("x", "addr", "up")} for _ in range(60)]
    rows = [row | {"a": random.randrange(2), "b": random.randrange(2), "s": random.randrange(-8, 8)} for row in rows]
    earlier = [{"x": 0, "s": 0, "exists": 0}, *(row | {"exists": 1} for row in rows[:-1])]
    lines, expected = [], {}
    for n in range(150):
        (left, f), (right, g) = (random_sum(random, count) for count in random.sample([2, random.randint(1, 3)], 2))
        relation = random.choice(list(RELATIONS))
        lines.append(f"match m{n} = {left} {relation} {right}")
        expected[f"m{n}"] = [RELATIONS[relation](f(*pair), g(*pair)) for pair in zip(rows, earlier, strict=True)]
    frame = {name: [row[name] for row in rows] for name in rows[0]}
    for engine in ("reference", "numpy"):
        results = tl2hw.compile(HEADER + "\n".join(lines)).run(frame, engine)
        assert {name: values.tolist() for name, values in results.items()} == expected
    check_circuit(tl2hw.compile(HEADER + "\n".join(lines[:5])), 2, [frame])


@pytest.mark.parametrize(
    ("spec", "frame"),
    [
        ("input x[8], y[8]\nmonitor m = G(y == x + 1)", {"x": [1, 1], "y": [2, 9]}),
        ("input x[8], y[8]\nmonitor m = G(y == x + 1)", {"x": [254, 255], "y": [255, 0]}),
        ("input a, b, c\nmonitor m = G(a + b + c <= 1)", {"a": "11", "b": "01", "c": "00"}),
        ("input a, b, c\nlet n = a + b + c\nmonitor m = G(n <= 1)", {"a": "11", "b": "01", "c": "00"}),
    ],
)
def test_a_sum_next_to_a_comparison_is_arithmetic(spec, frame):
    assert bits(tl2hw.compile(spec).run(frame)["m_viol"]) == "01"


@pytest.mark.parametrize(
    ("text", "explicit"),
    [
        ("a + b", "a ^ b ^ carry(a, b)"),
        ("(x == 3) + a", "x == 3 ^ a ^ carry(x == 3, a)"),
        ("a + 1", "a + true"),
        ("Y x == addr + 1", "Y (x == (addr + 1))"),
        ("!x + 1 == addr & a", "!((x + 1) == addr) & a"),
        ("H a + b + x[0] <= 2", "H !(a & b & x[0])"),
        ("a + !b + !x[0] == 3", "a & !b & !x[0]"),
        ("{x < a + 7[*2]}", "x < a + 7 & Y x < a + 7"),
        ("count(a) % N == N - 1", "count(a) % 3 == 2"),
        ("O[N-2:N+1] a & Y[N] b & {a[*N-2:N]; b}", "O[1:4] a & Y[3] b & {a[*1:3]; b}"),
        ("past(a, 2) & stable(x[1:0] + 1)", "Y[2] a & stable(x[0]) & stable(x[1])"),
        ("s < 0 & s >= -8", "s[3]"),
    ],
)
def test_spellings_and_binding(text, explicit):
    program, random = tl2hw.compile(f"{HEADER}match p = {text}\nmatch q = {explicit}"), Random(1)
    frame = {name: random.choices(range(16), k=400) for name in ("x", "addr", "up")}
    frame |= {name: random.choices(range(2), k=400) for name in "ab"} | {"s": random.choices(range(-8, 8), k=400)}
    results = program.run(frame)
    assert results["p"].any() and bits(results["p"]) == bits(results["q"])


def test_reals_labels_dotted_names_and_aliases(cli):
    spec = (
        'const LOW = -2.5\ninput real t = "Temp (C)", mode{idle, busy = 2}, u.valid\n'
        "match cold = t < LOW\nmatch rising = t > past(t)\nmatch working = mode == busy & u.valid & t != 37\n"
    )
    table = "Temp (C),mode,u.valid\n-3,idle,1\n-2.5,busy,1\n37.0,busy,1\n36.6,2,0\n"
    found = cli("run", "s.tl", "t.csv", "--json", s_tl=spec, t_csv=table).stdout
    assert found.replace(" ", "").strip() == '{"cold":[0],"rising":[1,2],"working":[1]}'
    assert cli("run", "-e", "t > 36.6 | 9 < n", "n.csv", n_csv="t,n\n1,9\n37,0\n0,10\n").stdout == "out\t1\nout\t2\n"


def test_a_declaration_is_printed_as_it_reads():
    def domain(line):
        return parse_spec(Source("s", f"{line}\nmatch m = a"), Limits()).domain

    written = domain('input a, signed s[3:-4], up[0:3], real t = "x y", mode[3]{idle, busy = 5}, u.v')
    assert domain(*declaration(written)) == written


def test_the_new_words_are_still_names():
    names = ["past", "signed", "real", "onehot", "const", "assert", "cover", "disable", "iff"]
    program = tl2hw.compile(f"input {' '.join(names)}\nmatch assume = {' & '.join(names)} & past(past)")
    assert bits(program.run(dict.fromkeys(names, "11"))["assume"]) == "01"
    assert bits(tl2hw.compile("cover & past").run({"cover": "10", "past": "11"})["out"]) == "10"


def test_a_board_built_from_a_released_spec_is_still_recognised():
    text = "input a, data[8]\nmatch m = data == 0x7e & data[3] | a + a | stable(data) | data < 9"
    assert digest(parse_spec(Source("s", text), Limits())) == 0xF87C1662


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ("match m = x + 1", 11, "found a number"),
        ("match m = !a + b <= 1", 11, "add parentheses"),
        ("match m = x == 1 + s == 2", 22, "parentheses around each"),
        ("match m = x < -1", 15, "write `signed(x)`"),
        ("match m = s == 4'hf", 16, "does not fit the signed 4-bit"),
        ("match m = x == 2'd4", 16, "does not fit in 2 bits"),
        ("match m = x == 4'b1x00", 16, "no `x` or `z`"),
        ("match m = addr[2]", 16, "bits 6 to 9"),
        ("match m = addr", 11, "as in `addr[6]`"),
        ("match m = up[3:0] == 1", 14, "write `up[0:3]`"),
        ("match m = x == Y x", 16, "`past(x)`"),
        ("match m = x == $past(x)", 16, "without `$`"),
        ("match m = past(x, a) == 1", 19, "must be a constant"),
        ("match m = F[0:N-4] a", 15, "not be negative"),
        ("match m = x > 2.5", 15, "declared `real`"),
        ("input real t[8]", 12, "no width"),
        ("input m[1]{p, q, r}", 18, "does not fit"),
        ("input w[W]", 9, "a number or a `const`"),
        ("input w[99999999999:0]", 7, "at most 4096 bits"),
        ("const c = true", 11, "is a number"),
    ],
)
def test_errors_give_the_place_and_the_cause(line, column, cause):
    with pytest.raises(tl2hw.Error) as raised:
        tl2hw.compile(HEADER + line)
    assert str(raised.value).startswith(f"<spec>:3:{column}: error: ") and cause in str(raised.value)
