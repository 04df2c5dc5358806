"""`tl2hw run --starts`: each match with its leftmost start and its text."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..artifacts import Artifacts
from ..engine import words
from ..engine.runner import Runner
from ..engine.starts import Starts
from ..errors import Error
from ..logic import pattern as p
from ..logic.formula import Member
from ..logic.frames import Piece, Rows, rows
from ..logic.spec import Rule, Spec


class _Match(NamedTuple):
    position: int
    output: int
    start: int
    text: bytes


def print_starts(spec: Spec, pieces: Iterable[Piece], engine: str | None, threads: int, as_json: bool) -> None:
    matches = _matches(spec, pieces, engine, threads)
    names = spec.outputs
    if not as_json:
        for match in matches:
            sys.stdout.write(f"{names[match.output]}\t{match.position}\t{match.start}\t{_escaped(match.text)}\n")
        return
    found: dict[str, list[dict[str, int | str]]] = {name: [] for name in names}
    for match in matches:
        text = match.text.decode(errors="backslashreplace")
        found[names[match.output]].append({"position": match.position, "start": match.start, "text": text})
    sys.stdout.write(json.dumps(found) + "\n")


def _escaped(text: bytes) -> str:
    """On one line, with nothing that a terminal would obey."""
    decoded = text.replace(b"\\", b"\\\\").decode(errors="backslashreplace")
    if not decoded.isprintable():
        decoded = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in decoded)
    encoding = sys.stdout.encoding or "utf-8"
    return decoded.encode(encoding, "backslashreplace").decode(encoding)


def _pattern(rule: Rule, is_alone: bool) -> p.Pattern:
    if rule.kind == "match" and isinstance(rule.formula, p.Ends):
        return rule.formula.pattern
    if rule.kind == "match" and isinstance(rule.formula, Member):
        return p.Symbol(rule.formula)
    advice = "" if is_alone else "; choose the others with `--rule`"
    raise Error(f"`{rule.name}` is not a `match` of one regex, so it has no start{advice}", rule.span)


def _matches(spec: Spec, pieces: Iterable[Piece], engine: str | None, threads: int) -> Iterator[_Match]:
    """In the order of their ends. Only the rules that match in a batch are followed through it."""
    if spec.domain.kind != "bytes":
        raise Error("`--starts` needs a spec over bytes", spec.rules[0].span)
    patterns = [_pattern(rule, is_alone=len(spec.rules) == 1) for rule in spec.rules]
    runner = Artifacts(spec).runner

    @cache
    def finder(output: int) -> tuple[Starts, Runner]:
        starts, rule = Starts(patterns[output]), spec.rules[output]
        tests = tuple(replace(rule, name=f"test{n}", formula=formula) for n, formula in enumerate(starts.formulas))
        return starts, Artifacts(replace(spec, definitions=tests or (rule,))).runner

    offset = 0
    for batch in _whole_frames(pieces):
        count, data = len(batch.lanes), batch.lanes.tobytes()
        found = []
        for output, ends in enumerate(_ends(runner, batch, engine, threads)):
            if len(ends):
                starts, tests = finder(output)
                truth = dict(zip(starts.formulas, map(words.pack, tests.bits(batch, "numpy")), strict=False))
                found.append(np.stack([ends, np.full(len(ends), output), starts.find(truth, count, ends)], axis=1))
        if found:
            table = np.concatenate(found)
            for row in table[np.argsort(table[:, 0], kind="stable")]:
                end, output, start = row.tolist()
                yield _Match(offset + end - 1, output, offset + start, data[start:end])
        offset += count


def _ends(runner: Runner, batch: Piece, engine: str | None, threads: int) -> list[Rows]:
    ends, done = [[rows()] for _ in runner.plan.outputs], 0
    for result in runner.results([batch], engine, len(batch.lanes), threads):
        for output, parts in enumerate(ends):
            parts.append(result.positions(output, done + 1))
        done += result.count
    return [np.concatenate(parts) for parts in ends]


def _whole_frames(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """The same stream, cut only after a gap."""
    waiting: list[Piece] = []
    for piece in pieces:
        cut = int(piece.gaps[-1]) + 1 if len(piece.gaps) else 0
        if cut:
            yield Piece.join([*waiting, piece.cut(0, cut)])
            waiting = []
        if cut < len(piece.lanes):
            waiting.append(piece.cut(cut, len(piece.lanes)))
    if waiting:
        yield Piece.join(waiting)
