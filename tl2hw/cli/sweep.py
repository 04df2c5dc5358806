"""`tl2hw sweep`."""

from __future__ import annotations

import json
import os
import re
import sys
from pathlib import Path
from typing import Any

import click

from ..files import cache_folder, write_files
from ..fpga.devices import DEVICES
from ..fpga.fit import DoesNotFit, for_device, require_hope
from ..hardware.options import Options
from .shared import PATH, POSITIVE, json_flag, operators_option, print_json, timeout_option
from .spec_options import Given, specs
from .synth import device_option, seeds_option

_COLUMNS = {
    "width": "W",
    "levels": "levels",
    "latency": "latency",
    "luts": "LUTs",
    "ffs": "FFs",
    "fmax_mhz": "MHz",
    "gbps": "Gbit/s",
}


def _settings(context: click.Context, parameter: click.Parameter, text: str) -> list[int | str]:
    items = [item for item in re.split(r"[\s,]+", text) if item]
    words = ["area"] if parameter.name == "levels" else []
    if not items or not all(re.fullmatch("[1-9][0-9]{0,8}", item) or item in words for item in items):
        raise click.BadParameter(f"expected positive numbers with commas between them, not `{text}`")
    return [item if item in words else int(item) for item in dict.fromkeys(items)]


@click.command()
@specs()
@click.option("-w", "--widths", default="1,4,16,64", show_default=True, callback=_settings)
@click.option(
    "--levels", default="2,4", show_default=True, callback=_settings, help="LUTs between registers, or `area`."
)
@operators_option
@device_option
@seeds_option
@click.option("--gbps", type=click.FloatRange(0, min_open=True), help="Pick the smallest design that is this fast.")
@click.option("-j", "--jobs", type=POSITIVE, default=os.cpu_count() or 1, help="Runs at once.  [default: the cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--cache", type=PATH, metavar="DIR", help="Default: tl2hw/sweep in the user's cache folder.")
@click.option("-o", "--output", "folder", type=PATH, metavar="DIR", help="Write sweep.json and sweep.svg here.")
@timeout_option(1800)
@json_flag
def sweep(
    given: Given,
    widths: list[int],
    levels: list[Any],
    operators: str | None,
    device: str,
    seeds: int,
    gbps: float | None,
    jobs: int,
    scheduler: str | None,
    cache: Path | None,
    folder: Path | None,
    timeout: float,
    as_json: bool,
) -> None:
    """Place and route several widths and pipelines, and print the frontier of area and throughput."""
    from ..fpga.sweep import VERSION, frontier, measure_all, plot
    from ..fpga.synth import Job

    artifacts, chip = given.artifacts(operators), DEVICES[device]
    points: list[dict[str, Any]] = []
    work = []
    given.protect([folder / "sweep.json"] if folder else [])
    for width, setting in ((width, setting) for width in widths for setting in levels):
        options = Options(width, optimize="area") if setting == "area" else Options(width, levels=setting)
        design = artifacts.design(for_device(options, chip))
        points.append({"width": width, "levels": setting, "latency": design.latency})
        try:
            require_hope(design, chip)
            work.append(Job.of(design, chip))
        except DoesNotFit as failure:
            points[-1]["error"] = failure.message
    results = measure_all(work, range(1, seeds + 1), timeout, cache or cache_folder("sweep"), jobs, scheduler)
    for point, result in zip([point for point in points if "error" not in point], results, strict=True):
        point.update({key: value for key, value in result.items() if key != "version"})
    best = frontier(points)
    chosen = next((point for point in best if gbps and point["gbps"] >= gbps), None)
    document = {"version": VERSION, "device": device, "points": points, "frontier": best, "chosen": chosen}
    if folder:
        write_files({folder / "sweep.json": json.dumps(document, indent=2) + "\n"})
        write_files({folder / "sweep.svg": plot(points, f"{Path(given.names[0]).name} on {device}")})
    if as_json:
        print_json(document)
    else:
        _print_table(points, best)
    if gbps and not as_json:
        if chosen:
            flags = "--optimize area" if chosen["levels"] == "area" else f"--levels {chosen['levels']}"
            click.echo(f"smallest for {gbps:g} Gbit/s: -w {chosen['width']} {flags}")
        else:
            click.echo(f"no design reaches {gbps:g} Gbit/s; try larger widths")
    sys.exit(int(not best or bool(gbps and not chosen)))


def _print_table(points: list[dict[str, Any]], best: list[dict[str, Any]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    table = Table(*(Column(title, justify="right") for title in _COLUMNS.values()), "", box=box.SIMPLE_HEAD)
    for point in points:
        note = "frontier" if point in best else point.get("error", "").split(";")[0]
        table.add_row(*(str(point.get(key, "")) for key in _COLUMNS), note)
    Console(markup=False).print(table, "Clocks are nextpnr's timing analysis, not runs on a board.")
