"""Our own cases, and other people's cases and data from `make corpus`, or from the folder that TL2HW_CORPUS names."""

import json
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
_NAMED = os.environ.get("TL2HW_CORPUS")
_FOLDER = Path(_NAMED).resolve() if _NAMED else ROOT / "corpus"


def path(name):
    """Never a path that is missing, over which a test could loop and check nothing."""
    if not (_FOLDER / name).exists():
        if _NAMED:
            pytest.fail(f"TL2HW_CORPUS names {_FOLDER}, which has no {name}", pytrace=False)
        pytest.skip("needs the corpus, which `make corpus` builds")
    return _FOLDER / name


def cases(name):
    own = ROOT / "tests" / "cases" / f"{name}.jsonl"
    file = own if own.exists() else path(f"cases/{name}.jsonl")
    return [json.loads(line) for line in _lines(file)]


def fault(name):
    """A small input that was once misjudged."""
    return ROOT / "tests" / "faults" / name


def bench(name):
    """One of the specs that speed is quoted on."""
    return ROOT / "benchmarks" / "specs" / name


def timescales():
    return [line.split("\t") for line in _lines(path("data/timescales.tsv"))]


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


def _lines(file):
    lines = file.read_text().splitlines()
    assert lines, f"{file} is empty"
    return lines
