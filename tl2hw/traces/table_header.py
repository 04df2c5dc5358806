"""The top of a CSV file, as spreadsheets, simulators and logic analysers save it."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, takewhile

from ..errors import Error
from .changes import Variable
from .names import Names, split_range

_DELIMITERS = ",;\t| "
_TITLE_LINES = 50
_LINES_UNDER_TITLE = 3
_SIGROK_CHANNELS = re.compile(r'"?;\s*Channels \(\d+/\d+\):(.*)', re.IGNORECASE)
_SIGROK_UNIT = re.compile(r"logic|[munk]?[VA]|(?:milli|micro|nano|pico)?seconds|samples|Time")
_RADIX_ROW = re.compile(r"radix - (?:(?:un)?signed|hex|bin|oct|dec)", re.IGNORECASE)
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
    def is_ila(self) -> bool:
        return any(cell.lower() == "sample in buffer" for cell in self.cells)

    @property
    def is_signaltap(self) -> bool:
        return self.cells[0].lower().startswith("time unit:")


class Lines:
    """Lines that can be put back."""

    def __init__(self, lines: Iterator[str]) -> None:
        self.rest = lines

    def put_back(self, *lines: str) -> None:
        self.rest = chain(lines, self.rest)


def _cells(line: str, delimiter: str) -> list[str]:
    row = next(csv.reader([line.strip(" \n").lstrip("# ")], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip().lstrip("#").strip().strip('"') for cell in row] or [""]


def _words(line: str) -> list[str]:
    """The cells that are not empty, however a spreadsheet has parted, quoted and padded them."""
    return [cell for cell in (text.strip(' "\n') for text in re.split("[,;\t]", line)) if cell]


def _candidates(lines: Lines) -> Iterator[tuple[str, Header]]:
    """Each way to read each of the first lines as the header."""
    channels: list[str] = []
    groups: dict[str, str] = {}
    number, titles, in_groups = 0, 0, False
    while titles < _TITLE_LINES and (line := next(lines.rest, None)) is not None:
        number += 1
        if (word := line.strip(' ,;"\t\n')) in ("Groups:", "Data:"):
            in_groups = word == "Groups:"
        elif in_groups and "=" in line:
            cells = _words(line)
            groups.update({cells[0].rstrip(" ="): cells[-1]} if cells else {})
        elif found := _SIGROK_CHANNELS.match(line):
            channels = _words(found[1])
        elif channels and (line.lstrip('"').startswith((";", "META")) or not line.strip(",\t \n")):
            continue
        elif channels and (_DATA.match(line) or all(map(_SIGROK_UNIT.fullmatch, _words(line)))):
            cells = channels if len(_words(line)) <= len(channels) else ["time", *channels]
            if _DATA.match(line):
                lines.put_back(line)
                number -= 1
            yield "", Header(number, next((mark for mark in ";\t" if mark in line), ","), cells)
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
        if not missing and (all(names.inside("", x, True) for x in wanted) or not _named_below(lines, wanted)):
            _read_radixes(header, lines)
            return header
        closest = min(closest, (missing or list(wanted), header.line), key=lambda entry: len(entry[0]))
    listed = ", ".join(f"`{x}`" for x in closest[0])
    raise Error(f"expected a CSV header with a column for {listed}", f"{name}:{closest[1]}:1")


def _named_below(lines: Lines, wanted: Sequence[str]) -> bool:
    """A title may mention `top/req`, above a header that has `req` itself."""
    below = list(islice(lines.rest, _LINES_UNDER_TITLE))
    lines.put_back(*below)
    texts = takewhile(lambda line: not _DATA.match(line), below)
    return any({x.casefold() for x in wanted} <= set(re.findall(r"[\w./]+", line.casefold())) for line in texts)


def _has_column(names: Names, name: str, wanted: Sequence[str]) -> bool:
    """A column that one signal names exactly cannot stand for another, in another case."""
    return any(path == name or path not in wanted for path in names.ending_in(name))


def _read_radixes(header: Header, lines: Lines) -> None:
    """Vivado gives them in a row under the header. Where these tools leave one out, it is seldom decimal."""
    while (line := next(lines.rest, "")).isspace():
        header.line += 1
    if _RADIX_ROW.search(line):
        header.radixes = dict(zip(header.cells, _cells(line, header.delimiter), strict=False))
        header.line += 1
        return
    lines.put_back(line)
    if header.is_ila or header.is_signaltap:
        header.radixes = {cell: "not given" for cell in header.cells if split_range(cell)[1]} | header.radixes


def likely_header(lines: Lines) -> Header | None:
    """The last line before the first row of numbers, for when the signals are not known yet."""
    best = None
    for line, header in _candidates(lines):
        if _DATA.match(line):
            return best
        if not line:
            return header
        if line.strip() and not _RADIX_ROW.search(line) and (best is None or best.line < header.line):
            best = header
    return None
