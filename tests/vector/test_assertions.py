"""Assertions in the IR, the engines and the circuit, against the evaluator that spells out annex F."""

import re
from collections import Counter
from random import Random

import pytest

import tl2hw
from tests.support.circuits import check_circuit
from tests.support.properties import DOMAIN, PULSE, RST, random_property, random_word, spec_of
from tl2hw.compiler.planner import hardware_plan
from tl2hw.logic.formula import FALSE
from tl2hw.logic.properties import Assertion
from tl2hw.vector.ir import GATES, Op

HEADER = "input a, b, c, rst\nassert p = disable iff (rst) "


def random_case(seed):
    random = Random(seed)
    reach = random.choice([2, 3, 7])
    text, body = random_property(random, random.randint(0, 2), reach, 1 if reach == 7 else 2)
    program = tl2hw.Program(spec_of(Assertion(body, random.choice([FALSE, RST]), random.choice([FALSE, PULSE]))))
    words = [random_word(random, 24) for _ in range(2)]
    return text, program, [{field.name: list(map(field.read, word)) for field in DOMAIN.fields} for word in words]


def lists(results):
    return {name: bits.tolist() for name, bits in results.items()}


@pytest.mark.parametrize("first", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(100, 2000, 100))])
def test_random_properties_in_the_engine(first):
    seen = Counter()
    for seed in range(first, first + 100):
        text, program, frames = random_case(seed)
        for frame in frames:
            expected = lists(program.run(frame, "reference"))
            assert lists(program.run(frame, "numpy")) == expected, text
            seen.update(name for name, bits in expected.items() if any(bits))
    assert min(seen[name] for name in program.outputs) > 20


@pytest.mark.parametrize("seed", range(12))
def test_random_properties_in_the_jit_engine_and_the_circuit(seed):
    text, program, frames = random_case(seed)
    assert lists(program.run(frames[0], "jit")) == lists(program.run(frames[0], "reference")), text
    check_circuit(program, (1, 3, 8)[seed % 3], frames)


def memory(text):
    """The operations that remember, with their bounds."""
    plan = hardware_plan(tl2hw.compile(HEADER + text)._runner.spec)
    nodes = (plan.graph.nodes[index] for index in plan.cone())
    return sorted((node.op.name, node.param) for node in nodes if node.op not in {*GATES, Op.INPUT})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a |=> b", [("SHIFT", 1)]),
        ("a |-> {[*1:1000]; b}", [("SHIFT", 1000), ("WITHIN", 999)]),
        ("{a; [*0:1000]; b} |-> c", [("SHIFT", 1), ("WITHIN", 1000)]),
        ("a |-> {b[*1000]}", [("SHIFT", 1), ("WITHIN", 998)]),
        ("a |-> {[+]; b; [*50]; c}", []),
    ],
)
def test_common_shapes_are_shifts_and_windows(text, expected):
    assert memory(text) == expected


def test_a_simple_checker_has_three_flip_flops():
    text = tl2hw.compile(HEADER + "a |=> b").verilog(1, interface="plain", optimize="area")
    declared = re.findall(r"^\s*(?:output )?reg (.*);", text, re.MULTILINE)
    assert not any("[" in names for names in declared)
    assert 1 <= sum(len(names.split(",")) for names in declared) <= 3


@pytest.mark.parametrize(
    "text",
    [
        "a |-> {[*1:130]; b; [*19]; c}",
        "a |-> F[1:130](b & X[20] c)",
        "a -> X[130] b | F[0:130] c",
        "a |-> {[*1:40]; b; [*0:39]; c}",
        "a |=> {(!b)[*]; b; [*0:130]; c}",
        "a |=> {{b; c}[+]; !b}",
    ],
)
def test_nested_bounds_do_not_blow_up(text):
    program, random = tl2hw.compile(HEADER + text, limits={"states": 500}), Random(1)
    chances = {"a": 0.02, "b": 0.04, "c": 0.01, "rst": 0.001}
    frame = {name: [random.random() < chance for _ in range(1500)] for name, chance in chances.items()}
    expected = program.run(frame, "reference")["p"]
    assert expected.any() and program.run(frame)["p"].tolist() == expected.tolist()


def test_a_wide_condition_is_one_letter():
    text = "input go, x[64], y[64], z[64]\nassert p = go |=> {(x + y < z)[+]; x == z - 1}"
    program, big = tl2hw.compile(text, limits={"states": 20}), 2**63
    frame = {"go": "100100", "x": [0, 1, 4, 0, 1, big], "y": [0, 1, 9, 0, 1, big], "z": [0, 5, 5, 0, 5, 5]}
    assert program.find(frame)["p"].tolist() == [5]


def test_an_automaton_that_is_too_large_is_refused_with_its_line():
    with pytest.raises(tl2hw.Error, match=r"<spec>:2:8: .*--limit states="):
        tl2hw.compile(HEADER + "a |-> {[*1:20]; b; [*10]; c[+]; !c}", limits={"states": 100})


def test_a_deep_assertion_needs_no_recursion():
    program = tl2hw.compile(HEADER + "{" + "; ".join("ab" * 600) + "} |-> " + "X " * 1100 + "c")
    frame = {"a": "10" * 600 + "0" * 1100, "b": "01" * 600 + "0" * 1100, "c": "0" * 2300, "rst": "0" * 2300}
    assert program.find(frame)["p"].tolist() == [2299]
