"""An unbounded proof that Verilog gives the oracle's results, and goes on giving them."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from random import Random
from typing import Literal

from ...errors import Error, LimitError
from ...hardware.design import Design
from ..dut import Hdl
from ..oracle import Oracle
from ..script import patience
from . import abc, claims
from .aiger import Problem
from .checker import decide
from .claims import Tap
from .delays import proved_delays
from .netlist import read_netlist
from .plans import Comparison, plan_model
from .retime import START, retime
from .rig import Pins, Rig, Run
from .rings import find_rings
from .trace import Trace

log = logging.getLogger(__name__)

_SEARCH_SECONDS = 1
_SEARCH_BEATS = 8
_RANDOM_REPLAYS = 8


@dataclass(frozen=True)
class Verdict:
    status: Literal["proved", "failed", "bounded"]
    message: str
    waves: bytes | None = None


def prove(design: Design, oracle: Oracle, seconds: float, dut: Hdl | None = None) -> Verdict:
    """`dut` stands in for the design's own Verilog."""
    if design.options.has_blocks:
        raise Error(
            "`--formal` covers the matcher and its FIFO, not the blocks that `--tkeep any`, `--report events` and "
            "`--report forward` add; prove it without these options, and simulate it with them"
        )
    proof, undecided = _Proof(design, oracle, seconds, dut), []
    for step in (proof.plan, proof.handshake, proof.results, proof.fifos):
        if (verdict := step()) is not None:
            if verdict.status == "failed":
                return verdict
            undecided.append(verdict)
    scope = "for all inputs, frames, stalls and resets"
    return undecided[0] if undecided else Verdict("proved", f"proved: the Verilog gives the spec's results {scope}")


def _bounded(subject: str, depth: int) -> Verdict:
    return Verdict(
        "bounded", f"bounded to depth {depth}: {subject} has no fault in that many clocks, which is not a proof"
    )


class _Proof:
    """Each step returns None once it has proved its part."""

    def __init__(self, design: Design, oracle: Oracle, seconds: float, dut: Hdl | None) -> None:
        self.design, self.oracle, self.seconds = design, oracle, seconds
        self.hdl, self.is_ours = dut or Hdl(design.name, design.verilog), dut is None
        self.netlist = read_netlist(self.hdl, design.ports, max(seconds, 600))
        self.pins = pins = Pins(design, self.netlist)
        self.patience = patience(design)
        self.idles_low = self.is_ours and not pins.is_axis
        inner = claims.find_taps(pins, design.signal_names, design.latency) if pins.is_axis else None
        self.is_cut = inner is not None
        self.taps = inner or [Tap(pins.out_valid, dict(enumerate(pins.result)), None, inside=False)]
        self.most = 2 * design.capacity - 1 if self.is_cut else self.patience + design.capacity

    def _failed(self, reason: str, trace: Trace) -> Verdict:
        message = f"failed: {reason}\n{trace.table()}\n(hexadecimal, lane 0 on the right)"
        return Verdict("failed", message, trace.waves(self.hdl.module))

    def _confirm(self, run: Run) -> Verdict | None:
        """A counterexample counts once the whole design, with no cut and no model, goes wrong on it."""
        trace = Trace(self.pins, Run([*run.clocks, *[self.pins.constant()] * (self.design.latency + 2)], run.start))
        reason = trace.wrong_result(self.oracle, self.idles_low)
        return self._failed(reason, trace) if reason else None

    def plan(self) -> Verdict | None:
        comparisons, undecided = [], None
        for rule in self.design.spec.rules:
            try:
                comparisons.append(Comparison(self.design, self.oracle, rule))
            except LimitError as limit:
                undecided = Verdict(
                    "bounded", f"not proved: `{rule.name}` has no model to compare with, as {limit.message}"
                )
        if not (rebuilt := [(x, x.problem) for x in comparisons if x.problem]):
            return undecided
        log.info("proving what the compiler rebuilt")
        for (comparison, _), answer in zip(
            rebuilt, decide([problem for _, problem in rebuilt], self.seconds), strict=True
        ):
            name = comparison.rule.name
            if answer.inputs:
                return Verdict(
                    "failed",
                    f"failed: the compiler's plan for `{name}` differs from the spec on {comparison.spell(answer)}",
                )
            if not answer.holds:
                undecided = undecided or _bounded(f"the compiler's plan for `{name}`", answer.depth)
        return undecided

    def handshake(self) -> Verdict | None:
        log.info("proving readiness and progress")
        rig = Rig(self.pins, no_reset=self.is_ours)
        faults = claims.handshake(rig, self.patience, self.most, self.design.plan.lookahead() > 0)
        problem = Problem.of(rig.aig, rig.aig.any_of(*faults.values()))
        (answer,) = decide([problem], self.seconds)
        if not answer.inputs:
            return None if answer.holds else _bounded("the handshake", answer.depth)
        clocks, start = answer.counterexample(problem, rig.aig)
        *_, values = rig.aig.simulate(clocks, start, 0)
        reason = next(reason for reason, fault in faults.items() if values[fault])
        if reason == claims.TOO_MANY:
            return Verdict("bounded", f"not proved: {reason}")
        return self._failed(f"in clock {len(clocks) - 1}, {reason}", Trace(self.pins, rig.run(clocks, start)))

    def results(self) -> Verdict | None:
        log.info("proving the results")
        pins, taps, serial = self.pins, self.taps, plan_model(self.design)
        cut, subject = ([pins.in_ready], "the pipeline") if self.is_cut else ([], "the design")
        if not pins.is_axis:
            taps = [Tap(tap.valid, tap.bits, pins.latency(tap.valid, self.patience), inside=False) for tap in taps]
        delays = proved_delays(self.netlist, self.design.signal_names, int(self.seconds) + 1)
        timed = all(tap.latency is not None for tap in taps) and not self.design.plan.lookahead()

        def claim(rig: Rig, timed: bool) -> tuple[int, int]:
            return claims.results(rig, serial, taps, self.most, timed=timed, idles_low=self.idles_low)

        def confirm(problem: Problem, answer: abc.Answer) -> Verdict | None:
            return self._confirm(rig.run(*answer.counterexample(problem, rig.aig), at_full_rate=self.is_cut))

        rig = Rig(pins, cut=cut, delays=delays, no_reset=self.is_ours)
        wrong, compared = (Problem.of(rig.aig, literal) for literal in claim(rig, timed))
        clocks = max(self.design.latency, *(tap.latency or 0 for tap in taps)) + _SEARCH_BEATS
        short, cover = abc.search([wrong, compared], clocks, _SEARCH_SECONDS)
        if short.inputs and (verdict := confirm(wrong, short)):
            return verdict
        timed &= not short.inputs

        # First from any state, where the pipelining can be taken out. That is far easier, and nearly always true.
        depth, free = short.depth, Rig(pins, cut=cut, delays=delays, any_state=True)
        if retimed := retime(free.aig, claim(free, timed)[0], free.unknowns):
            (answer,) = decide([problem := Problem.of(retimed.aig, retimed.bad)], self.seconds)
            if answer.holds:
                return self._not_vacuous(compared, cover)
            if not answer.inputs:
                return _bounded(subject, max(depth, answer.depth))
            steps, _ = answer.counterexample(problem, retimed.aig)
            moved = (
                {retimed.inputs[node]: value for node, value in step.items() if node in retimed.inputs}
                for step in steps
            )
            if verdict := self._confirm(free.run([*[{}] * START, *moved], {}, at_full_rate=self.is_cut)):
                return verdict

        for exact_timing in dict.fromkeys((timed, False)):
            rig = Rig(pins, cut=cut, delays=delays, no_reset=self.is_ours)
            wrong, compared = (Problem.of(rig.aig, literal) for literal in claim(rig, exact_timing))
            (answer,) = decide([wrong], self.seconds)
            if not answer.inputs:
                return (
                    self._not_vacuous(compared, abc.Answer())
                    if answer.holds
                    else _bounded(subject, max(depth, answer.depth))
                )
            if verdict := confirm(wrong, answer):
                return verdict
        return Verdict(
            "bounded", f"not proved: {subject} differs from the model on a trace that shows no fault at the ports"
        )

    def _not_vacuous(self, compared: Problem, known: abc.Answer) -> Verdict | None:
        answer = known if known.inputs else decide([compared], self.seconds)[0]
        if answer.holds:
            return Verdict("failed", "failed: no result can ever be compared, so the proof would say nothing")
        return (
            None if answer.inputs else Verdict("bounded", "not proved: no run was found in which a result is compared")
        )

    def fifos(self) -> Verdict | None:
        if not self.is_cut:
            return None
        log.info("proving the FIFOs")
        cut, random = [bit for tap in self.taps for bit in tap.bits.values()], Random(1)
        rig = Rig(self.pins, cut=cut, rings=find_rings(self.netlist, self.design.signal_names), no_reset=self.is_ours)
        problems = [Problem.of(rig.aig, fault) for fault in claims.transport(rig, self.taps, self.most)]
        answers = decide(problems, self.seconds)
        for problem, answer in zip(problems, answers, strict=True):
            if answer.inputs:
                clocks, start = answer.counterexample(problem, rig.aig)
                # The words in the trace came from the cut. Some real input has to stand in for them.
                unused = [node for node in rig.aig.cone(rig.payload) if not rig.aig.sources(node)]
                for _ in range(_RANDOM_REPLAYS):
                    filled = [{node: random.getrandbits(1) for node in unused} | clock for clock in clocks]
                    if verdict := self._confirm(rig.run(filled, start)):
                        return verdict
                trace = Trace(self.pins, rig.run(clocks, start))
                reason = "a FIFO can lose, repeat or change a word in this trace, though these words hide it"
                return Verdict("bounded", f"not proved: {reason}\n{trace.table()}", trace.waves(self.hdl.module))
        undecided = [answer.depth for answer in answers if not answer.holds]
        return _bounded("the FIFO", min(undecided)) if undecided else None
