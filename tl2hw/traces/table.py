"""Signal samples from a CSV file, as spreadsheets and simulators save it."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ..errors import Error
from ..logic.domain import Domain, Field, Lanes
from .values import pack_columns

_DELIMITERS = ",;\t| "
_TITLE_LINES = 50
_BATCH = 1 << 15
_NUMBER = re.compile(r"\+?(0x[0-9a-f]+|0b[01]+|[0-9]+)(?:[.,](?:0|00|0{4,}))?")


def _lines(texts: Iterable[str]) -> Iterator[str]:
    held = ""
    for text in texts:
        *whole, held = (held + text).split("\n")
        yield from (line + "\n" for line in whole)
    yield held


def _key(cell: str) -> str:
    """A column's name without a leading `#` or a range such as `[7:0]`."""
    return re.sub(r"\s*\[\d+:\d+\]$", "", cell.strip().lstrip("#").strip().strip('"'))


class Table:
    """The header is the first line that names every signal. Other columns are ignored, except `time`."""

    def __init__(self, domain: Domain, texts: Iterable[str], name: str) -> None:
        self.domain, self.name = domain, name
        self.lines = _lines(texts)
        try:
            self._find_header()
        except csv.Error as failure:
            raise Error(f"this is not a CSV file: {failure}", f"{name}:1:1") from None

    def _find_header(self) -> None:
        names = [field.name for field in self.domain.fields]
        closest: tuple[list[str], int] = (names, 1)
        for number, line in enumerate(islice(self.lines, _TITLE_LINES), 1):
            for delimiter in sorted(_DELIMITERS, key=lambda mark: mark not in line.strip()):
                if delimiter == " " and any(mark in line for mark in _DELIMITERS[:-1]):
                    continue
                row = next(csv.reader([line.strip(" \n").lstrip("# ")], delimiter=delimiter, skipinitialspace=True), [])
                cells = [_key(cell) for cell in row]
                places = [self._places(name, cells, names) for name in names]
                missing = [name for name, found in zip(names, places, strict=True) if not found]
                closest = min(closest, (missing, number), key=lambda entry: len(entry[0]))
                if missing:
                    continue
                for name, found in zip(names, places, strict=True):
                    if len(found) > 1:
                        raise Error(f"two columns are called `{name}`", f"{self.name}:{number}:1")
                self.columns = [found[0] for found in places]
                self.time_column = next(iter(self._places("time", cells, names)), None)
                self.header_line, self.delimiter, self.size = number, delimiter, len(cells)
                return
        wanted = ", ".join(f"`{name}`" for name in closest[0])
        raise Error(f"expected a CSV header with a column for {wanted}", f"{self.name}:{closest[1]}:1")

    @staticmethod
    def _places(name: str, cells: list[str], names: list[str]) -> list[int]:
        exact = [place for place, cell in enumerate(cells) if cell == name]
        loose = (place for place, cell in enumerate(cells) if cell.casefold() == name.casefold() and cell not in names)
        return exact or list(loose)

    def batches(self) -> Iterator[tuple[Lanes, list[str] | None]]:
        """The samples, with the text of their `time` column."""
        reader = csv.reader(self.lines, delimiter=self.delimiter, skipinitialspace=True)
        numbered = ((reader.line_num, row) for row in reader if "".join(row).strip() and not self._is_comment(row))
        try:
            while batch := list(islice(numbered, _BATCH)):
                for line, row in batch:
                    if len(row) != self.size:
                        self._check_length(line, row)
                columns = [self._column(*pair, batch) for pair in zip(self.domain.fields, self.columns, strict=True)]
                place = self.time_column
                times = None if place is None else ["".join(row[place : place + 1]).strip() for _, row in batch]
                yield pack_columns(self.domain, columns), times
        except csv.Error as failure:
            raise Error(f"this is not valid CSV: {failure}", self._where(reader.line_num, [], 0)) from None

    def _is_comment(self, row: list[str]) -> bool:
        return row[0].startswith("#") and (0 in self.columns or len(row) != self.size)

    def _where(self, line: int, row: list[str], place: int) -> str:
        return f"{self.name}:{self.header_line + line}:{1 + sum(len(cell) + 1 for cell in row[:place])}"

    def _check_length(self, line: int, row: list[str]) -> None:
        if len(row) <= max(self.columns) or "".join(row[self.size :]).strip():
            raise Error(f"this row has {len(row)} cells, but the header has {self.size}", self._where(line, row, 0))

    def _column(self, field: Field, place: int, batch: list[tuple[int, list[str]]]) -> np.ndarray:
        cells = [row[place] for _, row in batch]
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = _parse(cell.strip().lower(), field)
            except ValueError as failure:
                where = self._where(*batch[cells.index(cell)], place)
                raise Error(f"`{field.name}` is `{cell.strip()[:40]}`, which {failure}", where) from None
        return np.array([values[cell] for cell in cells], np.uint64 if field.width <= 64 else object)


def _parse(cell: str, field: Field) -> int:
    if cell in ("true", "false"):
        return int(cell == "true")
    if not (found := _NUMBER.fullmatch(cell[:2000])):
        unknown = cell and not cell.strip("xz")
        raise ValueError("is an unknown value" if unknown else "is not a whole number, 0x.., 0b.., true or false")
    digits = found[1]
    if field.width > 1 and re.fullmatch("0+1[01]+", digits):
        raise ValueError("could be binary or decimal; write 0b before it, or drop its leading zeros")
    value = int(digits, 10 if digits.isdigit() else 0)
    if value >> field.width:
        raise ValueError(f"does not fit in {field.width} bit{'s' * (field.width > 1)}")
    return value
