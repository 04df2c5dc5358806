import json
import re
from random import Random

import pytest

from tests.support.regexes import hyperscan_matches, random_regex, random_text
from tl2hw.engine import starts
from tl2hw.traces import inputs


def run(cli, rules, text, *options):
    printed = cli("run", "x.rules", "in.txt", "--starts", *options, x_rules="\n".join(rules), in_txt=text).stdout
    return json.loads(printed) if "--json" in options else printed


def leftmost(regex, line, offset):
    for end in range(1, len(line) + 1):
        if found := re.search(rf"(?:{regex})(?<=\A[\s\S]{{{end}}})", line):
            yield {"position": offset + end - 1, "start": offset + found.start(), "text": found[0]}


def test_random_regexes_agree_with_re(cli, monkeypatch):
    monkeypatch.setattr(starts, "_STARTS_AT_ONCE", 16)
    monkeypatch.setattr(starts, "_ROUNDS_BEFORE_A_LEAP", 2)
    monkeypatch.setattr(inputs, "_BLOCK", 23)
    random = Random(0)
    regexes = [random.choice(["", "c", "^"]) + random_regex(random, 2) for _ in range(30)]
    text = "\n".join(random_text(random, random.randint(0, 10)) for _ in range(10))
    found = run(cli, [f"/{regex}/" for regex in regexes], text.encode(), "--frames", "lines", "--json")
    for regex, matches in zip(regexes, found.values(), strict=True):
        lines = re.finditer(".+", text)
        assert matches == [match for line in lines for match in leftmost(regex, line[0], line.start())], regex


def test_flag_l_agrees_with_hyperscan(cli):
    rules = ["1:/a.*b/L", "2:/[éc]+a/8L", "3:/(ab|c)+/L{min_length=3}", "4:/ca/L", "4:/b+ca/L"]
    text = "".join(Random(1).choices("aabbcé", k=60))
    (expected,) = hyperscan_matches(rules, [text])
    found = run(cli, rules, text.encode(), "--json")
    for name, matches in found.items():
        wanted = {end: start for id_, start, end in sorted(expected, reverse=True) if name == f"r{id_}"}
        assert wanted and {match["position"] + 1: match["start"] for match in matches} == wanted


def test_a_long_chain_of_rounds(cli):
    found = run(cli, ["/(ab)+!/", "/x(ab|c)*!/"], b"xab-x" + b"ab" * 100_000 + b"!", "--json")
    assert [(match["start"], match["position"]) for (match,) in found.values()] == [(5, 200_005), (4, 200_005)]


def test_lines_keep_each_match_on_one_line(cli):
    rules = ["/<.*>/s", "/</H", "/abcd/{edit_distance=1,min_length=5}"]
    printed = run(cli, rules, "<é\t\\\n\x1b".encode() + b"\xff> xabcd")
    assert printed == "r1\t0\t0\t<\nr0\t8\t0\t<é\\t\\\\\\n\\x1b\\xff>\nr2\t14\t10\txabcd\n"


@pytest.mark.parametrize(("spec", "cause"), [("/a/ & Y /b/", "has no start"), ("a S b", "over bytes")])
def test_only_regexes_have_starts(cli, spec, cause):
    assert cause in cli("run", "-e", spec, "in.csv", "--starts", in_csv="a,b\n0,1\n", status=2).stderr
