import re
from itertools import product
from random import Random

import pytest

import tl2hw
from tests.support import corpus
from tests.support.circuits import check_circuit, design_of
from tests.support.formulas import HEADER, LTL, MIXED, bits, random_formula, random_word, signals, spec_of


@pytest.mark.parametrize("seed", range(6))
def test_accept_follows_the_definition(seed):
    random = Random(seed)
    formulas = [random_formula(random, [*MIXED, "count_ahead"] if seed % 2 else LTL, 3, reach=3) for _ in range(20)]
    program = tl2hw.compile(spec_of(formulas, "accept"))
    words = [random_word(random, 9) for _ in range(20)]
    for word in words:
        for formula, got in zip(formulas, program.run(signals(word)).values(), strict=True):
            assert got.tolist() == [formula.holds(word[:n], 0) for n in range(1, 10)], (formula.text, word)
    check_circuit(program, 1 + seed, list(map(signals, words)))


@corpus.needs("mona")
def test_accept_agrees_with_ltlf2dfa():
    from ltlf2dfa.parser.ltlf import LTLfParser

    random = Random(1)
    for _ in range(25):
        text = random_formula(random, ["!", "&", "|", "->", "X", "WX", "F", "G", "U", "R"], 3).text
        dot = LTLfParser()(text).to_dfa()
        final = re.findall(r"\d+", re.search(r"doublecircle\];(.*)", dot)[1])
        edges = re.findall(r'(\d+) -> (\d+) \[label="(.*)"\]', dot)
        program = tl2hw.compile(f"{HEADER}accept out = {text}")
        for word in (random_word(random, 8) for _ in range(10)):
            state, expected = "1", []
            for letter in word:
                values = {name: int(name in letter) for name in "abc"} | {"true": 1}
                state = next(target for source, target, guard in edges if source == state and eval(guard, values) & 1)
                expected.append(state in final)
            assert program.run(signals(word))["out"].tolist() == expected, (text, word)


def spot_verdicts(spot, formula, word):
    """Whether the formula, or its negation, has no model that starts with each prefix."""
    automata, verdicts = [spot.translate(f) for f in (spot.formula.Not(formula), formula)], []
    for length in range(1, len(word) + 1):
        letters = ["&".join(name if name in letter else f"!{name}" for name in "abc") for letter in word[:length]]
        prefix = spot.parse_word(";".join([*letters, "cycle{1}"])).as_automaton()
        verdicts.append([not automaton.intersects(prefix) for automaton in automata])
    return [list(column) for column in zip(*verdicts, strict=True)]


@pytest.mark.parametrize("seed", range(6))
def test_monitors_agree_with_spot(seed):
    spot = pytest.importorskip("spot")
    random = Random(seed)
    operators = [name for name in LTL if name != "WX"] + ["F[]", "G[]"]
    for _ in range(30):
        parts = [
            random_formula(random, operators, random.randint(1, 3), reach=3).text for _ in range(random.randint(1, 3))
        ]
        text = " & ".join(f"G{part}" if seed % 2 else part for part in parts)
        formula = spot.formula(text)
        # Once as written, and once as Spot prints it.
        programs = [tl2hw.compile(f"{HEADER}monitor m = {spelling}") for spelling in (text, str(formula))]
        for word in (random_word(random, 7) for _ in range(4)):
            expected = spot_verdicts(spot, formula, word)
            for program, engine in product(programs, ("numpy", "reference")):
                assert [x.tolist() for x in program.run(signals(word), engine).values()] == expected, (
                    text,
                    word,
                    engine,
                )


@pytest.mark.parametrize("seed", range(4))
def test_rewriting_gives_the_automatons_verdicts(seed):
    """With past operators and counting, which Spot lacks."""
    random = Random(seed)
    formulas = [random_formula(random, MIXED, 2, reach=3) for _ in range(30)]
    program = tl2hw.compile(
        HEADER + "".join(f"monitor o{n} = G({f.text} | a) & {f.text}\n" for n, f in enumerate(formulas))
    )
    frames = [signals(random_word(random, 10)) for _ in range(25)]
    lanes = [
        program._runner.spec.domain.pack([sum(f[s][i] << n for n, s in enumerate("abc")) for i in range(10)])
        for f in frames
    ]
    for fast, slow in zip(*(program._runner.frames(lanes, engine) for engine in ("numpy", "reference")), strict=True):
        assert fast.tolist() == slow.tolist()
    check_circuit(program, 1 + 5 * seed, frames)


@pytest.mark.parametrize(
    ("formula", "a", "b", "satisfied", "violated"),
    [
        ("X false", "000", "000", "000", "111"),
        ("G F a", "101", "000", "000", "000"),
        ("a U b", "110", "001", "001", "000"),
        ("G(a -> F[0:2] b)", "0100100", "0001000", "0000000", "0000001"),
        ("G(a -> F[0:900] b) & G !b", "0010", "0000", "0000", "0011"),
        ("G(a -> F b) & G(b -> H !a)", "0010", "1000", "0000", "0011"),
        ("G[0:2] a", "1110", "0000", "0011", "0000"),
        ("F[1:3] b", "00000", "10000", "00000", "00011"),
        ("F a | F !a", "0", "0", "1", "0"),
        ("G(a -> length % 3 != 0) & G(b -> X X a)", "00000", "00010", "00000", "00011"),
    ],
)
def test_a_monitor_decides_at_the_earliest_position(formula, a, b, satisfied, violated):
    program = tl2hw.compile(f"input a, b\nlet f = {formula}\nmonitor named = f\nmonitor m = {formula}")
    assert list(map(bits, program.run({"a": a, "b": b}).values())) == [satisfied, violated] * 2


@pytest.mark.parametrize("engine", ["numpy", "reference"])
def test_a_past_operator_around_a_future_one_is_decided_on_time(engine):
    program = tl2hw.compile("input a, b, c\nmonitor m = G(a -> O(b & X X c))")
    assert bits(program.run({"a": "000", "b": "100", "c": "001"}, engine)["m_sat"]) == "001"


def test_long_bounds_and_many_conjuncts_need_no_automaton():
    long_wait = design_of(tl2hw.compile("monitor G(req -> F[0:1000] ack)", limits={"states": 500}), 1).manifest
    assert sum(output["estimate"]["ffs"] for output in long_wait["outputs"]) < 40
    for kind, bound in product(("accept", "monitor"), ("", "[0:1000]")):
        chain = " & ".join(f"G(s{n} -> F{bound} s{n + 1})" for n in range(20))
        program = tl2hw.compile(f"{kind} {chain}", limits={"states": 2000})
        assert program._runner.plan.choices["out"] == ["20 of its parts rewritten to past form"]
        frame = {f"s{n}": [n == 3] + [False] * 1001 for n in range(21)}
        verdicts = list(program.find(frame).values())[-1].tolist()
        assert verdicts == ([1000, 1001] if kind == "monitor" and bound else [])
