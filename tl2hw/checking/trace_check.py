"""One spec over one input, and what may be concluded from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..artifacts import Artifacts
from ..errors import Error, warning
from ..traces.trace import CLOCK_ADVICE, UNKNOWN_ADVICE, Trace
from .criteria import Criteria
from .evaluation import Evaluation, Stretch
from .report import Report
from .summary import ResetUse, all_disabled

_RESET_ADVICE = "`--reset '!NAME'` is active low, and `--reset NAME` high"


class TraceCheck:
    def __init__(self, artifacts: Artifacts, trace: Trace, criteria: Criteria, engine: str | None) -> None:
        self.trace = trace
        self.evaluation = Evaluation(
            artifacts, trace.history, trace.is_recording, trace.reading.unknown, engine, bool(criteria.required)
        )
        self.report = Report(self.evaluation, criteria)

    def stretches(self, threads: int) -> Iterator[Stretch]:
        """The report is complete after the last."""
        trace, evaluation = self.trace, self.evaluation
        pieces = map(evaluation.piece, trace.samples(evaluation.conditions))
        size = trace.input.size if trace.domain.kind == "bytes" and not trace.is_recording else None
        framed = trace.reading.by_line or trace.is_recording
        results = evaluation.runner.results(pieces, evaluation.engine, size, threads, framed)
        for stretch in evaluation.stretches(results):
            self.report.add(stretch)
            yield stretch
        self.report.end(trace.sampler.was_cut_off if trace.sampler else lambda _: False)

    @property
    def failed(self) -> bool:
        return any(tally.failed for tally in self.report.tallies)

    @property
    def no_evidence(self) -> str | None:
        """Why nothing was checked, if that is so."""
        if (sampler := self.trace.sampler) is None:
            return all_disabled(self.report) if self.trace.positions_in_frames else "the input is empty"
        if self._reset.voids_the_check:
            return self._reset.doubt
        return all_disabled(self.report) if sampler.sampled else sampler.idle_clock or "there is no sample"

    @property
    def _reset(self) -> ResetUse:
        sampler = self.trace.sampler
        assert sampler is not None
        never_released = sampler.resets.held and not sampler.reset_was_released
        return ResetUse(sampler.sampled, sampler.in_reset, never_released, _RESET_ADVICE)

    def blind_spots(self) -> Iterator[str]:
        """What a pass does not cover."""
        if (sampler := self.trace.sampler) is None or self.no_evidence:
            return
        if doubt := self._reset.doubt:
            yield warning(doubt, self.trace.name)
        if sampler.gaps:
            gaps = "a gap" if sampler.gaps == 1 else f"{sampler.gaps:,} gaps"
            yield warning(f"the recording has {gaps}; what is still open before a gap is dropped", self.trace.name)

    def doubts(self, checking: bool) -> Iterator[tuple[Error, bool]]:
        """Results that rest on an X, each with whether that leaves the answer open."""
        doubts = [(tally.first_doubt, tally) for tally in self.report.tallies if tally.first_doubt]
        for (_, message), tally in sorted(doubts, key=lambda pair: pair[0]):
            matters = tally.is_checked if checking else tally.rule.kind != "cover"
            yield Error(f"{message}; {UNKNOWN_ADVICE}" if matters else message, self.trace.name), matters


def nothing_was_checked(checks: Sequence[TraceCheck]) -> bool:
    """A test may leave one of a design's clocks idle, as it may an antecedent."""
    return all(check.no_evidence for check in [one for one in checks if one.report.checked] or checks)


def conclude(checks: Sequence[TraceCheck], checking: bool) -> Iterator[str]:
    """The warnings. Raises the first objection that leaves the answer open, unless a check has surely failed."""
    objections = [*_lacks(checks, checking), *(doubt for check in checks for doubt in check.doubts(checking))]
    settled = checking and any(check.failed for check in checks)
    fatal = next((error for error, matters in objections if matters and not settled), None)
    if checking:
        yield from dict.fromkeys(line for check in checks for line in check.blind_spots())
    for error, _ in objections:
        if error is not fatal:
            yield warning(error.message, error.where)
    if fatal:
        raise fatal


def _lacks(checks: Sequence[TraceCheck], checking: bool) -> Iterator[tuple[Error, bool]]:
    is_total = nothing_was_checked(checks)
    for check in checks:
        trace, lack = check.trace, check.no_evidence
        if not lack or not (checking or trace.is_recording):
            continue
        if not is_total:
            yield Error(f"nothing was checked on `{check.evaluation.spec.clock}`: {lack}", trace.name), False
        elif trace.sampler and trace.sampler.idle_clock:
            yield Error(f"{lack}; {CLOCK_ADVICE}", trace.name), True
        else:
            yield Error(f"nothing was checked: {lack}", trace.name), checking
