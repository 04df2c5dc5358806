import json
from itertools import product
from random import Random

import pytest

from tests.support.formulas import HEADER, LTL, random_formula, random_word

spot = pytest.importorskip("spot")


def spot_accepts(text, prefix, cycle):
    def spelled(word):
        return ["&".join(name if name in letter else f"!{name}" for name in "abc") for letter in word]

    word = spot.parse_word(";".join([*spelled(prefix), f"cycle{{{';'.join(spelled(cycle))}}}"]))
    return spot.translate(text).intersects(word.as_automaton())


def samples(word):
    return " ".join(f"{{{','.join(letter)}}}" for letter in word)


def test_lassos_and_models_agree_with_spot(cli):
    random = Random(1)
    for _ in range(120):
        text = random_formula(random, [name for name in LTL if name != "WX"] + ["F[]"], 3, reach=3).text
        spec, prefix, cycle = (
            f"{HEADER}monitor m = {text}",
            random_word(random, random.randrange(4)),
            random_word(random, random.randint(1, 3)),
        )
        status = int(not spot_accepts(text, prefix, cycle))
        cli("omega", "eval", "-e", spec, "--prefix", samples(prefix), "--cycle", samples(cycle), status=status)
        empty = spot.translate(text).is_empty()
        model = json.loads(cli("sat", "-e", spec, "--json", status=int(empty)).stdout)["m"]
        if not empty:
            assert spot_accepts(
                text, *([[n for n, v in x.items() if v] for x in model[part]] for part in ("witness", "cycle"))
            )


def test_past_operators_on_a_lasso(cli):
    result = cli(
        "omega",
        "eval",
        "-e",
        "alphabet a b\nmatch m = count(a) % 3 == 0 & O b",
        "--prefix",
        "a",
        "--cycle",
        "ab",
        "--json",
        status=1,
    )
    assert json.loads(result.stdout)["m"] == {"holds": False, "prefix": "", "cycle": "000110"}


@pytest.mark.parametrize(
    ("expression", "size", "star_free"),
    [
        ("(ab)^ω", 5, True),
        ("(aa)*b(a|b)^ω", 4, False),
        ("(aa)^w", 1, True),
        ("(a*b)^w", 2, True),
        ("(a|b)*a^w | (a*b)^w", 1, True),
        ("(a(a|b))^w", 7, False),
    ],
)
def test_star_freeness(cli, expression, size, star_free):
    report = json.loads(cli("omega", "classify", expression, "--json", status=int(not star_free)).stdout)
    assert (report["semigroup_size"], report["star_free"]) == (size, star_free)


def test_linked_pairs_of_infinitely_many_bs(cli):
    pairs = json.loads(cli("omega", "classify", "(a*b)^w", "--json").stdout)["linked_pairs"]
    assert {(pair["s"], pair["e"]): pair["accepted"] for pair in pairs} == {
        ("a", "a"): False,
        ("b", "a"): False,
        ("b", "b"): True,
    }


@pytest.mark.parametrize("expression", ["(ab)*", "a*b(b*a)+", "(aab|abb)*|b{2,3}", "(a*b)*bb"])
def test_translations_mean_concatenation(cli, expression):
    import re

    spec = cli("omega", "translate", expression, "G c", "--alphabet", "abc").stdout
    for word in ("".join(letters) for length in range(8) for letters in product("ab", repeat=length)):
        cli(
            "omega",
            "eval",
            "-e",
            spec,
            "--prefix",
            word,
            "--cycle",
            "c",
            status=int(not re.fullmatch(expression, word)),
        )


def test_a_star_with_no_delay_is_refused(cli):
    assert "prefix code" in cli("omega", "translate", "(aa)*b", "G b", status=1).stderr
