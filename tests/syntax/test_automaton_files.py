import json

import pytest

import tl2hw
from tests.support import corpus
from tests.support.dfas import dfa_of
from tests.support.jflap import jflap, jflap_8

EVEN = dfa_of({"a": [1, 0], "b": [0, 1]}, [0])


def test_a_json_dfa_with_its_states(cli):
    result = cli("run", "even.json", "in.txt", "--states", "--json", even_json=json.dumps(EVEN), in_txt="abab")
    assert json.loads(result.stdout) == {"out": [2, 3], "q0": [2, 3], "q1": [0, 1]}


def test_a_nondeterministic_jflap_automaton(cli):
    nfa = jflap((0, 0, "a"), (0, 0, "b"), (0, 1, ""), (1, 2, "ab"))
    assert json.loads(cli("run", "n.jff", "in.txt", "--json", n_jff=nfa, in_txt="babbab").stdout) == {"out": [2, 5]}


def test_a_jflap_label_can_be_a_range(cli):
    nfa = jflap((0, 1, "x"), (1, 2, "[0-9]"), (2, 2, "[0-4]"))
    assert json.loads(cli("run", "n.jff", "in.txt", "--json", n_jff=nfa, in_txt="x7045").stdout) == {"out": [1, 2, 3]}


def test_jflap_8_with_words_for_symbols_and_a_free_move(tmp_path):
    (path := tmp_path / "a.jflap").write_text(jflap_8((0, 1, "go stop"), (1, 2, ""), (2, 0, "go")))
    assert tl2hw.load(path).find(["go", "stop", "go", "go", "stop", "stop"])["out"].tolist() == [1, 4]


def test_a_file_that_jflap_8_saved():
    """It accepts the words that contain 01."""
    assert tl2hw.load(corpus.path("data/jflap/jflap8.jflap")).find("1100100")["out"].tolist() == [4, 5, 6]


@pytest.mark.parametrize(
    ("even", "odd", "key"),
    [
        ("", "q", str),
        (("p", 0), ("p", 1), str),
        (("p", "q"), ("q", "p"), str),
        (("p", ("q", 0)), (), json.dumps),
        (frozenset("pqr"), frozenset(), str),
    ],
)
def test_states_as_automata_lib_makes_them(cli, even, odd, key):
    dfa = {"states": [even, odd], "input_symbols": ["a", "b"], "initial_state": even, "final_states": [even]}
    dfa["transitions"] = {key(even): {"a": odd, "b": even}, key(odd): {"a": even, "b": odd}}
    result = cli("run", "x.json", "in.txt", "--states", "--json", x_json=json.dumps(dfa, default=list), in_txt="abab")
    assert list(json.loads(result.stdout).values()) == [[2, 3], [2, 3], [0, 1]]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("x_json", '{"states": [}', "x.json:1:13: error: this is not valid JSON"),
        ("x_json", "[]", "needs the field `states`"),
        ("x_json", json.dumps(EVEN | {"initial_state": "q9"}), "`q9` is not listed"),
        ("x_json", json.dumps(EVEN | {"transitions": {"q0": {"a": "q0"}}}), "`q0` has no move on `b`"),
        ("x_json", json.dumps(EVEN | {"version": 2}), "reads version 1"),
        ("x_json", json.dumps(EVEN | {"version": "1"}), "with no quotes"),
        ("x_jff", jflap(kind="pda"), "of type `fa`"),
        ("x_jff", jflap((0, 1, "a,b")), "a transition for each letter"),
        ("x_jff", jflap((0, 1, "[9-0]")), "the lowest first"),
        ("x_jff", jflap((0, 1, "a[0-9]")), "must be the whole label"),
        ("x_jflap", jflap_8(kind="pda"), "of type `fsa`, not `pda`"),
        ("x_jflap", jflap_8((0, 5, "go")), "names no state"),
        ("x_jff", jflap((0, 7, "a")), "names no state"),
        ("x_jff", "<structure>\n<type>", "x.jff:2:7: error: this is not valid XML"),
    ],
)
def test_bad_automata(cli, name, text, cause):
    assert cause in cli("classify", name.replace("_", "."), status=2, **{name: text}).stderr
