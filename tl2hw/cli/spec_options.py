"""The arguments that name a spec, as one parameter."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..algebra.operators import Operators
from ..analysis.vectorial import with_states
from ..artifacts import Artifacts
from ..compiler.frame_report import without_open_ended
from ..errors import Error, Source
from ..hardware.options import Options
from ..hardware.text import identifier, is_module_name, legal_names
from ..limits import Limits
from ..logic.spec import Spec
from ..sva.options import Elaboration, is_system_verilog
from ..syntax.options import ReadOptions
from ..syntax.sources import load_spec, load_specs, text_spec
from .shared import PATH, Command, Decorator, with_options
from .trace_options import signal_names

if TYPE_CHECKING:
    from ..hardware.design import Design


@dataclass(frozen=True)
class Given:
    """The specs on the command line, and the paths that follow them."""

    specs: list[Spec]
    names: list[str]
    paths: list[Path]
    skip_unsupported: bool = False
    suffix: str = ""
    """Tells the modules for a design's clocks apart."""

    @property
    def spec(self) -> Spec:
        return self.specs[0]

    def by_clock(self) -> list[Given]:
        """For a command that asks for `every_clock`."""
        if len(self.specs) == 1:
            return [self]
        clocks = legal_names([str(spec.clock).replace("!", "not_") for spec in self.specs], ())
        return [replace(self, specs=[s], suffix=f"_{clock[:30]}") for s, clock in zip(self.specs, clocks, strict=True)]

    def protect(self, outputs: Iterable[Path]) -> None:
        """`compile dfa.json -o .` must not put the manifest over the automaton."""
        inputs = {os.path.realpath(path) for path in (*self.names, *map(str, self.paths))}
        for output in outputs:
            if os.path.realpath(output) in inputs:
                raise Error(
                    "this is an input, and would be overwritten; choose another place for the output", str(output)
                )

    def artifacts(self, operators: str | None = None) -> Artifacts:
        return Artifacts(self.spec, None if operators is None else Operators.parse(operators))

    def design(self, artifacts: Artifacts, options: Options, name: str | None = None) -> Design:
        if self.skip_unsupported:
            spec, skipped = without_open_ended(artifacts.spec, options.per_frame)
            for line in skipped:
                click.echo(line, err=True)
            artifacts = Artifacts(spec, artifacts.allowed) if skipped else artifacts
        stem = identifier(Path(self.names[0]).stem)[:80] if self.names[0] != "-e" else "matcher"
        if self.spec.top is not None:
            # The file's name is likely that of the design, which the checker will be compiled beside.
            stem = f"{identifier(self.spec.top)[:60]}_checker"
        name = name or (stem if is_module_name(stem) else f"{stem}_matcher")
        design = artifacts.design(options, name + self.suffix)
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


skip_option = click.option(
    "--skip-unsupported", is_flag=True, help="List the rules or assertions that cannot be compiled, and go on."
)


def elaboration_options(command: Command) -> Command:
    """Passes `elaboration`, for SystemVerilog files."""

    def wrapper(
        includes: tuple[Path, ...], defines: tuple[str, ...], parameters: tuple[str, ...], top: str | None, **rest: Any
    ) -> Any:
        return command(elaboration=Elaboration(includes, defines, parameters, top), **rest)

    return with_options(
        command,
        wrapper,
        click.option("-I", "includes", multiple=True, type=PATH, metavar="DIR", help="SystemVerilog: include folder."),
        click.option("-D", "defines", multiple=True, metavar="NAME[=TEXT]", help="SystemVerilog: define a macro."),
        click.option("-G", "parameters", multiple=True, metavar="NAME=VALUE", help="SystemVerilog: set a parameter."),
        click.option("--top", metavar="MODULE", help="SystemVerilog: the top module."),
    )


def _split(usage: str, files: tuple[Path, ...], texts: int) -> tuple[list[list[Path]], list[Path]]:
    """The files of each SPEC that no -e stands for, and the inputs."""
    words = usage.split()
    count, required = words.count("SPEC"), words.count("INPUT")
    for path in files:
        if str(path).startswith(("+incdir+", "+define+")):
            raise click.UsageError(f"write `-I DIR` for `+incdir+DIR`, and `-D NAME` for `+define+NAME`: {path}")
    groups = [[path] for path in files[: max(0, count - texts)]]
    if count == 1 and groups and is_system_verilog(files[0]):
        groups[0] += takewhile(is_system_verilog, files[1:])
    inputs = list(files[sum(map(len, groups)) :])
    if texts + len(groups) != count or not required <= len(inputs) <= len(words) - count:
        if any(map(is_system_verilog, files)) and count == 1 and not texts:
            last = ", then one waveform or other INPUT" if len(words) > 1 else ", and no other"
            raise click.UsageError(f"expected SystemVerilog files{last}")
        raise click.UsageError(f"expected {usage}, where -e TEXT may stand for a SPEC")
    return groups, inputs


def specs(usage: str = "SPEC", *, every_clock: bool = False) -> Decorator:
    """Passes `given`. `usage` lists the arguments: each SPEC, then INPUT, or [INPUT] if it is optional.

    With `every_clock`, a design with several clocks gives a spec for each.
    """

    def decorate(command: Command) -> Command:
        def wrapper(
            files: tuple[Path, ...],
            text: tuple[str, ...],
            rule: tuple[str, ...],
            states: bool,
            skip_unsupported: bool,
            utf8: bool,
            elaboration: Elaboration,
            limit: tuple[str, ...],
            **rest: Any,
        ) -> Any:
            groups, inputs = _split(usage, files, len(text))

            @cache
            def trace_names() -> Collection[str]:
                return signal_names(inputs[0], rest) if inputs else ()

            limits = parse_limits(limit)
            options = ReadOptions(states, rule, skip_unsupported, utf8, trace_names, elaboration, rest.get("clock"))
            loaded = [text_spec(Source("-e", item), limits, options) for item in text]
            for group in groups:
                loaded += load_specs(group, limits, options) if every_clock else [load_spec(group, limits, options)]
            for warning in (warning for spec in loaded for warning in spec.warnings):
                click.echo(warning, err=True)
            if states:
                loaded = [with_states(spec) if len(spec.rules) == 1 else spec for spec in loaded]
            names = ["-e"] * len(text) + [str(path) for group in groups for path in group]
            return command(given=Given(loaded, names, inputs, skip_unsupported), **rest)

        wrapper = with_options(
            command,
            wrapper,
            click.argument("files", nargs=-1, type=PATH, metavar=usage),
            click.option("-e", "text", multiple=True, metavar="TEXT", help="A formula or /regex/ in place of SPEC."),
            click.option("--rule", multiple=True, metavar="NAME", help="Keep only this rule; may be repeated."),
            click.option("--states", is_flag=True, help="Add an output for each state of the automaton."),
            click.option("--utf8", is_flag=True, help="Read regexes as UTF-8 characters, not as bytes."),
            skip_option,
            limit_option,
        )
        return elaboration_options(wrapper)

    return decorate
