"""`tl2hw compile`."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from ..artifacts import Artifacts
from ..files import write_files
from ..fpga.devices import FIT_DEVICES
from ..hardware.options import Options
from .circuit_options import circuit, name_option
from .shared import PATH, operators_option
from .spec_options import Given, specs

if TYPE_CHECKING:
    from ..hardware.design import Design


@click.command("compile")
@specs(every_clock=True)
@circuit()
@operators_option
@name_option
@click.option("-o", "--output", "folder", type=PATH, default="build", show_default=True, metavar="DIR")
@click.option("--print-ir", is_flag=True, help="Print the vector IR after the lowering and each pass; write nothing.")
@click.option(
    "--fit",
    type=click.Choice(list(FIT_DEVICES)),
    metavar="DEVICE",
    help="The widest design, up to -w, that is estimated to fit this device.",
)
def compile_(
    given: Given,
    options: Options,
    operators: str | None,
    name: str | None,
    folder: Path,
    print_ir: bool,
    fit: str | None,
) -> None:
    """Write Verilog, a JSON manifest, test benches and a FuseSoC core file."""
    files: dict[Path, str] = {}
    summaries = []
    for one in given.by_clock():
        artifacts = one.artifacts(operators)
        if print_ir:
            click.echo(artifacts.printed_ir(options))
            continue
        if fit is None:
            design = one.design(artifacts, options, name)
        else:
            design = _widest(one.design(artifacts, replace(options, width=1), name), options, fit)
        files |= _files(design, folder)
        summaries.append(_summary(design))
    given.protect(files)
    write_files(files)
    for summary in summaries:
        click.echo(summary, err=True)
    for path in files:
        if path.parent == folder and path.suffix in (".v", ".sv"):
            click.echo(path)


def _widest(narrow: Design, options: Options, device: str) -> Design:
    from ..fpga.fit import widest
    from ..hardware.design import Design

    options.check(narrow.spec.limits)
    has_ceiling = click.get_current_context().get_parameter_source("width") is not ParameterSource.DEFAULT
    # A plain monitor's width is set by the design around it.
    if not has_ceiling and options.interface == "axis":
        options = replace(options, width=narrow.spec.limits.width)
    return widest(lambda tried: Design(narrow.spec, narrow.plan, tried, narrow.name), options, FIT_DEVICES[device])


def _files(design: Design, folder: Path) -> dict[Path, str]:
    from ..checkers.bind import bind_file
    from ..verify.benches import bench_files

    verilog = folder / f"{design.name}.v"
    files = {verilog: design.verilog, verilog.with_suffix(".json"): json.dumps(design.manifest, indent=2) + "\n"}
    if bind := bind_file(design):
        files[folder / f"{design.name}_bind.sv"] = bind
    # The design's spec may lack rules that were skipped, or have them rewritten for a frame's report.
    benches = bench_files(design, Artifacts(design.spec).runner)
    files |= {folder / "bench" / file: text for file, text in benches.items()}
    files[verilog.with_suffix(".core")] = files.pop(folder / "bench" / f"{design.name}.core")
    return files


def _summary(design: Design) -> str:
    used = ", ".join(design.manifest["operators"]) or "none"
    positions = "1 position" if design.options.width == 1 else f"{design.options.width} positions"
    lines = [
        f"{positions} a clock, latency {design.latency}, operators: {used}",
        f"estimated for {design.manifest['target']}: {design.size}",
    ]
    if len(design.plan.outputs) > 1:
        lines.append("costliest: " + "; ".join(f"{name} ({size})" for name, size in design.estimate.costliest(3)))
    return "\n".join(lines)
