"""`tl2hw verify`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import click

from ..errors import Error
from ..files import write_files
from ..hardware.options import Options
from ..logic.frames import whole_frames
from ..traces.trace import Reading, Trace
from .circuit_options import circuit, name_option
from .shared import PATH, operators_option
from .spec_options import Given, specs
from .trace_options import reading

if TYPE_CHECKING:
    from ..hardware.design import Design
    from ..verify.dut import AmaranthFile, Hdl
    from ..verify.oracle import Oracle

Check: TypeAlias = "Callable[[Hdl | AmaranthFile | None], tuple[int, str]]"
"""Judges the design, or a user's module in its place. It gives an exit status and what to print."""

_PROOF_SECONDS = 1800
_MOST_LISTED = 20


@click.command()
@specs("SPEC [INPUT]", every_clock=True)
@circuit()
@reading
@operators_option
@name_option
@click.option(
    "--sim", type=click.Choice(["amaranth", "icarus", "verilator"]), help="Default: icarus, if it is installed."
)
@click.option("--formal", is_flag=True, help="Prove that the Verilog gives the spec's results.")
@click.option(
    "--dut", multiple=True, metavar="FILE[:NAME]", help="Check this Verilog or Amaranth module; may be repeated."
)
@click.option("--vcd", type=PATH, metavar="FILE", help="Write the waveform, or a failed proof's trace.")
@click.option("--seed", type=int, default=1, show_default=True, help="For the stimulus and the stalls.")
@click.option(
    "--timeout",
    type=click.FloatRange(0, 1e6, min_open=True),
    help="Seconds for each step. Default: 1800, and less to simulate a --dut.",
)
def verify(
    given: Given,
    options: Options,
    how: Reading,
    operators: str | None,
    name: str | None,
    sim: str | None,
    formal: bool,
    dut: tuple[str, ...],
    vcd: Path | None,
    seed: int,
    timeout: float | None,
) -> None:
    """Check the circuit against the spec, on INPUT or on stimulus made from the spec's structure."""
    from ..verify.oracle import Oracle

    if formal and (given.paths or sim):
        raise click.UsageError("--formal covers every input, so it takes no INPUT and no --sim")
    if vcd and len(dut) > 1:
        raise click.UsageError("--vcd takes the waveform of one module, so give one --dut")
    if len(given.specs) > 1 and (dut or vcd):
        clocks = ", ".join(str(spec.clock) for spec in given.specs)
        raise click.UsageError(f"--dut and --vcd are for one checker, so choose a clock with --clock: {clocks}")
    if vcd:
        replace(
            given, paths=[*given.paths, *(Path(x) for file in dut for x in (file, file.rpartition(":")[0]))]
        ).protect([vcd])
    worst = 0
    for one in given.by_clock():
        design = one.design(one.artifacts(operators), options, name)
        oracle = Oracle(design.spec)
        if formal:
            check = _proof(design, oracle, vcd, seed, timeout or _PROOF_SECONDS)
        else:
            trace = Trace.of(design.spec, given.paths[0], how) if given.paths else None
            check = _simulation(design, oracle, trace, sim, vcd, seed, timeout)
        for label, status, text in _results(design, check, dut):
            click.echo(f"{label}: {text}" if len(dut) > 1 or len(given.specs) > 1 else text)
            worst = max(worst, status)
    if worst:
        sys.exit(worst)


def _results(design: Design, check: Check, files: Sequence[str]) -> Iterator[tuple[str, int, str]]:
    """For each module, its name and what `check` gives. One of several that cannot be read stops no other."""
    from ..verify.dut import load_dut

    if not files:
        yield design.name, *check(None)
    for file in files:
        try:
            yield file, *check(load_dut(file, design))
        except Error as error:
            if len(files) == 1:
                raise
            click.echo(str(error), err=True)
            yield file, 2, "not checked"


def _simulation(
    design: Design,
    oracle: Oracle,
    trace: Trace | None,
    sim: str | None,
    vcd: Path | None,
    seed: int,
    timeout: float | None,
) -> Check:
    from ..verify.corners import out_of_reach
    from ..verify.definitions import against_definitions
    from ..verify.script import Script
    from ..verify.simulate import default_simulator, simulate
    from ..verify.stimulus import Stimulus, thorough_stimulus

    given = whole_frames(trace.pieces()) if trace else []
    if trace and not given:
        raise Error("the input is empty, so there is nothing to check", trace.name)
    for warning in trace.warnings if trace else ():
        click.echo(warning, err=True)

    @cache
    def prepared(brief: bool) -> tuple[Script, Stimulus | None, str | None]:
        stimulus = None if trace else thorough_stimulus(oracle, design.options, seed, brief=brief)
        if stimulus:
            script = Script(design, oracle, [(None, x) for x in stimulus.frames], seed, stimulus.effort)
        else:
            script = Script(design, oracle, given, seed)
        return script, stimulus, against_definitions(oracle, [frame.lanes for frame in script.frames])

    def check(dut: Hdl | AmaranthFile | None) -> tuple[int, str]:
        simulator = sim or default_simulator(dut)
        script, stimulus, misread = prepared(brief=simulator == "amaranth")
        if misread:
            return 1, f"mismatch in the lowering: {misread}"
        outcome = simulate(script, simulator, timeout, vcd, dut, trace.time if trace else lambda _: None)
        if outcome.mismatch:
            return 1, outcome.mismatch
        scope = (
            f"on {outcome.positions:,} positions in {outcome.frames:,} frames "
            f"(simulated in {outcome.simulator}, W = {design.options.width})"
        )
        unexercised = []
        if stimulus:
            stuck = ((name, value) for name, value in outcome.constant.items() if name not in stimulus.constant)
            unexercised = [f"`{name}` was always {value:d}, and may not have to be" for name, value in stuck]
            unexercised += out_of_reach(design.spec)
        if unexercised:
            advice = "try `--formal`, or give an INPUT that gets there"
            return 2, "\n  ".join(
                [f"not exercised: there was no mismatch {scope}, but", *_first_few(unexercised), advice]
            )
        lines = [f"ok: the circuit equals the engine {scope}"]
        if outcome.constant:
            values = ", ".join(_first_few([f"{name} (always {value:d})" for name, value in outcome.constant.items()]))
            lines.append(f"never changed: {values}")
        return 0, "\n".join(lines)

    return check


def _first_few(items: list[str]) -> list[str]:
    return items if len(items) <= _MOST_LISTED else [*items[:_MOST_LISTED], f"and {len(items) - _MOST_LISTED:,} more"]


def _proof(design: Design, oracle: Oracle, vcd: Path | None, seed: int, timeout: float) -> Check:
    from ..verify.definitions import SHORT_FRAME, against_definitions
    from ..verify.dut import AmaranthFile
    from ..verify.proof.formal import prove
    from ..verify.stimulus import short_frames

    misread = against_definitions(oracle, short_frames(oracle, SHORT_FRAME, seed))

    def check(dut: Hdl | AmaranthFile | None) -> tuple[int, str]:
        if misread:
            return 1, f"failed: in the lowering, {misread}"
        verdict = prove(
            design, oracle, timeout, dut.as_verilog(max(timeout, 60)) if isinstance(dut, AmaranthFile) else dut
        )
        if verdict.waves and vcd:
            write_files({vcd: verdict.waves})
        return {"proved": 0, "failed": 1, "bounded": 2}[verdict.status], verdict.message

    return check
