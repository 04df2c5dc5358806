"""A counterexample, replayed on the whole design and shown at its ports."""

from __future__ import annotations

import io
from functools import cached_property

from vcd import VCDWriter

from ...logic.domain import Bits
from ..oracle import Oracle, frame_report
from .aig import Values, Word, X
from .rig import Pins, Run

_MOST_ROWS = 48


def _number(values: Values, word: Word) -> int:
    return sum((values[bit] & 1) << place for place, bit in enumerate(word))


class Trace:
    def __init__(self, pins: Pins, run: Run) -> None:
        self.pins, self.run = pins, run
        self.clocks = list(pins.aig.simulate(run.clocks, run.start, 0))

    def wrong_result(self, oracle: Oracle, idles_low: bool) -> str | None:
        """The first result that the oracle does not give. The trace is cut off after it."""
        pins, start = self.pins, 0
        resets = [clock for clock, values in enumerate(self.clocks) if values[pins.reset]]
        for stop in (*resets, len(self.clocks)):
            expected = self._expected(oracle, self.clocks[start:stop])
            for clock in range(start, stop):
                values, got = self.clocks[clock], _number(self.clocks[clock], pins.result)
                if not values[pins.out_valid]:
                    wanted = 0 if idles_low else got
                elif not expected:
                    break
                else:
                    wanted = expected.pop(0) if values[pins.out_ready] else expected[0]
                if wanted != got:
                    del self.clocks[clock + 1 :]
                    return self._describe(wanted, got)
            start = stop + 1
        return None

    def _expected(self, oracle: Oracle, clocks: list[Values]) -> list[int]:
        """The results for the beats that go in, as numbers laid out as `Pins.result`."""
        pins, domain, options = self.pins, oracle.spec.domain, self.pins.design.options
        frames: list[list[int]] = [[]]
        for values in clocks:
            if values[pins.offer] and values[pins.in_ready]:
                lanes = (lane for lane, keep in zip(pins.lanes, pins.keep, strict=True) if not keep or values[keep[0]])
                frames[-1] += [_number(values, lane[: domain.bits]) for lane in lanes]
                if values[pins.last]:
                    frames.append([])
        results, finished = [], len(frames) - 1
        if not frames[-1] or options.per_frame or pins.design.plan.lookahead():
            frames.pop()
        for number, table in enumerate(oracle.frames([domain.pack(frame) for frame in frames])):
            if options.per_frame:
                results.append(self._packed(frame_report(oracle.spec, table)[:, None], 1, True))
                continue
            for at in range(0, table.shape[1], options.width):
                last = number < finished and at + options.width >= table.shape[1]
                results.append(self._packed(table[:, at : at + options.width], options.width, last))
        return results

    def _packed(self, table: Bits, lanes: int, last: bool) -> int:
        data = sum(1 << int(output) * lanes + int(lane) for output, lane in zip(*table.nonzero(), strict=True))
        if not self.pins.is_axis:
            return data
        return data | ((1 << table.shape[1]) - 1 | last << lanes) << len(self.pins.wires["m_axis_tdata"])

    def _describe(self, wanted: int, got: int) -> str:
        pins, clock = self.pins, len(self.clocks) - 1
        for port in pins.payload:
            size = len(pins.wires[port])
            if wrong := (wanted ^ got) % (1 << size):
                break
            wanted, got = wanted >> size, got >> size
        bit, text = (
            (wrong & -wrong).bit_length() - 1,
            f"in clock {clock}, `{port}` is {got % (1 << size):#x} but must be {wanted % (1 << size):#x}",
        )
        outputs, lanes = pins.design.spec.outputs, 1 if pins.design.options.per_frame else pins.design.options.width
        if port == "m_axis_tdata" and bit < len(outputs) * lanes:
            text += f" (rule `{outputs[bit // lanes]}`, lane {bit % lanes})"
        ports = {bit >> 1 for port in pins.design.ports if port.direction == "input" for bit in pins.wires[port.name]}
        known = ({node: value for node, value in row.items() if node in ports} for row in self.run.clocks[: clock + 1])
        *_, cautious = pins.aig.simulate(known, {}, X)
        if cautious[pins.wires[port][bit]] == X:
            text += "; it depends on an X, or on a register that is never initialised, which can have any value"
        return text

    @cached_property
    def _ports(self) -> dict[str, Word]:
        return {port.name: self.pins.wires[port.name] for port in self.pins.design.ports[1:]}

    def table(self) -> str:
        """A row for each clock. A long trace shows its start and its end."""
        rows = [
            [str(clock), *(f"{_number(values, word):0{-(-len(word) // 4)}x}" for word in self._ports.values())]
            for clock, values in enumerate(self.clocks)
        ]
        if len(rows) > _MOST_ROWS:
            rows[_MOST_ROWS // 3 : -2 * _MOST_ROWS // 3] = [[":"] * len(rows[0])]
        rows.insert(0, ["clock", *self._ports])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows)

    def waves(self, module: str) -> bytes:
        text = io.StringIO()
        with VCDWriter(text, timescale="1 ns", date="") as writer:
            clock_wire = writer.register_var(module, self.pins.design.ports[0].name, "wire", 1)
            wires = [(writer.register_var(module, name, "wire", len(word)), word) for name, word in self._ports.items()]
            for clock, values in enumerate(self.clocks):
                writer.change(clock_wire, 10 * clock, 0)
                for wire, word in wires:
                    writer.change(wire, 10 * clock, _number(values, word))
                writer.change(clock_wire, 10 * clock + 5, 1)
            writer.change(clock_wire, 10 * len(self.clocks), 0)
        return text.getvalue().encode()
