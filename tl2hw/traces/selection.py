"""Finds a spec's signals, its clock and its reset in a recording."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import Error, suggestion, warning
from ..logic.domain import Domain, Field
from ..logic.spec import Rule, fields_read
from .changes import Probe, Recording, Variable
from .literals import declaring, spell_width
from .names import Names, dotted, looks_like_clock, slices, trace_name

NO_CLOCK = "none"
_USUAL_CLOCKS = ("clk", "clock", "aclk")


@dataclass(frozen=True)
class Wanted:
    fields: tuple[Field, ...]
    scope: str | None = None
    clock: str | None = None
    reset: str | None = None
    spec_clock: str | None = None
    top: str | None = None
    """The SystemVerilog module that the fields come from."""
    rules: tuple[Rule, ...] = ()


class Control(NamedTuple):
    """A clock, with the level that its active edge goes to; or a reset, with its active level."""

    probe: Probe
    level: int


def split_level(text: str) -> tuple[str, int]:
    return dotted(text.lstrip("!~ ")), 0 if text.startswith(("!", "~")) else 1


class Selection:
    def __init__(self, recording: Recording, wanted: Wanted, warnings: list[str]) -> None:
        self.recording, self.wanted, self.warnings = recording, wanted, warnings
        self.names = Names(recording.variables)
        self.scopes = [dotted(wanted.scope or "")] if recording.is_capture else self._complete_scopes()
        """All that have the signals. The first is read, and the others must agree with it."""
        self.probes = self.probes_in(self.scopes[0])
        for probe in self.probes:
            self._check_numbering(probe)
        self.reset = None if wanted.reset is None else self._control(wanted.reset, "reset")
        self.clock = self._find_clock()

    def named_clock_in(self, scope: str) -> Probe | None:
        """Two instances can see the same signals and yet have different clocks."""
        if self.clock is None or self.wanted.clock is not None or self.wanted.spec_clock is None:
            return None
        found = self._find(self.clock.probe.field.name, scope)
        return Probe(found[0], self.clock.probe.field) if len(found) == 1 and found[0].width == 1 else None

    def ambiguity(self) -> Error:
        listed = ", ".join(scope or '""' for scope in self.scopes[:8])
        every = "" if self.wanted.top is None else ", or give the test bench too, to check every instance"
        return self._error(f"the signals are in several scopes; pick one of {listed} with `--scope`{every}")

    def _error(self, message: str) -> Error:
        return Error(message, self.recording.name)

    def _warn(self, message: str) -> None:
        self.warnings.append(warning(message, self.recording.name))

    def _complete_scopes(self) -> list[str]:
        names, needed = self.names, [trace_name(field) for field in self.wanted.fields]
        scopes = self._named_scopes()
        for any_case in (False, True):
            if complete := [s for s in scopes if all(names.inside(s, name, any_case) for name in needed)]:
                clock = split_level(self.wanted.spec_clock or "")[0]
                complete = [scope for scope in complete if names.inside(scope, clock, True)] or complete
                return [scope for scope in complete if scope.rpartition(".")[2] == self.wanted.top] or complete
        best = max(scopes, key=lambda s: (sum(bool(names.inside(s, name, True)) for name in needed), bool(s)))
        name = next(name for name in needed if not names.inside(best, name, True))
        below = names.below(best)
        deeper = [path for path in below if path.endswith(f".{name}")]
        advice = f"; did you mean `{deeper[0]}`?" if deeper else suggestion(name, below[:5000])
        place = f"scope `{best}`" if best else "the waveform"
        if self.wanted.top is not None:
            advice = self._needed_by(self.wanted.fields[needed.index(name)]) + advice
        raise self._error(f"{place} has no signal `{name}`{advice}")

    def _needed_by(self, field: Field) -> str:
        domain = Domain("signals", (field,))
        readers = [f"`{rule.name}`" for rule in self.wanted.rules if fields_read(rule.formula, domain)]
        listed = ", ".join(readers[:3]) + (f" and {len(readers) - 3} more" if readers[3:] else "")
        array = " (simulators leave arrays out unless asked)" if field.name.endswith("]") else ""
        return f", for {listed}; dump it{array}, or pass `--skip-unsupported`" if readers else ""

    def _named_scopes(self) -> list[str]:
        scopes = list(self.names.scopes) or [""]
        if self.wanted.scope is None:
            return scopes
        wanted = dotted(self.wanted.scope)
        found = (
            [scope for scope in scopes if scope == wanted]
            or [scope for scope in scopes if scope.endswith(f".{wanted}")]
            or [scope for scope in scopes if f".{scope}".casefold().endswith(f".{wanted}".casefold())]
        )
        if not found:
            listed = ", ".join([scope for scope in scopes if scope][:8])
            advice = suggestion(wanted, scopes[:5000]) or (f"; the first scopes are {listed}" if listed else "")
            raise self._error(f"there is no scope `{wanted}`{advice}")
        return found

    def _paths(self, scope: str, name: str) -> list[str]:
        if self.recording.is_capture:
            return self.names.ending_in(f"{scope}.{name}" if scope else name)
        return self.names.inside(scope, name, any_case=True)

    def probes_in(self, scope: str) -> list[Probe]:
        return [x for field in self.wanted.fields for x in self._bind(field, self._paths(scope, trace_name(field)))]

    def _bind(self, field: Field, paths: list[str]) -> list[Probe]:
        name = trace_name(field)
        if not paths:
            leaves = (path.rpartition(".")[2] for path in self.names.paths)
            raise self._error(f"there is no signal `{name}`{suggestion(name, leaves)}")
        if len(paths) > 1:
            raise self._error(f"`{name}` could be {' or '.join(paths[:4])}; use `--scope` or a longer name")
        variables = self.names.paths[paths[0]]
        whole = {x.code: x for x in variables if x.width is None or (x.width == field.width and not field.real)}
        if not any(x.width for x in whole.values()) and (parts := slices(variables, field)):
            return parts
        whole = {code: x for code, x in whole.items() if x.width is None} or whole
        if len(whole) > 1 and self.recording.is_capture:
            raise self._error(f"two columns are called `{name}`")
        if not whole and field.real:
            return [Probe(variables[0], field)]
        if not whole:
            width = variables[0].width if len(variables) == 1 else sum(x.width or 0 for x in variables)
            advice = declaring(f"{field.name}[{width}]")
            if self.wanted.top is not None:
                advice = "; give the parameters and macros of the simulation with `-G` and `-D`"
            declared = spell_width(field.width)
            raise self._error(f"`{field.name}` has {declared} in the spec, but {width} in the waveform{advice}")
        variable = next(iter(whole.values()))
        if variable.is_event:
            raise self._error(f"`{name}` is an event, which has no value; it can only be the clock")
        return [Probe(variable, field)]

    def _check_numbering(self, probe: Probe) -> None:
        variable, field = probe
        if field not in self.wanted.fields or field.width == 1 or field.real or variable.bounds is None:
            return
        left, right = variable.bounds
        size, usual = abs(left - right) + 1, field.numbering or (field.width - 1, 0)
        if variable.width is None and size < field.width:
            self._warn(f"`{field.name}` has {field.width} bits in the spec, but its column has only [{left}:{right}]")
        elif size == field.width and variable.bounds != usual and self.wanted.top is None:
            low = field.numbering[1] if field.numbering else 0
            self._warn(
                f"`{field.name}` is [{left}:{right}] here, so the spec's `{field.name}[{low}]` is its bit {right}; "
                f"declare `input {field.name}[{left}:{right}]` to number the bits alike"
            )

    def _find(self, name: str, scope: str | None = None) -> list[Variable]:
        """In the scope, or else in the nearest scope around it."""
        scope = self.scopes[0] if scope is None else scope
        while not (paths := self._paths(scope, name)) and scope:
            scope = scope.rpartition(".")[0]
        return list({x.code: x for path in paths for x in self.names.paths[path]}.values())

    def _control(self, text: str, role: str) -> Control:
        name, level = split_level(text)
        found = self._find(name)
        if len(found) > 1:
            raise self._error(f"the {role} `{name}` could be {' or '.join(x.path for x in found[:4])}")
        if not found:
            advice = self._control_advice(name, role)
            raise self._error(f"there is no 1-bit signal `{name}` to use as the {role}{advice}")
        if found[0].width not in (1, None):
            raise self._error(f"`{name}` has {found[0].width} bits, so it cannot be the {role}")
        return Control(Probe(found[0], Field(name, 0, 1)), level)

    def _control_advice(self, name: str, role: str) -> str:
        if edge := re.fullmatch(r"(pos|neg)edge\s+(\S+)", name):
            return f"; write `--{role} '{'!' if edge[1] == 'neg' else ''}{edge[2]}'`"
        if role == "clock":
            clocks = [variable.path for variable in self.recording.variables if looks_like_clock(variable)]
            example = f", such as {' or '.join(clocks[:3])}," if clocks else ""
            return f"; name another{example} with `--clock`, or pass `--clock {NO_CLOCK}`"
        return suggestion(name, self.names.below(self.scopes[0])[:5000])

    def _given_clock(self, text: str) -> Control | None:
        clock = None if text == NO_CLOCK and not self._find(NO_CLOCK) else self._control(text, "clock")
        name, level = split_level(self.wanted.spec_clock or "")
        if name and not (clock is None and self.recording.is_capture):
            named = [(variable.code, level) for variable in self._find(name)]
            if named and (clock is None or (clock.probe.variable.code, clock.level) not in named):
                self._warn(f"the assertions are written for `{self.wanted.spec_clock}`, but `--clock` says `{text}`")
        return clock

    def _find_clock(self) -> Control | None:
        wanted, capture = self.wanted, self.recording.is_capture
        if wanted.clock is not None:
            return self._given_clock(wanted.clock)
        if wanted.spec_clock is not None and (not capture or self._find(split_level(wanted.spec_clock)[0])):
            return self._control(wanted.spec_clock, "clock")
        used = {probe.variable.code for probe in self.probes}
        clocks = [variable for variable in self.recording.variables if looks_like_clock(variable)]
        if capture:
            for variable in [x for x in clocks if x.code not in used][:1]:
                self._warn(
                    f"each row is read as one cycle, though `{variable.name}` looks like a clock; "
                    f"pass `--clock {variable.name}` to sample on its edges, or `--clock none`"
                )
            if not clocks and self.recording.has_row_for_each_change:
                self._warn("each row is a change, not a cycle; pass `--clock NAME`, or `--clock none`")
            return None
        if not clocks:
            self._warn("no clock was found, so each change is one position; pass `--clock NAME`, or `--clock none`")
            return None
        near = [variable for variable in clocks if variable.scope == self.scopes[0]]
        usual = [variable for variable in near if variable.name.lower() in _USUAL_CLOCKS]
        choices = usual or near or clocks
        if len({variable.code for variable in choices}) > 1:
            listed = ", ".join(variable.path for variable in choices[:6])
            raise self._error(f"name the clock with `--clock`: it could be {listed}; or pass `--clock none`")
        if not usual:
            self._warn(f"`{choices[0].path}` is taken as the clock; `--clock` names another")
        return Control(Probe(choices[0], Field(choices[0].name, 0, 1)), 1)
