"""An input's bytes, and what kind of recording they are."""

from __future__ import annotations

import codecs
import csv
import gzip
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from io import BufferedIOBase
from itertools import chain
from pathlib import Path
from typing import cast

from ..errors import Error
from ..files import decode
from .changes import Recording
from .names import Names, dotted, endings
from .table import split_lines
from .table_header import likely_header
from .vcd import Vcd

_BLOCK = 1 << 20
_VCD_START = re.compile(rb"\s*\$(?:comment|date|scope|timescale|var|version)\s")
_FST_STARTS = (b"\0" + (329).to_bytes(8), b"\xfe\0\0\0")
"""The kind and the length of a header block, or of a gzip wrapper."""


class Input:
    """`path` is `-` for standard input."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = "<stdin>" if str(path) == "-" else str(path)
        self.size = os.path.getsize(path) if os.path.isfile(path) else None
        self.bytes_read = 0

    @property
    def suffix(self) -> str:
        return Path(self.path.name.lower().removesuffix(".gz")).suffix

    def blocks(self, unzip: bool = False) -> Iterator[bytes]:
        try:
            with nullcontext(sys.stdin.buffer) if str(self.path) == "-" else self.path.open("rb") as file:
                zipped = unzip and self.path.suffix.lower() == ".gz"
                read = gzip.GzipFile(fileobj=file).read if zipped else cast(BufferedIOBase, file).read1
                while block := read(_BLOCK):
                    self.bytes_read = file.tell() if zipped else self.bytes_read + len(block)
                    yield block
        except (EOFError, zlib.error, gzip.BadGzipFile) as failure:
            raise Error(f"the file is truncated or damaged: {failure}", self.name) from None
        except OSError as failure:
            raise Error(f"cannot read it: {failure.strerror}", self.name) from None

    def recording(self) -> Recording | Iterator[str]:
        """A waveform, known by its first bytes or its suffix; or else the text of a table."""
        rest = self.blocks(unzip=True)
        head = next(rest, b"")
        blocks = chain([head], rest)
        starts_as_vcd = _VCD_START.match(head[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff"))
        if head.startswith(_FST_STARTS) or (self.suffix == ".fst" and not starts_as_vcd):
            from .fst import Fst

            if self.size is None or self.path.suffix.lower() == ".gz":
                raise Error("an FST waveform must be a file of its own, not a pipe or a `.gz`", self.name)
            return Fst(self.path)
        if self.suffix == ".csv" or (self.suffix != ".vcd" and not starts_as_vcd):
            return decode(blocks, self.name)
        if b"\0" in head[:4] or b"\n" not in head:
            return Vcd((text.encode() for text in decode(blocks, self.name) if text), self.name)
        # Dates and comments come in any code page, so other files are not decoded.
        return Vcd(chain([head.removeprefix(codecs.BOM_UTF8)], rest), self.name)


def signal_names(path: Path, scope: str | None) -> frozenset[str]:
    """The names by which a formula could read this file's signals. Reading it in earnest reports any error."""
    source = Input(path)
    if source.size is None:
        return frozenset()
    with suppress(Error, csv.Error):
        recording = source.recording()
        if isinstance(recording, Recording):
            variables = recording.variables
        else:
            header = likely_header(split_lines(recording))
            variables = header.variables if header else []
        marker = f".{dotted(scope)}." if scope else "."
        paths = (f".{path}".partition(marker)[2] for path in Names(variables).paths)
        return frozenset(name for path in paths if path for name in endings(path))
    return frozenset()
