"""A report in words: what became of each rule, and whether the trace was evidence of anything."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..errors import counted
from .report import OPEN_AT_END, Report, Tally


class ResetUse(NamedTuple):
    """How a reset behaved. With its level the wrong way round, it lets through just the few cycles of the real one."""

    sampled: int
    in_reset: int
    never_released: bool
    advice: str
    """How to give it the other level."""

    @property
    def doubt(self) -> str | None:
        if self.in_reset <= self.sampled:
            return None
        cycles = f"{self.in_reset:,} of {self.in_reset + self.sampled:,} cycles" if self.sampled else "every cycle"
        ending = ", and is never released" if self.never_released else ""
        return f"the reset is active in {cycles}{ending}; {self.advice}"

    @property
    def voids_the_check(self) -> bool:
        return self.doubt is not None and (self.never_released or not self.sampled)


def all_disabled(report: Report) -> str | None:
    """The cause, if nothing was checked because no assertion was ever enabled."""
    if report.checked and not any(tally.enabled for tally in report.checked):
        return "`disable iff` holds in every cycle"
    return None


def summary(report: Report, clock: str | None = None) -> Iterator[str]:
    """Of the assertions, and of each `accept` that has failed. `clock` tells it from the summary of another."""
    yield from (tally.examples[0][1] for tally in report.tallies if tally.required and tally.failed)
    tallies = [tally for tally in report.tallies if tally.rule.assertion]
    width = max((len(tally.name) for tally in tallies), default=0)
    for tally in tallies:
        yield f"{tally.rule.kind:6} {tally.name:{width}}  {outcome(tally)}"
    if idle := [tally.name for tally in tallies if tally.fired == 0]:
        yield f"antecedents that never fired: {', '.join(idle)}"
    if checked := [tally for tally in tallies if tally.rule.kind != "cover"]:
        failed = sum(tally.count > 0 or tally.left_open for tally in checked)
        cycles = counted(report.length, "cycle") + (f" of `{clock}`" if clock else "")
        yield f"{failed} of {counted(len(checked), 'assertion')} failed in {cycles}"


def outcome(tally: Tally) -> str:
    parts = []
    if tally.count:
        parts.append(f"{'covered' if tally.rule.kind == 'cover' else 'failed'} {counted(tally.count, 'time')}")
    if tally.left_open:
        parts.append(OPEN_AT_END)
    if tally.doubts:
        parts.append(f"depends on an X in {counted(tally.doubts, 'cycle')}")
    if not parts and tally.rule.kind == "cover":
        parts.append("never covered")
    elif not parts:
        parts.append("vacuous" if tally.is_vacuous else "passed")
    if tally.fired is not None:
        parts.append(f"antecedent fired {counted(tally.fired, 'time')}" if tally.fired else "antecedent never fired")
    if tally.cannot_fail:
        parts.append("no trace can violate it")
    if tally.disabled > tally.enabled:
        parts.append(f"disabled in {tally.disabled:,} of {counted(tally.disabled + tally.enabled, 'cycle')}")
    return "; ".join(parts)
