"""One spec over one input, and what may be concluded from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..artifacts import Artifacts
from ..errors import Error, warning
from ..traces.trace import UNKNOWN_ADVICE, Trace
from .evaluation import Evaluation, Stretch
from .report import Report, lack_of_evidence


class TraceCheck:
    def __init__(self, artifacts: Artifacts, trace: Trace, forbidden: Sequence[str], engine: str | None) -> None:
        self.trace = trace
        self.evaluation = Evaluation(artifacts, trace.history, trace.is_recording, trace.reading.unknown, engine)
        self.report = Report(self.evaluation, forbidden)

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
        if sampler := self.trace.sampler:
            return lack_of_evidence(
                sampler.sampled, sampler.in_reset, sampler.resets.held and not sampler.reset_was_released
            )
        return None if self.trace.positions_in_frames else "the input is empty"

    def objections(self, checking: bool) -> Iterator[tuple[Error, bool]]:
        """Results that rest on nothing or on an X, each with whether that leaves the answer open."""
        trace = self.trace
        if (lack := self.no_evidence) and (checking or trace.is_recording):
            advice = "; `--reset '!NAME'` is active low, and `--reset NAME` high" if "reset" in lack else ""
            yield Error(f"nothing was checked: {lack}{advice}", trace.name), checking
        doubts = [(tally.first_doubt, tally) for tally in self.report.tallies if tally.first_doubt]
        for (_, message), tally in sorted(doubts, key=lambda pair: pair[0]):
            matters = tally.forbidden if checking else tally.rule.kind != "cover"
            yield Error(f"{message}; {UNKNOWN_ADVICE}" if matters else message, trace.name), matters


def conclude(checks: Sequence[TraceCheck], checking: bool) -> Iterator[str]:
    """The warnings. Raises the first objection that leaves the answer open, unless a check has surely failed."""
    objections = [objection for check in checks for objection in check.objections(checking)]
    settled = checking and any(check.failed for check in checks)
    fatal = next((error for error, matters in objections if matters and not settled), None)
    for error, _ in objections:
        if error is not fatal:
            yield warning(error.message, error.where)
    if fatal:
        raise fatal
