"""Reads an FST file, through pywellen."""

from __future__ import annotations

import gzip
import os
import sys
import zlib
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..errors import Error
from ..extras import optional
from ..logic.frames import Rows
from .changes import Changes, Probe, Recording, Steps, Value, Variable
from .literals import parse_bus, parse_real, parse_text
from .names import dotted, split_range

_BATCH = 1 << 14
_BLACKOUTS, _GZIP_WRAPPER = 2, 254
_NEVER = 1 << 63


class Fst(Recording):
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        pywellen = optional("pywellen", "sim", "reading FST files")
        self.pauses = _pauses(path)
        self.variables, self.signals = [], {}
        with self._guarded():
            self.file = pywellen.Waveform(str(path), multi_threaded=False)
            for signal in self.file.all_vars():
                # pywellen makes a scope of the name of an array, and a variable of each index.
                scope = signal.full_name.removesuffix(signal.name).rstrip(".")
                scope, _, array = scope.rpartition(".") if signal.name.startswith("[") else (scope, "", "")
                name, code, event = (
                    split_range(array + signal.name)[0],
                    str(signal.signal_id),
                    signal.var_type == "Event",
                )
                self.variables.append(Variable(dotted(scope), name, code, 1 if event else signal.bitwidth, None, event))
                self.signals[code] = signal

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """pywellen is written in Rust: a panic prints a backtrace by itself, and is not an Exception."""
        sys.stderr.flush()
        saved = os.dup(2)
        try:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
            yield
        except BaseException as failure:
            if not isinstance(failure, RuntimeError) and type(failure).__name__ != "PanicException":
                raise
            cause = " ".join(str(failure).split())[:200]
            raise Error(f"the waveform is truncated or damaged: {cause}", self.name) from None
        finally:
            os.dup2(saved, 2)
            os.close(saved)

    def spell_time(self, time: Any) -> str:
        scale = self.file.timescale
        return f"{int(time) * scale.factor} {scale.unit}" if scale else str(time)

    def steps(self, probes: Sequence[Probe]) -> Iterator[Steps]:
        with self._guarded():
            streams = [_Stream(self.signals[probe.variable.code]) for probe in probes]
        pauses, after_gap = [*self.pauses, (_NEVER, _NEVER)], False
        while True:
            off, on = pauses[0]
            with self._guarded():
                horizon = min(off, *(stream.fill() for stream in streams))
            taken = [stream.take(horizon) for stream in streams]
            if horizon == off != _NEVER:
                # A change in the step of the `$dumpoff` is real if another, the X, follows it.
                taken = [before + stream.take(off + 1)[:-1] for before, stream in zip(taken, streams, strict=True)]
            moments = [np.array([time for time, _ in changes], np.int64) for changes in taken]
            if len(times := np.unique(np.concatenate(moments))):
                each = zip(probes, moments, taken, strict=True)
                yield Steps(
                    times, [self._changes(x, np.searchsorted(times, at), new) for x, at, new in each], after_gap
                )
                after_gap = False
            if horizon == _NEVER:
                return
            if horizon == off:
                after_gap = True
                pauses.pop(0)
                for stream in streams:
                    stream.take(on)

    def _changes(self, probe: Probe, steps: Rows, changes: list[tuple[int, Any]]) -> Changes:
        seen: dict[Any, int] = {}
        picks = np.array([seen.setdefault(value, len(seen)) for _, value in changes], np.int64)
        parsed = []
        for value in seen:
            try:
                parsed.append(_parse(value, probe))
            except ValueError as failure:
                raise Error(f"`{probe.field.name}` is `{str(value)[:60]}`, which {failure}", self.name) from None
        return Changes.of(steps, parsed, picks, probe.field.width)


class _Stream:
    """One signal's changes, which stay packed in pywellen until their turn."""

    def __init__(self, signal: Any) -> None:
        self.rest: Iterator[tuple[int, Any]] | None = iter(signal.tv)
        self.ready: list[tuple[int, Any]] = []

    def fill(self) -> int:
        """The time before which every change is ready."""
        while self.rest and (len(self.ready) < _BATCH or self.ready[0][0] + 1 >= self.ready[-1][0]):
            batch = list(islice(self.rest, _BATCH))
            self.ready += batch
            self.rest = self.rest if batch else None
        return self.ready[-1][0] - 1 if self.rest else _NEVER

    def take(self, before: int) -> list[tuple[int, Any]]:
        count = bisect_left(self.ready, before, key=lambda change: change[0])
        taken, self.ready = self.ready[:count], self.ready[count:]
        return taken


def _parse(value: int | float | str, probe: Probe) -> Value:
    variable, field = probe
    if variable.is_event:
        return Value(1)
    if isinstance(value, float):
        return parse_real(value, field)
    if isinstance(value, str):
        return parse_text(value, field) if variable.width is None else parse_bus(value, variable.width, field)
    return parse_bus(f"{value:b}", variable.width, field) if field.real else Value(value)


def _pauses(path: Path) -> list[tuple[int, int]]:
    """When dumping was switched off and on again, which pywellen does not tell."""
    try:
        with path.open("rb") as file:
            if file.read(1) == bytes([_GZIP_WRAPPER]):
                file.seek(17)
                with gzip.open(file) as inner:
                    table = _blackout_block(inner)  # type: ignore[arg-type]
            else:
                file.seek(0)
                table = _blackout_block(file)
    except (EOFError, zlib.error, gzip.BadGzipFile, OverflowError, ValueError):
        raise Error("the waveform is truncated or damaged: its blocks do not fit the file", str(path)) from None
    except OSError as failure:
        raise Error(f"cannot read it: {failure.strerror}", str(path)) from None
    numbers, number, shift = [], 0, 0
    for byte in table:
        number, shift = number | (byte & 0x7F) << shift, shift + 7
        if byte < 0x80:
            numbers.append(number)
            number = shift = 0
    pauses: list[tuple[int, int]] = []
    time = 0
    for active, delay in zip(numbers[1::2], numbers[2::2], strict=False):
        time += delay
        paused = bool(pauses) and pauses[-1][1] == _NEVER
        if active and paused:
            pauses[-1] = (pauses[-1][0], time)
        elif not active and not paused:
            pauses.append((time, _NEVER))
    return pauses


def _blackout_block(file: IO[bytes]) -> bytes:
    """A block is a byte for its kind, then its length in 8 bytes, which counts those 8."""
    found = b""
    while head := file.read(9):
        size = int.from_bytes(head[1:]) - 8
        if len(head) < 9 or not 0 < size < 1 << 40:
            raise EOFError
        if head[0] == _BLACKOUTS:
            found = file.read(min(size, 1 << 26))
        else:
            file.seek(size - 1, os.SEEK_CUR)
            if not file.read(1):
                raise EOFError
    if not file.tell():
        raise EOFError
    return found
