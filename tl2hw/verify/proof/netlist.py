"""Verilog, through Yosys, as an and-inverter graph. Whatever is X, Z, undriven or not initialised becomes free."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from ... import toolchain
from ...errors import Error
from ...hardware.ports import Port
from ...processes import ToolFailed
from ...walk import postorder
from ..dut import Hdl
from .aig import Aig, Word, X

# No optimisation runs, because Yosys would give each X the value that suits it. Its map for `$shiftx` does so too.
_SCRIPT = """read_verilog -sv design.v; hierarchy -check -top {module}; proc
setattr -mod -unset keep_hierarchy; setattr -unset keep_hierarchy; flatten
chformal -remove; delete t:$print t:$scopeinfo; opt_clean; memory_collect; memory_map; async2sync; dffunmap
techmap t:$shiftx %n; opt_clean; write_json design.json
"""
_REGISTERS = ("$_DFF", "$_FF_", "$_DLATCH", "$_SR_", "$_ALDFF", "$_SDFF")


@dataclass(frozen=True)
class Netlist:
    aig: Aig
    wires: dict[str, Word]
    """The ports, and the named wires of the flattened design."""

    def memory(self, name: str) -> list[Word]:
        return list(takewhile(bool, (self.wires.get(f"{name}[{slot}]", []) for slot in count())))


def read_netlist(hdl: Hdl, ports: Sequence[Port], seconds: float) -> Netlist:
    with tempfile.TemporaryDirectory(prefix="tl2hw-") as scratch:
        folder = Path(scratch)
        (folder / "design.v").write_text(hdl.text, encoding="utf-8")
        (folder / "script.ys").write_text(_SCRIPT.format(module=hdl.module))
        try:
            toolchain.run("yosys", ["-q", "script.ys"], folder, seconds)
        except ToolFailed as failure:
            raise hdl.blame(failure) from None
        module = json.loads((folder / "design.json").read_bytes())["modules"][hdl.module]
    hdl.require_ports(ports, {name: (port["direction"], len(port["bits"])) for name, port in module["ports"].items()})
    return _Reader(module, hdl, ports[0].name).read()


class _Reader:
    def __init__(self, module: dict[str, Any], hdl: Hdl, clock: str) -> None:
        self.module, self.hdl, self.clock, self.aig = module, hdl, clock, Aig()
        self.names = {name: net["bits"] for name, net in module["netnames"].items() if not net["hide_name"]}
        self.cells = list(module["cells"].values())
        self.literals: dict[int | str, int] = {"0": 0, "1": 1}

    def _refuse(self, cell: dict[str, Any], bits: Sequence[int], problem: str) -> Error:
        names = sorted((name for name, own in self.names.items() if set(bits) & set(own)), key=lambda x: (len(x), x))
        line = re.search(r"design\.v:(\d+)", cell["attributes"].get("src", ""))
        return Error(problem.format(f"`{names[0]}`" if names else "a signal"), self.hdl.place(line and line[1]))

    def _literal(self, bit: int | str) -> int:
        if bit in ("x", "z"):
            return self.aig.input()
        if bit not in self.literals:
            self.literals[bit] = self.aig.input()
        return self.literals[bit]

    def read(self) -> Netlist:
        inputs = {bit for port in self.module["ports"].values() if port["direction"] == "input" for bit in port["bits"]}
        initial = {
            bit: int(value)
            for net in self.module["netnames"].values()
            for bit, value in zip(net["bits"], net["attributes"].get("init", "")[::-1], strict=False)
            if value in "01"
        }
        registers, drivers = [], dict[int, int]()
        for number, cell in enumerate(self.cells):
            pins = cell["connections"]
            outputs = pins.get("Q") or pins.get("Y") or []
            if any(bit in drivers or bit in inputs or isinstance(bit, str) for bit in outputs):
                raise self._refuse(cell, outputs, "{} has more than one driver")
            drivers |= dict.fromkeys(outputs, number)
            if cell["type"].startswith(_REGISTERS):
                if cell["type"] != "$_DFF_P_" or pins["C"] != self.names[self.clock]:
                    rule = f"a proof needs every register on the rising edge of `{self.clock}`"
                    raise self._refuse(
                        cell, outputs, f"the register {{}} is on another clock or edge, or is a latch; {rule}"
                    )
                self.literals[outputs[0]] = self.aig.latch(initial.get(outputs[0], X))
                registers.append(number)

        def reads(number: int) -> list[int]:
            pins = self.cells[number]["connections"]
            return [drivers[bit] for pin in "ABS" for bit in pins.get(pin, ()) if bit in drivers]

        done = set(registers)
        for number in postorder(range(len(self.cells)), reads, done):
            cell = self.cells[number]
            if not done.issuperset(reads(number)):
                raise self._refuse(cell, cell["connections"]["Y"], "{} is in a combinational loop")
            results = self._logic(cell)
            self.literals.update(zip(cell["connections"]["Y"], results, strict=True))
            done.add(number)
        for pins in (self.cells[number]["connections"] for number in registers):
            self.aig.load([self.literals[pins["Q"][0]]], [self._literal(pins["D"][0])])
        return Netlist(self.aig, {name: list(map(self._literal, bits)) for name, bits in self.names.items()})

    def _logic(self, cell: dict[str, Any]) -> Word:
        aig, pins = self.aig, cell["connections"]
        a, b, select = ([self._literal(bit) for bit in pins.get(pin, ())] for pin in "ABS")
        match cell["type"]:
            case "$_BUF_":
                return a
            case "$_NOT_":
                return [a[0] ^ 1]
            case "$_AND_":
                return [aig.both(*a, *b)]
            case "$_OR_":
                return [aig.either(*a, *b)]
            case "$_XOR_":
                return [aig.xor(*a, *b)]
            case "$_XNOR_":
                return [aig.xor(*a, *b) ^ 1]
            case "$_MUX_":
                return [aig.mux(*select, *b, *a)]
            case "$shiftx":
                return self._select(a, b, len(pins["Y"]), int(cell["parameters"]["B_SIGNED"], 2))
        raise self._refuse(cell, pins.get("Y", ()), f"a proof cannot model the cell `{cell['type']}`")

    def _select(self, word: Word, start: Word, width: int, signed: int) -> Word:
        """`word[start +: width]`, which is free outside the word."""
        aig, result = self.aig, self.aig.inputs(width)
        size = 1 << len(start) - signed
        for offset in range(max(1 - width, -size if signed else 0), min(len(word), size)):
            here = aig.equals(start, offset)
            for place in range(max(0, -offset), min(width, len(word) - offset)):
                result[place] = aig.mux(here, word[offset + place], result[place])
        return result
