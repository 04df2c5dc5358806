"""Finds each student's answer in a folder as a course system exports it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import Error


@dataclass(frozen=True)
class Submission:
    name: str
    path: Path
    problem: str | None = None
    """Why it cannot be judged."""


def find_submissions(places: Sequence[Path], suffixes: Sequence[str]) -> list[Submission]:
    """A place is one answer, or a folder with a file or a folder for each student. Nobody is left out in silence."""
    found = []
    for place in places:
        if not place.exists():
            raise Error("there is no such file or folder", str(place))
        found += [_submission(entry, suffixes) for entry in (_visible(place) if place.is_dir() else [place])]
    if not found:
        raise Error("there are no submissions here", str(places[0]))
    users = Counter(submission.name for submission in found)
    return [replace(x, name=x.path.name) if users[x.name] > 1 else x for x in found]


def _visible(folder: Path) -> list[Path]:
    litter = ("__pycache__", "__MACOSX", "Thumbs.db", "desktop.ini")
    return sorted(path for path in folder.iterdir() if not path.name.startswith(".") and path.name not in litter)


def _files_under(path: Path) -> Iterator[Path]:
    if path.is_dir() and not path.is_symlink():
        for entry in _visible(path):
            yield from _files_under(entry)
    elif path.is_file():
        yield path


def _submission(entry: Path, suffixes: Sequence[str]) -> Submission:
    name = entry.name if entry.is_dir() else entry.stem
    answers = [path for path in _files_under(entry.resolve()) if path.suffix.lower() in suffixes]
    if len(answers) == 1:
        return Submission(name, entry / answers[0].relative_to(entry.resolve()) if entry.is_dir() else entry)
    if answers:
        return Submission(name, entry, f"hand in one file, not {len(answers)}: {', '.join(x.name for x in answers)}")
    return Submission(name, entry, f"the answer must be a {' or '.join(suffixes)} file")
