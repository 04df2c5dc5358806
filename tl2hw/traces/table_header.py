"""The top of a CSV file, as spreadsheets, simulators and logic analysers save it."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

from ..errors import Error
from .changes import Variable
from .names import Names, split_range

_DELIMITERS = ",;\t| "
_TITLE_LINES = 50
_SIGROK_CHANNELS = re.compile(r";\s*Channels \(\d+/\d+\):(.*)")
_SIGROK_UNIT = re.compile(r"logic|[munk]?[VA]|(?:milli|micro|nano|pico)?seconds|samples|Time")
_DATA = re.compile(r"[\s\"]*(?:[-+.]?[0-9][0-9a-fx.:+-]*|true|false|[xz]+)[\s\"]*(?:[,;\t| ]|$)", re.IGNORECASE)


@dataclass
class Header:
    line: int
    """The number of the last line before the rows."""
    delimiter: str
    cells: list[str]
    radixes: dict[str, str] = field(default_factory=dict)
    """What the file calls the radix of a column."""

    @property
    def variables(self) -> list[Variable]:
        named = ((place, *split_range(cell)) for place, cell in enumerate(self.cells))
        return [Variable("", name, place, None, bounds) for place, name, bounds in named if name]

    @property
    def is_signaltap(self) -> bool:
        return self.cells[0].lower().startswith("time unit:")


class Lines:
    """Lines that can be put back."""

    def __init__(self, lines: Iterator[str]) -> None:
        self.rest = lines

    def peek(self) -> str:
        line = next(self.rest, "")
        self.rest = chain([line], self.rest)
        return line


def _cells(line: str, delimiter: str) -> list[str]:
    row = next(csv.reader([line.strip(" \n").lstrip("# ")], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip().lstrip("#").strip().strip('"') for cell in row] or [""]


def _candidates(lines: Lines) -> Iterator[tuple[str, Header]]:
    """Each way to read each of the first lines as the header."""
    channels: list[str] = []
    groups: dict[str, str] = {}
    number, titles, in_groups = 0, 0, False
    while titles < _TITLE_LINES and (line := next(lines.rest, None)) is not None:
        number += 1
        if line.strip(" ,\n") in ("Groups:", "Data:"):
            in_groups = line.startswith("Groups")
        elif in_groups:
            cells = [cell for cell in _cells(line, ",") if cell]
            groups.update({cells[0].rstrip(" ="): cells[-1]} if cells else {})
        elif found := _SIGROK_CHANNELS.match(line):
            channels = _cells(found[1], ",")
        elif channels and (line.startswith((";", "META")) or not line.strip()):
            continue
        elif channels and (_DATA.match(line) or all(map(_SIGROK_UNIT.fullmatch, _cells(line, ",")))):
            cells = channels if len(_cells(line, ",")) == len(channels) else ["time", *channels]
            if _DATA.match(line):
                lines.rest, number = chain([line], lines.rest), number - 1
            yield "", Header(number, ",", cells)
            return
        else:
            titles += 1
            for delimiter in sorted(_DELIMITERS, key=lambda mark: mark not in line.strip()):
                if delimiter != " " or not any(mark in line for mark in _DELIMITERS[:-1]):
                    yield line, Header(number, delimiter, _cells(line, delimiter), groups)


def find_header(lines: Lines, wanted: Sequence[str], name: str) -> Header:
    """The first line that names every signal. `lines` is left at the first row."""
    closest: tuple[list[str], int] = (list(wanted), 1)
    for _, header in _candidates(lines):
        names = Names(header.variables)
        missing = [x for x in wanted if not _has_column(names, x, wanted)]
        if not missing:
            _read_radixes(header, lines)
            return header
        closest = min(closest, (missing, header.line), key=lambda entry: len(entry[0]))
    listed = ", ".join(f"`{x}`" for x in closest[0])
    raise Error(f"expected a CSV header with a column for {listed}", f"{name}:{closest[1]}:1")


def _has_column(names: Names, name: str, wanted: Sequence[str]) -> bool:
    """A column that one signal names exactly cannot stand for another, in another case."""
    return any(path == name or path not in wanted for path in names.ending_in(name))


def _read_radixes(header: Header, lines: Lines) -> None:
    """Vivado gives them in a row under the header. Its older versions leave them out."""
    while lines.peek().isspace():
        header.line += 1
        next(lines.rest)
    cells = _cells(lines.peek(), header.delimiter)
    if cells[0].lower().startswith("radix -"):
        header.radixes = dict(zip(header.cells, [cells[0].partition("-")[2].strip(), *cells[1:]], strict=False))
        header.line += 1
        next(lines.rest)
    elif header.cells[0].lower() == "sample in buffer":
        header.radixes = dict.fromkeys(header.cells[3:], "not given")


def likely_header(lines: Lines) -> Header | None:
    """The last line before the first row of numbers, for when the signals are not known yet."""
    best = None
    for line, header in _candidates(lines):
        if _DATA.match(line):
            return best
        if not line:
            return header
        if line.strip() and not line.lower().startswith("radix -") and (best is None or best.line < header.line):
            best = header
    return None
