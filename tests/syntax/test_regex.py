from random import Random

import pytest

import tl2hw
from tests.support import corpus
from tests.support.circuits import check_circuit
from tests.support.regexes import ends, random_regex, random_text


def load(folder, *lines):
    (folder / "x.rules").write_text("\n".join(lines), encoding="utf-8")
    return tl2hw.load(folder / "x.rules")


@pytest.mark.parametrize("seed", range(10))
def test_random_regexes_agree_with_re(seed):
    random = Random(seed)
    regexes = [random.choice(["", "c", "^"]) + random_regex(random, 2, anchors=0.15 * (seed % 2)) for _ in range(25)]
    program = tl2hw.compile("".join(f"match o{n} = /{regex}/\n" for n, regex in enumerate(regexes)))
    texts = [random.choice(["", "c"]) + random_text(random, random.randint(1, 13)) for _ in range(12)]
    for text in texts:
        expected = [ends(regex, text) for regex in regexes]
        for engine in ("reference", "numpy", "jit"):
            for regex, got, wanted in zip(regexes, program.find(text, engine).values(), expected, strict=True):
                assert got.tolist() == wanted, (engine, regex, text)
    check_circuit(program, 1 + seed % 5, texts)


@pytest.mark.parametrize("engine", ["reference", "numpy", "jit"])
def test_hyperscans_cases(tmp_path, engine):
    for case in corpus.cases("regex-hyperscan"):
        program = load(tmp_path, f"/{case['pattern']}/{case['flags']}")
        for text in case["texts"]:
            found = program.find(bytes.fromhex(text["hex"]), engine)["r0"] + 1
            assert found.tolist() == [end for end in text["ends"] if end], (case["pattern"], text["hex"])


@corpus.needs("iverilog")
def test_a_sample_of_hyperscans_cases_in_verilog(tmp_path):
    cases = corpus.cases("regex-hyperscan")
    starred = [
        case for case in cases if ")*" in case["pattern"] or ")+" in case["pattern"] or "){2,}" in case["pattern"]
    ]
    sample = Random(1).sample(starred, 25) + Random(1).sample(cases, 25)
    program = load(tmp_path, *(f"/{case['pattern']}/{case['flags']}" for case in sample))
    texts = [bytes.fromhex(text["hex"]) for case in sample for text in case["texts"][:6] if text["hex"]]
    check_circuit(program, 4, texts, "icarus")


@pytest.mark.parametrize(
    ("rule", "text", "expected"),
    [
        ("/a{,2}b/", b"aaab", [3]),
        ("/^a{,2}b/", b"aaab", []),
        ("/a{b/", b"a{b", [2]),
        (r"/\Qa.\E+/", b"a..ab", [1, 2]),
        ("/a b # c/x", b"ab", [1]),
        ("/a(?i)b|c/", b"aB C", [1, 3]),
        ("/[^[:lower:]]/i", b"aA1", [2]),
        ("/é/", "aé".encode(), [2]),
        ("/^/m", b"a\nb\n", [1]),
        ("/a$/", b"a\na\n", [2]),
        ("7:/a/b/", b"a/b", [2]),
        ("http://x", b"http://x", [7]),
        ("a\\ ", b"a a", [1]),
        (r"/\101\x42\o{103}\cA/", b"ABC\x01", [3]),
    ],
)
def test_pcre_details(tmp_path, rule, text, expected):
    (found,) = load(tmp_path, rule).find(text).values()
    assert found.tolist() == expected


@pytest.mark.parametrize(
    ("regex", "column", "cause"),
    [
        (r"(a)\1", 5, "back-references"),
        (r"(?P<x>a)(?P=x)", 10, "back-references"),
        ("(a)" * 10 + r"\10", 32, "back-references"),
        ("(?:ab*c|a)*+", 12, "possessive"),
        ("(?>.*a)", 2, "atomic"),
        ("(?(1)a)", 2, "conditional"),
        ("a(?R)", 3, "recursive"),
        ("(*CR)a", 2, "control verbs"),
        (r"a\Kb", 3, "match resets"),
        (r"\p{Elvish}", 2, "Unicode properties"),
        (r"\x{100}", 2, "one byte"),
        (r"\y", 2, "not a known escape"),
        ("[z-a]", 3, "range"),
        (r"[a-\d]", 3, "range"),
        ("[:alpha:]", 2, "inside brackets"),
        ("a{3,2}", 3, "3 > 2"),
        ("a{1, 2}", 3, "spaces"),
        ("a**", 4, "nothing to repeat"),
        ("(a", 2, "never closed"),
        ("a)", 3, "closes nothing"),
        ("((a{9999}){9999}){9999}", 3, "over the limit"),
    ],
)
def test_refusals_name_the_cause(tmp_path, regex, column, cause):
    with pytest.raises(tl2hw.Error, match=rf"x\.rules:2:{column}: error: .*{cause}"):
        load(tmp_path, "# a comment", f"/{regex}/")


def test_rule_lists_name_their_outputs(tmp_path):
    assert load(tmp_path, "a", "", "# b", "/c/i").outputs == ["r0", "r1"]
    assert load(tmp_path, "12:/a/", "7:/b/s").outputs == ["r12", "r7"]
    with pytest.raises(tl2hw.Error, match="already called `r1`"):
        load(tmp_path, "1:/a/", "/b/")


def test_regexes_over_letters():
    program = tl2hw.compile("alphabet a β c\nmatch m = /aβ+[^β]/\naccept whole = /(aβ|c)+/")
    assert {name: x.tolist() for name, x in program.find("aβcaββa").items()} == {"m": [2, 6], "whole": [1, 2, 4]}
