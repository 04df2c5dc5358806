import pytest

from tests.support.fuzz import attempt


@pytest.mark.parametrize("by_bytes", [False, True])
def test_mutants_are_read_or_refused(tmp_path, by_bytes):
    accepted = sum(attempt(seed, by_bytes, tmp_path) for seed in range(1500))
    assert 50 < accepted < 1400
