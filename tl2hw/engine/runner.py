"""Picks an engine and streams pieces through it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ..errors import Error
from ..logic.domain import Bits, Lanes, unpack
from ..logic.frames import Piece, whole_frames
from ..logic.spec import Spec
from ..vector.plan import Plan
from . import words
from .blocks import Result, evaluate
from .numpy_kernel import NumpyKernel

ENGINES = ("reference", "numpy", "jit")


class Runner:
    def __init__(self, spec: Spec, plan: Plan) -> None:
        self.spec, self.plan = spec, plan
        self.lookahead = plan.lookahead()

    def results(
        self, pieces: Iterable[Piece], engine: str | None = None, size: int | None = None, threads: int = 1
    ) -> Iterator[Result]:
        """`size` is the number of positions, if it is known."""
        if engine is not None and engine not in ENGINES:
            raise Error(f"the engine must be one of {', '.join(ENGINES)}, not {engine!r}")
        if engine == "reference":
            return self._reference(pieces)
        return evaluate(NumpyKernel(self.plan), self.lookahead, pieces)

    def _reference(self, pieces: Iterable[Piece]) -> Iterator[Result]:
        from .reference import Reference

        reference, done = Reference(self.spec), 0
        for start, lanes in whole_frames(pieces):
            skipped = [False] * (start - done)
            vectors = [words.pack(np.array(skipped + bits, np.bool_)) for bits in reference.run(unpack(lanes))]
            yield Result(vectors, len(skipped) + len(lanes))
            done = start + len(lanes)

    def bits(self, piece: Piece, engine: str | None = None, threads: int = 1) -> list[Bits]:
        """Every output at every position of `piece`."""
        results = list(self.results([piece], engine, len(piece.lanes), threads))
        parts = ([words.unpack(result.vectors[n], result.count) for result in results] for n in range(len(self.plan.outputs)))
        return [part[0] if len(part) == 1 else np.concatenate([np.zeros(0, np.bool_), *part]) for part in parts]

    def frames(self, frames: list[Lanes], engine: str | None = None) -> list[Bits]:
        """For each frame, an array indexed by output and then position."""
        table = np.array(self.bits(Piece.join([Piece.frame(lanes) for lanes in frames]), engine))
        return np.split(table, np.cumsum([len(lanes) for lanes in frames])[:-1], axis=1)
