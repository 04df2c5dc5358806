"""Picks an engine and streams pieces through it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from ..errors import Error
from ..extras import optional
from ..logic.domain import Bits, Lanes, unpack
from ..logic.frames import Piece, Rows, rows, whole_frames
from ..logic.spec import Spec
from ..vector.plan import Plan
from . import words
from .blocks import Blocks
from .results import Dense, Result

if TYPE_CHECKING:
    from .jit.driver import Compiled

ENGINES = ("reference", "numpy", "jit")
_REPAYS_COMPILING = 1 << 26
_RULE_SET, _REPAYS_FOR_A_SET = 32, 1 << 22
_REPAYS_PADDING = 1 << 16


class Runner:
    def __init__(self, spec: Spec, plan: Plan) -> None:
        self.spec, self.plan = spec, plan
        self._compiled: dict[bool, Compiled] = {}

    def results(
        self,
        pieces: Iterable[Piece],
        engine: str | None = None,
        size: int | None = None,
        threads: int = 1,
        framed: bool = True,
    ) -> Iterator[Result]:
        """`size` is the number of positions, if it is known. Unless `framed`, the pieces are all one frame."""
        if engine is not None and engine not in ENGINES:
            raise Error(f"the engine must be one of {', '.join(ENGINES)}, not {engine!r}")
        if type(threads) is not int or threads < 1:
            raise Error(f"`threads` must be a whole number of at least 1, not {threads!r}")
        if engine == "reference":
            return self._reference(pieces)
        is_set = self.plan.domain.kind == "bytes" and len(self.plan.outputs) >= _RULE_SET
        enough = _REPAYS_FOR_A_SET if is_set else _REPAYS_COMPILING
        repays = (size or 0) >= (_REPAYS_PADDING if framed in self._compiled else enough)
        if engine == "jit" or (engine is None and repays and find_spec("llvmlite")):
            optional("llvmlite", "jit", "the jit engine")
            # What reads to the end of a frame runs backwards over it, which only the numpy kernel does.
            if framed in self._compiled or self.plan.lookahead() <= self.spec.limits.repeat:
                return self.compiled(framed).run(pieces, threads)
        return Blocks(self.plan).run(pieces)

    def compiled(self, framed: bool) -> Compiled:
        from .jit.driver import Compiled

        if framed not in self._compiled:
            self._compiled[framed] = Compiled(self.plan, framed)
        return self._compiled[framed]

    def _reference(self, pieces: Iterable[Piece]) -> Iterator[Result]:
        from .reference import Reference

        reference, done = Reference(self.spec), 0
        for start, lanes in whole_frames(pieces):
            skipped = [False] * (start - done)
            vectors = [words.pack(np.array(skipped + bits, np.bool_)) for bits in reference.run(unpack(lanes))]
            yield Dense(vectors, len(skipped) + len(lanes))
            done = start + len(lanes)

    def bits(self, piece: Piece, engine: str | None = None, threads: int = 1) -> list[Bits]:
        """Every output at every position of `piece`."""
        results = list(self.results([piece], engine, len(piece.lanes), threads, len(piece.starts) > 1))
        parts = ([result.bits(n) for result in results] for n in range(len(self.plan.outputs)))
        return [part[0] if len(part) == 1 else np.concatenate([np.zeros(0, np.bool_), *part]) for part in parts]

    def positions(self, piece: Piece, engine: str | None = None, threads: int = 1) -> list[Rows]:
        """Where each output holds in `piece`, which is one frame."""
        parts: dict[int, list[Rows]] = {}
        offset = 0
        for result in self.results([piece], engine, len(piece.lanes), threads, framed=False):
            for number in result.outputs_that_may_hold():
                parts.setdefault(number, []).append(result.positions(number, offset))
            offset += result.count
        found = [rows()] * len(self.plan.outputs)
        for number, stretches in parts.items():
            found[number] = stretches[0] if len(stretches) == 1 else np.concatenate(stretches)
        return found

    def frames(self, frames: list[Lanes], engine: str | None = None) -> list[Bits]:
        """For each frame, an array indexed by output and then position."""
        table = np.array(self.bits(Piece.join([Piece.frame(lanes) for lanes in frames]), engine))
        return np.split(table, np.cumsum([len(lanes) for lanes in frames])[:-1], axis=1)
