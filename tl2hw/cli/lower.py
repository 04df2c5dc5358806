"""`tl2hw lower`."""

from __future__ import annotations

import os
from pathlib import Path

import click

from ..errors import Error
from ..files import write_files
from ..sva.options import Elaboration, is_system_verilog, require_pyslang
from .shared import PATH
from .spec_options import Given, elaboration_options, limit_option, parse_limits, skip_option


@click.command()
@click.argument("files", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", "folder", type=PATH, default="lowered", show_default=True, metavar="DIR")
@elaboration_options
@skip_option
@limit_option
def lower(
    files: tuple[Path, ...], folder: Path, elaboration: Elaboration, skip_unsupported: bool, limit: tuple[str, ...]
) -> None:
    """Write SystemVerilog FILES again, with a checker and an immediate assertion for each concurrent one."""
    for path in files:
        if not is_system_verilog(path):
            raise Error("`lower` takes Verilog and SystemVerilog files", str(path))
    require_pyslang()
    from ..checkers.lower import lower as lower_sources

    lowered = lower_sources(files, parse_limits(limit), elaboration, skip_unsupported)
    for warning in lowered.warnings:
        click.echo(warning, err=True)
    outputs = dict(zip(_places(list(lowered.texts), folder), lowered.texts.values(), strict=True))
    Given([], [], [*files, *lowered.included]).protect(outputs)
    write_files(outputs)
    click.echo(f"{lowered.assertions} assertion{'' if lowered.assertions == 1 else 's'} lowered", err=True)
    for path in outputs:
        click.echo(path)


def _places(sources: list[Path], folder: Path) -> list[Path]:
    """Side by side in `folder`, unless two have one name."""
    if len({path.name for path in sources}) == len(sources):
        return [folder / path.name for path in sources]
    whole = [path.resolve() for path in sources]
    return [folder / path.relative_to(os.path.commonpath(whole)) for path in whole]
