"""`tl2hw compile`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..files import write_files
from ..hardware.options import Options
from .circuit_options import circuit, name_option
from .shared import PATH, operators_option
from .spec_options import Given, specs

if TYPE_CHECKING:
    from ..artifacts import Artifacts
    from ..hardware.design import Design


@click.command("compile")
@specs(every_clock=True)
@circuit()
@operators_option
@name_option
@click.option("-o", "--output", "folder", type=PATH, default="build", show_default=True, metavar="DIR")
@click.option("--print-ir", is_flag=True, help="Print the vector IR after the lowering and each pass; write nothing.")
def compile_(
    given: Given, options: Options, operators: str | None, name: str | None, folder: Path, print_ir: bool
) -> None:
    """Write Verilog, a JSON manifest, test benches and a FuseSoC core file."""
    files: dict[Path, str] = {}
    summaries = []
    for one in given.by_clock():
        compilation = one.compilation(operators)
        if print_ir:
            click.echo(compilation.printed_ir(options))
            continue
        design = one.design(compilation, options, name)
        files |= _files(design, compilation, folder)
        summaries.append(_summary(design))
    given.protect(files)
    write_files(files)
    for summary in summaries:
        click.echo(summary, err=True)
    for path in files:
        if path.parent == folder and path.suffix in (".v", ".sv"):
            click.echo(path)


def _files(design: Design, compilation: Artifacts, folder: Path) -> dict[Path, str]:
    from ..checkers.bind import bind_file
    from ..verify.benches import bench_files

    verilog = folder / f"{design.name}.v"
    files = {verilog: design.verilog, verilog.with_suffix(".json"): json.dumps(design.manifest, indent=2) + "\n"}
    if bind := bind_file(design):
        files[folder / f"{design.name}_bind.sv"] = bind
    files |= {folder / "bench" / file: text for file, text in bench_files(design, compilation.runner).items()}
    files[verilog.with_suffix(".core")] = files.pop(folder / "bench" / f"{design.name}.core")
    return files


def _summary(design: Design) -> str:
    used = ", ".join(design.manifest["operators"]) or "none"
    return f"{design.options.width} positions a clock, latency {design.latency}, operators: {used}"
