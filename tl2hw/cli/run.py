"""`tl2hw run`."""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterable, Iterator

import click
import numpy as np

from ..engine.results import Result
from ..logic.frames import Rows
from ..logic.spec import Spec
from ..traces.trace import Reading, Trace
from .shared import engine_option, json_flag, print_json
from .spec_options import Given, specs
from .trace_options import reading

_LINES_AT_ONCE = 1 << 16
_PROGRESS_BYTES = 1 << 24


@click.command()
@specs("SPEC INPUT")
@reading
@engine_option
@click.option("--threads", type=click.IntRange(1, 256), default=1, show_default=True, help="For the jit engine.")
@click.option("--count", is_flag=True, help="Print how often each output holds.")
@click.option("--check", is_flag=True, help="Exit with 1 if a monitor is violated.")
@json_flag
def run(given: Given, how: Reading, engine: str | None, threads: int, count: bool, check: bool, as_json: bool) -> None:
    """Print the positions of INPUT at which each output holds. INPUT may be - for standard input."""
    spec, trace = given.spec, Trace(given.spec.domain, given.paths[0], how)
    violations = [spec.outputs.index(rule.outputs[1]) for rule in spec.rules if rule.kind == "monitor"]
    if check and not violations:
        raise click.UsageError("--check needs a `monitor` rule")
    size = trace.size if spec.domain.kind == "bytes" else None
    results = given.compilation().runner.results(trace.pieces(), engine, size, threads, how.by_line)
    violated = False

    def placed() -> Iterator[tuple[int, Result]]:
        nonlocal violated
        offset = 0
        for result in _with_progress(results, trace, shown=count or as_json or not sys.stdout.isatty()):
            violated = violated or any(map(result.total, violations))
            yield offset, result
            offset += result.count
            trace.forget(offset)

    if count:
        totals = sum(
            (np.array([r.total(n) for n in range(len(spec.outputs))]) for _, r in placed()),
            np.zeros(len(spec.outputs), int),
        )
        named = dict(zip(spec.outputs, totals.tolist(), strict=True))
        print_json(named) if as_json else click.echo("\n".join(f"{name}\t{total}" for name, total in named.items()))
    elif as_json:
        _print_json(spec.outputs, placed())
    else:
        _print_lines(spec, placed(), trace)
    for warning in trace.warnings:
        click.echo(warning, err=True)
    if check and violated:
        sys.exit(1)


def _with_progress(results: Iterable[Result], trace: Trace, shown: bool) -> Iterator[Result]:
    if not (shown and sys.stderr.isatty()) or (trace.size is not None and trace.size < _PROGRESS_BYTES):
        yield from results
        return
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TransferSpeedColumn

    columns = (BarColumn(), DownloadColumn(), TransferSpeedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=trace.size)
        for result in results:
            bar.update(task, completed=trace.bytes_read)
            yield result


def _print_lines(spec: Spec, results: Iterable[tuple[int, Result]], trace: Trace) -> None:
    """In the order of the input. A monitor's verdict lasts, so only the position that decides it is listed."""
    names = spec.outputs
    latest = {names.index(name): -2 for rule in spec.rules if rule.kind == "monitor" for name in rule.outputs}
    for offset, result in results:
        found = [result.positions(number, offset) for number in range(len(names))]
        for number in (number for number in latest if len(found[number])):
            every = found[number]
            fresh = (np.diff(every, prepend=latest[number]) > 1) | np.isin(every, trace.frame_starts)
            found[number], latest[number] = every[fresh], every[-1]
        positions: Rows = np.concatenate(found)
        outputs, order = (
            np.repeat(np.arange(len(names)), [len(part) for part in found]),
            np.argsort(positions, kind="stable"),
        )
        for start in range(0, len(order), _LINES_AT_ONCE):
            part = order[start : start + _LINES_AT_ONCE]
            pairs = zip(outputs[part].tolist(), positions[part].tolist(), strict=True)
            timed = trace.time(offset) is not None
            sys.stdout.write(
                "".join(
                    [f"{names[n]}\t{at}\t{trace.time(at)}\n" if timed else f"{names[n]}\t{at}\n" for n, at in pairs]
                )
            )
        sys.stdout.flush()


def _print_json(names: tuple[str, ...], results: Iterable[tuple[int, Result]]) -> None:
    """JSON lists one output after another, so the positions wait in a temporary file, not in memory."""
    with tempfile.TemporaryFile() as spool:
        # Each output's stretches form a chain in the file: a stretch begins with where the next one is.
        heads = [0] * len(names)
        tails = list(range(0, 8 * len(names), 8))
        spool.write(bytes(8 * len(names)))
        for offset, result in results:
            for number in range(len(names)):
                if len(found := result.positions(number, offset)):
                    here = spool.seek(0, 2)
                    spool.write(np.array([0, len(found)], np.int64).tobytes() + found.tobytes())
                    spool.seek(tails[number])
                    spool.write(np.int64(here).tobytes())
                    heads[number], tails[number] = heads[number] or here, here
        for number, name in enumerate(names):
            sys.stdout.write(f"{', ' if number else '{'}{json.dumps(name)}: [")
            here, comma = heads[number], ""
            while here:
                spool.seek(here)
                here, left = np.frombuffer(spool.read(16), np.int64).tolist()
                for start in range(0, left, _LINES_AT_ONCE):
                    part = np.frombuffer(spool.read(8 * min(_LINES_AT_ONCE, left - start)), np.int64)
                    sys.stdout.write(comma + str(part.tolist())[1:-1])
                    comma = ", "
            sys.stdout.write("]")
        sys.stdout.write("}\n")
