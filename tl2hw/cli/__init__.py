"""The `tl2hw` command. Exit status 0 is yes, 1 is a clean no, and 2 is bad input, a limit or a missing tool."""

from __future__ import annotations

import logging
import os
import signal
import sys

import click

from ..errors import Error, Refusal
from . import boards, checker, compile, decisions, explain, grade, lower, omega, run, sweep, synth, verify


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> None:
        logger = logging.getLogger("tl2hw")
        logger.handlers, logger.propagate = [logging.StreamHandler(sys.stderr)], False
        logger.setLevel(logging.INFO)
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except Error as error:
            click.echo(str(error), err=True)
            ctx.exit(1 if isinstance(error, Refusal) else 2)
        except BrokenPipeError:
            # Python would complain again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except MemoryError:
            click.echo("error: out of memory; try a smaller width or fewer rules", err=True)
            ctx.exit(2)
        except OSError as failure:
            click.echo(str(Error(failure.strerror or str(failure), failure.filename)), err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            click.echo("interrupted", err=True)
            ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="tl2hw")
def commands() -> None:
    """Compile temporal formulas, regexes and automata to wide, pipelined, verified Verilog.

    SPEC is a .tl file, SystemVerilog files (.sv), a rule list (.rules, .regex, .re, .txt) or an automaton
    (.json, .jff).
    """


for _command in (
    *(run.run, compile.compile_, lower.lower, verify.verify, synth.synth, sweep.sweep, boards.build, boards.stream),
    *(checker.classify, checker.decompose, explain.explain, decisions.sat, decisions.equiv, decisions.automaton),
    *(omega.omega, grade.grade),
):
    commands.add_command(_command)


def main() -> None:
    # A request to stop should clean up as Ctrl-C does: no stray tools, and no half-written files.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    commands(prog_name="tl2hw")
