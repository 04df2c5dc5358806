"""The model checkers of ABC, which comes with Yosys."""

from __future__ import annotations

import logging
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ... import toolchain
from ...errors import Error
from ...processes import TimedOut, ToolFailed, run_tool
from .aig import Aig
from .aiger import Problem, output_is_false

log = logging.getLogger(__name__)

_GRACE_SECONDS = 60
_MOST_BDD_NODES = 300_000


@dataclass(frozen=True)
class Answer:
    holds: bool = False
    depth: int = 0
    """The clocks in which the output is known not to rise."""
    inputs: list[str] | None = None
    """A counterexample: the problem's inputs in each clock."""

    def counterexample(self, problem: Problem, aig: Aig) -> tuple[list[dict[int, int]], dict[int, int]]:
        """The values of the input nodes in each clock, and of the latches that may start with any."""
        rows = [dict(zip(problem.inputs, map(int, row), strict=False)) for row in self.inputs or ()]
        clocks = [{node: value for node, value in row.items() if node not in aig.initial} for row in rows]
        return clocks, {node: value for node, value in rows[0].items() if node in aig.initial}


def _run(jobs: Sequence[tuple[bytes, str]], seconds: float) -> list[bytes | None]:
    """Each job is an AIGER file and commands, of which the last writes the file that is returned."""
    with tempfile.TemporaryDirectory(prefix="tl2hw-") as scratch:
        folder, script = Path(scratch), []
        for number, (text, commands) in enumerate(jobs):
            (folder / f"in{number}.aig").write_bytes(text)
            script.append(f"read_aiger in{number}.aig; {commands} out{number}.aig")
        try:
            with suppress(TimedOut):
                _run_script(script, folder, seconds + _GRACE_SECONDS)
        except ToolFailed as failure:
            # Some engines crash on some problems. That decides nothing, and another engine may do better.
            log.info("an engine of ABC gave up: %s", failure.log.strip().rpartition("\n")[2].removeprefix("error: "))
        paths = [folder / f"out{number}.aig" for number in range(len(jobs))]
        return [path.read_bytes() if path.exists() else None for path in paths]


def _native() -> str | None:
    """It starts in a fiftieth of the time that WebAssembly takes, and a proof starts ABC many times."""
    return shutil.which("yosys-abc")


def _run_script(script: Sequence[str], folder: Path, seconds: float) -> None:
    if program := _native():
        (folder / "script.abc").write_text("\n".join([*script, ""]))
        run_tool("ABC", [program, "-s", "-f", "script.abc"], folder, seconds)
        return
    # Yosys offers ABC only for mapping, so it gets a gate to map.
    (folder / "gate.v").write_text("module gate(input a, b, output c); assign c = a & b; endmodule")
    (folder / "script.abc").write_text("\n".join(["&get -n; &saveaig", *script, "&loadaig; &put", ""]))
    toolchain.run("yosys", ["-q", "-p", "read_verilog gate.v; simplemap; abc -script script.abc"], folder, seconds)


def _status(text: bytes | None, problem: Problem) -> Answer:
    """`write_status` gives a line such as `snl_SAT 0 unknown OUTPUT CLOCK`, then the latches, then the inputs."""
    if not text:
        return Answer()
    heading, *rest = text.decode().split("\n")
    status, *fields = heading.split()
    if status == "snl_UNSAT":
        return Answer(holds=True)
    if status != "snl_SAT":
        return Answer(depth=max(0, int(fields[0])))
    size, bits = len(problem.inputs) + 1, rest[1] if len(rest) > 1 else ""
    if not bits or len(bits) % size:
        raise Error("ABC found a fault but gave no trace of it, so there is no verdict")
    return Answer(inputs=[bits[start : start + size] for start in range(0, len(bits), size)])


def search(problems: Sequence[Problem], clocks: int, seconds: int) -> list[Answer]:
    """Bounded model checking. It looks for short counterexamples, and proves nothing."""
    texts = _run([(x.text, f"bmc3 -F {clocks} -T {seconds}; write_status") for x in problems], seconds * len(problems))
    answers = [_status(text, problem) for text, problem in zip(texts, problems, strict=True)]
    return [Answer(depth=clocks) if answer.holds else answer for answer in answers]


def merge(texts: Sequence[bytes], depth: int, seconds: float) -> list[bytes | None]:
    """Induction over `depth` clocks merges signals that are always equal. None stands for a proved problem."""
    results = _run([(text, f"scorr -F {depth} -C 20000; dc2; write_aiger") for text in texts], seconds)
    merged = [new or old for new, old in zip(results, texts, strict=True)]
    return [None if output_is_false(text) else text for text in merged]


def reach(problem: Problem, text: bytes, seconds: int) -> Answer:
    """Lists the reachable states as a decision diagram, which suits counters. `text` is what `merge` left."""
    return _status(
        _run([(text, f"reach -F 10000000 -B {_MOST_BDD_NODES} -T {seconds}; write_status")], seconds)[0], problem
    )


def pdr(problem: Problem, text: bytes, seconds: int) -> Answer:
    """Property-directed reachability, which suits many loosely coupled registers."""
    return _status(_run([(text, f"pdr -T {seconds}; write_status")], seconds)[0], problem)
