"""Local variables, against the same assertion written out once for each value that the variable can take."""

import re
from random import Random

import pytest

import tl2hw
from tests.support.properties import random_property, random_sequence
from tests.support.sva import failures, load

HEADER = "module checks(input clk, a, b, input [1:0] x, y); default clocking @(posedge clk); endclocking"


def comparing(text, value):
    return re.sub(r"\bc\b", f"(y != {value})", text)


def test_random_properties_are_refused_or_right(tmp_path):
    random, lines, texts = Random(1), [], {}
    for n in range(150):
        before, after = (random_sequence(random, random.randint(0, 1), 2)[0] for _ in range(2))
        then = random_property(random, random.randint(0, 1), 2, 1)[0]
        rest = f"##{random.randint(0, 2)} {after} {random.choice(['|->', '|=>'])} {then}"
        if re.search(r"\bc\b", rest):
            texts[f"p{n}"] = text = f"{comparing(before, 0)} ##1 (a, v = x) {comparing(rest, 'v')}"
            lines.append(f"property q{n}; logic [1:0] v; {text}; endproperty p{n}: assert property (q{n});")
            for value in range(4):
                text = f"{comparing(before, 0)} ##1 (a && x == {value}) {comparing(rest, value)}"
                lines.append(f"p{n}_{value}: assert property ({text});")
    program = load(tmp_path, "\n".join([HEADER, *lines, "endmodule"]), skip_unsupported=True)
    found = failures(
        program, {name: [random.randrange(2 if name in "ab" else 4) for _ in range(200)] for name in "abxy"}
    )
    compiled = [name for name in texts if name in found]
    for name in compiled:
        assert found[name] == sorted({at for value in range(4) for at in found[f"{name}_{value}"]}), texts[name]
    assert sum(bool(found[name]) for name in compiled) > 10


TRACE = {"a": "10010010", "b": "01101000", "x": "12301230", "y": "01230023"}
DECLARATIONS = (
    "sequence grab(into); (a, into = x); endsequence sequence own; logic [1:0] w = y; a ##1 w == 3; endsequence"
)


def verdicts(folder, body):
    source = f"{HEADER} {DECLARATIONS} property q; logic [1:0] v; {body}; endproperty p: assert property (q); endmodule"
    return failures(load(folder, source), TRACE)["p"]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("(a, v = x) |-> ##2 y == v + 1", [5]),
        ("(a, v = x, v++) ##1 (1, v += 2) |-> y == v", [1, 4, 7]),
        ("(a, v = x, v++) ##1 (1, v -= 1) |-> y == v", []),
        ("first_match(a ##[1:2] b, v = x) |=> v == 2", [5]),
        ("grab(v) ##1 b[*2] |-> v != 1", [2]),
        ("not (own or (own ##1 own))", [4]),
        ('(a, $display("seen")) |=> b', [7]),
        ("(a, v = x) |-> if (v == 0) nexttime [2] y != v else b", [0, 5, 6]),
    ],
)
def test_worked_values(tmp_path, body, expected):
    assert verdicts(tmp_path, body) == expected


@pytest.mark.parametrize(
    "body",
    [
        "(a, v = x) |-> ##[1:2] y == v",
        "(a, v = x) |-> y == v until b",
        "(a, v = 0) ##1 (b, v++)[*2] |-> v == 2",
        "((a, v = x) or (b, v = y)) |=> v == 1",
        "(a, v = 0, v[0] = b) |=> v == 1",
    ],
)
def test_a_value_that_differs_between_attempts_is_refused(tmp_path, body):
    with pytest.raises(tl2hw.Error, match=r"checks\.sv:1:.* `p`: .*local variable"):
        verdicts(tmp_path, body)


def test_a_variable_keeps_an_unknown_value(tmp_path):
    body = "logic [1:0] v; (a, v = x) |=> !$isunknown(v);"
    program = load(tmp_path, f"{HEADER} property q; {body} endproperty p: assert property (q); endmodule")
    assert failures(program, {"a": "1100", "x": "0000", "x$unknown": "0220"}) == {"p": [2]}
