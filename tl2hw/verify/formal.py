"""An unbounded proof, with Yosys and the ABC inside it, that Verilog equals the spec's serial model.

First, automata show that the circuit's plan has the outputs of the spec as written. The model takes that plan
one position at a time. For AXI4-Stream there are then two parts, both on the emitted text: the pipeline against
the model, with beats offered in any clocks; and the FIFO, behind any pipeline that answers each beat once.
"""

from __future__ import annotations

import logging
import re
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from .. import toolchain
from ..compiler.decisions import somewhere
from ..errors import Error, LimitError
from ..hardware.design import Design
from ..tools import TimedOut
from ..vector.graph import Graph
from ..vector.plan import Plan
from .dut import Dut
from .harness import Harness, ports_harness, results_harness

log = logging.getLogger(__name__)

_GRACE_SECONDS = 60
_DEEPEST_INDUCTION = 32
_TRACED = ("reset", "offer", "in_ready", "last", "keep_bytes", "data", "out_valid", "out_ready", "got", "expected")


@dataclass(frozen=True)
class Verdict:
    status: Literal["proved", "failed", "bounded"]
    message: str
    waves: bytes | None = None


def prove(design: Design, plan: Plan, seconds: float, dut: Dut | None = None) -> Verdict:
    """`plan` is the spec as written. `dut` stands in for the design's own Verilog."""
    verilog, module = (dut.verilog, dut.module) if dut else (design.verilog, design.name)
    is_ours = re.search(rf"module \\{re.escape(module)}\.(stream\.)?core\b", verilog) is not None
    split = is_ours and design.options.interface == "axis"
    harnesses = [ports_harness(design, module)] * split
    harnesses.append(results_harness(design, module, core_only=split, known_timing=is_ours))
    open_questions = []
    try:
        if found := _plans_differ(plan, design.plan):
            return Verdict("failed", f"failed: on {found}, the circuit's plan differs from the spec as written")
    except LimitError as limit:
        cause = f"the circuit's plan could not be compared with the spec as written, because {limit.message}"
        open_questions.append(Verdict("bounded", f"not proved: {cause}"))
    for harness in harnesses:
        log.info(f"proving {harness.subject}")
        with tempfile.TemporaryDirectory(prefix="tl2hw-") as scratch:
            verdict = _Proof(verilog, module, harness, Path(scratch), seconds).decide()
        if verdict.status == "failed":
            return verdict
        open_questions += [verdict] * (verdict.status == "bounded")
    scope = "for all inputs, frames, stalls and resets"
    return (
        open_questions[0]
        if open_questions
        else Verdict("proved", f"proved: the Verilog equals the one-symbol model {scope}")
    )


def _plans_differ(written: Plan, built: Plan) -> str | None:
    graph, domain = Graph(written.graph.limits), written.domain
    lane = graph.inputs(0, domain.bits)
    for pair in zip(
        *(graph.copy(plan.graph, list(plan.outputs.values()), lane) for plan in (written, built)), strict=True
    ):
        if word := somewhere(graph, graph.xor(*pair), domain):
            return domain.spell_word(word)
    return None


class _Proof:
    def __init__(self, verilog: str, module: str, harness: Harness, folder: Path, seconds: float) -> None:
        self.harness, self.folder, self.seconds = harness, folder, seconds
        (folder / "design.v").write_text(verilog, encoding="utf-8")
        (folder / "harness.v").write_text(harness.text)

        def expose(flag: str, wires: list[str]) -> list[str]:
            return [f"expose {flag} {module}/w:{wire}" for wire in wires]

        self._yosys(
            f"read_verilog -sv design.v; hierarchy -check -top {module}; proc",
            "setattr -mod -unset keep_hierarchy; flatten -noscopeinfo; memory_collect; memory_map",
            *expose("", harness.observed),
            *expose("-cut", harness.cut),
            "read_verilog harness.v; hierarchy -check -top proof; proc; flatten -noscopeinfo; async2sync",
            # What a design leaves undriven or uninitialised may be anything, except that registers start at zero.
            "setundef -undriven -expose proof; setundef -zero -init; opt_expr -keepdc; opt_clean; write_rtlil proof.il",
        )

    def _yosys(self, *commands: str) -> str:
        (self.folder / "script.ys").write_text("\n".join(commands))
        return toolchain.run("yosys", ["script.ys"], self.folder, self.seconds + _GRACE_SECONDS)

    def _abc(self, commands: str, result: str) -> list[bytes]:
        """The first words of the file `result`. Yosys offers ABC only for mapping, so it gets a gate to map."""
        path = self.folder / result
        path.unlink(missing_ok=True)
        (self.folder / "gate.v").write_text("module gate(input a, b, output c); assign c = a & b; endmodule")
        (self.folder / "script.abc").write_text(f"&get -n; {commands} {result}; &put\n")
        with suppress(TimedOut):
            self._yosys("read_verilog gate.v; techmap; abc -script script.abc")
        return path.read_bytes()[:200].split() if path.exists() else []

    def _search(self, commands: str) -> tuple[bytes, int]:
        """The answer, with the clock of the fault or else the clocks that were searched."""
        words = self._abc(f"{commands}; write_status", "status.txt") or [b"snl_UNK", b"0"]
        return words[0], int(words[4] if words[0] == b"snl_SAT" else words[1])

    def decide(self) -> Verdict:
        subject = self.harness.subject
        if self.harness.depth is None:
            output = self._yosys("read_rtlil proof.il; sat -tempinduct -maxsteps 2 -prove hint 0")
            if "Induction step proven: SUCCESS!" in output:
                return Verdict("proved", "")
        self._yosys(
            "read_rtlil proof.il; techmap; opt -fast -nodffe -nosdff -keepdc",
            "dffunmap; aigmap; setundef -zero; opt_clean; write_aiger -zinit -symbols proof.aig",
        )
        seconds, depth = max(1, int(self.seconds)), min(self.harness.depth or 20, _DEEPEST_INDUCTION)
        without_hint = "zeropo -N 1; scleanup"
        status, clocks = self._search(f"read_aiger proof.aig; {without_hint}; bmc3 -F {depth + 4} -T {min(seconds, 5)}")
        if status != b"snl_SAT":
            # Induction merges each register with its twin in the model. Often `bad` is then the constant 0.
            merged = self._abc(f"read_aiger proof.aig; scorr -F {depth}; {without_hint}; write_aiger", "merged.aig")
            if merged[3:4] == [b"0"] and merged[6] == b"0":
                return Verdict("proved", "")
            start = "read_aiger merged.aig" if merged else f"read_aiger proof.aig; {without_hint}"
            status, reached = self._search(f"{start}; pdr -T {seconds}")
            clocks = reached if status == b"snl_SAT" else max(clocks, reached)
        if status == b"snl_UNSAT":
            return Verdict("proved", "")
        if status == b"snl_SAT":
            return self._trace(clocks + 1)
        return Verdict(
            "bounded",
            f"bounded to depth {max(0, clocks)}: {subject} has no fault in that many clocks, which is not a proof",
        )

    def _trace(self, clocks: int) -> Verdict:
        shown = " ".join(f"-show {name}" for name in _TRACED)
        output = self._yosys(f"read_rtlil proof.il; sat -seq {clocks} -prove bad 0 {shown} -dump_vcd trace.vcd")
        rows: dict[int, dict[str, str]] = {}
        for clock, name, bits in re.findall(r"^ +(\d+) \\(\w+) +\S+ +\S+ +([01]+)$", output, re.MULTILINE):
            rows.setdefault(int(clock), {})[name] = f"{int(bits, 2):0{-(-len(bits) // 4)}x}"
        if not rows:
            raise Error("ABC found a fault that Yosys cannot reproduce, so there is no verdict")
        table = [
            ["clock", *_TRACED],
            *([str(clock - 1), *(row[name] for name in _TRACED)] for clock, row in rows.items()),
        ]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in table]
        heading = f"failed: {self.harness.subject} goes wrong in this trace (hexadecimal, lane 0 on the right)"
        return Verdict("failed", "\n".join([heading, *lines]), (self.folder / "trace.vcd").read_bytes())
