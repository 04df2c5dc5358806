"""The Python API."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .algebra.operators import Operators
from .compilation import Compilation
from .errors import Error, Source
from .hardware.options import Options
from .limits import Limits
from .logic.frames import Piece
from .logic.spec import Spec
from .syntax.sources import load_spec
from .syntax.spec import parse_text
from .traces.values import frame_of

if TYPE_CHECKING:
    from amaranth.lib import wiring


class Program:
    """Compiled rules. Make one with `tl2hw.compile` or `tl2hw.load`."""

    def __init__(self, spec: Spec, operators: str | None = None) -> None:
        self._compilation = Compilation(spec, None if operators is None else Operators.parse(str(operators)))
        self._runner = self._compilation.runner
        if operators is not None:
            self._compilation.hardware_plan  # noqa: B018 - a set that is too weak is refused now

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
        found = {name: [np.zeros(0, np.int64)] for name in self.outputs}
        offset = 0
        for result in self._runner.results([piece], engine, len(piece.lanes), threads, framed=False):
            for number, parts in enumerate(found.values()):
                parts.append(result.positions(number, offset))
            offset += result.count
        return {name: np.concatenate(parts) for name, parts in found.items()}

    def component(self, width: int = 8, *, report: str = "position", optimize: str = "speed") -> wiring.Component:
        """An Amaranth component with the streams `i` and `o`, which takes `width` positions every clock."""
        from .hardware.matcher import Matcher

        return Matcher(self._compilation.design(Options(width, "axis", report, optimize)).pipeline)  # type: ignore[arg-type]

    def verilog(
        self,
        width: int = 8,
        name: str = "matcher",
        *,
        interface: str = "axis",
        report: str = "position",
        optimize: str = "speed",
    ) -> str:
        """A Verilog module that takes `width` positions every clock."""
        return self._compilation.design(Options(width, interface, report, optimize), name).verilog  # type: ignore[arg-type]

    def __repr__(self) -> str:
        shown = ", ".join(self.outputs[:6]) + ", ..." * (len(self.outputs) > 6)
        return f"<tl2hw.Program over {self._runner.plan.domain.kind}: {shown}>"

    def _repr_html_(self) -> str:
        from .explain.summary import summary_html

        return summary_html(self._compilation)


def compile(text: str, *, operators: str | None = None, limits: dict[str, int] | None = None) -> Program:
    """A spec, or a single formula whose output is `out`."""
    if not isinstance(text, str):
        raise Error(f"a spec must be a str, not {type(text).__name__}; `tl2hw.load` reads a file")
    source = Source("<spec>", text.replace("\r\n", "\n").replace("\r", "\n"))
    return Program(parse_text(source, Limits.changed(limits or {})), operators)


def load(
    path: str | os.PathLike[str],
    *,
    states: bool = False,
    operators: str | None = None,
    limits: dict[str, int] | None = None,
) -> Program:
    """A spec, a rule list or an automaton. With `states`, an automaton has an output for each state too."""
    if not isinstance(path, str | os.PathLike):
        raise Error(f"a path must be a str or a path object, not {type(path).__name__}")
    return Program(load_spec(Path(path), Limits.changed(limits or {}), states), operators)
