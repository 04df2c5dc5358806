"""Hyperscan's rule files: flags, extended parameters, shared ids and combinations."""

import json
import re
import warnings
from itertools import product
from pathlib import Path
from random import Random

import pytest

import tl2hw
from tests.support.circuits import check_circuit
from tests.support.regexes import (
    check_against_hyperscan,
    ends_by_backtracking,
    found_ends,
    load_rules,
    random_pattern,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ATOMS = ["a", "a", "b", "c", "[ab]", ".", "(?:abc)"]
REPEATS = ["*", "+", "?", "{1,3}", "{2}"]
ENGINES = ("reference", "numpy", "jit")


def texts_of(random, count, longest=10):
    """Hyperscan does not scan a text that is shorter than every rule, so these have two bytes or more."""
    return ["".join(random.choices(random.choice(["ab", "abc"]), k=random.randint(2, longest))) for _ in range(count)]


def test_every_kind_of_rule_in_every_engine_and_in_a_circuit(tmp_path):
    lines = [
        "1:/ab/H",
        "2:/a.c/LV",
        "3:/b/P{min_offset=4}",
        "4:/c/W{ min_offset=2, max_offset=5 }",
        "5:/a.*c/{min_length=5}",
        "6:/abc/{edit_distance=1}",
        "7:/^abc/{hamming_distance=1}",
        "8:/aa/",
        "8:/cc/",
        "9:/ba/Q",
        "10:/9 & !8/C",
        "11:/!9/C",
        "12:/ac/H",
        "12:/ca/H",
        "13:/é+c/8",
    ]
    texts = [*texts_of(Random(0), 12), "aééc"]
    program = check_against_hyperscan(tmp_path, lines, texts, ENGINES)
    assert program.outputs == [f"r{n}" for n in range(1, 14) if n != 9]
    check_circuit(program, 3, [text.encode() for text in texts])


def test_order_and_suffix(tmp_path):
    (tmp_path / "x.regex").write_text("2:/1 & 07/C\n1:/a/OQ\n7:/b/Q\n")
    assert found_ends(tl2hw.load(tmp_path / "x.regex"), "abba") == {"r2": [2, 3, 4]}


def test_random_parameters_agree_with_hyperscan(tmp_path):
    random, compared = Random(1), 0
    for _ in range(60):
        settings = [f"min_length={random.randint(1, 6)}", f"min_offset={random.randint(0, 5)}", "max_offset=8"]
        chosen = ",".join(random.sample(settings, random.randint(1, 3)))
        line = f"1:/{random_pattern(random, 2, ATOMS, REPEATS)}/V{random.choice(['', 'H'])}{{{chosen}}}"
        compared += bool(check_against_hyperscan(tmp_path, [line], texts_of(random, 4)))
    assert compared > 40


def test_random_combinations_agree_with_hyperscan(tmp_path):
    random = Random(2)

    def expression(depth):
        inner = random.choice("&|").join(expression(random.randrange(depth)) for _ in range(2)) if depth else None
        return random.choice(["", "!"]) + (f"({inner})" if inner else random.choice("123"))

    lines = ["1:/ab/Q", "2:/cc/H", "3:/aa/"]
    for number in range(4, 24):
        body = f"{expression(2)} {random.choice('&|')} {expression(0)} {random.choice('&|')} {expression(1)}"
        lines.append(f"{number}:/{body}/C{random.choice(['', 'H', '{min_offset=3}'])}")
    assert check_against_hyperscan(tmp_path, lines, texts_of(random, 16))


def distance(word, text, gaps):
    if not gaps:
        return sum(map(str.__ne__, word, text)) if len(word) == len(text) else 99
    row = list(range(len(text) + 1))
    for i, letter in enumerate(word, 1):
        above, row = row, [i]
        for j, other in enumerate(text, 1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (letter != other)))
    return row[-1]


@pytest.mark.parametrize("kind", ["edit", "hamming"])
def test_approximate_patterns_agree_with_the_distance_to_each_of_their_words(tmp_path, kind):
    random = Random(kind)
    every_word = ["".join(letters) for size in range(8) for letters in product("abc", repeat=size)]
    for _ in range(20):
        pattern, edits = random_pattern(random, 2, ATOMS[:4], REPEATS) + "cb", random.randint(1, 2)
        anchor = random.choice(["", "^"])
        program = load_rules(tmp_path, f"/{anchor}{pattern}/{{{kind}_distance={edits}}}")
        words = list(filter(re.compile(pattern).fullmatch, every_word))
        for text in texts_of(random, 3, longest=5):
            expected = [
                end
                for end in range(1, len(text) + 1)
                for parts in [{text[start:end] for start in range(1 if anchor else end + 1)}]
                if any(distance(word, part, kind == "edit") <= edits for word in words for part in parts)
            ]
            for engine in ("reference", "numpy"):
                assert found_ends(program, text, engine)["r0"] == expected, (engine, anchor, pattern, edits, text)


@pytest.mark.parametrize("kind", ["edit", "hamming"])
def test_approximate_patterns_agree_with_hyperscan(tmp_path, kind):
    """Hyperscan misses substitutions in a repeat that ends a Hamming pattern's option, so those have no repeats."""
    random, compared = Random(kind), 0
    for _ in range(30):
        pattern = random.choice(["", "^"]) + random_pattern(random, 2, ATOMS, REPEATS if kind == "edit" else ["?"])
        line = f"1:/{pattern}cab/{{{kind}_distance={random.randint(1, 2)}}}"
        compared += bool(check_against_hyperscan(tmp_path, [line], texts_of(random, 4, longest=14)))
    assert compared > 20


def ends_within(word, text, edits, gaps):
    """Sellers' table: a column holds each prefix's least distance to a text that ends here."""
    beyond = edits + 1
    column, ends = [0, *(range(1, len(word) + 1) if gaps else [beyond] * len(word))], []
    for end, letter in enumerate(text, 1):
        before, column = column, [0]
        for i, wanted in enumerate(word):
            gap = min(before[i + 1], column[i]) + 1 if gaps else beyond
            column.append(min(before[i] + (letter != wanted), gap))
        if column[-1] <= edits:
            ends.append(end)
    return ends


@pytest.mark.parametrize("count", [4, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", ["edit", "hamming"])
def test_long_motifs_agree_with_hyperscan_and_with_a_dynamic_programme(tmp_path, kind, count):
    random, matches = Random(kind), 0
    for _ in range(count):
        word, edits = "".join(random.choices("acgt", k=random.randint(8, 24))), random.randint(1, 4)
        copies = (random.choices([x, "", "a", x + "c"], [16, 1, 1, 1])[0] for x in (word + "gt") * 20)
        text, line = "".join(copies), f"1:/{word}/{{{kind}_distance={edits}}}"
        program = check_against_hyperscan(tmp_path, [line], [text], ["numpy"])
        expected = ends_within(word, text, edits, kind == "edit")
        assert found_ends(program, text) == {"r1": expected}, line
        matches += len(expected)
    print(f"{count} motifs, {matches:,} matches")
    assert matches > count


def test_an_edit_touches_a_whole_character(tmp_path):
    program = load_rules(tmp_path, "/^müde$/8{edit_distance=1}")
    for engine in ("reference", "numpy"):
        found = [found_ends(program, text.encode(), engine)["r0"] for text in ("mude", "m一de", "müüde", "mdé")]
        assert found == [[4], [6], [7], []]


def test_approximate_text_grows_with_length_times_distance(tmp_path):
    def size(length, edits):
        text = "".join(Random(0).choices("acgt", k=length))
        return len(load_rules(tmp_path, f"/{text}/{{edit_distance={edits}}}")._runner.plan.cone())

    assert size(200, 6) < 6 * 200 * 7


@pytest.mark.parametrize(
    "regex",
    [
        r"(a|bc)-\1",
        r"(\ba)-\1",
        r"(a)(?i)\1",
        r"(a|b)(?!\1).",
        r"(?P<x>.)(?>(?P=x)|a)b",
        r"(a|b)\1*+b",
        r"(.)(?!a(?!\1))",
        r"(?P<x>a)?(?(x)b|-)",
        r"(?P<x>-)?a(?(x)b)",
        r"(?(?=a)ab|c)",
        r"a(?(?<!b)a|b)",
        r"(?>.*a)b",
        r".(?!a++a)",
        r"a\Xb",
        r"a(?!.*c)",
    ],
)
def test_a_prefilter_misses_no_match(tmp_path, regex):
    program, random = load_rules(tmp_path, f"/{regex}/P"), Random(0)
    program._runner.plan.require_bounded_future()
    texts = ["a-a bc-bc aA", *("".join(random.choices("aab", k=8)) for _ in range(6))]
    # The oracle's own group comes first.
    expected = [set(ends_by_backtracking(regex.replace(r"\1", r"\2"), text)) for text in texts]
    assert any(expected)
    assert all(ends <= set(found_ends(program, text)["r0"]) for text, ends in zip(texts, expected, strict=True))


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ("3:/a/k", 6, "`k` is not a regex flag"),
        ("3:/a/{min_ofset=1}", 7, "did you mean `min_offset`"),
        ("3:/a/{min_offset=-1}", 7, "expected a parameter and a number"),
        ("3:/a/{min_offset=1,min_offset=2}", 20, "given twice"),
        ("3:/a/i # why", 7, "a comment needs a line of its own"),
        (r"3:/\p{Greak}/8", 4, "Greak}` names no general category or script"),
        (r"3:/\u00e9/8", 4, r"write `\\x\{00e9\}`"),
        ("3:/a/{min_offset=1", 6, "must be closed"),
        ("3:/a/{min_offset=3,max_offset=2}", 7, "3 > 2"),
        ("3:/a/{edit_distance=1,hamming_distance=1}", 7, "either"),
        (r"3:/\ba/{edit_distance=1}", 8, "cannot be matched approximately"),
        ("3:/a*/{min_length=999999999}", 7, "over the limit"),
        ("3:/abc/{edit_distance=99999999}", 8, "over the limit"),
        ("1:/b/H", 1, "must agree on the flag `H`"),
        ("3:/1 & 9/C", 8, "no rule has the id `9`"),
        ("3:/1 & 2/C", 8, "cannot be combined"),
        ("3:/1 &/C", 7, "expected the id"),
        ("3:/(1/C", 4, "never closed"),
        ("3:/1 1/C", 6, "expected `&` or `|`"),
        ("3:/1/Ci", 6, "takes only"),
    ],
)
def test_refusals_name_the_cause(tmp_path, line, column, cause):
    with pytest.raises(tl2hw.Error, match=rf"x\.rules:3:{column}: error: .*{cause}"):
        load_rules(tmp_path, "1:/a/", "2:/!1/C", line)


def test_a_list_needs_an_output(tmp_path):
    with pytest.raises(tl2hw.Error, match="every rule has the flag `Q`"):
        load_rules(tmp_path, "1:/a/Q")


def test_bad_rules_are_reported_together_or_skipped(tmp_path, cli):
    rules, text = tmp_path / "x.rules", tmp_path / "in.txt"
    rules.write_text("\n".join(["/a/", *[r"/(a)\1/", "/b/k"] * 10, "/b/", "30:/!1/C"]))
    text.write_text("ab")
    refused = cli("run", rules, text, status=2)
    assert re.findall(r"x\.rules:(\d+):\d+: error", refused.stderr) == [*map(str, range(2, 22)), "23"]
    skipped = cli("run", rules, text, "--skip-unsupported")
    assert skipped.stdout == "r0\t0\nr21\t1\n"
    assert re.findall(r"skipped `r(\d+)`", skipped.stderr) == [*map(str, range(1, 21)), "30"]
    picked = cli("run", rules, text, "--rule", "r21")
    assert (picked.stdout, picked.stderr) == ("r21\t1\n", "")
    assert cli("run", rules, text, "--rule", "r2", "--skip-unsupported", status=2).stderr.count("error:") == 1


def test_rules_over_a_limit_are_reported_together_or_skipped(tmp_path):
    lines = ["1:/(?:(?:ab){40}c){40}/", "2:/(?:ab){0,9999}c/", "3:/x(?:ab){0,9999}/", "4:/(/"]
    limits = {"nodes": 1000, "repeat": 5000}
    with pytest.raises(tl2hw.Error) as refused:
        load_rules(tmp_path, *lines, limits=limits)
    assert re.findall(r"x\.rules:(\d+):\d+: error", str(refused.value)) == ["1", "3", "4"]
    assert found_ends(load_rules(tmp_path, *lines, limits=limits, skip_unsupported=True), "abc") == {"r2": [3]}


def test_a_skipped_rule_does_not_claim_that_its_shared_output_is_gone(tmp_path):
    program = load_rules(tmp_path, "1:/a/", "1:/(/", skip_unsupported=True)
    assert program.outputs == ["r1"]
    assert "skipped one of the rules called `r1`" in program.warnings[0]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("my-rule:/a/i", "`my-rule` is no id"),
        ("-1:/a/", "`-1` is no id"),
        ("1:/%{IP:client} /", "not a grok pattern"),
        ("1:/[[[:alnum:]]_-]+/", "classes do not nest"),
        ("1:/[a-z&&[^aeiou]]/", "classes do not nest"),
    ],
)
def test_a_line_of_another_format_warns(tmp_path, line, cause):
    (message,) = load_rules(tmp_path, line).warnings
    assert cause in message


@pytest.mark.parametrize("regex", [r"\[[^[]*]", r"\[[^[\]]*]", "[[(]a", "[[:alpha:]]]", "[[(][a]]"])
def test_a_plain_bracket_in_a_class_does_not_warn(tmp_path, regex):
    assert load_rules(tmp_path, f"/{regex}/").warnings == []


def test_numbered_rules_need_no_suffix(tmp_path):
    text = "# signatures\n1:/ab/H\n2:/b/{min_offset=4}\n"
    (tmp_path / "signatures").write_text(text)
    for program in (tl2hw.load(tmp_path / "signatures"), tl2hw.compile(text)):
        assert found_ends(program, "abab") == {"r1": [2], "r2": [4]}


def test_a_byte_that_is_not_utf8_stands_for_itself(cli):
    Path("x.rules").write_bytes(b"# caf\xe9\n1:/a[\xe9\xff]+\xe0?b/i\n2:/\xe9/8\n")
    Path("in.bin").write_bytes(b"a\xe9\xffB a\xc3\xa9b")
    assert "x.rules:3:4: error: byte 0xe9 is not UTF-8" in cli("run", "x.rules", "in.bin", status=2).stderr
    skipped = cli("run", "x.rules", "in.bin", "--skip-unsupported")
    assert skipped.stdout == "r1\t3\n"
    assert r"x.rules:2:6: warning: this byte is not UTF-8, so it matches only `\xe9`" in skipped.stderr
    cli("compile", "x.rules", "--skip-unsupported", "-w", "1")
    assert json.loads(Path("build/x.json").read_text())["outputs"][0]["formula"] == r"/a[\xe9\xff]+\xe0?b/i"


def warnings_of(load):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        program = load()
    return program, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("in_spec", [False, True])
@pytest.mark.parametrize(
    ("rule", "text", "cause", "released", "advised"),
    [
        ("/gr[üu]n/", "grün", "UTF-8 mode", [], [5]),
        ("/café?s/", "cafs", "UTF-8 mode", [], [4]),
        ("/Müller/i", "MÜLLER", "UTF-8 mode", [], [7]),
        (r"/\p{Lu}/", "é", "UTF-8 mode", [1], []),
        ("/^(?=.*a)(?=.*b)/", "ba", "empty and at offset 0", [], [1]),
        ("/^(?=a)|^(?=b)/", "ab", "empty and at offset 0", [], [1]),
    ],
)
def test_a_misreading_warns_and_its_advice_works(tmp_path, in_spec, rule, text, cause, released, advised):
    def load(rule):
        return warnings_of(lambda: tl2hw.compile(rule) if in_spec else load_rules(tmp_path, rule))

    program, (message, *_) = load(rule)
    assert cause in message
    assert list(found_ends(program, text.encode()).values()) == [released]
    program, messages = load(re.search("write `(.*?)`", message)[1])
    assert (list(found_ends(program, text.encode()).values()), messages) == ([advised], [])


@pytest.mark.parametrize("path", ["/home/ms", "/usr/local/", "/tmp/8", "/usr/bin", "/etc", "/var/a.log"])
def test_a_path_is_not_taken_for_a_regex_in_silence(tmp_path, path):
    try:
        _, (message,) = warnings_of(lambda: load_rules(tmp_path, path))
    except tl2hw.Error as error:
        message = error.message
    program, messages = warnings_of(lambda: load_rules(tmp_path, re.search("write `(.*?)`", message)[1]))
    assert (found_ends(program, f"x{path}"), messages) == ({"r0": [len(path) + 1]}, [])


@pytest.mark.parametrize(
    "rule",
    ["/café/", "/(?:é)+/", "/空/i", r"/[\xc3\xa9]/", "1:/home/ms", "/home/i", "/^$/m", "svn-x://a/", r"%\{IP}"],
)
def test_rules_that_mean_what_they_say_do_not_warn(tmp_path, rule):
    assert warnings_of(lambda: load_rules(tmp_path, rule))[1] == []
