"""A CSV file as a recording: each row is a time step."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from typing import Any, TypeAlias

import numpy as np

from ..errors import Error, warning
from .changes import Changes, Probe, Recording, Steps
from .literals import Radix, parse_cell
from .table_header import Lines, find_header

Row: TypeAlias = tuple[int, list[str]]
"""The number of its line, counted from the header, and its cells."""

_CELLS_AT_ONCE = 1 << 18
_TIME_WITH_UNIT = re.compile(r"time ?[\[(]([munp]?s)[\])]", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!)")
_RADIX_WORDS: dict[str, Radix] = {"hex": "hex", "oct": "oct", "bin": "bin", "dec": "dec", "signed": "dec"}


def split_lines(texts: Iterable[str]) -> Lines:
    def lines() -> Iterator[str]:
        held = ""
        for text in texts:
            *whole, held = (held + text).split("\n")
            yield from (line + "\n" for line in whole)
        yield held

    return Lines(lines())


class Table(Recording):
    is_capture = has_every_sample = True

    def __init__(
        self, texts: Iterable[str], name: str, wanted: Sequence[str], radix: Radix | None, warnings: list[str]
    ) -> None:
        self.name, self.radix, self.warnings = name, radix, warnings
        self.lines = split_lines(texts)
        try:
            self.header = header = find_header(self.lines, wanted, name)
        except csv.Error as failure:
            raise Error(f"this is not a CSV file: {failure}", f"{name}:1:1") from None
        self.variables = header.variables
        times = [x for x in self.variables if x.name == "time" or (x.name.lower() == "time" and x.name not in wanted)]
        self.time_column: int | None = times[0].code if times else None
        self.time_unit = ""
        self.has_row_for_each_change = header.cells[0].replace(" ", "") == "Time[s]"
        self.blank_is_gap = header.is_signaltap
        """SignalTap fills a row with X where it stored no sample."""

    def use_any_time_column(self) -> None:
        """Such as Saleae's `Time [s]`."""
        for place, cell in enumerate(self.header.cells):
            if self.time_column is None and (found := _TIME_WITH_UNIT.fullmatch(cell)):
                self.time_column, self.time_unit = place, f" {found[1]}"

    def spell_time(self, time: Any) -> str | None:
        return None if self.time_column is None else f"{time}{self.time_unit}"

    def steps(self, probes: Sequence[Probe]) -> Iterator[Steps]:
        cells = self.header.cells
        self.columns = [probe.variable.code for probe in probes]
        self.window_column = cells.index("Sample in Window") if "Sample in Window" in cells else None
        reader = csv.reader(self.lines.rest, delimiter=self.header.delimiter, skipinitialspace=True)
        numbered = ((reader.line_num, row) for row in reader if "".join(row).strip() and not self._is_comment(row))
        try:
            while batch := list(islice(numbered, max(1, _CELLS_AT_ONCE // len(cells)))):
                for line, row in batch:
                    if len(row) != len(cells):
                        self._check_length(line, row)
                for blank, run in groupby(batch, self._is_blank) if self.blank_is_gap else [(False, iter(batch))]:
                    if blank:
                        yield Steps(self._times(self._note_blank(list(run))), [], after_gap=True, blank=True)
                        continue
                    for rows, after_gap in self._windows(list(run)):
                        yield Steps(self._times(rows), [self._changes(x, rows) for x in probes], after_gap)
        except csv.Error as failure:
            raise Error(f"this is not valid CSV: {failure}", self._where(reader.line_num, [], 0)) from None

    def _windows(self, rows: list[Row]) -> Iterator[tuple[list[Row], bool]]:
        """Vivado's ILA captures a window for each trigger, with no record of what came between."""
        place = self.window_column
        starts = [] if place is None else [n for n, (_, row) in enumerate(rows) if row[place : place + 1] == ["0"]]
        cuts = sorted({0, *starts})
        for start, stop in zip(cuts, [*cuts[1:], len(rows)], strict=True):
            yield rows[start:stop], start > 0 or starts[:1] == [0]

    def _is_blank(self, row: Row) -> bool:
        return not "".join(row[1][1:]).strip("X ")

    def _note_blank(self, rows: list[Row]) -> list[Row]:
        message = "a row that is all X holds no sample, so nothing is judged there or across it"
        if not any(message in earlier for earlier in self.warnings):
            self.warnings.append(warning(message, self._where(*rows[0], 0)))
        return rows

    def _times(self, rows: list[Row]) -> np.ndarray:
        if (place := self.time_column) is None:
            return np.zeros(len(rows), np.uint8)
        return np.array(["".join(row[place : place + 1]).strip() for _, row in rows], object)

    def _is_comment(self, row: list[str]) -> bool:
        if row[0].startswith(("#", ";", "FRAME-", "META ")) and not _SPREADSHEET_ERROR.fullmatch(row[0]):
            return 0 in self.columns or len(row) != len(self.header.cells)
        return False

    def _where(self, line: int, row: list[str], place: int) -> str:
        return f"{self.name}:{self.header.line + line}:{1 + sum(len(cell) + 1 for cell in row[:place])}"

    def _check_length(self, line: int, row: list[str]) -> None:
        size = len(self.header.cells)
        if len(row) <= max(self.columns) or "".join(row[size:]).strip():
            cells = "1 cell" if len(row) == 1 else f"{len(row)} cells"
            raise Error(f"this row has {cells}, but the header has {size}", self._where(line, row, 0))

    def _radix_of(self, probe: Probe) -> Radix | None:
        title = self.header.cells[probe.variable.code]
        given = self.header.radixes.get(title, "")
        for word, radix in _RADIX_WORDS.items():
            if word in given.lower():
                return radix
        if given and self.radix is None and probe.field.width > 1:
            message = f"the radix of `{title}` is {given}; export it as hexadecimal, or pass `--radix`"
            raise Error(message, f"{self.name}:{self.header.line}:1")
        return self.radix

    def _changes(self, probe: Probe, rows: list[Row]) -> Changes:
        place, field, radix = probe.variable.code, probe.field, self._radix_of(probe)
        seen: dict[str, int] = {}
        picks = [seen.setdefault(row[place], len(seen)) for _, row in rows]
        values = []
        for cell, pick in seen.items():
            try:
                values.append(parse_cell(cell, field, radix))
            except ValueError as failure:
                where = self._where(*rows[picks.index(pick)], place)
                raise Error(f"`{field.name}` is `{cell.strip()[:40]}`, which {failure}", where) from None
        return Changes.of(np.arange(len(rows)), values, np.array(picks, np.int64), field.width)
