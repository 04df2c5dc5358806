"""A seeded sample of the faults that benchmarks/mutation.py plants."""

from itertools import islice

import pytest

from benchmarks import mutants
from benchmarks.mutation import judge
from tests.support import corpus

# Small ones, so that the sample is quick.
SUBJECTS = [x for x in mutants.SUBJECTS if any(part in x[0] for part in ("(bc|d)", "[c-p]", "F[0:16]", "G[0:5]"))]


@corpus.needs("iverilog")
@pytest.mark.parametrize(("source", "count"), [("spec", 3), ("pass", 3), ("verilog", 6)])
def test_a_fault_that_changes_results_fails_both_checks(monkeypatch, source, count):
    monkeypatch.setattr(mutants, "SUBJECTS", SUBJECTS)
    results = [judge(mutant) for _, mutant in islice(mutants.mutants(source, seed=1), count)]
    wrong = [result for result in results if result["effect"] == "results"]
    assert len(results) == count and len(wrong) >= count / 2
    assert [result for result in wrong if not result["caught"] or result["proof"] != "failed"] == []
