"""Judges submissions, each in processes and a folder of its own, and with a time limit."""

from __future__ import annotations

import logging
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..errors import Error
from ..files import read_bytes
from ..tools import TimedOut, ToolFailed, run_tool, stop_all
from .lab import Lab
from .submissions import Submission

log = logging.getLogger(__name__)

_TRACE = "counterexample.vcd"
_FIRST_USE_SECONDS = 1800
_LONGEST_FEEDBACK = 20_000


@dataclass(frozen=True)
class Mark:
    verdict: Literal["pass", "fail", "error", "timeout", "unproved"]
    feedback: str
    waveform: bytes | None = None


def mark_all(lab: Lab, submissions: Sequence[Submission], seconds: float, workers: int) -> Iterator[Mark]:
    if lab.answer == "circuit":
        _check_the_tools(lab)
    pool = ThreadPoolExecutor(workers)
    try:
        yield from pool.map(lambda submission: _mark(lab, submission, seconds), submissions)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop_all()
        pool.shutdown()


def _check_the_tools(lab: Lab) -> None:
    """A missing tool, or one that is compiling itself for its first use, must not cost a student the mark."""
    log.info("checking the lab with tl2hw's own circuit")
    with tempfile.TemporaryDirectory(prefix="tl2hw-") as scratch:
        try:
            _run([*_tl2hw("compile", lab), "--name", "reference", "-o", "."], Path(scratch), _FIRST_USE_SECONDS)
            for command in _verifications(lab, "reference.v"):
                _run(command, Path(scratch), _FIRST_USE_SECONDS)
        except ToolFailed as failure:
            raise Error(f"this lab cannot be graded here:\n{failure.log.strip()}", str(lab.path)) from None


def _tl2hw(command: str, lab: Lab) -> list[str]:
    return ["tl2hw", command, str(lab.spec_path.resolve()), "--interface", lab.interface, "-w", str(lab.width)]


def _verifications(lab: Lab, file: str) -> list[list[str]]:
    simulation = [*_tl2hw("verify", lab), "--dut", file, "--vcd", _TRACE]
    return [simulation, [*simulation, "--formal"]]


def _run(command: list[str], folder: Path, seconds: float) -> str:
    # With -P, a submission named `numpy.py` is not imported in place of the library.
    paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = {"PYTHONPATH": os.pathsep.join(paths), "PYTHONIOENCODING": "utf-8:backslashreplace"}
    return run_tool("the check", [sys.executable, "-P", "-m", *command], folder, seconds, environment)


def _mark(lab: Lab, submission: Submission, seconds: float) -> Mark:
    if submission.problem:
        return Mark("error", submission.problem)
    try:
        content = read_bytes(submission.path)
    except Error as error:
        return Mark("error", error.message)
    with tempfile.TemporaryDirectory(prefix="tl2hw-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        # A colon would name a module, and a dash an option.
        file = (submission.path.stem.replace(":", "_").lstrip("-") or "answer") + submission.path.suffix.lower()
        (folder / file).write_bytes(content)
        if lab.answer == "formula":
            return _run_checks([[f"{__package__}.formula_check", str(lab.path.resolve()), file]], folder, seconds)
        return _run_checks(_verifications(lab, file), folder, seconds)


def _run_checks(commands: list[list[str]], folder: Path, seconds: float) -> Mark:
    printed: list[str] = []
    for command in commands:
        try:
            printed.append(_run(command, folder, seconds).strip())
        except TimedOut:
            if printed:
                return Mark("unproved", f"it passes simulation, but the proof did not finish in {seconds:g} s")
            return Mark("timeout", f"it did not finish in {seconds:g} s; look for a loop that never ends")
        except ToolFailed as failure:
            feedback = failure.log.strip()[-_LONGEST_FEEDBACK:]
            if failure.status == 1 and "Traceback (most recent call last)" not in feedback:
                return Mark("fail", feedback, trace.read_bytes() if (trace := folder / _TRACE).exists() else None)
            return Mark("unproved" if "bounded to depth" in feedback else "error", feedback)
        (folder / _TRACE).unlink(missing_ok=True)
    return Mark("pass", "\n".join(reversed(printed)))
