import csv
from pathlib import Path

import pytest

from tests.support import corpus
from tl2hw import Error
from tl2hw.grading import marking
from tl2hw.grading.formula_check import faults
from tl2hw.grading.lab import load_lab
from tl2hw.limits import Limits
from tl2hw.syntax.sources import load_spec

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


@pytest.fixture
def trusted_tools(monkeypatch):
    monkeypatch.setattr(marking, "_check_the_tools", lambda lab: None)


def faults_of(lab, answer):
    Path("answer.tl").write_text(answer)
    return faults(load_lab(lab), load_spec(Path("answer.tl"), Limits()))


def own_lab(spec, settings):
    Path("spec.tl").write_text(spec)
    Path("lab.toml").write_text(settings)
    return Path()


@corpus.needs("iverilog")
def test_a_circuit_passes_by_proof(cli):
    printed = cli("grade", LABS[1], solution(1), *PLENTY).stdout
    assert printed.startswith("pass\tsolution\tproved:") and len(printed.splitlines()) == 1


@corpus.needs("iverilog")
@pytest.mark.parametrize("lab", sorted(MISTAKES))
def test_the_mistake_that_a_lab_teaches_fails_with_a_counterexample(cli, trusted_tools, lab):
    """The handouts' own commands, which the docs' test runs, show that the solutions pass."""
    right, suffix = solution(lab).read_text(), solution(lab).suffix
    assert all(old in right for old, _ in MISTAKES[lab].values())
    hand_in({f"{name}{suffix}": right.replace(*change) for name, change in MISTAKES[lab].items()})
    cli("grade", LABS[lab], "class", *PLENTY, status=1)
    assert {name: row["verdict"] for name, row in grades().items()} == dict.fromkeys(MISTAKES[lab], "fail")
    for row in grades().values():
        feedback = Path("build/grades", row["feedback"])
        assert row["reason"] in feedback.read_text()
        assert row["reason"].startswith(("on the input", "`even` may use only") if suffix == ".tl" else "mismatch")
        assert feedback.with_suffix(".vcd").exists() == (suffix != ".tl")


@pytest.mark.parametrize("lab", [5, 6])
def test_a_labs_own_spec_is_no_answer(cli, lab):
    assert "but it uses a regex" in faults_of(LABS[lab], (LABS[lab] / "spec.tl").read_text())[0]


def test_an_answer_cannot_shrink_the_alphabet(cli):
    with pytest.raises(Error, match="must be over bytes"):
        faults_of(LABS[6], "alphabet a b\nmatch number = b & Y a")


@pytest.mark.parametrize(
    ("formula", "allowed", "forbidden"),
    [
        ("O[2:2] a", "O", "Y"),
        ("O[0:3] a", "Y", None),
        ("a S[0:3] b", "Y", None),
        ("carry(a, b)", "S", "Y"),
        ("H a", "S", None),
        ("Y O a & !Y O b", "YO", None),
        ("Y O a & Y b", "YO", "Y"),
        ("Y O (a S b)", "YO", "S"),
        ("F[0:2] a", "X", None),
        ("count(a) % 4 == 0", "count:2", "count:4"),
    ],
)
def test_operators_are_counted_as_the_compiler_counts_them(cli, formula, allowed, forbidden):
    spec = f"input a, b\nmatch m = {formula}"
    found = faults_of(own_lab(spec, f'answer = "formula"\noperators = "{allowed}"'), spec)
    assert found == ([f"`m` may use only {allowed}, but it uses {forbidden}"] if forbidden else [])


def test_a_counterexample_says_where(cli):
    lab = own_lab("input a, b\nmatch m = Y a", 'answer = "formula"')
    (fault,) = faults_of(lab, "input b, a\nmatch m = Y a & !b")
    assert fault == "on the input {a} {b}, `m` should be true at the last position, but it is false"
    assert "at some position" in faults_of(lab, "input a, b\nmatch m = X a")[0]


def test_a_lab_that_nobody_can_pass_is_refused(cli):
    lab = own_lab("input a, b\nmatch m = a S b", 'answer = "formula"\noperators = "Y,O"')
    assert "no answer can pass" in cli("grade", lab, "spec.tl", "-o", "../grades", status=2).stderr


def test_programs_that_quit_claim_success_or_never_end_do_not_pass(cli, trusted_tools):
    hand_in({"quits.py": "import sys\nsys.exit(0)", "numpy.py": "import os\nprint('proved:', flush=True)\nos._exit(0)"})
    cli("grade", LABS[3], "class", *PLENTY, status=1)
    assert [row["verdict"] for row in grades().values()] == ["error", "error"]
    result = cli("grade", LABS[3], "hangs.py", "--timeout", 6, status=1, hangs_py="import time\ntime.sleep(1000)")
    assert result.stdout.startswith("timeout\thangs")


@corpus.needs("iverilog")
@pytest.mark.parametrize(
    ("arguments", "verdict", "words"),
    [
        (["-e", "O[0:1000000000] a"], "unproved", "not exercised"),
        (["-e", "Y a"], "unproved", "ok"),
        (["-e", "Y[3] a & !b", "--dut", "late.v", "--formal", "--timeout", "2"], "unproved", "bounded to depth"),
        (["-e", "Y[3] a & !b", "--dut", "spins.v", "--timeout", "2"], "timeout", "spins.v"),
    ],
)
def test_what_verify_leaves_open_is_no_pass(tmp_path, arguments, verdict, words):
    right = solution(1).read_text().replace(" echo ", " out ")
    (tmp_path / "late.v").write_text(late_fault(right))
    (tmp_path / "spins.v").write_text(right.replace("endmodule", "initial while (1) history = 0; endmodule"))
    mark = marking._check(["tl2hw", "verify", "--interface", "plain", *arguments], tmp_path, 600)
    assert mark.verdict == verdict and mark.feedback.startswith(words), mark.feedback


def late_fault(verilog):
    """Lab 1's answer, which goes wrong after 2^40 clocks."""
    aged = verilog.replace("  always", "  reg [40:0] age = 0;\n  always @(posedge clk) age <= age + 1;\n  always")
    return aged.replace("&& !b", "&& !b && !age[40]")


ADDER = """module adder(input clk, rst, en, last, input [7:0] a, b, output reg valid = 0, output reg [7:0] held = 0);
  reg carry = 0;
  wire [8:0] total = {1'b0, a | b} + b + carry;
  always @(posedge clk) begin
    valid <= en && !rst;
    held <= b | (a & ~total[7:0]);
    if (en) carry <= !last && total[8];
    if (rst) carry <= 0;
  end
endmodule
"""
# Answers to lab 2, as changes to the Amaranth solution or to the Verilog above.
CLASS = {
    "pass": [
        (".py", "", ""),
        (".py", "(self.a | self.b) + self.b", "self.b + (self.b | self.a)"),
        (".py", "Mux(self.last, 0, total[8])", "total[8] & ~self.last"),
        (".py", "self.b | (self.a & ~total[:8])", "~(~self.b & (~self.a | total[:8]))"),
        (".py", "Since", "Lab2"),
        (".v", "", ""),
        (".v", "b | (a & ~total[7:0])", "(a | b) & (b | ~total[7:0])"),
        (".v", "!last && total[8]", "last ? 0 : total[8]"),
        (".sv", "always @", "always_ff @"),
    ],
    "fail": [
        (".py", " + carry)", ")"),
        (".py", "(self.a | self.b) +", "self.a +"),
        (".py", "Mux(self.last, 0, total[8])", "total[8]"),
        (".py", "with m.If(self.en)", "with m.If(1)"),
        (".py", "total[8]", "total[7]"),
        (".v", "    if (rst) carry <= 0;\n", ""),
        (".v", "en && !rst", "!rst"),
        (".v", "~total[7:0]", "total[7:0]"),
        # Simulation is unlikely to meet this one.
        (".v", "held <= b |", "held <= (a == 8'h5a && b == 8'hc3 && held == 8'h99) ? 0 : b |"),
    ],
    "error": [(".v", "reg carry = 0;", "reg carry = 0")],
    "timeout": [(".py", "        return m", "        while True:\n            pass")],
}


@pytest.mark.slow
@corpus.needs("iverilog")
def test_a_class_of_twenty(cli):
    for verdict, changes in CLASS.items():
        for number, (suffix, old, new) in enumerate(changes):
            right = solution(2).read_text() if suffix == ".py" else ADDER
            assert old in right
            hand_in({f"{verdict} {number}{suffix}": right.replace(old, new)})
    cli("grade", LABS[2], "class", *PLENTY, status=1)
    assert [name.split()[0] for name in grades()] == [row["verdict"] for row in grades().values()]
    assert len(grades()) == 20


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
        ('version = "1"', "with no quotes"),
    ],
)
def test_a_bad_lab(cli, text, cause):
    assert cause in cli("grade", ".", "spec.tl", status=2, lab_toml=text, spec_tl="match m = 'a'").stderr


def test_an_empty_folder_is_no_pass(cli):
    Path("class").mkdir()
    assert "the lab comes before" in cli("grade", "class", LABS[6], status=2).stderr
    assert "no submissions" in cli("grade", LABS[6], "class", status=2).stderr
