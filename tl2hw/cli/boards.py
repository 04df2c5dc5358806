"""`tl2hw build` and `stream`."""

from __future__ import annotations

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np

from ..artifacts import Artifacts
from ..errors import Error
from ..extras import optional
from ..files import write_files
from ..fpga import boards
from ..hardware.options import Options
from ..logic.frames import whole_frames
from ..traces.trace import Reading, Trace
from .circuit_options import circuit, name_option
from .shared import PATH, POSITIVE, json_flag, operators_option, print_json, timeout_option
from .spec_options import Given, specs
from .trace_options import reading

if TYPE_CHECKING:
    from ..fpga.host import Board

baud_option = click.option("--baud", type=POSITIVE, default=115200, show_default=True)


def _list_boards(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if not wanted:
        return
    short = {kind: name for name, kind in boards.SHORT_NAMES.items()}
    for name, kind in sorted(boards.platforms().items(), key=lambda item: item[0] not in short):
        platform = kind()
        notes = [f"needs {flow}"] if (flow := boards.flow_of(platform)) in boards.VENDOR_FLOWS else []
        if not boards.resources(platform, "uart"):
            notes.append("--switches only")
        click.echo(f"{short.get(name, ''):14}{name:32}{boards.device_of(platform):22}{', '.join(notes)}".rstrip())
    context.exit()


@click.command()
@specs()
@circuit(ports=False)
@operators_option
@name_option
@click.option("--board", required=True, help="A short name, or a class name from amaranth-boards.")
@click.option("--list-boards", is_flag=True, is_eager=True, expose_value=False, callback=_list_boards)
@baud_option
@click.option("--switches", is_flag=True, help="Read switches and light LEDs, a position for each press of a button.")
@click.option("--step-rate", type=click.FloatRange(0.01, 1000), metavar="HZ", help="With --switches: step by a timer.")
@click.option("-o", "--output", "folder", type=PATH, default="build", show_default=True, metavar="DIR")
@click.option("--program", "then_program", is_flag=True, help="Then load it with the board's programmer.")
@timeout_option(1800)
def build(
    given: Given,
    options: Options,
    operators: str | None,
    name: str | None,
    board: str,
    baud: int,
    switches: bool,
    step_rate: float | None,
    folder: Path,
    then_program: bool,
    timeout: float,
) -> None:
    """Make a bitstream that matches what `tl2hw stream` sends over the board's UART, or what its switches say."""
    from ..fpga import bitstream, fit, pins

    if step_rate and not switches:
        raise click.UsageError("--step-rate needs --switches")
    if switches:
        if click.get_current_context().params["width"] not in (None, 1):
            raise click.UsageError("--switches takes one position at a time, so leave out -w")
        options = replace(options, width=1, interface="plain")
    platform = boards.platform_named(board)
    options = replace(options, target=options.target or boards.target_of(platform))
    design = given.design(given.artifacts(operators), options, name)
    if device := boards.known_device(platform):
        fit.require_hope(design, device)
    top = pins.switch_pins(design, platform, step_rate) if switches else pins.serial_pins(design, platform, baud)
    plan, clock_mhz = bitstream.prepare(platform, top), platform.default_clk_frequency / 1e6
    for signal, control in top.facts.get("wiring", {}).items():
        click.echo(f"{control:16}{signal}", err=True)

    def manifest(fmax_mhz: float | None, timing_met: bool | None) -> dict[Path, str]:
        facts = {
            "name": type(platform).__name__,
            "clock_mhz": clock_mhz,
            "fmax_mhz": fmax_mhz,
            "timing_met": timing_met,
        }
        text = json.dumps(design.manifest | {"board": facts | top.facts}, indent=2) + "\n"
        return {folder / f"{design.name}.board.json": text}

    if (flow := boards.flow_of(platform)) in boards.VENDOR_FLOWS:
        project = folder / f"{design.name}_{str(flow).lower()}"
        write_files({project / file: content for file, content in plan.files.items()} | manifest(None, None))
        click.echo(f"note: the tests check this project's files, but have never run {flow} on them", err=True)
        if missing := bitstream.missing_vendor_tools(platform):
            advice = f"`{missing[0]}` is not on PATH; for a bitstream, run {plan.script}.sh or .bat in {project}"
            if then_program:
                raise Error(advice)
            click.echo(advice, err=True)
            return click.echo(project)
    built = bitstream.build(platform, plan, timeout)
    files = {folder / f"{design.name}{ending}": content for ending, content in built.files.items()}
    write_files(files | manifest(built.fmax_mhz and round(built.fmax_mhz, 2), True))
    if built.fmax_mhz:
        click.echo(f"timing met: {built.fmax_mhz:.1f} MHz by analysis, for a {clock_mhz:g} MHz clock", err=True)
    click.echo(path := next(iter(files)))
    return bitstream.program(platform, path) if then_program else None


@click.command()
@specs("SPEC [INPUT]")
@reading
@click.option("--port", required=True, metavar="DEVICE", help="The board's serial port, as in /dev/ttyUSB1.")
@baud_option
@click.option("--compare", is_flag=True, help="Exit with 1 if the software engine finds other matches.")
@click.option("--self-test", is_flag=True, help="Run the built-in test at full width and clock.")
@operators_option
@click.option(
    "--timeout",
    type=click.FloatRange(0, 1e6, min_open=True),
    default=5,
    show_default=True,
    help="Seconds of silence to bear.",
)
@json_flag
def stream(
    given: Given,
    how: Reading,
    port: str,
    baud: int,
    compare: bool,
    self_test: bool,
    operators: str | None,
    timeout: float,
    as_json: bool,
) -> None:
    """Send INPUT to a board, and print the matches that it reports."""
    from ..fpga.host import Board

    if not given.paths and not self_test:
        raise click.UsageError("give an INPUT, or --self-test")
    serial, artifacts = optional("serial", "fpga", "`stream`"), given.artifacts(operators)
    frames = whole_frames(Trace.of(given.spec, given.paths[0], how).pieces()) if given.paths else []
    names = given.spec.outputs
    found: list[list[int]] = [[] for _ in names]
    try:
        with serial.Serial(port, baud) as connection:
            board = Board(connection, given.spec, timeout)
            if self_test:
                _self_test(board, artifacts)
            for frame, position, output in board.matches([lanes for _, lanes in frames]):
                found[output].append(frames[frame][0] + position)
                if not as_json:
                    click.echo(f"{names[output]}\t{found[output][-1]}")
    except (serial.SerialException, ValueError) as failure:
        raise Error(str(getattr(failure, "strerror", None) or failure), port) from None
    if as_json:
        print_json(dict(zip(names, found, strict=True)))
    if compare and frames:
        tables = artifacts.runner.frames([lanes for _, lanes in frames])
        for number, name in enumerate(names):
            expected = np.concatenate(
                [np.flatnonzero(table[number]) + start for (start, _), table in zip(frames, tables, strict=True)]
            )
            for position in np.setxor1d(expected, np.array(found[number], np.int64))[:1]:
                side = "engine" if position in expected else "board"
                click.echo(f"mismatch: only the {side} has `{name}` at {position}", err=True)
                sys.exit(1)
        click.echo("the board's matches equal the engine's", err=True)


def _self_test(board: Board, artifacts: Artifacts) -> None:
    from ..fpga.self_test_input import BEATS, self_test_pattern

    pattern, signature = self_test_pattern(artifacts.design(Options(board.width))), board.self_test()
    if signature != pattern.signature:
        click.echo(
            f"self-test failed: the signature is {signature:08x}, but the engine predicts {pattern.signature:08x}",
            err=True,
        )
        sys.exit(1)
    click.echo(
        f"self-test passed: {BEATS:,} beats of {board.width} positions, with {pattern.matches:,} matches", err=True
    )
