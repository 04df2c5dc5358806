"""The shared cases and data, where TL2HW_CORPUS points at them."""

import json
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
_FOLDER = Path(os.environ["TL2HW_CORPUS"]).resolve() if os.environ.get("TL2HW_CORPUS") else None


def path(name):
    if _FOLDER is None:
        pytest.skip("TL2HW_CORPUS is not set")
    return _FOLDER / name


def cases(name):
    return [json.loads(line) for line in path(f"cases/{name}.jsonl").read_text().splitlines()]


def timescales():
    return [line.split("\t") for line in path("data/timescales.tsv").read_text().splitlines()]


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")
