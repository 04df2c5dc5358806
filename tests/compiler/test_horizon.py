"""Nested bounds: against Spot and the formula's automaton when they are short, and the definition when long."""

from random import Random

import pytest

import tl2hw
from tests.compiler.test_future import spot_verdicts
from tests.support.circuits import check_circuit
from tests.support.formulas import HEADER, bits, random_formula, random_word, signals
from tl2hw.compiler import future
from tl2hw.compiler.languages import automaton

pytestmark = pytest.mark.filterwarnings("ignore::tl2hw.SpecWarning")

MONOTONE = ["&", "|", "|", "X", "X[]", "F[]", "F[]", "G[]", "U[]"]
ANY = [*MONOTONE, "!", "->", "^", "WX", "last"]
SHAPES = [
    "G(a -> {})",
    "{}",
    "F(c & {})",
    "G(Y a -> {}) & G(b -> F c)",
    "G(first | {}) & G(c -> X !b)",
    "G[0:2](b -> {}) & G(a -> F[1:2](rose(b) | X c))",
    "({}) U a",
    "G(a -> F {})",
    "G(c -> ((a | X b) U {}))",
]


def nested(random):
    return random.choice(SHAPES).format(random_formula(random, random.choice([MONOTONE, ANY]), 3, reach=2).text)


@pytest.mark.parametrize(("kind", "small_automata"), [("monitor", True), ("monitor", False), ("accept", True)])
def test_verdicts_equal_the_automatons(kind, small_automata, monkeypatch):
    if not small_automata:
        monkeypatch.setattr(future, "_SMALL_AUTOMATON", 10**9)
    random, rewritten = Random(f"{kind}{small_automata}"), 0
    for _ in range(50):
        runner = tl2hw.compile(f"{HEADER}{kind} m = {(text := nested(random))}")._runner
        rewritten += all("past form" in choice for choice in runner.plan.choices["m"])
        machine = automaton(runner.spec, runner.spec.rules)
        letters = [machine.letters.letter_of(symbol) for symbol in range(8)]
        # Words over a few symbols keep a verdict open for longer than uniform ones do.
        words = [random.choices(random.sample(range(8), random.choice([2, 3, 8])), k=12) for _ in range(150)]
        for word, got in zip(words, runner.frames(list(map(runner.spec.domain.pack, words)), "numpy"), strict=True):
            state, expected = 0, []
            for symbol in word:
                expected.append(machine.outputs[state][letters[symbol]])
                state = machine.moves[state][letters[symbol]]
            assert sum(row.astype(int) << n for n, row in enumerate(got)).tolist() == expected, (text, word)
    assert rewritten > 20


def test_nested_bounds_agree_with_spot():
    spot, random = pytest.importorskip("spot"), Random(1)
    for _ in range(30):
        inner = random_formula(random, ["&", "|", "|", "!", "X", "F[]", "F[]", "G[]"], 3, reach=3).text
        text = random.choice(SHAPES[:3]).format(inner)
        program = tl2hw.compile(f"{HEADER}monitor m = {text}")
        for word in (random_word(random, 9) for _ in range(3)):
            got = [output.tolist() for output in program.run(signals(word)).values()]
            assert got == spot_verdicts(spot, spot.formula(text), word), (text, word)


def answered_or_reset(n, word, i):
    return "b" in word[i + n] or any("c" in letter for letter in word[i : i + n + 1])


def answered_and_confirmed(n, word, i):
    return any("b" in word[j] and "c" in word[j + n] for j in range(i + 1, i + n + 1))


@pytest.mark.parametrize("bound", [16, 130])
@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("G(a -> (X[{0}] b | F[0:{0}] c))", answered_or_reset),
        ("G(a -> F[1:{0}](b & X[{0}] c))", answered_and_confirmed),
    ],
)
def test_long_bounds_are_violated_as_soon_as_the_best_future_fails(formula, holds, bound):
    program = tl2hw.compile(f"{HEADER}monitor m = {formula.format(bound)}", limits={"states": 100})
    random, frames, firsts = Random(bound), [], set()
    for _ in range(12):
        rates = {"a": 2 / bound, "b": random.choice([2 / bound, 0.5]), "c": random.choice([0.5, 2]) / bound}
        word = [{name for name, rate in rates.items() if random.random() < rate} for _ in range(3 * bound)]
        expected = []
        for end in range(1, len(word) + 1):
            hoped = word[:end] + [{"b", "c"}] * 2 * bound
            expected.append(not all(holds(bound, hoped, i) for i in range(end) if "a" in word[i]))
        frames.append(signals(word))
        assert program.run(frames[-1])["m_viol"].tolist() == expected
        firsts.add(sum(expected))
    assert len(firsts) > 4
    if bound < 100:
        check_circuit(program, 8, frames[:2])


def test_a_bound_inside_an_eventuality():
    program = tl2hw.compile(f"{HEADER}monitor m = G(a -> F(b & X[16] c)) & G(a -> X G !b)")
    assert program.find({"a": "01" + "0" * 20, "b": "01" + "0" * 20, "c": "0" * 22})["m_viol"][0] == 17
    assert program.find({"a": "01" + "0" * 20, "b": "10" + "0" * 20, "c": "0" * 22})["m_viol"][0] == 1


def test_a_choice_with_no_best_future_is_still_decided_early():
    program = tl2hw.compile("input a, b\nmonitor m = G(a -> F[1:16](b & X[8] !b))")
    # The last chance is the `b` at 16, which fails at 24.
    assert program.find({"a": "1" + "0" * 29, "b": "1" * 30})["m_viol"][0] == 24
    assert program.find({"a": "1" + "0" * 29, "b": "0" * 30})["m_viol"][0] == 16
    assert bits(program.run({"a": "1" + "0" * 29, "b": "01" + "0" * 28})["m_viol"]) == "0" * 30
