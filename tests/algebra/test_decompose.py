import json
import re
from pathlib import Path
from random import Random

import pytest

import tl2hw
from tests.support import corpus, dfas
from tests.support.circuits import check_circuit, design_of

LADDER = {
    "boolean": set(),
    "definite": {"Y"},
    "locally_r_trivial": {"Y", "O"},
    "aperiodic": {"Y", "O", "S"},
    "quasi_aperiodic": {"Y", "O", "S", "length"},
    "solvable": {"Y", "O", "S", "count"},
}
THIRDS = dfas.dfa_of({"0": [0, 2, 1], "1": [1, 0, 2]}, [0])
S4 = dfas.dfa_of({"a": [1, 0, 2, 3], "b": [1, 2, 3, 0]}, [0])
A5 = dfas.dfa_of({"a": [1, 2, 0, 3, 4], "b": [1, 2, 3, 4, 0]}, [0])


def operators_in(text):
    code = re.sub(r"#.*|^alphabet.*", "", text, flags=re.MULTILINE)
    return {
        {"first": "Y", "Z": "Y"}.get(word, word) for word in re.findall(r"\b(?:[YZOS]|first|length|count|prod)\b", code)
    }


def words_for(dfa, random):
    return [random.choices(dfa["input_symbols"], k=length) for length in (1, 2, 5, 9, 17, 60)]


def check_decomposition(cli, path, dfa, words, *options):
    text = cli("decompose", path, *options).stdout
    program = tl2hw.compile(text)
    for word in words:
        results, trail = program.run(word), dfas.trail(dfa, word)
        assert results["out"].tolist() == [state in dfa["final_states"] for state in trail], text
        if "--states" in options:
            assert all(results[state].tolist() == [other == state for other in trail] for state in dfa["states"])
    return text


def check_within_class(cli, tmp_path, dfa, expected, random):
    path, words = dfas.save(dfa, tmp_path), words_for(dfa, random)
    text = check_decomposition(cli, path, dfa, words)
    weakest = next((name for name in LADDER if expected["classes"][name]), None)
    assert operators_in(text) <= LADDER.get(weakest, {"Y", "O", "S", "count", "prod"}), text
    assert set(map(int, re.findall(r"count\(.*?\) % (\d+)", text))) <= set(expected["primes"])
    program = tl2hw.load(path)
    for width in (1, 16):
        script = check_circuit(program, width, words)
        assert script.frames[-1].expected[0].tolist() == [
            state in dfa["final_states"] for state in dfas.trail(dfa, words[-1])
        ]


@pytest.mark.parametrize("part", range(4))
def test_shared_cases(cli, tmp_path, part):
    for case in corpus.cases("classes")[part::4]:
        check_within_class(cli, tmp_path, case["dfa"], case["expected"], Random(1))


@pytest.mark.parametrize("seed", range(4))
def test_random_automata(cli, tmp_path, seed):
    random = Random(seed)
    for _ in range(8):
        dfa = dfas.random_dfa(random, random.randint(2, 5), random.choice(["ab", "abc"]))
        report = json.loads(cli("classify", dfas.save(dfa, tmp_path), "--json").stdout)["out"]
        check_within_class(cli, tmp_path, dfa, report, random)
        check_decomposition(cli, "dfa.json", dfa, words_for(dfa, random), "--states")


@pytest.mark.parametrize(
    "allowed",
    ["none", "Y", "O", "YO", "S", "Y,O", "Y,S", "Y,S,length:2", "Y,S,count:2,length:3", "Y,S,count:6", "Y,S,prod"],
)
def test_a_demanded_set_is_used_or_refused_with_a_true_witness(cli, tmp_path, allowed):
    random, built = Random(allowed), 0
    for _ in range(40):
        dfa = dfas.random_dfa(random, random.randint(2, 4))
        path = dfas.save(dfa, tmp_path)
        try:
            program = tl2hw.load(path, operators=allowed)
        except tl2hw.Error as error:
            accepted, rejected = (
                re.search(rf"{side}: (.*)", str(error))[1].split() for side in ("accepted", "rejected")
            )
            assert dfas.accepts(dfa, accepted) and not dfas.accepts(dfa, rejected)
            continue
        built += 1
        assert set(design_of(program, 4).manifest["operators"]) <= set(allowed.split(","))
        text = check_decomposition(cli, path, dfa, words_for(dfa, random), "--operators", allowed)
        assert operators_in(text) <= set(re.findall("[YOS]|[a-z]+", allowed.replace("S", "S,O"))), text
    assert built


def compiled_operators(cli, *arguments):
    manifest = Path(cli("compile", *arguments, "-w", 2).stdout.strip()).with_suffix(".json")
    return json.loads(manifest.read_text())["operators"]


def test_solvable_groups_become_counters_and_a5_is_refused(cli, tmp_path):
    for dfa in (THIRDS, S4):
        used = compiled_operators(cli, dfas.save(dfa, tmp_path), "--operators", "Y,S,count")
        assert {name for name in used if ":" in name} == {"count:2", "count:3"}
        check_circuit(tl2hw.load("dfa.json", operators="Y,S,count"), 5, words_for(dfa, Random(1)))
    assert (
        "A5, which is not solvable"
        in cli("compile", dfas.save(A5, tmp_path), "--operators", "Y,S,count", status=1).stderr
    )
    assert "prod" in compiled_operators(cli, "dfa.json")


@pytest.mark.parametrize(
    ("formula", "allowed", "status"),
    [
        ("length % 6 == 0", "Y,S,length:2,length:3", 0),
        ("length % 6 == 0", "Y,S,count:2,length:3", 0),
        ("length % 4 == 0", "Y,S,count:2", 0),
        ("length % 4 == 0", "Y,S,length:2", 1),
        ("length % 4 == 0", "Y,S,length:2,count:3", 1),
        ("count(a) % 2 == 0", "Y,S,length", 1),
        ("count(a) % 4 == 0", "Y,S,count:6", 0),
        ("count(a) % 3 == 0", "Y,S,count:2,length:3", 1),
        ("a S b", "Y,O", 1),
        ("Y a", "S", 1),
        ("Y a", "count:2", 2),
        ("X a", "Y,S", 2),
        ("a", "Q", 2),
    ],
)
def test_esiks_theorem(cli, formula, allowed, status):
    result = cli("decompose", "-e", formula, "--operators", allowed, status=status)
    assert ("not expressible" in result.stderr) == (status == 1)


def test_a_formula_written_with_too_much_is_rebuilt(cli):
    assert compiled_operators(cli, "-e", "count(a) % 2 == 0 | count(a) % 2 == 1") == []
    assert compiled_operators(cli, "-e", "count(a) % 3 == 0 | count(a) % 3 == 1 | count(a) % 3 == 2") == []
    assert compiled_operators(cli, "-e", "count(a) % 6 == 1 | count(a) % 6 == 3 | count(a) % 6 == 5") == ["count:2"]
    assert compiled_operators(cli, "-e", "accept /(ab)+/") == ["O", "Y"]
    assert "rebuilt" in json.loads(Path("build/matcher.json").read_text())["outputs"][0]["choices"][0]
