"""Writes a scheduled netlist as Amaranth statements."""

from __future__ import annotations

from amaranth.hdl import Const, Mux, Signal, Value

from ..walk import Recursion, unwind
from .mapping import Lut
from .netlist import Cell, Kind
from .schedule import Schedule, inputs_of
from .stage import Stage, gate
from .text import identifier


class Emitter:
    """The pipeline never stalls: idle clocks travel through it, and only state looks at `valid`."""

    def __init__(
        self, entry: Stage, part: int, sources: dict[Cell, Value], luts: dict[Cell, Lut], schedule: Schedule
    ) -> None:
        self.m, self.luts, self.schedule = entry.m, luts, schedule
        self.stages = [entry]
        for number in range(1, schedule.count):
            self.stages.append(self._next_stage(self.stages[-1], number in schedule.holding))
        self._unnamed: dict[Cell, Value] = {}
        self._values = {(cell, 0): value for cell, value in sources.items()}
        for cell, number in schedule.stages.items():
            if cell.part == part and cell.kind is not Kind.SOURCE:
                self._unnamed[cell] = unwind(self._build(cell, number))

    def _next_stage(self, before: Stage, holds: bool) -> Stage:
        number = before.number + 1
        valid, clear = Signal(name=f"valid_s{number}"), Signal(name=f"clear_s{number}", init=1)
        enable = Signal(name=f"enable_s{number}", init=1)
        if holds:
            full = Signal(name=f"full_s{number}")
            self.m.d.sync += [full.eq(before.valid | (full & ~clear)), clear.eq(Mux(before.valid, before.clear, clear))]
            self.m.d.comb += [valid.eq(full & (clear | before.valid)), enable.eq(valid | clear)]
        else:
            self.m.d.sync += [valid.eq(before.valid), clear.eq(before.clear), enable.eq(before.enable)]
        return Stage(self.m, number, valid, clear, enable)

    def output(self, cell: Cell) -> Value:
        number = self.schedule.count - 1
        if self.schedule.stages.get(cell) == number and cell in self._unnamed:
            return self._unnamed[cell]
        return unwind(self._value(cell, number))

    def _enter(self, cell: Cell, number: int) -> Stage:
        stage = self.stages[number]
        stage.prefix = f"{identifier(cell.label)[:40]}_{cell.role or 'v'}{cell.number}"
        return stage

    def _build(self, cell: Cell, number: int) -> Recursion[Value]:
        values = []
        for source in inputs_of(cell, self.luts):
            values.append((yield self._value(source, number)))
        if cell.kind is Kind.WAIT:
            values.append((yield self._value(cell.inputs[0], number - 1)))
        if cell.kind is Kind.GATE:
            result = self.luts[cell].logic.evaluate(values, gate)[0]
            return result if len(result) == cell.width else result.replicate(cell.width)
        assert cell.build is not None
        return cell.build(self._enter(cell, number), *values)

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
                value = self._enter(cell, number).wire(value) if nested or scattered else value
            elif number == home:
                value = self._unnamed.pop(cell)
                value = value if isinstance(value, Signal) else self._enter(cell, number).wire(value)
            else:
                fresh = number - 1 == home and cell in self._unnamed
                earlier = self._unnamed[cell] if fresh else (yield self._value(cell, number - 1))
                value = Signal(cell.width, name=self._enter(cell, number).name(), reset_less=True)
                holds = number in self.schedule.holding
                self.m.d.sync += value.eq(Mux(self.stages[number - 1].valid, earlier, value) if holds else earlier)
            self._values[cell, number] = value
        return self._values[cell, number]
