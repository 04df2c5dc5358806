"""What a trace has shown of each rule: failures, results that depend on an X, and how often antecedents fired."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..errors import warning
from ..logic.domain import Domain, Field
from ..logic.frames import Rows
from ..logic.spec import Rule, fields_read
from .criteria import Criteria
from .evaluation import FRAME_END, LEFT_OPEN, TRIGGERED, Evaluation, Stretch

_EXAMPLES = 20
OPEN_AT_END = "still open when the trace ends"


def signals_read(rule: Rule, domain: Domain) -> list[Field]:
    """To ask whether a signal is X is to read it."""
    read = {field.unknown_of or field.name for field in fields_read(rule.formula, domain)}
    return [field for field in domain.fields if field.name in read]


@dataclass
class Tally:
    """One output."""

    name: str
    rule: Rule
    domain: Domain
    forbidden: bool
    required: bool
    cannot_fail: bool
    count: int = 0
    """Where it held; if `required`, where it did not. A monitor's verdict lasts, so that counts once in a frame."""
    enabled: int = 0
    disabled: int = 0
    """The samples at which its `disable iff` held."""
    examples: list[tuple[int, str]] = field(default_factory=list)
    """The first failures, each with its position."""
    fired: int | None = None
    doubts: int = 0
    first_doubt: tuple[int, str] | None = None
    left_open: bool = False
    open_doubt: tuple[int, str] | None = None
    latest: int = -2

    @cached_property
    def fields(self) -> list[Field]:
        return signals_read(self.rule, self.domain)

    @property
    def is_checked(self) -> bool:
        return self.forbidden or self.required

    @property
    def failed(self) -> bool:
        return self.is_checked and (self.count > 0 or self.left_open)

    @property
    def is_vacuous(self) -> bool:
        untried = self.fired == 0 or not self.enabled or self.cannot_fail
        return untried and not (self.count or self.doubts or self.left_open)

    @property
    def place(self) -> str:
        span = self.rule.span
        return f"{span.source.name}:{span.line}" if span else "-"


class Report:
    def __init__(self, evaluation: Evaluation, criteria: Criteria) -> None:
        self.evaluation, self.history, spec = evaluation, evaluation.history, evaluation.spec
        self.tallies = [
            Tally(
                name,
                rule,
                spec.domain,
                forbidden=name in criteria.forbidden,
                required=name in criteria.required,
                cannot_fail=rule.kind == "monitor"
                and name == rule.outputs[1]
                and evaluation.constants.get(name) is False,
                fired=0 if rule.triggered else None,
            )
            for rule in spec.rules
            for name in rule.outputs
        ]
        self.length = 0
        self.checked = [tally for tally in self.tallies if tally.is_checked]
        self._followed = [x for x in self.tallies if x.is_checked or x.rule.assertion or evaluation.three_valued]

    def idle_monitors(self) -> list[str]:
        """Warnings of those that can be satisfied but not violated. The compiler warns of the ones that do neither."""
        advice = "write `accept` in place of `monitor` to judge each trace at its end"
        return [
            warning(f"no trace can violate `{tally.rule.name}`, so it cannot fail the check; {advice}", tally.rule.span)
            for tally in self.checked
            if tally.cannot_fail and tally.rule.outputs[0] not in self.evaluation.constants
        ]

    def add(self, stretch: Stretch) -> None:
        self.length = stretch.end
        for tally in self._followed:
            doubts = stretch.doubts(tally.name)
            if tally.required:
                doubts = np.intersect1d(doubts, stretch.positions(FRAME_END))
            if len(doubts):
                tally.doubts += len(doubts)
                tally.first_doubt = tally.first_doubt or self._blame(tally, int(doubts[0]))
            if tally.is_checked or tally.rule.assertion:
                self._count(tally, stretch)

    def _count(self, tally: Tally, stretch: Stretch) -> None:
        found = stretch.positions(tally.name)
        if tally.required:
            found = np.setdiff1d(stretch.positions(FRAME_END), np.concatenate([found, stretch.doubts(tally.name)]))
        if tally.rule.kind == "monitor" and len(found):
            found, tally.latest = first_of_each_run(found, tally.latest, self.history.frame_starts), int(found[-1])
        tally.count += len(found)
        if tally.is_checked:
            tally.examples += [
                (at, self._failure(tally, at)) for at in found[: _EXAMPLES - len(tally.examples)].tolist()
            ]
        if tally.fired is not None:
            tally.fired += stretch.total(tally.name + TRIGGERED)
        if outputs := self.evaluation.disabling.get(tally.name):
            tally.disabled += stretch.total(outputs.disabled)
            tally.enabled += stretch.total(outputs.enabled) + len(stretch.doubts(outputs.enabled))
        else:
            tally.enabled = stretch.end
        last = stretch.end - 1
        tally.left_open = last in stretch.positions(tally.name + LEFT_OPEN)[-1:]
        tally.open_doubt = self._blame(tally, last) if last in stretch.doubts(tally.name + LEFT_OPEN)[-1:] else None

    def end(self, was_cut_off: Callable[[int | None], bool]) -> None:
        """A reset or a `disable iff` after the last sample drops what was open there."""
        for tally in self._followed:
            if was_cut_off(self.evaluation.condition_of.get(tally.name)):
                tally.left_open = False
            elif tally.open_doubt:
                tally.doubts += 1
                tally.first_doubt = tally.first_doubt or tally.open_doubt
            if tally.left_open:
                tally.examples.append((self.length, f"`{tally.name}` ({tally.place}) is {OPEN_AT_END}"))

    def first_problem(self) -> str | None:
        """The earliest failure of a checked output, or the earliest X on which one depends."""
        found = [x for tally in self.checked for x in (*tally.examples[:1], tally.first_doubt) if x]
        return min(found)[1] if found else None

    def _failure(self, tally: Tally, position: int) -> str:
        when = self.history.when(position)
        if tally.required:
            return f"`{tally.name}` ({tally.place}) does not hold of the frame that ends at {when}"
        if tally.rule.assertion is None:
            return f"`{tally.name}` holds at {when}"
        return f"`{tally.name}` ({tally.place}) fails at {when}: {self.values(tally, position)}"

    def _blame(self, tally: Tally, position: int) -> tuple[int, str]:
        """The latest X of each signal that the rule reads; the next ones, if it looks ahead and there are none."""
        history = self.history
        found = [history.latest_unknown(x, position) for x in tally.fields]
        if not any(found):
            found = [history.next_unknown(x, position) for x in tally.fields]
        clauses = [clause for _, clause in sorted(filter(None, found), reverse=True)[:4]]
        return position, f"`{tally.name}` at {history.when(position)} depends on an unknown value: {', '.join(clauses)}"

    def values(self, tally: Tally, position: int) -> str:
        """The signals that the rule reads, with what they were at the sample before."""
        history, shown = self.history, []
        for signal in tally.fields:
            now = history.value(signal, position)
            before = now if history.starts_frame(position) or not position else history.value(signal, position - 1)
            shown.append(f"{signal.name}={now}" if now == before else f"{signal.name}={now} (was {before})")
        return ", ".join(shown)


def first_of_each_run(positions: Rows, latest: int, frame_starts: Rows) -> Rows:
    """`latest` is the position before these at which the output held."""
    return positions[(np.diff(positions, prepend=latest) > 1) | np.isin(positions, frame_starts)]
