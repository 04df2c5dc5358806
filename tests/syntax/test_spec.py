from random import Random

import pytest

import tl2hw
from tests.support.formulas import HEADER, bits, random_word, signals


@pytest.mark.parametrize(
    ("text", "explicit"),
    [
        ("!a S b & c", "((!a) S b) & c"),
        ("a | b ^ c & a", "a | (b ^ (c & a))"),
        ("a + b S c", "(a + b) S c"),
        ("Y a + b", "(Y a) + b"),
        ("a & b -> c | a", "(a & b) -> (c | a)"),
        ("!a == b", "!(a <-> b)"),
        ("GFa", "G(F a)"),
        ("XG!a && X[!]b", "X(G(!a)) & X b"),
        ("X G a", "X(G(a))"),
        ("1 U (a xor 0)", "F a"),
        ("not{a} and once[:2]{b} or pre {c}", "(!a & O[0:2] b) | Y c"),
        ("{a} since[1..3] {b}", "a S[1,3] b"),
        ("historically[2:] ~a", "Z Z H !a"),
        ("¬a ∧ (b \u2228 ○c) → ◇□a", "(!a & (b | X c)) -> F G a"),
        ("“a” ↔ []<>b", "a <-> G F b"),
        ("sleft(a) | right(b)", "X F a | O b"),
        ("{a; b | c; a}", "Y Y a & Y(b | c) & a"),
        ("(a &\n b) # a comment", "a & b"),
        ("count(a) % 3 != 1", "!(count(a) % 3 == 1)"),
    ],
)
def test_spellings_and_binding(text, explicit):
    program, random = tl2hw.compile(f"{HEADER}match x = {text}\nmatch y = {explicit}"), Random(1)
    for _ in range(30):
        results = program.run(signals(random_word(random, 8)), "reference")
        assert bits(results["x"]) == bits(results["y"])


def test_a_declared_name_wins():
    program = tl2hw.compile("input Grant, rant, last, count\nmatch m = Grant & last & !count & count(count) % 2 == 0")
    assert bits(program.run({"Grant": "110", "rant": "000", "last": "101", "count": "000"})["m"]) == "100"
    dna = tl2hw.compile("alphabet A C G T\nmatch m = (G | T) S A & Y T")
    assert bits(dna.run("ATGCT")["m"]) == "00100"


def test_a_lone_formula_finds_its_inputs():
    program = tl2hw.compile("req & !Y ack")
    assert program.outputs == ["out"]
    assert bits(program.run({"req": "111", "ack": "100"})["out"]) == "101"
    assert bits(tl2hw.compile("byte < 0x20 | 'a' | \"bc\"").run(b"\tabc")["out"]) == "1101"


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ("match m = a & O akc", 17, "`akc` is not declared; did you mean `ack`?"),
        ("match m = a U b U a", 17, "add parentheses"),
        ("match m = a R b S a", 17, "add parentheses"),
        ("match m = a -> b -> a", 18, "add parentheses"),
        ("match m = a -> b <-> a", 18, "add parentheses"),
        ("match m = G X G", 16, "expected a formula"),
        ("match m = O[3:2] a", 12, "3 > 2"),
        ("match m = a T[1:2] b", 13, "takes no bounds"),
        ("match m = count(a) % 0 == 0", 22, "modulus must be at least 1"),
        ("match m = count(a) % 2 == 2", 27, "never 2"),
        ("match m = data", 11, "has 8 bits"),
        ("match m = data == 256", 19, "does not fit"),
        ("match m = data[8]", 16, "bits 0 to 7"),
        ("match m = /a/", 11, "needs bytes or an alphabet"),
        ("match m = a; b", 12, "belongs in a sequence"),
        ("match m = {a & b[*2]}", 16, "parentheses"),
        ("match m = a = b", 13, "write `==`"),
        ("match m = (a", 11, "never closed"),
        ("match m = prod(a: (1 1)) == ()", 22, "twice"),
        ("match m = prod(a: (123)) == ()", 20, "spaces"),
        ("match a = b", 7, "already declared"),
        ("let x = Y x", 11, "refers to itself"),
        ("match m = n\nlet n = a", 11, "before line 3"),
        ("mach m = a", 1, "did you mean `match`"),
        ("alphabet x y", 1, "either `input`"),
        ("group G = [e a; a a]", 19, "not a group"),
        ("group G = [0 1 2 3 4; 1 0 3 4 2; 2 4 0 1 3; 3 2 4 0 1; 4 3 1 2 0]", 25, "differs from"),
        ("monitor m = count_ahead(a) % 2 == 0", 13, "no meaning on an infinite"),
        ("match m = Y[200000] a", 13, "--limit repeat="),
    ],
)
def test_errors_give_the_place_and_the_cause(line, column, cause):
    with pytest.raises(tl2hw.Error) as raised:
        tl2hw.compile(f"input a, b, ack, data[8]\n{line}")
    assert str(raised.value).startswith(f"<spec>:2:{column}: error: ") and cause in str(raised.value)


def test_an_error_draws_a_caret():
    with pytest.raises(tl2hw.Error) as raised:
        tl2hw.compile("input req, ack\nmatch late = req & O akc")
    assert str(raised.value).splitlines()[1:] == ["  match late = req & O akc", "                       ^^^"]


@pytest.mark.parametrize(
    "formula",
    [
        " | ".join(f"data == {n}" for n in range(0, 20000, 2)),
        "".join(f"(a {'S&|'[n % 3]} Y " for n in range(1000)) + "b" + ")" * 1000,
        "!" * 20000 + "a",
    ],
    ids=["10,000 terms", "1,000 levels", "20,000 negations"],
)
def test_large_formulas_compile(formula):
    program = tl2hw.compile(f"input a, b, data[15]\nmatch m = {formula}")
    frame = {"a": "1101", "b": "0110", "data": [0, 1, 19998, 20000]}
    assert bits(program.run(frame)["m"]) == bits(program.run(frame, "reference")["m"])
    assert "endmodule" in program.verilog(2)
