"""scripts/corpus, against git repositories that are made here."""

import json
import subprocess
from dataclasses import replace

import pytest
from click.testing import CliRunner

import tl2hw
from scripts.corpus import copies, grok, hyperscan, rule_sets
from scripts.corpus.__main__ import main
from scripts.corpus.build import digest
from scripts.corpus.sources import SOURCES
from tests.support import corpus

pytestmark = corpus.needs("git")

# For each source, files in the upstream's format, and what they must become.
EXAMPLES = {
    "user-agents": (
        {
            "regexes.yaml": "user_agent_parsers:\n- regex: '(It''s)/(\\d+)'\nos_parsers:\n- regex: 'OS'\n",
            "tests/test_ua.yaml": "test_cases:\n" + "".join(f"- user_agent_string: '{x}'\n" for x in ("b ", "a", "b ")),
        },
        {"data/user-agents.rules": "0:/(It's)/(\\d+)/\n", "data/user-agents.txt": "b \na\n"},
    ),
    "l7-protocols": (
        {
            "protocols/web.pat": "# Café\n\nweb\n# why\n^get \nuserspace pattern=^got\n",
            "protocols/web-2.pat": "web-2\n\\x02\n",
            "extra/other.pat": "other\nx\n",
        },
        {"data/l7-protocols.rules": "# web-2\n0:/\\x02/is\n# web\n1:/^get /is\n"},
    ),
    "grok": (
        dict.fromkeys(grok.FILES, "")
        | {"patterns/legacy/aws": "# OLD x\nPAIR %{ITEM:left:int}%(%{ITEM})\n\nITEM a\nITEM \\d|-\n"},
        {"data/grok.rules": "# PAIR\n0:/(?:\\d|-)%((?:\\d|-))/\n# ITEM\n1:/\\d|-/\n"},
    ),
    "poweren": (
        {rule_sets.POWEREN_RULES: "^ab\n\nc.*d\n", rule_sets.POWEREN_INPUT: "a\r\nb"},
        {"data/poweren.rules": "0:/^ab/\n1:/c.*d/\n", "data/poweren.bin": "a\r\nb"},
    ),
    "timescales": (
        {rule_sets.TIMESCALES_SCRIPT: "time \\\n --command-name One10 \\\n \"run ${FLAGS} 'once[:10]{p}' x.jsonl\"\n"},
        {"data/timescales.tsv": "One10\tonce[:10]{p}\n"},
    ),
    "hyperscan": (
        {
            f"{hyperscan.CASES}/pcre/a.txt": "# 0:/no/\n2:/a/b*/sOV\n3:/a/\n4:/a/H\n6:/é/8O{min_offset=1}\n8:/a/\n",
            f"{hyperscan.CASES}/corpora/a.txt": '2="a/\\n\\x00\\"": 2, 0\n2="a/\\n\\x00\\"": 2\n2="": \n3="a": 1\n'
            '4="a": 1\n6="x": \n8:a\n',
        },
        {
            f"cases/regex-{name}.jsonl": json.dumps({"id": n, "pattern": x, "flags": flags, "texts": [text]}) + "\n"
            for name, n, x, flags, text in (
                ("hyperscan", 2, "a/b*", "s", {"hex": "612f0a0022", "ends": [2]}),
                ("flags", 6, "é", "8{min_offset=1}", {"hex": "78", "ends": []}),
            )
        },
    ),
    "common_cells": (
        {"src/cc_a.sv": "a", "src/old/cc_b.sv": "b", "include/x/y/c.svh": "c"},
        {"data/common_cells/src/cc_a.sv": "a", "data/common_cells/include/x/y/c.svh": "c"},
    ),
    "waveforms": (
        {"wellen/inputs/nvc/manytypes2.vcd": "$attrbegin misc 03 /some/where/t.vhdl 1 $end\n"},
        {"data/waveforms/nvc-manytypes2.vcd": "$attrbegin misc 03 t.vhdl 1 $end\n"},
    ),
    "jflap": ({copies.JFLAP: "<structure/>"}, {"data/jflap/jflap8.jflap": "<structure/>"}),
}


def git(folder, *arguments):
    settings = ["-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    return subprocess.run(["git", *settings, *arguments], cwd=folder, check=True, capture_output=True, text=True).stdout


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())


class Upstream:
    def __init__(self, folder, monkeypatch):
        self.host, self.corpus, self.monkeypatch = folder / "host", folder / "corpus", monkeypatch

    def commit(self, name, files):
        folder = self.host / SOURCES[name].repository
        write(folder, files)
        git(folder, "init")
        git(folder, "config", "uploadpack.allowFilter", "true")
        git(folder, "add", ".")
        git(folder, "commit", "-m", "Change")
        return git(folder, "rev-parse", "HEAD").strip()

    def pin(self, name, revision, expected):
        wanted = digest({path: text.encode() for path, text in expected.items()})
        self.monkeypatch.setitem(SOURCES, name, replace(SOURCES[name], revision=revision, digest=wanted))

    def rebuild(self, *names, status=0):
        arguments = [*names, "-o", str(self.corpus), "--host", self.host.as_uri()]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    def built(self):
        paths = (path for path in self.corpus.rglob("*") if path.is_file() and path.suffix != ".CREDIT")
        return {path.relative_to(self.corpus).as_posix(): path.read_bytes().decode() for path in paths}


@pytest.fixture
def upstream(tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", "file")
    return Upstream(tmp_path, monkeypatch)


@pytest.mark.parametrize("name", SOURCES)
def test_a_source_is_rebuilt_from_its_pin_and_not_from_a_later_commit(upstream, name):
    files, expected = EXAMPLES[name]
    commit = upstream.commit(name, files | {"LICENSE": "The terms", "PowerEN/LICENSE": "The terms"})
    upstream.commit(name, dict.fromkeys(files, "changed"))
    upstream.pin(name, SOURCES[name].revision and commit[:7], expected)
    assert upstream.rebuild(name) == f"{name}: as expected, from {SOURCES[name].repository} at {commit[:7]}\n"
    assert upstream.built() == expected
    (credit,) = upstream.corpus.glob(f"*/{name}.CREDIT")
    assert all(part in credit.read_text() for part in (SOURCES[name].credit, commit, "The terms"))
    for rules in upstream.corpus.glob("data/*.rules"):
        assert tl2hw.load(rules).find(b"a")


def test_other_contents_are_warned_of_and_replace_a_folder_whole(upstream):
    upstream.commit("common_cells", {"src/cc_a.sv": "old"})
    upstream.commit("common_cells", {"src/cc_a.sv": "new"})
    write(upstream.corpus, {"data/common_cells/src/cc_gone.sv": "", "data/mine.txt": "mine"})
    assert "warning" in upstream.rebuild("common_cells")
    assert upstream.built() == {"data/common_cells/src/cc_a.sv": "new", "data/mine.txt": "mine"}


@pytest.mark.parametrize(
    ("files", "revision", "cause"),
    [
        (None, "HEAD", "`git clone"),
        ({"README": ""}, "1234567", "`git rev-parse --verify 1234567"),
        ({"regexes.yaml": "user_agent_parsers: []"}, "HEAD", "has no tests/test_ua.yaml"),
        ({"regexes.yaml": "a: ["}, "HEAD", "not in the expected form"),
        ({"regexes.yaml": "user_agent_parsers: []", "tests/test_ua.yaml": "test_cases: []"}, "HEAD", "nothing to"),
    ],
)
def test_a_failure_keeps_the_old_files_and_stops_no_other_source(upstream, files, revision, cause):
    if files:
        upstream.commit("user-agents", files)
    upstream.pin("user-agents", revision, {})
    upstream.pin("jflap", upstream.commit("jflap", EXAMPLES["jflap"][0]), EXAMPLES["jflap"][1])
    write(upstream.corpus, old := {"data/user-agents.rules": "0:/old/\n"})
    printed = upstream.rebuild("user-agents", "jflap", status=2)
    assert cause in printed and printed.endswith("Not rebuilt: user-agents\n")
    assert upstream.built() == old | EXAMPLES["jflap"][1]
