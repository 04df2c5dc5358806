import subprocess
import sys
from itertools import product
from random import Random

import pytest

import tl2hw
from tests.support.formulas import HEADER, MIXED, random_formula
from tl2hw.engine.reference import Reference
from tl2hw.engine.runner import Runner
from tl2hw.errors import Source
from tl2hw.limits import Limits
from tl2hw.syntax.spec import parse_text
from tl2hw.vector.plan import Plan
from tl2hw.verify import verdict_machine
from tl2hw.verify.oracle import Oracle


def oracle_of(text):
    return Oracle(parse_text(Source("spec", text), Limits()))


def bits(oracle, word):
    return ["".join("01"[bit] for bit in row.tolist()) for row in oracle.frames([oracle.spec.domain.pack(word)])[0]]


@pytest.mark.parametrize("seed", range(30))
def test_verdicts_agree_with_the_reference_and_with_their_own_machine(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(verdict_machine, "_STATES_PER_FACTOR", 0)
    random = Random(seed)
    text = random_formula(random, MIXED, 3).text
    oracle = oracle_of(f"{HEADER}accept finite = {text}\nmonitor infinite = {text}")
    spec, words = oracle.spec, [[random.randrange(8) for _ in range(7)] for _ in range(12)]
    frames, reference = list(map(spec.domain.pack, words)), Reference(spec)
    vectors = [vector for rule in spec.rules for vector in oracle.vectors(rule)]
    machine = Runner(spec, Plan(spec.domain, oracle.graph, dict(zip(spec.outputs, vectors, strict=True))))
    for word, stepped, listed in zip(words, oracle.frames(frames), machine.frames(frames), strict=True):
        assert stepped.tolist() == listed.tolist() == reference.run(word), text


@pytest.mark.parametrize(
    ("formula", "word", "satisfied", "violated"),
    [
        ("G(a -> F[0:256] b)", [1, *[0] * 257], "0" * 258, "0" * 256 + "11"),
        ("G(a -> F[0:256] b)", [1, *[0] * 255, 2, 0], "0" * 258, "0" * 258),
        ("G(a -> X[100] b)", [1, 1, *[0] * 98, 2, 0], "0" * 102, "0" * 101 + "1"),
        ("G(a -> F[0:9] b) & G !b", [0, 1], "00", "01"),
        ("G(a -> O(b & X X c))", [2, 0, 4], "001", "000"),
        ("G(a -> Y[2] b) & G(!b) & F a", [0], "0", "1"),
        ("F(Y[3] a)", [0, 1, 0], "011", "000"),
    ],
)
def test_verdicts_come_at_the_first_position_that_settles_them(formula, word, satisfied, violated):
    assert bits(oracle_of(f"{HEADER}monitor m = {formula}"), word) == [satisfied, violated]


def test_a_witness_is_found_or_shown_not_to_exist():
    oracle = oracle_of(f"{HEADER}monitor m = G(a -> X[100] b)\nmonitor n = G(a -> F b)\nmonitor o = a U (b & c)")
    long, open_, until = oracle.spec.rules
    assert oracle.witness(long, 0, True) is None
    assert [oracle.witness(open_, output, True) for output in (0, 1)] == [None, None]
    for output, value in product((0, 1), (False, True)):
        assert "01"[value] in bits(oracle, oracle.witness(until, output, value))[4 + output]


def test_the_oracle_imports_none_of_the_passes():
    program = "import sys, types; package = sys.modules['tl2hw'] = types.ModuleType('tl2hw')\n"
    program += f"package.__path__ = {list(tl2hw.__path__)!r}\nimport tl2hw.verify.oracle\nprint(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "tl2hw.verify.verdicts" in loaded
    assert not [name for name in loaded if name.startswith(("tl2hw.compiler", "tl2hw.algebra", "tl2hw.hardware"))]
