"""Each operator that the generated cases lack, on traces worked out from the standard's definitions."""

from random import Random

import pytest

from tests.support.properties import DOMAIN, RST, random_property, random_word
from tests.support.sva import failures, load
from tl2hw.logic.properties import Assertion, Event, Outcome
from tl2hw.logic.reference import Evaluation

TRACE = {"a": "1000100100", "b": "0110010001", "c": "0010001100"}
CASES = {
    "assert property (a |=> b[=2] ##1 c)": [5],
    "assert property (a |=> b[->2] ##1 c)": [3],
    "assert property (a |-> (b ##1 c) within 1[*3])": [8],
    "assert property (first_match(a ##[1:2] b) |-> c)": [1, 5, 9],
    "assert property (a ##[1:2] b |-> b && !c)": [2],
    "assert property (not (a ##1 b))": [1, 5],
    "assert property (if (a) ##1 b else !c)": [2, 6, 8],
    "assert property (a |-> nexttime b)": [8],
    "assert property (a |-> s_nexttime [2] c)": [9],
    "assert property (a |-> always [1:2] b)": [6, 8],
    "assert property (a |-> always !c)": [2, 6, 7],
    "assert property (a |=> b until c)": [8],
    "assert property (a |=> b until_with c)": [6, 8],
    "assert property (a |=> b s_until c)": [8],
    "assert property (a |-> eventually [1:2] c)": [9],
    "assert property (a |-> s_eventually b)": [],
    "assert property (a |-> (1 #=# b))": [8],
    "assert property (a |-> (c #-# ##2 b))": [0, 4],
    "assert property (a implies nexttime b)": [8],
    "assert property (b iff c)": [1, 5, 6, 7, 9],
    "assert property (a |-> (nexttime b) and (nexttime [2] c))": [8],
    "assert property (a |-> (nexttime c) or (nexttime [2] b))": [6],
    "assert property (b |-> c |=> a)": [3],
    "assert property (case ({a, b}) 2: c; 1, 3: !c; endcase)": [0, 2, 4],
    "assert property (a |-> strong(##[1:$] c))": [],
    "assert property (b |-> $past(a, 2))": [1, 5],
    "assert property ($past(a, 1, !b) |-> b)": [3, 6, 8],
    "assert property ($changed(c) |-> $sampled(b))": [3, 6, 8],
    "assert property (c |-> pair(a, b, 2).triggered)": [6, 7],
    "assert property (answers(a, pair(b, c, 1)))": [8],
    "assert property (neither(b, c) || !a)": [7],
    "assert property (inferring(b))": [1, 2, 5, 9],
    "assume property (b dist {0 := 1, 1 := 0})": [1, 2, 5, 9],
    "cover property (a ##[1:2] b)": [1, 2, 5, 9],
    "cover sequence (b[*2])": [2],
    "cover property (disable iff (c) a ##[1:2] b)": [1, 5],
}
DECLARATIONS = """
    default clocking @(posedge clk); endclocking
    sequence pair(x, y, gap); x ##gap y; endsequence
    property answers(request, response); request |=> response; endproperty
    property inferring(x, event e = $inferred_clock, untyped off = $inferred_disable);
      @e disable iff (off) !x;
    endproperty
    let neither(x, y) = !x && !y;
"""


@pytest.mark.parametrize("statement", CASES)
def test_an_operator(tmp_path, statement):
    program = load(tmp_path, f"module checks(input clk, a, b, c); {DECLARATIONS} p: {statement}; endmodule")
    assert failures(program, TRACE) == {"p": CASES[statement]}


def test_random_properties_are_read_as_annex_f_means_them(tmp_path):
    """Some of the texts are illegal, as with an empty match for a consequent, and slang refuses those."""
    random = Random(5)
    cases = {f"p{n}": random_property(random, random.randint(0, 2), inner=1) for n in range(150)}
    lines = [f"{name}: assert property (@(posedge clk) disable iff (rst) {text});" for name, (text, _) in cases.items()]
    source = "\n".join(["module checks(input clk, a, b, c, rst);", *lines, "endmodule"])
    word = random_word(Random(3), 30)
    trace = {field.name: list(map(field.read, word)) for field in DOMAIN.fields}
    found = failures(load(tmp_path, source, skip_unsupported=True), trace)
    for name, cycles in found.items():
        text, body = cases[name]
        expected = Evaluation(word)(Outcome(Assertion(body, RST), Event.FAILED))
        assert cycles == [cycle for cycle, fails in enumerate(expected) if fails], text
    assert sum(map(bool, found.values())) > 40
