"""The options that say how to read an input, as one parameter."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ..traces.trace import Reading
from .shared import Command, with_options

if TYPE_CHECKING:
    pass


def reading(command: Command) -> Command:
    """Passes `how`, for a `Trace`."""

    def wrapper(frames: str, clock: str | None, scope: str | None, unknown: str, **rest: Any) -> Any:
        return command(how=Reading(frames == "lines", clock, scope, unknown), **rest)

    return with_options(
        command,
        wrapper,
        click.option(
            "--frames",
            type=click.Choice(["whole", "lines"]),
            default="whole",
            show_default=True,
            help="One frame, or one for each line.",
        ),
        click.option("--clock", metavar="NAME", help="A waveform's clock; signals are read just before it rises."),
        click.option("--scope", metavar="PATH", help="The waveform's scope that holds the signals, as in tb.dut."),
        click.option(
            "--unknown",
            type=click.Choice(["error", "0", "1"]),
            default="error",
            show_default=True,
            help="What X and Z become.",
        ),
    )
