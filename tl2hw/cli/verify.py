"""`tl2hw verify`."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..errors import Error
from ..files import write_files
from ..hardware.options import Options
from ..logic.frames import whole_frames
from ..traces.trace import Reading, Trace
from ..vector.plan import Plan
from .circuit_options import circuit, name_option
from .shared import PATH, operators_option, timeout_option
from .spec_options import Given, specs
from .trace_options import reading

if TYPE_CHECKING:
    from ..hardware.design import Design
    from ..verify.dut import Dut


@click.command()
@specs("SPEC [INPUT]")
@circuit()
@reading
@operators_option
@name_option
@click.option("--sim", type=click.Choice(["amaranth", "icarus", "verilator"]), help="Default: amaranth.")
@click.option("--formal", is_flag=True, help="Prove the Verilog equal to a one-symbol-at-a-time model.")
@click.option("--dut", metavar="FILE[:NAME]", help="Check this Verilog or Amaranth module, which has the same ports.")
@click.option("--vcd", type=PATH, metavar="FILE", help="Write the waveform, or a failed proof's trace.")
@click.option("--seed", type=int, default=1, show_default=True, help="For the stimulus and the stalls.")
@timeout_option(1800)
def verify(
    given: Given,
    options: Options,
    how: Reading,
    operators: str | None,
    name: str | None,
    sim: str | None,
    formal: bool,
    dut: str | None,
    vcd: Path | None,
    seed: int,
    timeout: float,
) -> None:
    """Check the circuit against the software engine, on INPUT or on stimulus aimed at every output."""
    from ..verify.dut import load_dut
    from ..verify.script import Script
    from ..verify.simulate import simulate
    from ..verify.stimulus import make_frames

    if formal and (given.paths or sim):
        raise click.UsageError("--formal covers every input, so it takes no INPUT and no --sim")
    given.protect([vcd] if vcd else [])
    compilation = given.compilation(operators)
    design = given.design(compilation, options, name)
    other = load_dut(dut, design) if dut else None
    if formal:
        return _prove(design, compilation.runner.plan, other, vcd, timeout)
    trace = Trace(given.spec.domain, given.paths[0], how) if given.paths else None
    frames = (
        whole_frames(trace.pieces())
        if trace
        else [(None, x) for x in make_frames(compilation.runner, options.width, seed)]
    )
    if trace and not frames:
        raise Error("the input is empty, so there is nothing to check", trace.name)
    if other and other.top is None and sim in (None, "amaranth"):
        if sim:
            raise Error("Amaranth's simulator cannot run Verilog; use `--sim icarus` or `--sim verilator`")
        sim = "icarus" if shutil.which("iverilog") else "verilator"
    script = Script(design, compilation.runner, frames, seed)
    outcome = simulate(script, sim or "amaranth", timeout, vcd, other, trace.time if trace else lambda _: None)
    for warning in trace.warnings if trace else ():
        click.echo(warning, err=True)
    if outcome.mismatch:
        click.echo(outcome.mismatch)
        sys.exit(1)
    click.echo(
        f"ok: the circuit equals the engine on {outcome.positions:,} positions in {outcome.frames:,} frames "
        f"(simulated in {sim or 'amaranth'}, W = {options.width})"
    )
    if outcome.constant:
        click.echo(
            "never changed: " + ", ".join(f"{name} (always {value:d})" for name, value in outcome.constant.items())
        )
    return None


def _prove(design: Design, plan: Plan, dut: Dut | None, vcd: Path | None, timeout: float) -> None:
    from ..verify.formal import prove

    verdict = prove(design, plan, timeout, dut)
    click.echo(verdict.message)
    if verdict.waves and vcd:
        write_files({vcd: verdict.waves})
    sys.exit({"proved": 0, "failed": 1, "bounded": 2}[verdict.status])
