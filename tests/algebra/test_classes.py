import json
from random import Random

import pytest

from tests.support import corpus, dfas
from tl2hw.algebra.semigroup import Semigroup
from tl2hw.limits import Limits


def check_report(cli, tmp_path, dfa, expected):
    report = json.loads(cli("classify", dfas.save(dfa, tmp_path), "--json").stdout)["out"]
    assert {key: report[key] for key in expected} == expected, dfa
    assert set(report["witnesses"]) == {name for name, holds in expected["classes"].items() if not holds}
    for witness in report["witnesses"].values():
        assert dfas.accepts(dfa, witness["accepted"]) and not dfas.accepts(dfa, witness["rejected"]), (dfa, witness)
    if witness := report["witnesses"].get("aperiodic"):
        words = (witness["prefix"] + witness["cycle"] * n + witness["suffix"] for n in range(20, 40))
        assert len({dfas.accepts(dfa, word) for word in words}) == 2


def test_shared_cases(cli, tmp_path):
    for case in corpus.cases("classes"):
        check_report(cli, tmp_path, case["dfa"], case["expected"])


@pytest.mark.parametrize("seed", range(6))
def test_random_automata_against_the_identities(cli, tmp_path, seed):
    random = Random(seed)
    for _ in range(60):
        dfa = dfas.random_dfa(random, random.randint(2, 6), random.choice(["ab", "ab", "abc"]))
        if len(Semigroup(dfas.minimal_maps(dfa), Limits())) <= 70:
            check_report(cli, tmp_path, dfa, dfas.classes_by_identities(dfa))


def test_greens_relations_agree_with_libsemigroups():
    library = pytest.importorskip("libsemigroups_pybind11")
    library.ReportGuard(False)
    random = Random(1)
    for _ in range(40):
        maps = dfas.minimal_maps(dfas.random_dfa(random, 5, "abc"))
        ours, theirs = Semigroup(maps, Limits()), library.Konieczny([library.Transf(list(map_)) for map_ in maps])
        shapes = [(len(box.cells), len(box.cells[0]), len(box.cells[0][0]), box.is_regular) for box in ours.d_classes]
        wanted = [
            (d.number_of_R_classes(), d.number_of_L_classes(), d.size_H_class(), d.is_regular_D_class())
            for d in theirs.D_classes()
        ]
        assert (len(ours), sorted(shapes)) == (theirs.size(), sorted(wanted))


def classes(cli, text, *options):
    return json.loads(cli("classify", "-e", text, "--json", *options).stdout)["out"]


def test_the_papers_examples(cli):
    assert classes(cli, "accept /(ab)+/")["classes"]["locally_r_trivial"] is True
    until = classes(cli, "alphabet a b c\naccept out = a U b")["classes"]
    assert (until["locally_l_trivial"], until["aperiodic"]) == (False, True)


@pytest.mark.parametrize("joint", [" & ", " | "])
def test_twenty_signals_with_a_small_automaton(cli, joint):
    names = [f"s{n}" for n in range(20)]
    assert classes(cli, f"({joint.join(names[:10])}) S ({joint.join(names[10:])})")["states"] == 2
    assert classes(cli, joint.join(f"Y {name}" for name in names))["states"] == 4
    assert classes(cli, "accept " + " & ".join(f"G({name} -> X done)" for name in names))["states"] == 3


def test_past_a_budget_a_verdict_is_unknown(cli, tmp_path):
    size = 9
    full = dfas.dfa_of({"a": [*range(1, size), 0], "b": [1, 0, *range(2, size)], "c": [0, 0, *range(2, size)]}, [0])
    report = json.loads(cli("classify", dfas.save(full, tmp_path), "--json").stdout)["out"]
    assert (report["semigroup_size"], report["primes"], report["classes"]["solvable"]) == (
        "unknown",
        [2, 3, 5, 7],
        False,
    )
    small = classes(cli, "accept (a U b) & F(last & (a S c))", "--limit", "semigroup=2")["classes"]
    assert (small["aperiodic"], small["locally_r_trivial"], small["definite"]) == ("unknown", False, False)
    assert set(classes(cli, "Y[20] a")["classes"].values()) == {"unknown"}
