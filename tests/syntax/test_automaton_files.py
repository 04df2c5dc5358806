import json

import pytest

from tests.support.dfas import dfa_of

EVEN = dfa_of({"a": [1, 0], "b": [0, 1]}, [0])


def jflap(*moves, kind="fa"):
    states = '<state id="0" name="s"><initial/></state><state id="1" name="t"/><state id="2" name="u"><final/></state>'
    edges = "".join(f"<transition><from>{a}</from><to>{b}</to><read>{c}</read></transition>" for a, b, c in moves)
    body = f"<type>{kind}</type><automaton>{states}{edges}</automaton>"
    return f'<?xml version="1.0" encoding="UTF-8"?><structure>{body}</structure>'


def test_a_json_dfa_with_its_states(cli):
    result = cli("run", "even.json", "in.txt", "--states", "--json", even_json=json.dumps(EVEN), in_txt="abab")
    assert json.loads(result.stdout) == {"out": [2, 3], "q0": [2, 3], "q1": [0, 1]}


def test_a_nondeterministic_jflap_automaton(cli):
    nfa = jflap((0, 0, "a"), (0, 0, "b"), (0, 1, ""), (1, 2, "ab"))
    assert json.loads(cli("run", "n.jff", "in.txt", "--json", n_jff=nfa, in_txt="babbab").stdout) == {"out": [2, 5]}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("x_json", '{"states": [}', "x.json:1:13: error: this is not valid JSON"),
        ("x_json", "[]", "needs the field `states`"),
        ("x_json", json.dumps(EVEN | {"initial_state": "q9"}), "`q9` is not listed"),
        ("x_json", json.dumps(EVEN | {"transitions": {"q0": {"a": "q0"}}}), "`q0` has no move on `b`"),
        ("x_json", json.dumps(EVEN | {"version": 2}), "reads version 1"),
        ("x_jff", jflap(kind="pda"), "of type `fa`"),
        ("x_jff", jflap((0, 1, "a,b")), "a transition for each letter"),
        ("x_jff", jflap((0, 7, "a")), "names no state"),
        ("x_jff", "<structure>\n<type>", "x.jff:2:7: error: this is not valid XML"),
    ],
)
def test_bad_automata(cli, name, text, cause):
    assert cause in cli("classify", name.replace("_", "."), status=2, **{name: text}).stderr
