"""`tl2hw run`."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import click

from ..checking.criteria import Criteria, criteria_of, unchecked_accepts
from ..checking.evaluation import Stretch
from ..checking.junit import junit_xml
from ..checking.summary import summary
from ..checking.trace_check import TraceCheck, conclude
from ..checking.undumped import without_undumped
from ..files import write_files
from ..traces.inputs import Input, signal_names
from ..traces.trace import Reading, Trace
from .run_output import print_lines, print_positions, print_totals
from .run_starts import print_starts
from .shared import PATH, engine_option, json_flag
from .spec_options import Given, specs
from .trace_options import reading

_PROGRESS_BYTES = 1 << 24


@click.command()
@specs("SPEC INPUT", every_clock=True)
@reading
@engine_option
@click.option("--threads", type=click.IntRange(1, 256), default=1, show_default=True, help="For the jit engine.")
@click.option("--count", is_flag=True, help="Print how often each output holds.")
@click.option(
    "--check",
    is_flag=True,
    help="Exit with 1 if a monitor or an assertion fails; with none, if a match holds or an accept does not.",
)
@click.option("--forbid", multiple=True, metavar="OUTPUT", help="Check, and fail if this holds too; may be repeated.")
@click.option("--junit", type=PATH, metavar="FILE", help="Write what --check would find as JUnit XML.")
@click.option("--starts", is_flag=True, help="Also print where each match starts, leftmost, and its text.")
@json_flag
def run(
    given: Given,
    how: Reading,
    engine: str | None,
    threads: int,
    count: bool,
    check: bool,
    forbid: tuple[str, ...],
    junit: Path | None,
    starts: bool,
    as_json: bool,
) -> None:
    """Print the positions of INPUT at which each output holds. INPUT may be - for standard input."""
    checking = check or bool(forbid)
    if starts:
        if count or checking or junit:
            raise click.UsageError("--starts lists matches, so it goes with neither --count nor a check")
        return print_starts(given.spec, Trace.of(given.spec, given.paths[0], how).pieces(), engine, threads, as_json)
    given.protect([junit] if junit else [])
    if len(given.specs) > 1 and (given.paths[0].is_fifo() or str(given.paths[0]) == "-"):
        raise click.UsageError("a pipe can be read only once, so pick one of the design's clocks with --clock")
    if given.skip_unsupported and given.spec.top is not None:
        kept, skipped = without_undumped(given.specs, signal_names(given.paths[0], how.scope))
        given = replace(given, specs=kept)
        _warn(skipped)
    criteria = criteria_of(given.specs, forbid) if checking or junit else Criteria()
    if checking and not (criteria.forbidden or criteria.required):
        raise click.UsageError("nothing here can fail: a check needs a `monitor`, `assert`, `match` or `accept`")
    if checking or junit:
        _warn(unchecked_accepts(given.spec, criteria))
    checks = [
        TraceCheck(part.artifacts(), Trace.of(part.spec, given.paths[0], how), criteria, engine)
        for part in given.by_clock()
    ]
    names = tuple(name for spec in given.specs for name in spec.outputs)
    shows_progress = count or as_json or not sys.stdout.isatty()

    def stretches(one: TraceCheck) -> Iterator[Stretch]:
        _warn([*one.evaluation.warnings, *one.report.idle_monitors()])
        try:
            yield from _with_progress(one.stretches(threads), one.trace.input, shows_progress)
        finally:
            _warn(one.trace.warnings)

    def everything() -> Iterator[Stretch]:
        """Totals and JSON would look complete, so they are printed only if the conclusion allows."""
        for one in checks:
            yield from stretches(one)
        _conclude(checks, checking, junit, given.names[0])

    if count:
        print_totals(names, everything(), as_json)
    elif as_json:
        print_positions(names, everything())
    else:
        for one in checks:
            print_lines(one.report, stretches(one))
        _conclude(checks, checking, junit, given.names[0])
    if checking and any(one.failed for one in checks):
        sys.exit(1)


def _warn(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(line, err=True)


def _conclude(checks: list[TraceCheck], checking: bool, junit: Path | None, spec_name: str) -> None:
    if junit:
        write_files({junit: junit_xml(checks, spec_name)})
    for one in checks:
        _warn(summary(one.report, one.evaluation.spec.clock if checks[1:] else None))
    _warn(conclude(checks, checking))


def _with_progress(stretches: Iterable[Stretch], source: Input, shown: bool) -> Iterator[Stretch]:
    if not (shown and sys.stderr.isatty()) or (source.size is not None and source.size < _PROGRESS_BYTES):
        yield from stretches
        return
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TransferSpeedColumn

    columns = (BarColumn(), DownloadColumn(), TransferSpeedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=source.size)
        for stretch in stretches:
            bar.update(task, completed=source.bytes_read)
            yield stretch
