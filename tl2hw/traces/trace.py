"""Opens an input in the way that the spec's domain and the file's kind call for."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import cast

import numpy as np

from ..errors import Error
from ..files import decode
from ..logic.domain import Domain, Lanes
from ..logic.frames import Piece, rows
from .table import Table
from .text import byte_pieces, letter_pieces

_BLOCK = 1 << 20
_WAVEFORMS = (".vcd", ".fst")


@dataclass(frozen=True)
class Reading:
    by_line: bool = False
    clock: str | None = None
    scope: str | None = None
    unknown: str = "error"
    """What an X or a Z in a waveform becomes: `error`, `0` or `1`."""


class Trace:
    """`path` is `-` for standard input."""

    def __init__(self, domain: Domain, path: Path, reading: Reading) -> None:
        self.domain, self.path, self.reading = domain, path, reading
        self.name = "<stdin>" if str(path) == "-" else str(path)
        self.size = os.path.getsize(path) if os.path.isfile(path) else None
        self.bytes_read = 0
        self.warnings: list[str] = []
        self.frame_starts = rows()
        """Where frames begin with no gap before them, from the last position that was not forgotten."""
        self._times: list[str] = []
        self._forgotten = 0

    def pieces(self) -> Iterator[Piece]:
        reading = self.reading
        named_clock = reading.clock is not None or reading.scope is not None
        is_waveform = self.path.suffix.lower() in _WAVEFORMS and (self.domain.kind == "signals" or named_clock)
        if named_clock and not is_waveform:
            raise Error("`--clock` and `--scope` apply to .vcd and .fst files", self.name)
        if reading.by_line and (is_waveform or self.domain.kind == "signals"):
            raise Error("a trace of signals is one frame, so `--frames lines` does not apply", self.name)
        if is_waveform:
            from .waveform import Waveform

            waveform = Waveform(self.domain, self.path, reading.clock, reading.scope, reading.unknown, self.warnings)
            return self._one_frame(waveform.batches())
        if self.domain.kind == "bytes":
            return byte_pieces(self._blocks(), reading.by_line)
        texts = decode(self._blocks(), self.name)
        if self.domain.kind == "alphabet":
            return self._noting_starts(letter_pieces(self.domain, texts, self.name, reading.by_line))
        return self._one_frame(Table(self.domain, texts, self.name).batches())

    def time(self, position: int) -> str | None:
        """When a sample was taken, if the input says."""
        index = position - self._forgotten
        return self._times[index] if index < len(self._times) else None

    def forget(self, before: int) -> None:
        self.frame_starts = self.frame_starts[self.frame_starts >= before]
        del self._times[: before - self._forgotten]
        self._forgotten = before

    def _noting_starts(self, pieces: Iterable[Piece]) -> Iterator[Piece]:
        offset = 0
        for piece in pieces:
            self.frame_starts = np.append(self.frame_starts, piece.starts + offset)
            offset += len(piece.lanes)
            yield piece

    def _one_frame(self, batches: Iterable[tuple[Lanes, list[str] | None]]) -> Iterator[Piece]:
        for number, (lanes, times) in enumerate(batches):
            self._times += times or []
            yield Piece(lanes, rows()) if number else Piece.frame(lanes)

    def _blocks(self) -> Iterator[bytes]:
        try:
            with nullcontext(sys.stdin.buffer) if str(self.path) == "-" else self.path.open("rb") as stream:
                while block := cast(BufferedIOBase, stream).read1(_BLOCK):
                    self.bytes_read += len(block)
                    yield block
        except OSError as failure:
            raise Error(f"cannot read it: {failure.strerror}", self.name) from None
