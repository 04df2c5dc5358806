from random import Random

import pytest

import tl2hw
from tests.support import corpus
from tests.support.circuits import check_circuit
from tests.support.regexes import check_against_hyperscan, ends_by_backtracking, found_ends, load_rules, random_pattern
from tl2hw.vector.ir import Op

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ATOMS = ["a", "é", ".", "[^a]", "[^é]", r"\w", r"\W", r"\p{Greek}", "[é一😀]", "σ", "(?:a|一)"]  # noqa: RUF001
ASSERTIONS = [r"(?:\b)", r"(?:\B)", "(?:(?<!é))", "(?:(?=.a))"]
LETTERS = "aaéÉσΣς一😀 "  # noqa: RUF001

# Cases recorded before these characters were assigned, or moved to another category or script.
CHANGED_SINCE = {
    *(0x660, 0x7FD, 0x877, 0x8B5, 0xC3C, 0xC80, 0xE86, 0x166D, 0x180F),
    *(0x1878, 0x1885, 0x1886, 0x2C2F, 0x4DBB, 0xFD44, 0xFD90, 0x1D378),
}


@pytest.mark.parametrize(
    ("rule", "text", "positions"),
    [
        ("/gr[üu]n/8", "grün", [4]),
        ("/café?s/8", "cafs", [3]),
        ("/Müller/i8", "MÜLLER", [6]),
        ("/[一-龥]/8", "。", []),
        ("/[一-龥]/u", "。空", [5]),
        ("/(*UTF8)^.{2}$/", "é😀", [5]),
        ("/(*UTF)(*UCP)\\d/", "x٣", [2]),
        ("/\\d/8", "x٣", []),
        ("/^(?u:.)./", "éé", [2]),
        ("/^.(?-u)./8", "éé", [2]),
        ("/(?-u:\\w)/8W", "éa", [2]),
        ("/\\x{1F600}\\xe9/8", "😀é", [5]),
        ("/x*/8", "é一", [1, 4]),
        ("/\\bé/8W", "aé é", [5]),
        ("/k/i8", "\u212a", [2]),
        ("/\\p{sc=Greek}\\p{Lu}/8", "βÉ", [3]),
    ],
)
def test_characters(tmp_path, rule, text, positions):
    program = load_rules(tmp_path, rule)
    for engine in ("reference", "numpy"):
        assert program.find(text.encode(), engine)["r0"].tolist() == positions


def test_the_option_and_the_flag_in_a_spec(tmp_path):
    assert found_ends(load_rules(tmp_path, "gr[üu]n", utf8=True), "grün".encode()) == {"r0": [5]}
    assert found_ends(tl2hw.compile("/gr[üu]n/", utf8=True), "grün".encode()) == {"out": [5]}
    program = tl2hw.compile("match m = /é{2}/8\naccept whole = /[aé]*/8")
    for engine in ("reference", "numpy"):
        assert found_ends(program, "aéé一".encode(), engine) == {"m": [5], "whole": [1, 3, 5]}


@pytest.mark.parametrize(
    "text", [b"\xe4\xb8", b"\xc0\x80", b"\xe0\x80\x80", b"\xed\xa0\x80", b"\xf4\x90\x80\x80", b"\x80", b"\xc3\xc3\xa9"]
)
def test_ill_formed_bytes_match_nothing(tmp_path, text):
    program = load_rules(tmp_path, "/<.>/8", "/<.*>/8", "/<[^a]+>/8", "/<.{0,4}>/8")
    for engine in ("reference", "numpy"):
        assert not any(found_ends(program, b"<" + text + b">", engine).values())


@pytest.mark.parametrize("seed", range(2))
def test_random_patterns_agree_with_the_regex_package(tmp_path, seed):
    random = Random(seed)
    atoms = ATOMS + ASSERTIONS
    patterns = ["(?i)" * seed + random_pattern(random, 1, atoms, ["*", "+", "?", "{1,3}", "{2,}"]) for _ in range(12)]
    program = load_rules(tmp_path, *(f"/{pattern}/8W" for pattern in patterns))
    for text in ("".join(random.choices(LETTERS, k=random.randint(1, 7))) for _ in range(8)):
        expected = [ends_by_backtracking(pattern, text) for pattern in patterns]
        for engine in ("reference", "numpy"):
            assert list(found_ends(program, text.encode(), engine).values()) == expected, (engine, text, patterns)
    for _ in range(8):
        noise = bytes(random.choices(b"a\xc3\xa9\xe4\xb8\x80\xf0\x9f\x98\xed\xa0\xe0\xcf\x83", k=14))
        assert found_ends(program, noise) == found_ends(program, noise, "reference"), noise


def test_named_classes_agree_with_hyperscan(tmp_path):
    names = "alnum alpha ascii blank cntrl digit graph lower print punct space upper word xdigit".split()  # noqa: SIM905
    classes = [f"[[:{name}:]]" for name in names] + [r"\d", r"\s", r"\w", r"\h", r"\v", r"\p{L&}", r"\p{Common}"]
    text = "".join(map(chr, [*range(1, 0x180), *range(0x2000, 0x2030), 0x378, 0x3A3, 0x96F, 0x180E, 0x3000]))
    for flags in ("8", "8W", "W"):
        lines = [f"{n}:/{class_}/{flags}" for n, class_ in enumerate(classes)]
        assert check_against_hyperscan(tmp_path, lines, [text], ["numpy"])


@pytest.mark.parametrize("run", [".*", "[^é]+", r"\p{Han}*", "(?:a|é|一)+"])
def test_a_star_over_characters_is_one_since(run):
    plan = tl2hw.compile(f"/<{run}>/8")._runner.plan
    memories = [node.op for node in map(plan.graph.nodes.__getitem__, plan.cone())]
    assert [op for op in memories if op in (Op.SINCE, Op.WITHIN, Op.MACHINE, Op.PRODUCT)] == [Op.SINCE]


@pytest.mark.parametrize("engine", ["numpy", *(pytest.param(x, marks=pytest.mark.slow) for x in ("reference", "jit"))])
def test_hyperscans_cases(tmp_path, engine):
    cases, differing = corpus.cases("regex-flags"), set()
    for case in cases:
        program = load_rules(tmp_path, f"/{case['pattern']}/{case['flags']}")
        for text in case["texts"]:
            data = bytes.fromhex(text["hex"])
            for end in set(found_ends(program, data, engine)["r0"]) ^ (set(text["ends"]) - {0}):
                assert ord(data[:end].decode()[-1]) in CHANGED_SINCE, (case["id"], text["hex"], end)
                differing.add(case["id"])
    print(f"{len(cases) - len(differing)} of {len(cases)} are right; the others are {sorted(differing)}")
    assert len(differing) <= 0.03 * len(cases)


@corpus.needs("iverilog")
def test_a_sample_of_hyperscans_cases_in_verilog(tmp_path):
    cases = corpus.cases("regex-flags")
    sample = Random(1).sample(cases, 10) + Random(1).sample([case for case in cases if "{m" in case["flags"]], 6)
    sample += [case for case in cases if case["pattern"] in ("foo.+bar", "foo[^a]_bar", "Σ")]
    program = load_rules(tmp_path, *(f"/{case['pattern']}/{case['flags']}" for case in sample))
    texts = [bytes.fromhex(text["hex"])[:40] for case in sample for text in case["texts"][:3] if text["hex"]]
    check_circuit(program, 2, texts, "icarus")


@pytest.mark.parametrize(
    ("regex", "cause"), [(r"\C", "single bytes"), (r"\x{d800}", "not a Unicode"), (r"\x{110000}", "not a Unicode")]
)
def test_refusals(tmp_path, regex, cause):
    with pytest.raises(tl2hw.Error, match=rf"x\.rules:1:2: error: .*{cause}"):
        load_rules(tmp_path, f"/{regex}/8")
