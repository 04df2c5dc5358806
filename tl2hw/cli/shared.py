"""The small options that several commands take."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import click

if TYPE_CHECKING:
    pass

Command: TypeAlias = Callable[..., Any]
Decorator: TypeAlias = Callable[[Command], Command]

PATH = click.Path(path_type=Path, readable=False)
POSITIVE = click.IntRange(min=1)
json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
operators_option = click.option("--operators", metavar="SET", help="Use only these, as in Y,S,count:2,length:3.")
engine_option = click.option(
    "--engine", type=click.Choice(["reference", "numpy", "jit"]), help="Default: by input size."
)


def timeout_option(default: int) -> Decorator:
    seconds = click.FloatRange(0, 1e6, min_open=True)
    return click.option(
        "--timeout", type=seconds, default=default, show_default=True, help="Seconds for each tool run."
    )


def print_json(value: Any) -> None:
    click.echo(json.dumps(value))


def with_options(command: Command, wrapper: Command, *options: Decorator) -> Command:
    wrapper = wraps(command)(wrapper)
    for option in reversed(options):
        wrapper = option(wrapper)
    return wrapper
