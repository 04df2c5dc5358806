"""Fetches a source with git, converts it, and moves the result into place."""

import hashlib
import os
import subprocess
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

_LICENCES = ("LICENSE*", "COPYING*", "NOTICE*")
_GIT_SECONDS = 600


class Failure(Exception):
    pass


@dataclass(frozen=True)
class Source:
    name: str
    repository: str
    revision: str | None  # None pins by content: the history is searched for a commit that gives `digest`.
    paths: Sequence[str]  # What `convert` reads, as globs.
    convert: Callable[[Path], dict[str, bytes]]
    digest: str  # Of the files that the tests and benchmarks were made with.
    credit: str
    licences: Sequence[str] = _LICENCES


@dataclass(frozen=True)
class Result:
    commit: str
    files: dict[str, bytes]
    licence: bytes


def digest(files: Mapping[str, bytes]) -> str:
    listing = "".join(f"{hashlib.sha256(files[name]).hexdigest()}  {name}\n" for name in sorted(files))
    return hashlib.sha256(listing.encode()).hexdigest()[:32]


def fetch(source: Source, url: str) -> Result:
    """The files that have the source's digest. Failing that, those of its revision, or of the default branch."""
    with TemporaryDirectory(prefix="tl2hw-corpus-") as folder:
        tree = Path(folder)
        _git(tree, "clone", "--quiet", "--filter=blob:none", "--no-checkout", "--", url, ".")
        _git(tree, "sparse-checkout", "set", "--no-cone", *(f"/{path}" for path in (*source.paths, *source.licences)))
        fallback = _git(tree, "rev-parse", "--verify", f"{source.revision or 'HEAD'}^{{commit}}").strip()
        if source.revision is None:
            history = _git(tree, "rev-list", "--all", "--", *(f":(glob){path}" for path in source.paths)).split()
            for commit in (fallback, *history):
                _git(tree, "checkout", "--quiet", "--detach", commit)
                try:
                    result = _convert(source, tree, commit)
                except Failure:
                    continue
                if digest(result.files) == source.digest:
                    return result
        _git(tree, "checkout", "--quiet", "--detach", fallback)
        return _convert(source, tree, fallback)


def install(source: Source, url: str, result: Result, corpus: Path) -> None:
    """Each file or folder in `data` and `cases` is replaced whole, and only after all are written."""
    entries = sorted({Path(*Path(name).parts[:2]) for name in result.files})
    credit = entries[0].parent / f"{source.name}.CREDIT"
    heading = f"{', '.join(entry.name for entry in entries)}\n{source.credit}\nMade from {url} at {result.commit}.\n"
    corpus.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".staging-", dir=corpus) as folder:
        staging = Path(folder)
        for name, content in {**result.files, str(credit): heading.encode() + result.licence}.items():
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).write_bytes(content)
        for entry in (credit, *entries):
            (corpus / entry).parent.mkdir(exist_ok=True)
            if (corpus / entry).is_dir():
                (corpus / entry).rename(staging / f"old-{entry.name}")
            (staging / entry).replace(corpus / entry)


def _convert(source: Source, tree: Path, commit: str) -> Result:
    try:
        files = source.convert(tree)
    except FileNotFoundError as error:
        raise Failure(f"commit {commit[:7]} has no {Path(error.filename).relative_to(tree).as_posix()}") from None
    except (LookupError, TypeError, ValueError, RecursionError, yaml.YAMLError) as error:
        raise Failure(f"the files of commit {commit[:7]} are not in the expected form: {error!r}") from None
    if not files or not all(files.values()):
        raise Failure(f"commit {commit[:7]} has nothing to convert in {', '.join(source.paths)}")
    licences = sorted(path for pattern in source.licences for path in tree.glob(pattern) if path.is_file())
    return Result(commit, files, b"".join(f"\n{path.name}:\n\n".encode() + path.read_bytes() for path in licences))


def _git(tree: Path, *arguments: str) -> str:
    # The bytes must not depend on the user's line endings, and a link must not lead out of the tree.
    command = ["git", "-c", "core.autocrlf=false", "-c", "core.eol=lf", "-c", "core.symlinks=false", *arguments]
    # In a git hook, these would point the commands at the user's own repository.
    inherited = {k: v for k, v in os.environ.items() if k not in ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")}
    environment = inherited | {"GIT_TERMINAL_PROMPT": "0"}
    try:
        done = subprocess.run(
            command, cwd=tree, env=environment, capture_output=True, text=True, errors="replace", timeout=_GIT_SECONDS
        )
    except FileNotFoundError:
        raise Failure("git is not installed") from None
    except subprocess.TimeoutExpired:
        raise Failure(f"`git {arguments[0]}` took more than {_GIT_SECONDS} s") from None
    if done.returncode:
        raise Failure(f"`git {' '.join(arguments)}` failed: {' '.join(done.stderr.split())}")
    return done.stdout
