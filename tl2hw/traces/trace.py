"""Opens an input in the way that the spec's domain and the file's kind call for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import Error, warning
from ..files import decode
from ..logic.domain import Domain
from ..logic.frames import Piece
from ..logic.spec import Spec
from .changes import Changes, Probe, Recording, Steps
from .conditions import Condition
from .inputs import Input
from .literals import Radix, without_declaration
from .names import trace_name
from .sampler import Sampler
from .samples import History, Samples, gathered
from .selection import NO_CLOCK, Selection, Wanted
from .table import Table
from .text import byte_pieces, letter_pieces

_RECORDINGS = (".csv", ".tsv", ".vcd", ".fst")
CLOCK_ADVICE = f"name another, or pass `--clock {NO_CLOCK}`"
UNKNOWN_ADVICE = "pass `--unknown 0` or `--unknown 1` to give X and Z a value"


@dataclass(frozen=True)
class Reading:
    by_line: bool = False
    clock: str | None = None
    scope: str | None = None
    unknown: str = "error"
    """What an X or a Z becomes: `error`, `0` or `1`."""
    reset: str | None = None
    radix: Radix | None = None


class Trace:
    def __init__(self, domain: Domain, path: Path, reading: Reading, spec: Spec | None = None) -> None:
        self.domain, self.reading, self.spec = domain, reading, spec
        self.input = Input(path)
        self.name = self.input.name
        self.warnings: list[str] = []
        self.history = History(domain)
        self.sampler: Sampler | None = None
        self.positions_in_frames = 0
        self._names_signals = any(option is not None for option in (reading.clock, reading.scope, reading.reset))

    @staticmethod
    def of(spec: Spec, path: Path, reading: Reading) -> Trace:
        """With the clock and the top module that the spec names."""
        return Trace(spec.domain, path, reading, spec)

    @property
    def is_recording(self) -> bool:
        return self.domain.kind == "signals" or (self._names_signals and self.input.suffix in (".vcd", ".fst"))

    def time(self, position: int) -> str | None:
        return self.history.time(position)

    def pieces(self) -> Iterator[Piece]:
        """For a user that has no third value, so an X is an error unless the reading gives it one."""
        for samples in self.samples():
            if self.reading.unknown == "error":
                for found in self._unknowns(samples, self.history.length).values():
                    raise Error(f"{found[0]}; {UNKNOWN_ADVICE}", self.name)
            if self.is_recording:
                self.history.add(samples)
            yield replace(samples.piece, lanes=samples.filled(self.domain, self.reading.unknown == "1"))
        if self.sampler and self.sampler.idle_clock:
            raise Error(f"{self.sampler.idle_clock}; {CLOCK_ADVICE}", self.name)

    def samples(self, conditions: Sequence[Condition] = ()) -> Iterator[Samples]:
        """`conditions` are watched between a recording's samples."""
        reading = self.reading
        if self.is_recording:
            return self._with_advice(self._recorded(conditions))
        if self._names_signals or reading.radix:
            raise Error("`--clock`, `--scope`, `--reset` and `--radix` apply to traces of signals", self.name)
        if self.domain.kind == "bytes":
            return map(self._counted, byte_pieces(self.input.blocks(), reading.by_line))
        texts = decode(self.input.blocks(), self.name)
        return map(self._counted, letter_pieces(self.domain, texts, self.name, reading.by_line))

    def _with_advice(self, stream: Iterator[Samples]) -> Iterator[Samples]:
        """Fits the advice to the spec. `-e hello` names a signal, but on a text file it was meant as a search."""
        advice = self.spec.text_advice if self.spec and self.input.suffix not in _RECORDINGS else None
        try:
            yield from stream
        except Error as error:
            if self.spec and self.spec.top:
                raise Error(without_declaration(error.message), error.where) from None
            if advice and (self.sampler is None or isinstance(self.sampler.recording, Table)):
                raise Error(f"{error.message}; {advice}", error.where) from None
            raise
        if advice and self.sampler and not self.sampler.sampled:
            self.warnings.append(warning(f"this is read as a table, and it has no rows; {advice}", self.name))

    def _counted(self, piece: Piece) -> Samples:
        self.positions_in_frames += len(piece.lanes) - len(piece.gaps)
        return Samples(piece)

    def _open(self) -> Selection:
        reading, spec = self.reading, self.spec
        fields = tuple(field for field in self.domain.fields if field.unknown_of is None)
        recording = self.input.recording()
        if not isinstance(recording, Recording):
            recording = Table(recording, self.name, list(map(trace_name, fields)), reading.radix, self.warnings)
            if reading.clock or (spec and any(rule.assertion for rule in spec.rules)):
                recording.use_any_time_column()
        self.history.spell_time = recording.spell_time
        wanted = Wanted(fields, reading.scope, reading.clock, reading.reset)
        if spec:
            wanted = replace(wanted, spec_clock=spec.clock, top=spec.top, rules=spec.rules)
        return Selection(recording, wanted, self.warnings)

    def _recorded(self, conditions: Sequence[Condition]) -> Iterator[Samples]:
        if self.reading.by_line:
            raise Error("a trace of signals has no lines, so `--frames lines` does not apply", self.name)
        selection = self._open()
        self.sampler = sampler = Sampler(self.domain, selection, conditions, self.reading.unknown)
        unknowns: dict[str, tuple[str, int]] = {}
        position = 0
        stream = sampler.samples(_agreeing(selection, sampler))
        # A pipe may be live, so its samples do not wait.
        for samples in stream if self.input.size is None else gathered(stream):
            if self.reading.unknown != "error":
                for name, (clause, count) in self._unknowns(samples, position).items():
                    first, earlier = unknowns.get(name, (clause, 0))
                    unknowns[name] = first, earlier + count
            position += len(samples.piece.lanes)
            yield samples
        for clause, count in unknowns.values():
            later = f", and unknown at {count - 1:,} later samples" if count > 1 else ""
            self.warnings.append(warning(f"{clause}{later}; read as {self.reading.unknown}", self.name))

    def _unknowns(self, samples: Samples, offset: int) -> dict[str, tuple[str, int]]:
        """For each signal with an X in these samples: a clause about the first, and how many there are."""
        found = {}
        for field in self.domain.fields if samples.unknown is not None else ():
            if len(places := samples.unknown_rows(field)):
                history = History(self.domain, self.history.spell_time, offset)
                history.add(samples)
                found[field.name] = history.clause(field, offset + int(places[0])), len(places)
        return found


def _agreeing(selection: Selection, sampler: Sampler) -> Iterable[Steps]:
    """A port and the wire on it are one signal, whichever scope names it. Signals that differ need `--scope`."""
    own, count = sampler.probes, len(sampler.probes)
    twins: dict[tuple[int, Any], Probe] = {}
    for scope in selection.scopes[1:]:
        try:
            others = list(zip(range(len(selection.probes)), selection.probes_in(scope), strict=True))
        except (Error, ValueError):
            raise selection.ambiguity() from None
        if clock := selection.named_clock_in(scope):
            others.append((count - 1, clock))
        twins |= {(n, x.variable.code): x for n, x in others if x.variable.code != own[n].variable.code}
    for steps in selection.recording.steps([*sampler.probes, *twins.values()]):
        if not all(_same(steps.changes[n], twin) for (n, _), twin in zip(twins, steps.changes[count:], strict=True)):
            raise selection.ambiguity()
        yield steps


def _same(a: Changes, b: Changes) -> bool:
    """At the end of each step."""
    last_a, last_b = (np.diff(x.steps, append=-1) != 0 for x in (a, b))
    pairs = ((a.steps, b.steps), (a.bits, b.bits), (a.unknown, b.unknown))
    return all(np.array_equal(x[..., last_a], y[..., last_b]) for x, y in pairs)
