"""Assertions as `.tl` spells them."""

from random import Random

import pytest

import tl2hw
from tests.support.formulas import HEADER, LTL, bits, random_formula, random_word, signals
from tl2hw.logic.reference import Evaluation
from tl2hw.logic.spec import fields_read

FRAME = {"req": "1010000100", "busy": "0101111011", "ack": "0010000000", "rst": "0000000001"}


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("assert n = {req} |=> {busy[*1:3]; ack}", [6]),
        ("assert n = req |-> {busy; ack}", [0, 2, 7]),
        ("assert n = {req; busy} |=> ack", [4, 9]),
        ("assert n = disable iff (rst) {req; busy} |=> ack", [4]),
        ("assume n = {req; busy} |=> ack disable iff rst | first", [4]),
        ("assert n = req |=> busy |=> ack", [4, 9]),
        ("assert n = G(req -> F[1:2] ack)", [4, 9]),
        ("assert n = req |=> busy U ack", [7]),
        ("assert n = !{req; busy}", [1, 3, 8]),
        ("let p = (req |=> !busy)\nassert n = p & (ack |-> busy)", [1, 2, 3, 8]),
        ("cover n = {req; busy[*1:2]}", [1, 3, 4, 8, 9]),
        ("cover n = req |=> {busy; ack}", [2]),
        ("cover n = rst | X ack", [2, 9]),
        ("assert p = req |=> ack\nmatch n = p & Y ack", [3]),
    ],
)
def test_worked_values(statement, expected):
    program = tl2hw.compile(f"input req, busy, ack, rst\n{statement}")
    for engine in ("reference", "numpy"):
        assert program.find(FRAME, engine)["n"].tolist() == expected


@pytest.mark.parametrize("text", ["a |=> b", "assert a |=> b", "assume (a -> X b)", "disable iff (false) a -> X b"])
def test_a_lone_assertion(text):
    assert bits(tl2hw.compile(text).run({"a": "1101", "b": "0100"})["out"]) == "0010"


def test_an_assertion_on_text():
    assert tl2hw.compile('assert n = "GET" |=> /[ ]+\\//').find(b"GET  / GET x")["n"].tolist() == [11]


def test_a_formula_holds_on_a_finite_word_if_as_an_assertion_it_neither_fails_nor_stays_open():
    for seed in range(150):
        random = Random(seed)
        text, holds = random_formula(random, [*LTL, "F[]", "G[]"], random.randint(1, 3), reach=3)
        program = tl2hw.compile(f"{HEADER}assert n = first -> ({text})")
        word = random_word(random, 6)
        left_open = program._runner.spec.rules[0].left_open
        packed = [sum(1 << "abc".index(name) for name in position) for position in word]
        waiting = Evaluation(packed)(left_open) if left_open else [False] * len(word)
        failed = program.run(signals(word))["n"]
        found = [not failed[:end].any() and not waiting[end - 1] for end in range(1, len(word) + 1)]
        assert found == [holds(word[:end], 0) for end in range(1, len(word) + 1)], text


def test_what_a_report_needs_of_a_rule():
    spec = tl2hw.compile("input a, x[4], y[4], b\n\nassert n = x[2] |=> b\nassert m = F a\nmatch k = n")._runner.spec
    n, m, k = spec.rules
    assert [field.name for field in fields_read(n.formula, spec.domain)] == ["x", "b"] and n.span.line == 3
    assert n.triggered and not n.left_open and m.left_open and not m.triggered and not k.assertion


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ("monitor m = G(a |=> b)", 17, "belongs in an assertion"),
        ("match m = disable iff (c) a", 11, "belongs in an assertion"),
        ("assert m = a |-> b ##1 c", 20, "starts a comment"),
        ("assert m = disable iff c a |=> b", 24, "in parentheses"),
        ("assert m = (disable iff (c) a) |=> b", 13, "first or last"),
        ("assert m = disable iff (X c) a", 25, "the present and the past"),
        ("assert m = disable iff (c)", 9, "expected a formula"),
        ("assert m = {X a; b} |-> c", 21, "the present and the past"),
        ("assert m = a |-> Y(b |=> c)", 14, "only Boolean and future operators"),
        ("assert m = a |-> {b[*]}", 14, "can be empty"),
        ("assert m = (X a) U[1:2] b", 18, "bounded `U`"),
    ],
)
def test_errors_give_the_place_and_the_cause(line, column, cause):
    with pytest.raises(tl2hw.Error) as raised:
        tl2hw.compile(HEADER + line)
    assert str(raised.value).startswith(f"<spec>:2:{column}: error: ") and cause in str(raised.value)
