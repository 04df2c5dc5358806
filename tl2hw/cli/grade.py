"""`tl2hw grade`."""

from __future__ import annotations

import os
import sys
from pathlib import Path

import click

from ..errors import Error
from ..files import write_files
from .shared import PATH, POSITIVE, timeout_option

# More checks than the cores that we may use would eat into each other's time limit.
_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@click.command()
@click.argument("lab_path", metavar="LAB", type=PATH)
@click.argument("places", metavar="SUBMISSIONS...", type=PATH, nargs=-1, required=True)
@click.option("-o", "--output", "folder", type=PATH, default="build/grades", show_default=True, metavar="DIR")
@click.option("-j", "--jobs", type=POSITIVE, default=_CORES, help="Checks at once.  [default: the cores]")
@timeout_option(60)
def grade(lab_path: Path, places: tuple[Path, ...], folder: Path, jobs: int, timeout: float) -> None:
    """Judge answers to a lab by simulation and proof. Write grades.csv, and feedback for each student.

    LAB is a folder with a lab.toml. SUBMISSIONS are files, or folders with a file or a folder for each student.
    Exit with 1 unless all pass.
    """
    from ..grading.lab import load_lab
    from ..grading.marking import mark_all
    from ..grading.report import printable, reason, report_files
    from ..grading.submissions import find_submissions

    lab = load_lab(lab_path)
    for place in places:
        if folder.resolve().is_relative_to(place.resolve()):
            raise Error("the grades would land among the submissions; choose another folder with `-o`", str(folder))
    submissions, marked = find_submissions(places, lab.suffixes), []
    for submission, mark in zip(submissions, mark_all(lab, submissions, timeout, jobs), strict=True):
        marked.append((submission, mark))
        said = printable(mark.feedback).replace("\n", "\n\t\t") if len(submissions) == 1 else reason(mark)
        click.echo(f"{mark.verdict}\t{printable(submission.name)}\t{said}")
    files = report_files(marked, folder)
    write_files(files)
    for path in files:
        # An earlier run's counterexample must not outlive the fault.
        if path.suffix == ".txt" and path.with_suffix(".vcd") not in files:
            path.with_suffix(".vcd").unlink(missing_ok=True)
    passed = sum(mark.verdict == "pass" for _, mark in marked)
    click.echo(f"{passed} of {len(marked)} pass; see {folder / 'grades.csv'}", err=True)
    sys.exit(int(passed < len(marked)))
