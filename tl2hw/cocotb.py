"""Checks a spec against a user's own design, from inside a cocotb test."""

from __future__ import annotations

import logging
import types
from asyncio import CancelledError
from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import Any

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time
from cocotb.triggers import Event

from .checking.criteria import Criteria, accept_outputs, failure_outputs, require_outputs
from .checking.evaluation import Evaluation
from .checking.pins import Pin, find_handle, mismatch, values_at_edge
from .checking.report import Report
from .checking.summary import ResetUse, all_disabled, summary
from .engine.blocks import Blocks
from .engine.results import Result
from .errors import Error, suggestion
from .logic.domain import Field
from .logic.frames import Piece
from .logic.spec import Spec
from .program import Program
from .traces.changes import Value
from .traces.samples import History, Samples
from .traces.selection import split_level

__all__ = ["Checker", "attach"]

_log = logging.getLogger("cocotb.tl2hw")
_OPERATIONS_PER_EDGE = 100


class Checker:
    """Samples the spec's signals at each clock edge, and fails the test when a forbidden output holds."""

    def __init__(
        self,
        program: Program,
        pins: list[Pin],
        clock: tuple[Any, int],
        reset: tuple[Pin, int] | None,
        criteria: Criteria,
    ) -> None:
        self._domain = program._runner.spec.domain
        self._pins, self._reset = pins, reset
        self._watched = [*pins, reset[0]] if reset else pins
        history = History(self._domain, lambda time: f"{time:.15g} ns")
        self._evaluation = Evaluation(program._artifacts, history, True, "error", None, bool(criteria.required))
        self._report, self._blocks = Report(self._evaluation, criteria), Blocks(self._evaluation.runner.plan)
        for line in self._report.idle_monitors():
            _log.warning("%s", line)
        # The engine takes as long for many edges as for one, so a large spec waits for several.
        self._batch = 1 + len(self._blocks.kernel.order) // _OPERATIONS_PER_EDGE
        self._waiting: list[tuple[Value, float, bool, list[bool]]] = []
        self._sampled = self._in_reset = 0
        self._was_reset = self._was_released = self._ended = False
        self._fresh, self._pulses = True, [False] * len(self._evaluation.conditions)
        self._noted_at = get_sim_time()
        self._clock, self._active = clock
        self._was_active = self._is_active()
        watchers = [self._follow_clock(), *(pin.follow(self._note_levels) for pin in self._watched)]
        # Begun here, the guard sees the end even of a test that never waits.
        guard = self._guard()
        guard.send(None)
        self._tasks = [cocotb.start_soon(coroutine) for coroutine in (*watchers, guard)]

    def finish(self) -> None:
        """Ends the trace now, rather than with the test."""
        for task in self._tasks:
            task.cancel()
        self._end()

    async def _guard(self) -> None:
        try:
            await _pause()
            await Event().wait()
        except CancelledError:
            try:
                self._end()
            except AssertionError as failure:
                # From a task that is being cancelled, cocotb fails the test with an error of its own in place of this.
                _log.error("%s", failure)
                if uncancel := getattr(self._tasks[-1], "_uncancel", None):
                    uncancel()
                raise failure from None
            raise

    def _is_active(self) -> bool:
        return str(self._clock.value) in ("1", "H") if self._active else str(self._clock.value) in ("0", "L")

    async def _follow_clock(self) -> None:
        while True:
            self._look_for_edge()
            if len(self._waiting) >= self._batch or (self._fresh and self._waiting):
                self._judge(self._results())
            await self._clock.value_change

    def _look_for_edge(self) -> None:
        was_active, self._was_active = self._was_active, self._is_active()
        if was_active or not self._was_active:
            return
        self._note_levels()
        values = values_at_edge(self._watched)
        if self._is_resetting(values):
            self._in_reset += 1
            return
        self._sampled += 1
        self._waiting.append((self._lane(values), get_sim_time("ns"), self._fresh, self._pulses))
        self._fresh, self._pulses = False, [False] * len(self._pulses)

    def _note_levels(self) -> None:
        """Called before the first change of a time step, so the pins still have what the last one ended with."""
        if (now := get_sim_time()) == self._noted_at:
            return
        self._noted_at = now
        self._note([pin.before(now) for pin in self._watched])

    def _note(self, values: Sequence[Value]) -> None:
        self._is_resetting(values)
        for number, condition in enumerate(self._evaluation.conditions):
            lane, unknown = (self._domain.pack([part]) for part in self._lane(values))
            self._pulses[number] |= bool(condition.holds(lane, unknown)[0])

    def _is_resetting(self, values: Sequence[Value]) -> bool:
        """An X counts as active. Either ends the frame."""
        if self._reset is None:
            return False
        if values[-1] == Value(1 - self._reset[1]):
            self._was_released = self._was_reset
            return False
        self._was_reset = self._was_reset or not values[-1].unknown
        self._fresh = True
        return True

    def _lane(self, values: Sequence[Value]) -> Value:
        placed = [(value, pin.field.offset) for value, pin in zip(values, self._pins, strict=False)]
        return Value(sum(x.bits << at for x, at in placed), sum(x.unknown << at for x, at in placed))

    def _results(self) -> list[Result]:
        results: list[Result] = []
        if self._waiting:
            lanes, times, fresh, pulses = zip(*self._waiting, strict=True)
            self._waiting = []
            piece = Piece(self._domain.pack([lane.bits for lane in lanes]), np.flatnonzero(fresh))
            unknown = self._domain.pack([x.unknown for x in lanes]) if any(x.unknown for x in lanes) else None
            samples = Samples(piece, unknown, np.array(times), list(np.array(pulses, np.bool_).T))
            results += self._blocks.feed(self._evaluation.piece(samples))
        return [*results, *self._blocks.finish()] if self._fresh or self._ended else results

    def _judge(self, results: Iterable[Result]) -> None:
        for stretch in self._evaluation.stretches(results):
            self._report.add(stretch)
            self._fail_at_the_first_problem()

    def _fail_at_the_first_problem(self) -> None:
        if problem := self._report.first_problem():
            self._ended = True
            raise AssertionError(problem)

    def _end(self) -> None:
        if self._ended:
            return
        self._ended = True
        # The test may have woken at an edge before this checker has.
        self._look_for_edge()
        self._note([pin.live() for pin in self._watched])
        self._judge(self._results())
        self._report.end(lambda condition: self._fresh or (condition is not None and self._pulses[condition]))
        for line in summary(self._report):
            _log.info("%s", line)
        self._fail_at_the_first_problem()
        never_released = self._fresh and not self._was_released
        reset = ResetUse(self._sampled, self._in_reset, never_released, "is `reset_level` right?")
        if reset.voids_the_check:
            raise AssertionError(f"nothing was checked: {reset.doubt}")
        if lack := all_disabled(self._report) if self._sampled else "the clock had no edge":
            raise AssertionError(f"nothing was checked: {lack}")
        if reset.doubt:
            _log.warning("%s", reset.doubt)


@types.coroutine
def _pause() -> Generator[None, None, None]:
    yield


def attach(
    program: Program,
    dut: Any,
    clock: Any = None,
    *,
    falling: bool | None = None,
    reset: Any = None,
    reset_level: int = 1,
    signals: Mapping[str, Any] | None = None,
    forbid: Iterable[str] | None = None,
) -> Checker:
    """Each input is the signal of `dut` with its name, unless `signals` gives another.

    `clock` and `falling` default to what the assertions name. `forbid` names the outputs that fail the test; by
    default, each monitor's violation and each assertion, or with none of those, each `accept` that does not hold at
    the end. A reset ends the frame.
    """
    if not isinstance(program, Program):
        raise Error(f"`program` must come from `tl2hw.load` or `tl2hw.compile`, but it is {program!r:.60}")
    spec = program._runner.spec
    criteria = _criteria(spec, forbid)
    if reset_level not in (0, 1):
        raise Error(f"`reset_level` must be 0 or 1, not {reset_level!r}")
    name, level = split_level(spec.clock or "")
    if clock is None and (not name or (clock := find_handle(dut, name)) is None):
        raise Error(f"the design has no signal `{name}`; give the `clock`" if name else "give the `clock`")
    for role, handle in (("clock", clock), ("reset", reset)):
        if handle is not None and (fault := mismatch(handle, Field(role, 0, 1))):
            raise Error(f"`{role}` must be a 1-bit signal of the design, such as `dut.{role}`, but it {fault}")
    pins = _pins(spec, dut, signals or {})
    restart = None if reset is None else (Pin(reset, Field("reset", 0, 1)), int(reset_level))
    return Checker(program, pins, (clock, level if falling is None else int(not falling)), restart, criteria)


def _criteria(spec: Spec, forbid: Iterable[str] | None) -> Criteria:
    if forbid is None:
        forbidden = failure_outputs(spec.rules)
        criteria = Criteria(forbidden, [] if forbidden else accept_outputs(spec.rules))
    else:
        criteria = Criteria([forbid] if isinstance(forbid, str) else list(forbid))
    if not (criteria.forbidden or criteria.required):
        cause = "the spec has no `monitor`, `accept` or assertion" if forbid is None else "`forbid` is empty"
        raise Error(f"{cause}; say which outputs fail the test, with `forbid`")
    require_outputs([spec], criteria.forbidden)
    return criteria


def _pins(spec: Spec, dut: Any, signals: Mapping[str, Any]) -> list[Pin]:
    fields = {field.name: field for field in spec.domain.fields if field.unknown_of is None}
    # One mapping may serve several specs, so a name too many is no error.
    for name in signals:
        if name not in fields:
            _log.warning("`signals` has `%s`, which the spec does not read%s", name, suggestion(str(name), fields))
    pins = []
    for name, field in fields.items():
        handle = signals[name] if name in signals else find_handle(dut, field.alias_of or name)
        if fault := mismatch(handle, field):
            cause = "" if handle is None else f" (the one found {fault})"
            raise Error(f"the design has no {field.width}-bit signal `{name}`{cause}; give one in `signals`")
        pins.append(Pin(handle, field))
    return pins
