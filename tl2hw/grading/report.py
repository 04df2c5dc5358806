"""The table of grades, and each student's feedback."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from .marking import Mark
from .submissions import Submission

VERSION = 1
# What a spreadsheet would run as a formula, or turn into another number or a date.
_NOT_TEXT = re.compile(
    r"\s*[=+\-@].*|[\t\r\n].*|0\d+|\d{16,}|\d+[eE][+-]?\d+|\d+([-/.:,]\d+)+|(?i:true|false)", re.DOTALL
)
_LONGEST_REASON = 300


def printable(text: str) -> str:
    return "".join(char if char.isprintable() or char == "\n" else ascii(char)[1:-1] for char in text)


def reason(mark: Mark) -> str:
    """The line of the feedback that says most."""
    lines = printable(mark.feedback).splitlines() or [""]
    return next(
        (line for line in lines if re.search("error:|mismatch|protocol fault|failed|proved|bounded", line)), lines[0]
    )[:_LONGEST_REASON]


def report_files(marked: Sequence[tuple[Submission, Mark]], folder: Path) -> dict[Path, str | bytes]:
    files: dict[Path, str | bytes] = {}
    table, taken = io.StringIO(), set[str]()
    writer = csv.writer(table, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["name", "file", "verdict", "score", "reason", "feedback", "version"])
    for submission, mark in marked:
        stem = _fresh_stem(submission.name, taken)
        files[folder / "feedback" / f"{stem}.txt"] = printable(
            f"{submission.name}: {mark.verdict}\n\n{mark.feedback}\n"
        )
        if mark.waveform:
            files[folder / "feedback" / f"{stem}.vcd"] = mark.waveform
        name, file, why = map(_as_text, (submission.name, submission.path.name, reason(mark)))
        writer.writerow([name, file, mark.verdict, int(mark.verdict == "pass"), why, f"feedback/{stem}.txt", VERSION])
    # Without the mark, Excel takes UTF-8 names for Windows-1252.
    return {folder / "grades.csv": table.getvalue().encode("utf-8-sig"), **files}


def _as_text(cell: str) -> str:
    return printable(f"'{cell}" if _NOT_TEXT.fullmatch(cell) else cell)


def _fresh_stem(name: str, taken: set[str]) -> str:
    """Distinct even where the file system ignores case."""
    stem = base = re.sub(r"[^\w.]+", "_", printable(name)).strip("._")[:60] or "student"
    number = 1
    while stem.casefold() in taken:
        number += 1
        stem = f"{base}_{number}"
    taken.add(stem.casefold())
    return stem
