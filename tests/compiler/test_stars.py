from random import Random

import pytest

import tl2hw
from tests.support.circuits import check_circuit
from tests.support.regexes import ends, random_text


@pytest.mark.parametrize(
    ("regex", "choice"),
    [
        ("c(ab)*c", "synchronisation delay 1"),
        (r"a(cb+)+", "synchronisation delay 1"),
        ("c(aab|abb|c)+", "synchronisation delay"),
        ("b(aa)+b", "2 interleaved sinces"),
        ("c(...)*c", "3 interleaved sinces"),
        ("c(a|ab|ba)+c", "an automaton of"),
        (r"c(a\b|b| )*c", "an automaton of"),
        ("c(a.{7}|b)+c", "limits the clock"),
    ],
)
def test_each_rung_of_the_ladder(regex, choice):
    program, random = tl2hw.compile(f"/{regex}/"), Random(regex)
    assert choice in program._runner.plan.choices["out"][0]
    texts = ["c" + random_text(random, 12) + "c" + random_text(random, 4) for _ in range(150)]
    assert sum(len(ends(regex, text)) for text in texts) > 2
    for text in texts:
        assert program.find(text)["out"].tolist() == program.find(text, "jit")["out"].tolist() == ends(regex, text)
    check_circuit(program, 5, texts[:40])


def test_random_codes_as_one_since():
    random, delays = Random(1), []
    for _ in range(300):
        code = "|".join({"".join(random.choices("ab", k=random.randint(2, 4))) for _ in range(random.randint(1, 3))})
        regex = f"c[ab]?({code})*"
        program = tl2hw.compile(f"/{regex}/", limits={"states": 100})
        if "one since" in (choice := program._runner.plan.choices["out"][0]):
            delays.append(choice[-1])
            text = "".join(random.choices([*code.split("|") * 4, "a", "b", "c"], k=60))
            assert program.find(text)["out"].tolist() == program.find(text, "reference")["out"].tolist(), regex
    assert set(delays) == {"1", "2", "3"}


def test_the_last_resort_warns(cli):
    assert "limits the clock" in cli("compile", "-e", "/c(a.{7}|b)+c/", "-w", 2).stderr
