import json
from itertools import product
from pathlib import Path
from random import Random

import pytest

from tests.support import corpus, dfas
from tests.support.formulas import COUNTING, HEADER, LOOKAHEAD, LTL, random_formula

SERRE = (corpus.ROOT / "examples/papers/serre_1.tl").read_text()
LETTERS = ["".join(name for name, high in zip("abc", row, strict=True) if high) for row in product([0, 1], repeat=3)]


def as_word(samples):
    return tuple("".join(name for name, value in sample.items() if value) for sample in samples)


@pytest.mark.parametrize("seed", range(3))
def test_witnesses_are_true_and_shortest(cli, seed):
    random = Random(seed)
    for _ in range(25):
        one, other = (random_formula(random, [COUNTING, LOOKAHEAD, LTL][seed], 2, reach=3) for _ in range(2))

        def differ(word, one=one, other=other):
            return any(one.holds(word, i) != other.holds(word, i) for i in range(len(word)))

        least = next((n for n in (1, 2, 3) if any(map(differ, product(LETTERS, repeat=n)))), None)
        if least is not None:
            specs = (argument for f in (one, other) for argument in ("-e", f"{HEADER}match out = {f.text}"))
            word = as_word(json.loads(cli("equiv", *specs, "--json", status=1).stdout)["differences"][0]["witness"])
            assert differ(word) and len(word) == least


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["equiv", "-e", "H a", "-e", "accept G a"], 0, "equivalent"),
        (["equiv", "-e", "a S[0:40] b", "-e", "(a S b) & O[0:40] b"], 0, "equivalent"),
        (["equiv", "-e", "Y[40] a & Y[40] b", "-e", "Y[40](b & a)"], 0, "equivalent"),
        (["equiv", "-e", "Y[40] a & b", "-e", "Y[41] a & b"], 1, "{a}" + " {}" * 39 + " {b},"),
        (["equiv", "-e", "/a+b/", "-e", "/ab/"], 0, "equivalent"),
        (["equiv", "-e", "X a", "-e", "false"], 1, "on {} {a}"),
        (["equiv", "-e", "a & Y b", "-e", "O b", "--implies"], 0, "implies"),
        (["equiv", "-e", "O b", "-e", "a & Y b", "--implies"], 1, "on {b}"),
        (["equiv", "-e", "/^(b|ab*a)+/", "even.json"], 0, "equivalent"),
        (["equiv", "-e", "/^(b|ab*a)+$/", "even.json"], 1, "on b a"),
        (["equiv", "-e", "/^(b|ab*a)+$/", "even.json", "--languages"], 0, "equivalent"),
        (["equiv", "-e", "count(a) % 2 == 0", "even.json"], 0, "equivalent"),
        (["equiv", "-e", "count(b) % 2 == 0", "even.json"], 1, "not equivalent: on "),
        (["equiv", "-e", "/a/", "-e", "x"], 2, ""),
        (["sat", "-e", "/ab{2}c/"], 0, '"abbc"'),
        (["sat", "-e", "H a & O !a"], 1, "unsatisfiable"),
        (["sat", "-e", "accept G(a & X true)"], 1, "unsatisfiable"),
        (["sat", "-e", "monitor G(a & X true)"], 0, "forever {a}"),
        (["sat", "-e", "monitor G F a & F G !a"], 1, "unsatisfiable"),
    ],
)
def test_decisions(cli, arguments, status, said):
    even = json.dumps(dfas.dfa_of({"a": [1, 0], "b": [0, 1]}, [0]))
    assert said in cli(*arguments, status=status, even_json=even).stdout


@pytest.mark.parametrize(
    ("formula", "warning"),
    [
        ("H a & O !a", "can never hold"),
        ("O a | H !a", "always holds"),
        (r"/a\bb/", "can never hold"),
        ("monitor G F a", "never decides"),
    ],
)
def test_compile_warns_about_constant_rules(cli, formula, warning):
    assert "-e:1:" in (stderr := cli("compile", "-e", formula, "-w", 1).stderr) and warning in stderr
    assert "warning" not in cli("compile", "-e", "a S b", "-w", 1).stderr


def test_serres_example_rebuilds_to_its_three_states(cli):
    cli("automaton", "x.tl", "-o", "x.json", x_tl=SERRE)
    moves = json.loads(Path("x.json").read_text())["transitions"]
    assert moves == {"q1": {"a": "q1", "b": "q2"}, "q2": {"a": "q1", "b": "q3"}, "q3": {"a": "q1", "b": "q3"}}
    cli("equiv", "x.tl", "x.json", "--states")
    assert 's1 -> s2 [label="b"];' in cli("automaton", "x.tl", "--dot").stdout


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        (SERRE.replace("shift1(", "shift0("), "at the end of `b`, no state holds"),
        (
            "alphabet a b\nstate p = Y a\nstate q = !Y a\ninitial q",
            "of `a a` takes q to p, but that of `a` takes it to q",
        ),
        ("alphabet a b\nstate p = sleft(a)\nstate q = !sleft(a)\ninitial q", "depends on later letters"),
    ],
)
def test_invalid_algorithms_have_a_witness(cli, spec, cause):
    assert cause in cli("automaton", "x.tl", status=1, x_tl=spec).stdout
