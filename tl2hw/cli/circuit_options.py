"""The options that shape a circuit, as one parameter."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, get_args

import click

from ..hardware.options import Goal, Interface, Options, Report
from .shared import POSITIVE, Command, Decorator, with_options

if TYPE_CHECKING:
    pass

name_option = click.option("--name", metavar="MODULE", help="The module's name.  [default: from SPEC]")


def circuit(*, ports: bool = True) -> Decorator:
    """Passes `options`. Without `ports`, the interface is not the user's to choose."""

    def decorate(command: Command) -> Command:
        def wrapper(
            width: int | None,
            optimize: Goal,
            levels: int | None,
            max_latency: int | None,
            interface: Interface = "axis",
            report: Report = "position",
            **rest: Any,
        ) -> Any:
            width = width or (1 if interface == "plain" else Options.width)
            return command(options=Options(width, interface, report, optimize, levels, max_latency), **rest)

        def choice(flag: str, kind: Any, text: str) -> Decorator:
            return click.option(
                flag, type=click.Choice(get_args(kind)), default=get_args(kind)[0], show_default=True, help=text
            )

        return with_options(
            command,
            wrapper,
            click.option("-w", "--width", type=POSITIVE, help="Positions per clock.  [default: 8; plain: 1]"),
            *[choice("--interface", Interface, "AXI4-Stream, or a port for each signal.")] * ports,
            *[choice("--report", Report, "A result for each position, or for each frame.")] * ports,
            choice("--optimize", Goal, "Pipeline for the clock, or leave the registers out."),
            click.option("--levels", type=POSITIVE, help="LUTs in series between registers.  [default: 2]"),
            click.option("--max-latency", type=POSITIVE, metavar="CLOCKS", help="Pipeline less, to answer in time."),
        )

    return decorate
