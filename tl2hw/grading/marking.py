"""Judges submissions, each in processes and a folder of its own, and with a time limit."""

from __future__ import annotations

import logging
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from ..analysis.checker import decomposed
from ..compiler.realise import effort
from ..errors import Error, Refusal
from ..files import read_bytes
from ..processes import TimedOut, ToolFailed, run_tool, stop_all
from .lab import Lab
from .submissions import Submission

log = logging.getLogger(__name__)

_TRACE = "counterexample.vcd"
_OWN_MODULE = "model_answer"
_FIRST_USE_SECONDS = 1800
_LONGEST_FEEDBACK = 20_000
# How `verify` words the outcomes that share its exit status 2 with bad input.
_UNDECIDED = re.compile(r"^(not exercised|not proved|bounded to depth \d+):", re.MULTILINE)
_TOO_SLOW = re.compile(r"error: .*(did not finish in|is still running after) \S+ s\b")
_PROVED = re.compile(r"^proved:", re.MULTILINE)
_PROGRESS = re.compile(r"^proving .*\n", re.MULTILINE)


@dataclass(frozen=True)
class Mark:
    verdict: Literal["pass", "fail", "error", "timeout", "unproved"]
    feedback: str
    waveform: bytes | None = None


def mark_all(lab: Lab, submissions: Sequence[Submission], seconds: float, workers: int) -> Iterator[Mark]:
    if lab.answer == "circuit":
        _check_the_tools(lab)
    else:
        _check_the_operators(lab)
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
        folder = Path(scratch)
        try:
            _run([*_tl2hw("compile", lab), "--name", _OWN_MODULE, "-o", "."], folder, _FIRST_USE_SECONDS)
        except ToolFailed as failure:
            raise Error(f"this lab cannot be graded here:\n{failure.log.strip()}", str(lab.path)) from None
        if (mark := _mark_circuit(lab, f"{_OWN_MODULE}.v", folder, _FIRST_USE_SECONDS)).verdict != "pass":
            raise Error(f"this lab cannot be graded here:\n{mark.feedback}", str(lab.path))


def _check_the_operators(lab: Lab) -> None:
    """Nor must a lab that no answer can pass."""
    for rule in lab.spec.rules:
        if rule.kind in ("match", "accept") and (allowed := lab.operators.get(rule.name)):
            try:
                list(decomposed(replace(lab.spec, definitions=(rule,), limits=effort(lab.spec.limits)), allowed))
            except Refusal as refusal:
                raise Error(f"no answer can pass: {refusal.message}", str(lab.path)) from None
            except Error:
                continue  # The checker cannot tell.


def _tl2hw(command: str, lab: Lab) -> list[str]:
    return ["tl2hw", command, str(lab.spec_path.resolve()), "--interface", lab.interface, "-w", str(lab.width)]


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
        if lab.answer == "circuit":
            return _mark_circuit(lab, file, folder, seconds)
        return _check([f"{__package__}.formula_check", str(lab.path.resolve()), file], folder, seconds)


def _mark_circuit(lab: Lab, file: str, folder: Path, seconds: float) -> Mark:
    """Simulation finds most faults, and words them best. Only the proof gives a pass."""
    command = [*_tl2hw("verify", lab), "--dut", file, "--vcd", _TRACE, "--timeout", str(seconds)]
    if (simulation := _check(command, folder, seconds)).verdict != "unproved":
        return simulation
    (folder / _TRACE).unlink(missing_ok=True)
    if (proof := _check([*command, "--formal"], folder, seconds)).verdict == "timeout":
        return Mark("unproved", f"simulation found no fault, but the proof did not finish in {seconds:g} s")
    return proof


def _check(command: list[str], folder: Path, seconds: float) -> Mark:
    """A check that finds no fault and proves nothing gives `unproved`."""
    try:
        status, printed = 0, _run(command, folder, seconds)
    except TimedOut:
        return Mark("timeout", f"it did not finish in {seconds:g} s; look for a loop that never ends")
    except ToolFailed as failure:
        status, printed = failure.status, failure.log
    feedback = _PROGRESS.sub("", printed).replace(", the engine ", ", the spec ").strip()[-_LONGEST_FEEDBACK:]
    if status == 0:
        return Mark("pass" if _PROVED.search(feedback) else "unproved", feedback)
    if status == 1 and "Traceback (most recent call last)" not in feedback:
        return Mark("fail", feedback, trace.read_bytes() if (trace := folder / _TRACE).exists() else None)
    if _UNDECIDED.search(feedback):
        return Mark("unproved", feedback)
    return Mark("timeout" if _TOO_SLOW.search(feedback) else "error", feedback.removeprefix("error: "))
