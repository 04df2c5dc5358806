import csv
from pathlib import Path

import pytest

from tests.support import corpus

LABS = {int(path.name[0]): path for path in (corpus.ROOT / "examples/labs").iterdir()}
# For each lab, the mistakes that it teaches about, as changes to its solution.
MISTAKES = {
    1: {"shifts while idle": ("if (en) history", "history"), "remembers a frame": ("last ? 3'b0 : ", "")},
    2: {"drops the carry": (" + carry)", ")"), "adds a to b": ("(self.a | self.b) +", "self.a +")},
    3: {"no prefix sums": ("sum(self.a[: lane + 1])", "self.a[lane]")},
    4: {"factors swapped": ("def compose(first, then)", "def compose(then, first)")},
    5: {
        "counts": ("length", "count(a)"),
        "local only": ("H(b <-> Y a)", "Y a"),
        "a since": ("H a", "a & a S (a & first)"),
    },
    6: {"one digit": ("(/[0-9]/ S 'a')", "(/[0-9]/ & Y 'a')")},
}
PLENTY = ["--timeout", 600]


def solution(lab):
    (path,) = LABS[lab].glob("solution.*")
    return path


def grades():
    with open("build/grades/grades.csv", encoding="utf-8-sig", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def hand_in(files):
    for name, text in files.items():
        (path := Path("class", name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


@corpus.needs("iverilog")
@pytest.mark.parametrize("lab", sorted(MISTAKES))
def test_the_mistake_that_a_lab_teaches_fails_with_a_counterexample(cli, lab):
    right, suffix = solution(lab).read_text(), solution(lab).suffix
    assert all(old in right for old, _ in MISTAKES[lab].values())
    hand_in({f"{name}{suffix}": right.replace(*change) for name, change in MISTAKES[lab].items()})
    cli("grade", LABS[lab], "class", solution(lab), *PLENTY, status=1)
    assert {name: row["verdict"] for name, row in grades().items()} == {"solution": "pass"} | dict.fromkeys(
        MISTAKES[lab], "fail"
    )
    for name in MISTAKES[lab]:
        feedback = Path("build/grades", grades()[name]["feedback"])
        assert grades()[name]["reason"] in feedback.read_text()
        assert feedback.with_suffix(".vcd").exists() == (suffix != ".tl")


@pytest.mark.parametrize("lab", [5, 6])
def test_a_labs_own_spec_is_no_answer(cli, lab):
    assert "but it uses a regex" in cli("grade", LABS[lab], LABS[lab] / "spec.tl", *PLENTY, status=1).stdout


def test_an_answer_cannot_shrink_the_alphabet(cli):
    result = cli("grade", LABS[6], "x.tl", *PLENTY, status=1, x_tl="alphabet a b\nmatch number = b & Y a")
    assert "must be over bytes" in result.stdout


@corpus.needs("iverilog")
def test_programs_that_quit_or_claim_success_do_not_pass(cli):
    hand_in(
        {"quits.py": "import sys\nsys.exit(0)", "numpy.py": "import os\nprint('ok: proved', flush=True)\nos._exit(0)"}
    )
    cli("grade", LABS[3], "class", *PLENTY, status=1)
    assert [row["verdict"] for row in grades().values()] == ["error", "error"]


@corpus.needs("iverilog")
def test_a_program_that_never_ends_is_stopped(cli):
    hand_in({"hangs.py": "import time\nwhile True:\n    time.sleep(1)"})
    assert cli("grade", LABS[3], "class", "--timeout", 3, status=1).stdout.startswith("timeout\thangs")


def test_everyone_gets_a_row_and_names_stay_text(cli):
    right = solution(6).read_text()
    hand_in(
        {"=1+1.tl": right, "007.tl": "match other = 'a'", "Zoë/week 6/a.tl": right, "notes.pdf": "", ".DS_Store": ""}
    )
    hand_in({"two/a.tl": right, "two/b.tl": right, "-o.tl": "match number = ("})
    cli("grade", LABS[6], "class", *PLENTY, status=1)
    assert {name: (row["verdict"], row["score"]) for name, row in grades().items()} == {
        "'=1+1": ("pass", "1"),
        "Zoë": ("pass", "1"),
        **dict.fromkeys(["'007", "'-o", "notes", "two"], ("error", "0")),
    }
    assert "must define `number`" in grades()["'007"]["reason"] and "o.tl:1:" in grades()["'-o"]["reason"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            'answer = "formula"\nwidht = 3',
            "lab.toml:2:1: error: `widht` is not a setting of a lab; did you mean `width`?",
        ),
        ('answer = "essay"', '"circuit" or "formula"'),
        ("answer = circuit", "lab.toml:1:10: error: this is not valid TOML"),
        ('answer = "circuit"\noperators = "Y"', "does not apply where the answer is a circuit"),
        ('answer = "formula"\noperators = "Y,Q"', "lab.toml:2:1: error: `Q` is not an operator"),
        ('answer = "formula"\noperators = { n = "Y" }', "no output `n`"),
        ("version = 2", "reads version 1"),
    ],
)
def test_a_bad_lab(cli, text, cause):
    assert cause in cli("grade", ".", "spec.tl", status=2, lab_toml=text, spec_tl="match m = 'a'").stderr


def test_an_empty_folder_is_no_pass(cli):
    Path("class").mkdir()
    assert "no submissions" in cli("grade", LABS[6], "class", status=2).stderr
