"""The options that say how to read an input, as one parameter."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, get_args

import click

from ..traces import inputs
from ..traces.literals import Radix
from ..traces.trace import Reading
from .shared import Command, with_options


def signal_names(path: Path, arguments: Mapping[str, Any]) -> Collection[str]:
    """What INPUT calls its signals, given the command's other arguments."""
    return inputs.signal_names(path, arguments.get("scope"))


def reading(command: Command) -> Command:
    """Passes `how`, for a `Trace`."""

    def wrapper(
        frames: str,
        clock: str | None,
        scope: str | None,
        unknown: str,
        reset: str | None,
        radix: Radix | None,
        **rest: Any,
    ) -> Any:
        return command(how=Reading(frames == "lines", clock, scope, unknown, reset, radix), **rest)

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
        click.option(
            "--clock", metavar="NAME", help="Read signals just before this rises; !NAME: falls; none: no clock."
        ),
        click.option("--reset", metavar="NAME", help="Sample nothing while this is high (!NAME: low); then restart."),
        click.option("--radix", type=click.Choice(get_args(Radix)), help="For CSV columns that do not say theirs."),
        click.option("--scope", metavar="PATH", help="The waveform's scope that holds the signals, as in tb.dut."),
        click.option(
            "--unknown",
            type=click.Choice(["error", "0", "1"]),
            default="error",
            show_default=True,
            help="What X and Z become; by default, an error if a result depends on one.",
        ),
    )
