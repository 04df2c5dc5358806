from random import Random

import pytest

import tl2hw
from tests.support.circuits import check_circuit, design_of
from tests.support.regexes import ends, random_text


@pytest.mark.parametrize(
    ("regex", "choice"),
    [
        ("c(ab)*c", "has a separator"),
        (r"a(cb+)+", "has a separator"),
        (r"c( *\b[ab]{2,30}\b)+", "has a separator"),
        ("c(a{0,40}cb{0,9}c)+", "2 interleaved sinces: each round"),
        ("c([ab ]{0,40}c[ab]{0,9}cb?c)*[ab]", "3 interleaved sinces: each round"),
        ("c(a{1,40}b{0,9}c)+", "has a separator"),
        ("c(a{1,40}b{1,9})+c", "has a separator"),
        ("c(a{1,40}b|a{0,9}c)+", "has a separator"),
        (r"c(a{1,40}\b )*", "has a separator"),
        ("c(a{1,40}b?)+c", "has a separator"),
        ("c(a{0,40}b{0,9})+c", "run of one class"),
        ("c([ab]{3,4})+c", "run of one class"),
        ("c(aab|bab|c)+", "synchronisation delay"),
        ("b(aa)+b", "2 interleaved sinces"),
        ("c(...)*c", "3 interleaved sinces"),
        ("c(a|ab|ba)+c", "an automaton of"),
        (r"c(a\b|b| |ab|ba)*c", "an automaton of"),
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
    for _ in range(600):
        code = "|".join({"".join(random.choices("ab", k=random.randint(2, 5))) for _ in range(random.randint(1, 3))})
        regex = f"c[ab]?({code})*"
        program = tl2hw.compile(f"/{regex}/", limits={"states": 100})
        if "delay" in (choice := program._runner.plan.choices["out"][0]):
            delays.append(choice[-1])
            text = "".join(random.choices([*code.split("|") * 4, "a", "b", "c"], k=60))
            assert program.find(text)["out"].tolist() == program.find(text, "reference")["out"].tolist(), regex
    assert set(delays) == {"1", "2", "3"}


def counted_body(random, depth):
    counts = ["", "", "", "?", "+", "*", "{2}", "{0,3}", "{1,6}", "{2,3}", "{5,6}"]
    parts = []
    for _ in range(random.randint(1, 3)):
        if depth and random.random() < 0.25:
            parts.append(f"(?:{counted_body(random, depth - 1)}|{counted_body(random, 0)}){random.choice(counts)}")
        elif random.random() < 0.1:
            parts.append(random.choice([r"\b", r"\B", "(?<!b)", "(?=a)"]))
        else:
            parts.append(random.choice(["a", "a", "b", "c", " ", "[ab]", "[bc]"]) + random.choice(counts))
    return "".join(parts)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("shape", ["c(?:{})+", "^(?:{})*c", "[bc](?:{}){{2,}} ", "a(?=(?:{})+c)"])
def test_random_stars_with_counted_repeats(shape):
    random, structural = Random(shape), 0
    for _ in range(120):
        regex = shape.format(counted_body(random, 1))
        program = tl2hw.compile(f"/{regex}/", limits={"states": 300})
        structural += any("one since" in choice for choice in program._runner.plan.choices["out"])
        for _ in range(6):
            runs = random.choices(["a", "a", "b", "c", " ", "aa", "ab", "bbb", "aaaaa"], k=25)
            text = "".join(runs)
            assert program.find(text)["out"].tolist() == program.find(text, "reference")["out"].tolist(), (regex, text)
    assert structural > 20


def body_with_separators(random):
    fillers = ["[ab]{0,3}", "a?", "b*", "(?:a|bb)?", " ?", r"(?:\b|a)", "(?!ccc)"]
    separators = random.choices(["c", "c", "(?:ac|c)", "c{2}"], k=random.randint(2, 3))
    return "".join(random.choice(fillers) + separator for separator in separators) + random.choice(fillers)


def body_with_a_word(random):
    before, after = [r"\b", r" ?\b", r"c?\b", "a?"], [r"\b", r"\b *", r"\bc?", "[abc]{0,2}"]
    return random.choice(before) + "[ab]{1,3}" + random.choice(after)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("shape", [" (?:{})+", "^(?:{})*.", " (?=(?:{})+ )", "(?<= )(?:{}){{2,}}$"])
@pytest.mark.parametrize(
    ("body", "choice"), [(body_with_separators, "as many separators"), (body_with_a_word, "has a separator")]
)
def test_random_stars_cut_by_a_count_or_at_a_word(shape, body, choice):
    random, cut = Random(shape), 0
    for _ in range(12):
        regex = shape.format(body(random))
        program = tl2hw.compile(f"/{regex}/", limits={"states": 100})
        cut += any(choice in made for made in program._runner.plan.choices["out"])
        for _ in range(10):
            text = "".join(random.choices(["c", "ac", "cc", "a", "b", " ", " ab"], k=random.choice([5, 30])))
            assert program.find(text)["out"].tolist() == program.find(text, "reference")["out"].tolist(), (regex, text)
    assert cut > 2


def test_a_domain_name_needs_no_automaton():
    regex = r"@([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)+[a-z]{2,}"
    program = tl2hw.compile(f"/{regex}/")
    assert program.warnings == []
    assert design_of(program, 8).plan.operators(["out"]) == ["S", "Y"]
    texts = [f"x@a.{'b' * length}.c-d.org" for length in (1, 62, 63, 64)] + ["@a..bc", "@a.-b.cd", "@a-.bc @b.c.de"]
    for text in texts:
        assert program.find(text)["out"].tolist() == ends(regex, text)
    check_circuit(program, 8, texts)


def test_stars_nested_deeply_still_compile():
    regex = "a"
    for separator in "bcdefghijklmnopqrstuvwxyz":
        regex = f"(?:{regex}{separator})+"
    with pytest.warns(UserWarning, match="limits the clock"):
        program = tl2hw.compile(f"/-{regex}/", limits={"states": 100})
    assert program.find("-ababcabcdefghijklmnopqrstuvwxyz")["out"].tolist() == [31]
