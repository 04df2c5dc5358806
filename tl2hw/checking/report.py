"""What a trace has shown of each rule: failures, results that depend on an X, and how often antecedents fired."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..errors import Error, suggestion
from ..logic.domain import Domain, Field
from ..logic.formula import TRUE, Not, Since, Until
from ..logic.frames import Rows
from ..logic.spec import Rule, Spec, fields_read
from .evaluation import LEFT_OPEN, TRIGGERED, Evaluation, Stretch

_EXAMPLES = 20
OPEN_AT_END = "still open when the trace ends"


def checked_outputs(spec: Spec) -> list[str]:
    """The outputs that say that a monitor or an assertion has failed."""
    return [rule.outputs[-1] for rule in spec.rules if rule.kind in ("monitor", "assert", "assume")]


def require_outputs(outputs: Sequence[str], names: Sequence[str]) -> None:
    for name in names:
        if name not in outputs:
            raise Error(f"the spec has no output `{name}`{suggestion(name, outputs)}")


def forbidden_matches(spec: Spec) -> list[str]:
    """For a spec with nothing else to check. `G f` says what must hold, so forbidding it would pass each violation."""
    matches = [rule for rule in spec.rules if rule.kind == "match"]
    for rule in matches:
        inner = rule.formula.arg if isinstance(rule.formula, Not) else None
        if isinstance(inner, Since | Until) and inner.hold is TRUE and inner.high is None:
            raise Error(
                f"`{rule.name}` is a `match`, so the check would fail where it holds; write `monitor` before a "
                f"property that must hold, or pass `--forbid {rule.name}`",
                rule.span,
            )
    return [rule.name for rule in matches]


@dataclass
class Tally:
    """One output."""

    name: str
    rule: Rule
    domain: Domain
    forbidden: bool
    count: int = 0
    """Where it held. A monitor's verdict lasts, so that counts once in a frame."""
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
        read = {x.unknown_of or x.name for x in fields_read(self.rule.formula, self.domain)}
        return [x for x in self.domain.fields if x.name in read]

    @property
    def failed(self) -> bool:
        return self.forbidden and (self.count > 0 or self.left_open)

    @property
    def is_vacuous(self) -> bool:
        return self.fired == 0 and not (self.count or self.doubts or self.left_open)

    @property
    def place(self) -> str:
        span = self.rule.span
        return f"{span.source.name}:{span.line}" if span else "-"


class Report:
    def __init__(self, evaluation: Evaluation, forbidden: Sequence[str]) -> None:
        self.evaluation, self.history, spec = evaluation, evaluation.history, evaluation.spec
        self.tallies = [
            Tally(name, rule, spec.domain, name in forbidden, fired=0 if rule.triggered else None)
            for rule in spec.rules
            for name in rule.outputs
        ]
        self.length = 0
        self._followed = [x for x in self.tallies if x.forbidden or x.rule.assertion or evaluation.three_valued]

    def add(self, stretch: Stretch) -> None:
        self.length = stretch.end
        for tally in self._followed:
            if len(doubts := stretch.doubts(tally.name)):
                tally.doubts += len(doubts)
                tally.first_doubt = tally.first_doubt or self._blame(tally, int(doubts[0]))
            if tally.forbidden or tally.rule.assertion:
                self._count(tally, stretch)

    def _count(self, tally: Tally, stretch: Stretch) -> None:
        found = stretch.positions(tally.name)
        if tally.rule.kind == "monitor" and len(found):
            found, tally.latest = first_of_each_run(found, tally.latest, self.history.frame_starts), int(found[-1])
        tally.count += len(found)
        if tally.forbidden:
            tally.examples += [
                (at, self._failure(tally, at)) for at in found[: _EXAMPLES - len(tally.examples)].tolist()
            ]
        if tally.fired is not None:
            tally.fired += stretch.total(tally.name + TRIGGERED)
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
        """The earliest failure of a forbidden output, or the earliest X on which one depends."""
        checked = [tally for tally in self._followed if tally.forbidden]
        found = [x for tally in checked for x in (*tally.examples[:1], tally.first_doubt) if x]
        return min(found)[1] if found else None

    def _failure(self, tally: Tally, position: int) -> str:
        when = self.history.when(position)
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

    def summary(self) -> Iterator[str]:
        """Of the assertions."""
        tallies = [tally for tally in self.tallies if tally.rule.assertion]
        width = max((len(tally.name) for tally in tallies), default=0)
        for tally in tallies:
            yield f"{tally.rule.kind:6} {tally.name:{width}}  {outcome(tally)}"
        if idle := [tally.name for tally in tallies if tally.fired == 0]:
            yield f"antecedents that never fired: {', '.join(idle)}"
        if checked := [tally for tally in tallies if tally.rule.kind != "cover"]:
            failed = sum(tally.count > 0 or tally.left_open for tally in checked)
            yield f"{failed} of {_counted(len(checked), 'assertion')} failed in {_counted(self.length, 'cycle')}"


def outcome(tally: Tally) -> str:
    parts = []
    if tally.count:
        parts.append(f"{'covered' if tally.rule.kind == 'cover' else 'failed'} {_counted(tally.count, 'time')}")
    if tally.left_open:
        parts.append(OPEN_AT_END)
    if tally.doubts:
        parts.append(f"depends on an X in {_counted(tally.doubts, 'cycle')}")
    if not parts and tally.rule.kind == "cover":
        parts.append("never covered")
    elif not parts:
        parts.append("vacuous" if tally.is_vacuous else "passed")
    if tally.fired is not None:
        parts.append(f"antecedent fired {_counted(tally.fired, 'time')}" if tally.fired else "antecedent never fired")
    return "; ".join(parts)


def first_of_each_run(positions: Rows, latest: int, frame_starts: Rows) -> Rows:
    """`latest` is the position before these at which the output held."""
    return positions[(np.diff(positions, prepend=latest) > 1) | np.isin(positions, frame_starts)]


def lack_of_evidence(sampled: int, in_reset: int, never_released: bool) -> str | None:
    """With its level the wrong way round, a reset lets through just the few cycles of the real one."""
    if in_reset > sampled and never_released:
        return f"the reset is active in {in_reset:,} of {in_reset + sampled:,} cycles, and is never released"
    if not sampled:
        return "the reset is active in every cycle" if in_reset else "there is no sample"
    return None


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
