"""Reads a VCD file a block at a time, and decodes only the signals that are asked for.

The libraries that read VCD either hold the whole file, or take a Python call for each change, and they do not give
line numbers, bit ranges or `$dumpoff`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import Error
from ..logic.frames import Rows
from .changes import Changes, Probe, Recording, Steps, Value
from .literals import parse_bus, parse_real, parse_text, spell_width
from .vcd_header import Header, Text
from .vcd_tokens import CODE, KEYWORD, OTHER, SCALAR, TIME, VALUE, BadWord, Codes, Words, code_key, scalar_levels

_SECTIONS = (b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff")
_ILA_MARKERS = {"_TRIGGER", "_WINDOW", "_GAP"}
_ESCAPE = re.compile(r"\\([0-3][0-7]{2}|.)")


class Vcd(Recording):
    def __init__(self, blocks: Iterator[bytes], name: str) -> None:
        self.name, self.text = name, Text(blocks, name)
        header = Header(self.text)
        self.variables, self.timescale = header.variables, header.timescale
        self.is_capture = {variable.name for variable in self.variables} >= _ILA_MARKERS
        self.codes = {variable.code for variable in self.variables}
        self.declared = Codes(self.codes)
        self.now: Any = 0
        self.after_gap = False

    def spell_time(self, time: Any) -> str:
        factor, unit = self.timescale or (1, "")
        scaled = f"{(time * factor).normalize():f}" if isinstance(time, Decimal) else str(int(time) * factor)
        return f"{scaled} {unit}".rstrip()

    def steps(self, probes: Sequence[Probe]) -> Iterator[Steps]:
        text, more = self.text, True
        while more:
            more = text.extend()
            if (nul := text.data.find(b"\0")) >= 0:
                raise text.error("the waveform is truncated or damaged: it has a NUL byte", nul)
            self.words = words = Words(text.data)
            stamps = np.flatnonzero(words.kinds[: -1 if more else None] == TIME)
            times = self._times(stamps)
            fresh = np.flatnonzero(times != np.concatenate([[self.now], times])[:-1])
            stamps, times = stamps[fresh], np.concatenate([[self.now], times[fresh]])
            if not more:
                self._check_end()
                yield from self._split(probes, stamps, times, len(words.kinds))
            elif len(stamps):
                # The last step may go on in the next block.
                yield from self._split(probes, stamps[:-1], times[:-1], stamps[-1])
                self.now = times[-1]
                text.drop(int(words.starts[stamps[-1]]))

    def _error(self, message: str, word: int) -> Error:
        if self.words.ends[word] == len(self.text.data):
            message = "the waveform is truncated: its last line is incomplete"
        return self.text.error(message, int(self.words.starts[word]))

    def _shown(self, word: int) -> str:
        return self.words.text(word)[:60].decode(errors="replace")

    def _times(self, stamps: Rows) -> NDArray[Any]:
        try:
            times = self.words.times(stamps)
        except BadWord as bad:
            raise self._error(f"`{self._shown(bad.word)}` is not a time", bad.word) from None
        before = np.concatenate([[self.now], times])[:-1]
        for index in np.flatnonzero(times < before)[:1]:
            raise self._error(f"time goes back, from #{before[index]} to #{times[index]}", stamps[index])
        return times

    def _check_end(self) -> None:
        """A file that was cut short must not pass for a shorter simulation."""
        words, last = self.words, len(self.words.kinds) - 1
        if last < 0:
            return
        if words.kinds[last] == VALUE:
            raise self.text.error("the waveform is truncated: its last line is incomplete", int(words.starts[last]))
        if words.kinds[last] in (SCALAR, CODE) and words.ends[last] == len(words.data):
            code = words.text(last)[1:] if words.kinds[last] == SCALAR else words.text(last)
            if any(other != code and other.startswith(code) for other in self.codes):
                message = "the waveform may be truncated in its last code; if it is whole, end it with a line break"
                raise self.text.error(message, int(words.starts[last]))
        # GTKWave never closes its `$dumpvars`, but a time follows it.
        marks = np.flatnonzero((words.kinds == KEYWORD) | (words.kinds == TIME))
        if len(marks) and words.text(marks[-1]) in _SECTIONS:
            cause = f"`{self._shown(marks[-1])}` has no `$end`"
            raise self.text.error(f"the waveform is truncated: {cause}", int(words.starts[marks[-1]]))

    def _split(self, probes: Sequence[Probe], stamps: Rows, times: NDArray[Any], stop: int) -> Iterator[Steps]:
        """The steps before word `stop`, without the Xs of each `$dumpoff`."""
        kinds, start, off = self.words.kinds[:stop], 0, False
        for word in np.flatnonzero(kinds == OTHER)[:1]:
            raise self._error(f"expected a time or a change of value, not `{self._shown(word)}`", word)
        for word in np.flatnonzero(kinds == KEYWORD).tolist():
            keyword = self.words.text(word)
            if keyword not in (*_SECTIONS, b"$end", b"$attrend", b"$vcdclose"):
                raise self._error(f"`{self._shown(word)}` does not belong among the changes", word)
            if off:
                start, off = word, False
            if keyword == b"$dumpoff":
                yield self._steps(probes, stamps, times, start, word)
                off = self.after_gap = True
        if not off:
            yield self._steps(probes, stamps, times, start, stop)

    def _steps(self, probes: Sequence[Probe], stamps: Rows, times: NDArray[Any], start: int, stop: int) -> Steps:
        words = self.words
        first, last = np.searchsorted(stamps, [start, stop])
        stamps, kinds = stamps[first:last], words.kinds[start:stop]
        coded = np.flatnonzero((kinds == SCALAR) | (kinds == CODE)) + start
        scalar = words.kinds[coded] == SCALAR
        starts, ends = words.starts[coded] + scalar, words.ends[coded]
        numbers = self.declared.numbers(words.keys(starts, ends))
        for index in np.flatnonzero(numbers == 0)[:1]:
            code = words.data[starts[index] : ends[index]][:60].decode(errors="replace")
            raise self._error(f"no `$var` declares the code `{code}`", coded[index])
        wanted = self.declared.numbers(np.array([code_key(x.variable.code) for x in probes], np.uint64))
        slots = np.full(len(self.declared.keys), len(probes), np.min_scalar_type(len(probes)))
        slots[wanted] = np.arange(len(probes))
        slot_of = slots.take(numbers)
        order = np.argsort(slot_of, kind="stable")
        bounds = np.searchsorted(slot_of[order], np.arange(len(probes) + 1, dtype=slots.dtype))
        step_sizes = np.diff(np.searchsorted(coded, stamps), prepend=0, append=len(coded))
        step_of, marks = np.repeat(np.arange(len(step_sizes)), step_sizes), words.marks[coded]
        changes = []
        for probe, slot in zip(probes, slots[wanted].tolist(), strict=True):
            own, code = order[bounds[slot] : bounds[slot + 1]], probe.variable.code
            if len(code) >= 8:
                own = own[ends[own] - starts[own] == len(code)]
                for at in range(8, len(code), 8):
                    own = own[words.keys(starts[own] + at, ends[own]) == code_key(code[at:])]
            if probe.field.width == 1 and scalar[own].all():
                changes.append(Changes(step_of[own], *scalar_levels(marks[own])))
            else:
                changes.append(self._changes(probe, step_of[own], coded[own] - ~scalar[own]))
        after_gap, self.after_gap = self.after_gap, False
        return Steps(times[first : last + 1], changes, after_gap)

    def _changes(self, probe: Probe, steps: Rows, values: Rows) -> Changes:
        """`values` are the words that hold them."""
        words, field = self.words, probe.field
        starts = words.starts[values]
        marks = words.marks[values] | 0x20
        if field.real or ((marks == ord("r")) | (marks == ord("s"))).any():
            return self._one_by_one(probe, steps, values)
        vector = marks == ord("b")
        try:
            levels = words.levels(
                values, starts + vector, np.where(vector, words.ends[values], starts + 1), field.width
            )
        except BadWord as bad:
            cause = f"`{field.name}` has {spell_width(field.width)}, so it cannot be `{self._shown(bad.word)}`"
            raise self._error(cause, bad.word) from None
        return Changes(steps, *levels)

    def _one_by_one(self, probe: Probe, steps: Rows, values: Rows) -> Changes:
        seen: dict[bytes, int] = {}
        parsed: list[Value] = []
        picks = []
        for word in values.tolist():
            text = self.words.text(word)
            text = text[:1] if self.words.kinds[word] == SCALAR else text
            if text not in seen:
                seen[text] = len(parsed)
                try:
                    parsed.append(_parse(text.decode(errors="replace"), probe))
                except ValueError as failure:
                    raise self._error(
                        f"`{probe.field.name}` is `{self._shown(word)[1:]}`, which {failure}", word
                    ) from None
            picks.append(seen[text])
        return Changes.of(steps, parsed, np.array(picks, np.int64), probe.field.width)


def _parse(text: str, probe: Probe) -> Value:
    mark, field = text[0].lower(), probe.field
    if mark == "s":
        return parse_text(_ESCAPE.sub(lambda x: chr(int(x[1], 8)) if len(x[1]) == 3 else x[1], text[1:]), field)
    if mark == "r":
        try:
            number = float(text[1:])
        except ValueError:
            raise ValueError("is not a number") from None
        return parse_real(number, field)
    return parse_bus(text[1:] if mark == "b" else text, probe.variable.width, field)
