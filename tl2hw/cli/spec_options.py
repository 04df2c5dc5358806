"""The arguments that name a spec, as one parameter."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..algebra.operators import Operators
from ..compilation import Compilation
from ..compiler.vectorial import with_states
from ..errors import Error, Source, suggestion
from ..hardware.options import Options
from ..hardware.text import identifier, is_module_name
from ..limits import Limits
from ..logic.spec import Spec
from ..syntax.sources import load_spec
from ..syntax.spec import parse_text
from .shared import PATH, Command, Decorator, with_options

if TYPE_CHECKING:
    from ..hardware.design import Design


@dataclass(frozen=True)
class Given:
    """The specs on the command line, and the paths that follow them."""

    specs: list[Spec]
    names: list[str]
    paths: list[Path]

    @property
    def spec(self) -> Spec:
        return self.specs[0]

    def protect(self, outputs: Iterable[Path]) -> None:
        """`compile dfa.json -o .` must not put the manifest over the automaton."""
        inputs = {os.path.realpath(path) for path in (*self.names, *map(str, self.paths))}
        for output in outputs:
            if os.path.realpath(output) in inputs:
                raise Error(
                    "this is an input, and would be overwritten; choose another place for the output", str(output)
                )

    def compilation(self, operators: str | None = None) -> Compilation:
        return Compilation(self.spec, None if operators is None else Operators.parse(operators))

    def design(self, compilation: Compilation, options: Options, name: str | None = None) -> Design:
        stem = identifier(Path(self.names[0]).stem)[:80] if self.names[0] != "-e" else "matcher"
        design = compilation.design(options, name or (stem if is_module_name(stem) else f"{stem}_matcher"))
        for warning in design.plan.warnings:
            click.echo(warning, err=True)
        return design


def parse_limits(settings: tuple[str, ...]) -> Limits:
    for setting in settings:
        if not re.fullmatch(r"\w+=[0-9][0-9_]{0,17}", setting):
            raise Error(f"`--limit` takes NAME=NUMBER, not `{setting}`")
    return Limits.changed({name: int(value.replace("_", "")) for name, value in (s.split("=") for s in settings)})


limit_option = click.option(
    "--limit",
    multiple=True,
    metavar="NAME=N",
    help="Raise a limit: nesting, repeat, nodes, states, semigroup or width.",
)


def _only(spec: Spec, names: tuple[str, ...]) -> Spec:
    known = [rule.name for rule in spec.rules]
    for name in names:
        if name not in known:
            raise Error(f"there is no rule `{name}`{suggestion(name, known)}")
    kept = tuple(rule for rule in spec.definitions if rule.kind == "let" or rule.name in names)
    return replace(spec, definitions=kept, initial=spec.initial if spec.initial in names else None) if names else spec


def specs(usage: str = "SPEC") -> Decorator:
    """Passes `given`. `usage` lists the arguments: each SPEC, then INPUT, or [INPUT] if it is optional."""
    words = usage.split()
    count = words.count("SPEC")

    def decorate(command: Command) -> Command:
        def wrapper(
            files: tuple[Path, ...],
            text: tuple[str, ...],
            rule: tuple[str, ...],
            states: bool,
            limit: tuple[str, ...],
            **rest: Any,
        ) -> Any:
            spare = len(files) + len(text) - count
            if len(text) > count or not words.count("INPUT") <= spare <= len(words) - count:
                raise click.UsageError(f"expected {usage}, where -e TEXT may stand for a SPEC")
            limits, named = parse_limits(limit), files[: count - len(text)]
            loaded = [parse_text(Source("-e", item), limits) for item in text]
            loaded += [load_spec(path, limits, states) for path in named]
            loaded = [_only(spec, rule) for spec in loaded]
            for warning in (warning for spec in loaded for warning in spec.warnings):
                click.echo(warning, err=True)
            if states:
                loaded = [with_states(spec) if len(spec.rules) == 1 else spec for spec in loaded]
            names = ["-e"] * len(text) + list(map(str, named))
            return command(given=Given(loaded, names, list(files[len(named) :])), **rest)

        return with_options(
            command,
            wrapper,
            click.argument("files", nargs=-1, type=PATH, metavar=usage),
            click.option("-e", "text", multiple=True, metavar="TEXT", help="A formula or /regex/ in place of SPEC."),
            click.option("--rule", multiple=True, metavar="NAME", help="Keep only this rule; may be repeated."),
            click.option("--states", is_flag=True, help="Add an output for each state of the automaton."),
            limit_option,
        )

    return decorate
