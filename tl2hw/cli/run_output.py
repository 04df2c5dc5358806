"""What `tl2hw run` prints: lines, totals or JSON."""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterable

import click
import numpy as np

from ..checking.evaluation import Stretch
from ..checking.report import OPEN_AT_END, Report, Tally, first_of_each_run
from ..logic.frames import Rows
from .shared import print_json

_LINES_AT_ONCE = 1 << 16


def print_totals(names: tuple[str, ...], stretches: Iterable[Stretch], as_json: bool) -> None:
    totals = dict.fromkeys(names, 0)
    for stretch in stretches:
        for name in names:
            totals[name] += stretch.total(name)
    if as_json:
        print_json(totals)
    else:
        click.echo("\n".join(f"{name}\t{total}" for name, total in totals.items()))


def print_lines(report: Report, stretches: Iterable[Stretch]) -> None:
    """In the order of the input."""
    lines = _Lines(report)
    for stretch in stretches:
        lines.print(stretch)
    lines.print_left_open()


class _Lines:
    def __init__(self, report: Report) -> None:
        self.report, self.history = report, report.history
        self.latest: dict[str, int] = {}

    def print(self, stretch: Stretch) -> None:
        kinds = [(tally, "covered" if tally.rule.kind == "cover" else "failed") for tally in self.report.tallies]
        found = [self._listed(tally, stretch) for tally in self.report.tallies]
        for tally in self.report.tallies:
            if tally.rule.kind in ("assert", "assume"):
                kinds.append((tally, "unknown"))
                found.append(stretch.doubts(tally.name))
        positions: Rows = np.concatenate(found)
        numbers = np.repeat(np.arange(len(found)), [len(part) for part in found])
        order = np.argsort(positions, kind="stable")
        names = [tally.name for tally, _ in kinds]
        bare = self.history.time(stretch.offset) is None and not any(tally.rule.assertion for tally, _ in kinds)
        for start in range(0, len(order), _LINES_AT_ONCE):
            part = order[start : start + _LINES_AT_ONCE]
            pairs = zip(numbers[part].tolist(), positions[part].tolist(), strict=True)
            if bare:
                sys.stdout.write("".join([f"{names[n]}\t{at}\n" for n, at in pairs]))
            else:
                sys.stdout.write("".join([self._line(kinds[n][0], kinds[n][1], at) for n, at in pairs]))
        sys.stdout.flush()

    def print_left_open(self) -> None:
        for tally in self.report.tallies:
            if tally.left_open:
                sys.stdout.write(self._line(tally, OPEN_AT_END, self.report.length - 1))
        sys.stdout.flush()

    def _listed(self, tally: Tally, stretch: Stretch) -> Rows:
        """A monitor's verdict lasts, so only the position that decides it is listed. So is a cover's first match."""
        found = stretch.positions(tally.name)
        if not len(found) or tally.rule.kind not in ("monitor", "cover"):
            return found
        latest, self.latest[tally.name] = self.latest.get(tally.name), int(found[-1])
        if tally.rule.kind == "cover":
            return found[:1] if latest is None else found[:0]
        return first_of_each_run(found, -2 if latest is None else latest, self.history.frame_starts)

    def _line(self, tally: Tally, event: str, position: int) -> str:
        time = self.history.time(position)
        if tally.rule.assertion:
            values = self.report.values(tally, position)
            return f"{tally.name}\t{position}\t{time or '-'}\t{tally.place}\t{event}: {values}\n"
        return f"{tally.name}\t{position}\n" if time is None else f"{tally.name}\t{position}\t{time}\n"


def print_positions(names: tuple[str, ...], stretches: Iterable[Stretch]) -> None:
    """JSON lists one output after another, so the positions wait in a temporary file, not in memory."""
    with tempfile.TemporaryFile() as spool:
        # Each output's stretches form a chain in the file: a stretch begins with where the next one is.
        heads = [0] * len(names)
        tails = list(range(0, 8 * len(names), 8))
        spool.write(bytes(8 * len(names)))
        for stretch in stretches:
            for number in range(len(names)):
                if len(found := stretch.positions(names[number])):
                    here = spool.seek(0, 2)
                    spool.write(np.array([0, len(found)], np.int64).tobytes() + found.tobytes())
                    spool.seek(tails[number])
                    spool.write(np.int64(here).tobytes())
                    heads[number], tails[number] = heads[number] or here, here
        for number, name in enumerate(names):
            sys.stdout.write(f"{', ' if number else '{'}{json.dumps(name)}: [")
            here, comma = heads[number], ""
            while here:
                spool.seek(here)
                here, left = np.frombuffer(spool.read(16), np.int64).tolist()
                for start in range(0, left, _LINES_AT_ONCE):
                    part = np.frombuffer(spool.read(8 * min(_LINES_AT_ONCE, left - start)), np.int64)
                    sys.stdout.write(comma + str(part.tolist())[1:-1])
                    comma = ", "
            sys.stdout.write("]")
        sys.stdout.write("}\n")
