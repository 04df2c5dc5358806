"""Our own cases, and other people's cases and data where TL2HW_CORPUS points at them."""

import json
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
_FOLDER = Path(os.environ["TL2HW_CORPUS"]).resolve() if os.environ.get("TL2HW_CORPUS") else None


def path(name):
    if _FOLDER is None:
        pytest.skip("TL2HW_CORPUS is not set (see docs/installation.md)")
    return _FOLDER / name


def cases(name):
    own = ROOT / "tests" / "cases" / f"{name}.jsonl"
    file = own if own.exists() else path(f"cases/{name}.jsonl")
    return [json.loads(line) for line in file.read_text().splitlines()]


def fault(name):
    """A small input that was once misjudged."""
    return ROOT / "tests" / "faults" / name


def bench(name):
    """One of the specs that speed is quoted on."""
    return ROOT / "benchmarks" / "specs" / name


def timescales():
    return [line.split("\t") for line in path("data/timescales.tsv").read_text().splitlines()]


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")
