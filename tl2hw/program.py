"""The Python API."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .algebra.operators import Operators
from .artifacts import Artifacts
from .errors import Error, Source
from .hardware.options import Options
from .limits import Limits
from .logic.frames import Piece
from .logic.spec import Spec
from .sva.options import Elaboration
from .syntax.options import ReadOptions
from .syntax.sources import load_spec, text_spec
from .traces.values import frame_of

if TYPE_CHECKING:
    from amaranth.lib import wiring

    from .hardware.design import Design

_Path = str | os.PathLike[str]


class SpecWarning(UserWarning):
    """Something that the reader or the compiler found doubtful, in the words that the commands print."""


class Program:
    """Compiled rules. Make one with `tl2hw.compile` or `tl2hw.load`.

    `warnings` has the text of each `SpecWarning` so far. Building a circuit can add to them.
    """

    def __init__(self, spec: Spec, operators: str | None = None) -> None:
        self._artifacts = Artifacts(spec, None if operators is None else Operators.parse(str(operators)))
        self._runner = self._artifacts.runner
        if operators is not None:
            self._artifacts.hardware_plan  # noqa: B018 - a set that is too weak is refused now
        self.warnings: list[str] = []
        self._warn([*spec.warnings, *self._runner.plan.warnings])

    def _warn(self, texts: Iterable[str]) -> None:
        for text in texts:
            if text not in self.warnings:
                self.warnings.append(text)
                # The user's call is three frames up, whether it reads a spec or builds a circuit.
                warnings.warn(text, SpecWarning, stacklevel=4)

    def _design(self, name: str, **choices: Any) -> Design:
        design = self._artifacts.design(Options(**choices), name)
        self._warn(design.warnings)
        return design

    @property
    def outputs(self) -> list[str]:
        """The names of the outputs, in bit order."""
        return list(self._runner.plan.outputs)

    def run(self, frame: Any, engine: str | None = None, *, threads: int = 1) -> dict[str, NDArray[np.bool_]]:
        """Each output at each position. A frame is bytes, a str or list of letters, or a dict of signal arrays."""
        piece = Piece.frame(frame_of(self._runner.plan.domain, frame))
        return dict(zip(self.outputs, self._runner.bits(piece, engine, threads), strict=True))

    def find(self, frame: Any, engine: str | None = None, *, threads: int = 1) -> dict[str, NDArray[np.int64]]:
        """The positions at which each output holds."""
        piece = Piece.frame(frame_of(self._runner.plan.domain, frame))
        return dict(zip(self.outputs, self._runner.positions(piece, engine, threads), strict=True))

    def component(
        self,
        width: int = 8,
        *,
        report: str = "position",
        optimize: str = "speed",
        tkeep: str = "packed",
        tid_width: int = 0,
        tdest_width: int = 0,
        tuser_width: int = 0,
        target: str | None = None,
    ) -> wiring.Component:
        """An Amaranth component with the streams `i` and `o`, which takes `width` positions every clock."""
        design = self._design(
            "matcher",
            width=width,
            report=report,
            optimize=optimize,
            tkeep=tkeep,
            tid_width=tid_width,
            tdest_width=tdest_width,
            tuser_width=tuser_width,
            target=target,
        )
        return design.component()

    def verilog(
        self,
        width: int = 8,
        name: str = "matcher",
        *,
        interface: str = "axis",
        report: str = "position",
        optimize: str = "speed",
        tkeep: str = "packed",
        tid_width: int = 0,
        tdest_width: int = 0,
        tuser_width: int = 0,
        target: str | None = None,
    ) -> str:
        """A Verilog module that takes `width` positions every clock."""
        design = self._design(
            name,
            width=width,
            interface=interface,
            report=report,
            optimize=optimize,
            tkeep=tkeep,
            tid_width=tid_width,
            tdest_width=tdest_width,
            tuser_width=tuser_width,
            target=target,
        )
        return design.verilog

    def __repr__(self) -> str:
        shown = ", ".join(self.outputs[:6])
        if len(self.outputs) > 6:
            shown += ", ..."
        return f"<tl2hw.Program over {self._runner.plan.domain.kind}: {shown}>"

    def _repr_html_(self) -> str:
        from .explain.summary import summary_html

        return summary_html(self._artifacts)


def compile(
    text: str,
    *,
    operators: str | None = None,
    limits: dict[str, int] | None = None,
    utf8: bool = False,
    skip_unsupported: bool = False,
) -> Program:
    """A spec, or a single formula whose output is `out`."""
    if not isinstance(text, str):
        raise Error(f"a spec must be a str, not {type(text).__name__}; `tl2hw.load` reads a file")
    source = Source("<spec>", text.replace("\r\n", "\n").replace("\r", "\n"))
    reading = ReadOptions(skip_unsupported=skip_unsupported, utf8=utf8)
    return Program(text_spec(source, Limits.changed(limits or {}), reading), operators)


def load(
    path: _Path | Sequence[_Path],
    *,
    states: bool = False,
    operators: str | None = None,
    limits: dict[str, int] | None = None,
    utf8: bool = False,
    skip_unsupported: bool = False,
    includes: _Path | Sequence[_Path] = (),
    defines: Mapping[str, object] | None = None,
    parameters: Mapping[str, object] | None = None,
    top: str | None = None,
    clock: str | None = None,
) -> Program:
    """A spec, a rule list, an automaton, or SystemVerilog files.

    With `states`, an automaton has an output for each state too. The rest from `includes` on are SystemVerilog's
    `-I`, `-D`, `-G` and `--top`, and the clock whose assertions are wanted. A macro that is None has no text.
    """
    for argument, name in (("top", top), ("clock", clock)):
        if name is not None and not isinstance(name, str):
            raise Error(f"`{argument}` must be a name, not {name!r}")
    macros, overrides = _settings("defines", defines), _settings("parameters", parameters)
    elaboration = Elaboration(_paths(includes), macros, overrides, top)
    reading = ReadOptions(states, skip_unsupported=skip_unsupported, utf8=utf8, elaboration=elaboration, clock=clock)
    return Program(load_spec(_paths(path), Limits.changed(limits or {}), reading), operators)


def _paths(given: Any) -> tuple[Path, ...]:
    paths: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise Error(f"a path must be a str or a path object, not {type(path).__name__}")
    return tuple(map(Path, paths))


def _settings(argument: str, values: Mapping[str, object] | None) -> tuple[str, ...]:
    """Each as NAME=VALUE, the way the commands take it."""
    if values is None:
        return ()
    if not isinstance(values, Mapping):
        raise Error(f"`{argument}` must be a dict from names to values, not {type(values).__name__}")
    numeric = {name: int(value) if isinstance(value, bool) else value for name, value in values.items()}
    return tuple(name if value is None else f"{name}={value}" for name, value in numeric.items())
