"""Writes a scheduled netlist as Amaranth statements."""

from __future__ import annotations

from typing import assert_never

from amaranth.hdl import Const, Mux, Signal, Value

from ..walk import Recursion, set_bits, unwind
from .control import Control
from .mapping import inputs_of
from .names import Names
from .netlist import Cell, Kind, gather
from .pipeline import Pipeline
from .primitives.shift import history, shifted
from .ring import Rings
from .stage import Stage, gate
from .storage import Delay


class Emitter:
    """The pipeline never stalls: idle clocks travel through it, and only state looks at `valid`."""

    def __init__(
        self, entry: Stage, control: Control, sources: dict[Cell, Value], pipeline: Pipeline, part: int
    ) -> None:
        self.m, self.luts, self.schedule, self.storage = entry.m, pipeline.luts, pipeline.schedule, pipeline.storage
        self.stages = [entry]
        for _ in range(1, self.schedule.count):
            self.stages.append(self._next_stage(control))
        self._names = Names(pipeline.plan.domain, pipeline.parts[part].planes)
        self._rings = Rings(self.m)
        self._unnamed: dict[Cell, Value] = {}
        self._values = {(cell, 0): value for cell, value in sources.items()}
        self._histories: dict[tuple[Cell, int], Signal] = {}
        for cell, number in self.schedule.stages.items():
            if cell.part == part and cell.kind is not Kind.SOURCE:
                self._unnamed[cell] = unwind(self._build(cell, number))

    def _next_stage(self, control: Control) -> Stage:
        before, number = self.stages[-1], len(self.stages)
        valid, clear = control.register(f"valid_s{number}"), control.register(f"clear_s{number}", init=1)
        enable = control.register(f"enable_s{number}", init=1)
        stage = Stage(self.m, number, valid, clear, enable, reset_pins=before.reset_pins)
        if number not in self.schedule.holding:
            for register, value in ((valid, before.valid), (clear, before.clear), (enable, before.enable)):
                control.load(register, value)
            return stage
        full = control.register(f"full_s{number}")
        control.load(full, fills := before.valid | (full & ~clear))
        control.load(clear, clears := Mux(before.valid, before.clear, clear))
        if number == 1:
            self.m.d.comb += [valid.eq(full & (clear | before.valid)), enable.eq(valid | clear)]
        else:
            # The same, worked out a clock early, because `enable` has many users. Holding stages are never adjacent.
            control.load(valid, leaves := fills & (clears | self.stages[-2].valid))
            control.load(enable, leaves | clears)
        return stage

    def output(self, cell: Cell) -> Value:
        number = self.schedule.count - 1
        if self.schedule.stages.get(cell) == number and cell in self._unnamed:
            return self._unnamed[cell]
        return unwind(self._value(cell, number))

    def _enter(self, cell: Cell, number: int) -> Stage:
        stage = self.stages[number]
        stage.prefix = self._names.name(cell)
        return stage

    def _build(self, cell: Cell, number: int) -> Recursion[Value]:
        values: list[Value] = []
        for source in inputs_of(cell, self.luts):
            values.append((yield self._value(source, number - 1 if cell.kind is Kind.WAIT else number)))
        match cell.kind:
            case Kind.GATE:
                result = self.luts[cell].logic.evaluate(values, gate)[0]
                return result if len(result) == cell.width else result.replicate(cell.width)
            case Kind.WIRING:
                return gather([self._sliceable(x, cell, number) for x in values], cell.picks)
            case Kind.SHIFT:
                value = self._sliceable(values[0], cell, number)
                return shifted(self._history(cell.inputs[0], value, number), value, cell.steps)
            case Kind.WAIT:
                return self._commented(cell, number, values[0] & (~self.stages[number].clear).replicate(cell.width))
            case Kind.BLOCK:
                assert cell.build is not None
                return self._commented(cell, number, cell.build(self._enter(cell, number), *values))
            case Kind.SOURCE | Kind.CONSTANT:
                raise AssertionError(cell)
            case _:
                assert_never(cell.kind)

    def _sliceable(self, value: Value, user: Cell, number: int) -> Value:
        """Amaranth works through the whole of an expression for each slice of it."""
        if isinstance(value, Signal | Const) or len(value) == 1:
            return value
        return self._enter(user, number).wire(value, "in")

    def _commented(self, cell: Cell, number: int, value: Value) -> Signal:
        signal = value if isinstance(value, Signal) else self._enter(cell, number).wire(value)
        signal.attrs["comment"] = self._names.comment(cell)
        return signal

    def _history(self, cell: Cell, value: Value, number: int) -> Signal:
        if (cell, number) not in self._histories:
            steps = self.storage.histories[cell, number].steps
            self._histories[cell, number] = earlier = history(self._enter(cell, number), value, steps)
            earlier.attrs["comment"] = self._names.history_comment(cell, steps)
        return self._histories[cell, number]

    def _value(self, cell: Cell, number: int) -> Recursion[Value]:
        """`cell` for the beat that is in stage `number`."""
        if cell.kind is Kind.CONSTANT:
            return Const(cell.live, cell.width)
        if (cell, number) not in self._values:
            home = self.schedule.stages.get(cell)
            if home is None:
                value = yield self._build(cell, number)
                # Naming keeps expressions shallow, and stops a long list of slices being copied at each use.
                nested = any(source not in self.schedule.stages for source in inputs_of(cell, self.luts))
                scattered = len(getattr(value, "parts", ())) > 2
                if nested or scattered:
                    value = self._enter(cell, number).wire(value)
                    if cell.kind is Kind.WIRING and not cell.meaning:
                        value.attrs["anonymous"] = 1
            elif number == home:
                value = self._unnamed.pop(cell)
                value = value if isinstance(value, Signal) else self._enter(cell, number).wire(value)
            elif ring := next((x for x in self.storage.delays[cell] if x.in_ram and x.stop == number), None):
                value = self._through_ring(cell, ring, (yield self._value(cell, ring.start)))
            else:
                fresh = number - 1 == home and cell in self._unnamed
                earlier = self._unnamed[cell] if fresh else (yield self._value(cell, number - 1))
                value = Signal(cell.width, name=self._enter(cell, number).name(), reset_less=True)
                holds = number in self.schedule.holding
                self.m.d.sync += value.eq(Mux(self.stages[number - 1].valid, earlier, value) if holds else earlier)
            self._values[cell, number] = value
        return self._values[cell, number]

    def _through_ring(self, cell: Cell, delay: Delay, value: Value) -> Value:
        """Lanes that nothing reads come out as 0."""
        stage, lanes = self._enter(cell, delay.stop), list(set_bits(delay.lanes))
        delayed = self._rings.delay(gather([value], lanes), delay.stop - delay.start, stage.name("delay"))
        places = {lane: place for place, lane in enumerate(lanes)}
        return stage.wire(gather([delayed], [places.get(lane) for lane in range(cell.width)]))
