"""The options that shape a circuit, as one parameter."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, get_args

import click
from click.core import ParameterSource

from ..hardware.options import Family, Goal, Interface, Keep, Options, Report
from .shared import POSITIVE, Command, Decorator, with_options

name_option = click.option("--name", metavar="MODULE", help="The module's name.  [default: from SPEC]")


def _choice(flag: str, kind: Any, text: str) -> Decorator:
    values = get_args(kind)
    return click.option(flag, type=click.Choice(values), default=values[0], show_default=True, help=text)


def _sideband(signal: str) -> Decorator:
    text = f"With --report forward: pass {signal} through."
    return click.option(f"--{signal}-width", type=click.IntRange(min=0), default=0, metavar="BITS", help=text)


_WIDTH = click.option("-w", "--width", type=POSITIVE, help="Positions per clock.  [default: 8; plain: 1]")
_PORTS = (
    _choice("--interface", Interface, "AXI4-Stream, or a port for each signal, which assertions get without -w."),
    _choice("--report", Report, "Bits for each position or frame; a record for each match; or the frames, marked."),
    _choice("--tkeep", Keep, "Only a frame's last beat is short, or null bytes may be anywhere."),
    *map(_sideband, ("tid", "tdest", "tuser")),
)
_PIPELINE = (
    click.option(
        "--target",
        type=click.Choice(get_args(Family)),
        help="The FPGA family to map for.  [default: the device's, or ecp5]",
    ),
    _choice("--optimize", Goal, "Pipeline for the clock, or leave the registers out."),
    click.option("--levels", type=POSITIVE, help="LUTs in series between registers.  [default: 2; 4 for rule sets]"),
    click.option("--max-latency", type=POSITIVE, metavar="CLOCKS", help="Pipeline less, to answer in time."),
)


def _asks_for_a_stream() -> bool:
    """Otherwise SystemVerilog's assertions become a checker with a port for each signal."""
    source = click.get_current_context().get_parameter_source
    return any(source(name) is not ParameterSource.DEFAULT for name in ("width", "interface", "report", "tkeep"))


def circuit(*, ports: bool = True) -> Decorator:
    """Passes `options`. Without `ports`, the interface is not the user's to choose."""

    def decorate(command: Command) -> Command:
        def wrapper(**rest: Any) -> Any:
            chosen = {field.name: rest.pop(field.name) for field in fields(Options) if field.name in rest}
            if ports and rest["given"].spec.top is not None and not _asks_for_a_stream():
                chosen["interface"] = "plain"
            if chosen["width"] is None:
                chosen["width"] = 1 if chosen.get("interface") == "plain" else Options.width
            return command(options=Options(**chosen), **rest)

        return with_options(command, wrapper, _WIDTH, *(_PORTS if ports else ()), *_PIPELINE)

    return decorate
