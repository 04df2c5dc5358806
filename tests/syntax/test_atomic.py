from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest

import tl2hw
from tests.support import corpus
from tests.support.circuits import check_circuit
from tests.support.regexes import ends_by_backtracking, found_ends, load_rules, random_pattern, random_text, spell

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ATOMS = ["a", "a", "b", "c", "[ab]", "[^a]", "(?:ab)", "(?:a|ab)", "(?:a(?!b))", "(?>a|ab)", "(?>b+)"]
REPEATS = ["*", "+", "?", "*?", "+?", "??", "*+", "++", "?+", "{1,3}", "{2}", "{2,}", "{0,2}?", "{1,2}+"]


@pytest.mark.parametrize(
    ("atomic", "plain"),
    [
        ("(?>ab)c", "abc"),
        (r"(?>\d\d){1,2}", r"(?:\d\d){1,2}"),
        (r"<\d++>", r"<\d+>"),
        ("(?>integer|in)!", "(?:integer|in)!"),
        (r'(?>"(?>\\.|[^\\"]+)+"|"")', r'"(?:\\.|[^\\"])+"|""'),
    ],
)
def test_a_group_that_equals_its_plain_form_gives_the_same_operations(atomic, plain):
    plans = [tl2hw.compile(f"/{regex}/")._runner.plan for regex in (atomic, plain)]
    assert plans[0].lookahead() == 0
    assert len(plans[0].cone()) == len(plans[1].cone())


@pytest.mark.parametrize(
    ("regex", "text", "ends"),
    [
        ("(?>a|ab)c", "abc ac", [6]),
        ("a++a", "aaa", []),
        (r"\d++", "12 345", [2, 6]),
        ("^a{1,2}+a", "aaa", [3]),
        ("<(?>.*?>)x", "<>>x <a>x", [9]),
        ("(?<=(?>ab|cd))x", "abx cx", [3]),
        ("(?<=(?=a++b)a).", "aab ac", [2, 3]),
    ],
)
def test_a_group_gives_nothing_back(regex, text, ends):
    for engine in ("reference", "numpy", "jit"):
        assert found_ends(tl2hw.compile(f"/{regex}/"), text, engine) == {"out": ends}


@pytest.mark.parametrize(
    ("regex", "cause"),
    [
        ("(?>.*a)b", "atomic group is not supported: .* any distance ahead"),
        ("(?:a.*b|a)?+c", "possessive repeat is not supported: .* any distance ahead"),
        ("(?:a|b?)++c", "possessive repeat is not supported: .* can be empty"),
        ("(?<=(?>a*+|cb))", "possessive repeat is not supported: .* inside a look-behind"),
        ("(?<!(?>a|ab))", "atomic group is not supported: .* inside a look-behind"),
    ],
)
def test_other_groups_are_refused_by_name(regex, cause):
    with pytest.raises(tl2hw.Error, match=cause):
        tl2hw.compile(f"/{regex}/")


@pytest.mark.parametrize("seed", range(2))
def test_random_groups_agree_with_backtracking(tmp_path, seed):
    random, patterns = Random(seed), []
    while len(patterns) < 40:
        group = random_pattern(random, random.randint(1, 2), ATOMS, REPEATS)
        pattern = f"{random.choice(['', '^', 'c'])}(?>{group}){random.choice(['', 'a', 'b', 'c', '$', '{2}c'])}"
        with suppress(tl2hw.Error):
            load_rules(tmp_path, f"/{pattern}/")
            patterns.append(pattern)
    program = load_rules(tmp_path, *(f"/{pattern}/" for pattern in patterns))
    texts = [random.choice(["", "c"]) + random_text(random, random.randint(1, 8)).replace("\n", "c") for _ in range(8)]
    for text in texts:
        for engine in ("reference", "numpy"):
            for pattern, ends in zip(patterns, found_ends(program, text, engine).values(), strict=True):
                assert ends == ends_by_backtracking(pattern, text), (engine, pattern, text)
    check_circuit(load_rules(tmp_path, *(f"/{pattern}/" for pattern in patterns[:8])), 3, texts)


@pytest.mark.slow
def test_grok_agrees_with_backtracking():
    program, random = tl2hw.load(corpus.path("data/grok.rules")), Random(0)
    rules = program._runner.spec.rules
    assert len(rules) == 152
    samples = {rule.name: [spell(rule.formula.pattern, random) for _ in range(4)] for rule in rules}
    matched, texts = set(), 0
    for rule in rules:
        alone = tl2hw.Program(replace(program._runner.spec, definitions=(rule,)))
        for sample in samples[rule.name]:
            cut = random.randrange(len(sample) + 1)
            for text in (sample + " ", sample + "1.5", sample[:cut] + random.choice('1."\\ ') + sample[cut:]):
                ends = found_ends(alone, text)[rule.name]
                assert ends == ends_by_backtracking(rule.text[1:-1], text, "a"), (rule.name, text)
                matched |= {rule.name} if ends else set()
                texts += 1
    print(f"{len(rules)} rules agree on {texts:,} texts, and {len(matched)} of them matched")
    assert len(matched) >= 145, sorted({rule.name for rule in rules} - matched)
