"""Signal samples from a VCD or FST file, each taken just before a rising clock edge."""

from __future__ import annotations

import itertools
import mmap
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import Error, suggestion
from ..logic.domain import Domain, Field, Lanes
from ..tools import optional
from .values import pack_columns

_CLOCKS = ("clk", "clock", "aclk")
_BATCH = 1 << 16


class Waveform:
    def __init__(
        self, domain: Domain, path: Path, clock: str | None, scope: str | None, unknown: str, warnings: list[str]
    ) -> None:
        self.domain, self.name, self.unknown, self.warnings = domain, str(path), unknown, warnings
        pywellen = optional("pywellen", "sim", "reading waveforms")
        _check_whole(path)
        with self._reading():
            self.file = pywellen.Waveform(str(path), multi_threaded=False)
        self.scopes: dict[str, dict[str, Any]] = defaultdict(dict)
        for variable in self.file.all_vars():
            self.scopes[variable.full_name.removesuffix(variable.name).rstrip(".")][variable.name.lstrip("\\")] = (
                variable
            )
        self.variables = self._find_scope(scope)
        self.clock = self._find_clock(clock)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except BaseException as failure:
            # The reader is written in Rust, and its panics are not Exceptions.
            if not isinstance(failure, RuntimeError) and type(failure).__name__ != "PanicException":
                raise
            raise Error(
                f"the waveform is truncated or damaged: {' '.join(str(failure).split())[:200]}", self.name
            ) from None

    def _find_scope(self, wanted: str | None) -> dict[str, Any]:
        names = [field.name for field in self.domain.fields]
        scopes = [s for s in self.scopes if wanted is None or s == wanted or s.endswith(f".{wanted}")]
        scopes = [wanted] if wanted in scopes else scopes
        if not scopes:
            raise Error(f"there is no scope `{wanted}`{suggestion(wanted or '', self.scopes)}", self.name)
        complete = [scope for scope in scopes if self.scopes[scope].keys() >= set(names)]
        if not complete:
            best = max(scopes, key=lambda scope: len(self.scopes[scope].keys() & set(names)))
            name = next(name for name in names if name not in self.scopes[best])
            raise Error(f"scope `{best}` has no signal `{name}`{suggestion(name, self.scopes[best])}", self.name)
        with self._reading():
            # A port and the wire on it are the same signal, whichever scope names it.
            alike = all(
                list(self.scopes[s][n].tv) == list(self.scopes[complete[0]][n].tv) for s in complete[1:] for n in names
            )
        if not alike:
            raise Error(
                f"the signals are in several scopes; pick one of {', '.join(complete[:8])} with `--scope`", self.name
            )
        return self.scopes[complete[0]]

    def _find_clock(self, name: str | None) -> Any:
        if name is None:
            found = [x for x in self.variables if x.lower() in _CLOCKS]
            if len(found) != 1:
                raise Error("name the clock with `--clock`", self.name)
            name = found[0]
        scope, _, leaf = name.rpartition(".")
        clock = (self.scopes.get(scope, {}) if scope else self.variables).get(leaf)
        if clock is None or clock.bitwidth != 1:
            raise Error(
                f"there is no 1-bit signal `{name}` to use as the clock{suggestion(leaf, self.variables)}", self.name
            )
        return clock

    def _changes(self, variable: Any) -> tuple[NDArray[np.uint64], list[int | str]]:
        with self._reading():
            changes = list(variable.tv)
        return np.array([time for time, _ in changes], np.uint64), [value for _, value in changes]

    def _time(self, ticks: int) -> str:
        scale = self.file.timescale
        return f"{ticks * scale.factor} {scale.unit}" if scale else str(ticks)

    def batches(self) -> Iterator[tuple[Lanes, list[str]]]:
        times, levels = self._changes(self.clock)
        edges = times[1:][np.array([a == 0 and b == 1 for a, b in itertools.pairwise(levels)], np.bool_)]
        if not len(edges):
            raise Error(f"the clock `{self.clock.name}` never rises", self.name)
        columns = [self._column(field, edges) for field in self.domain.fields]
        for start in range(0, len(edges), _BATCH):
            part = slice(start, start + _BATCH)
            yield (
                pack_columns(self.domain, [column[part] for column in columns]),
                list(map(self._time, edges[part].tolist())),
            )

    def _column(self, field: Field, edges: NDArray[np.uint64]) -> NDArray[Any]:
        variable = self.variables[field.name]
        if variable.bitwidth != field.width or not variable.is_bit_vector:
            raise Error(
                f"`{field.name}` has {field.width} bits in the spec, but {variable.bitwidth} in the waveform", self.name
            )
        times, changes = self._changes(variable)
        values, taken = ["x" * field.width, *changes], np.searchsorted(times, edges, "left")
        weak = str.maketrans("lhLH", "0101")
        texts = [value.translate(weak) if isinstance(value, str) else f"{value:b}" for value in values]
        if len(bad := np.flatnonzero(np.array([bool(text.strip("01")) for text in texts])[taken])):
            found = f"`{field.name}` is {texts[taken[bad[0]]].upper()} at {self._time(int(edges[bad[0]]))}"
            found += f", and unknown at {len(bad) - 1:,} later edges" * (len(bad) > 1)
            if self.unknown == "error":
                raise Error(f"{found}; pass `--unknown 0` or `--unknown 1` to give X and Z a value", self.name)
            self.warnings.append(f"{self.name}: warning: {found}; read as {self.unknown}")
        filler = "1" if self.unknown == "1" else "0"
        numbers = [
            int("".join(c if c in "01" else filler for c in text) if text.strip("01") else text, 2) for text in texts
        ]
        return np.array(numbers, np.uint64 if field.width <= 64 else object)[taken]


def _check_whole(path: Path) -> None:
    """The reader would silently take a VCD that was cut short for a shorter simulation."""
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
            if path.suffix.lower() != ".vcd":
                return
            opened = max(text.rfind(word) for word in (b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff"))
            if text.find(b"$enddefinitions") < 0:
                cause = "it ends before `$enddefinitions`"
            elif opened >= 0 and text.find(b"$end", opened) < 0:
                cause = "a `$dump` section has no `$end`"
            elif not text[-256:].rstrip(b" \t").endswith((b"\n", b"\r", b"$end")):
                cause = "its last line is incomplete"
            else:
                return
            lines = 1 + sum(text[at : at + (1 << 24)].count(b"\n") for at in range(0, len(text), 1 << 24))
    except ValueError:
        cause, lines = "it is empty", 1
    except OSError as failure:
        raise Error(f"cannot read it: {failure.strerror}", str(path)) from None
    raise Error(f"the waveform is truncated: {cause}", f"{path}:{lines}:1")
