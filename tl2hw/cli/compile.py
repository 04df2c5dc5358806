"""`tl2hw compile`."""

from __future__ import annotations

import json
from pathlib import Path

import click

from ..files import write_files
from ..hardware.options import Options
from .circuit_options import circuit, name_option
from .shared import PATH, operators_option
from .spec_options import Given, specs


@click.command("compile")
@specs()
@circuit()
@operators_option
@name_option
@click.option("-o", "--output", "folder", type=PATH, default="build", show_default=True, metavar="DIR")
@click.option("--print-ir", is_flag=True, help="Print the vector IR after the lowering and each pass; write nothing.")
def compile_(
    given: Given, options: Options, operators: str | None, name: str | None, folder: Path, print_ir: bool
) -> None:
    """Write Verilog, a JSON manifest, test benches and a FuseSoC core file."""
    from ..verify.benches import bench_files

    compilation = given.compilation(operators)
    if print_ir:
        click.echo(compilation.printed_ir(options))
        return
    design = given.design(compilation, options, name)
    verilog = folder / f"{design.name}.v"
    files = {verilog: design.verilog, verilog.with_suffix(".json"): json.dumps(design.manifest, indent=2) + "\n"}
    files |= {folder / "bench" / file: text for file, text in bench_files(design, compilation.runner).items()}
    files[verilog.with_suffix(".core")] = files.pop(folder / "bench" / f"{design.name}.core")
    given.protect(files)
    write_files(files)
    used = ", ".join(design.manifest["operators"]) or "none"
    click.echo(f"{options.width} positions a clock, latency {design.manifest['latency']}, operators: {used}", err=True)
    click.echo(verilog)
