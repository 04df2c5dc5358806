"""Conditions that are watched between the samples, as a `disable iff` is."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..logic.domain import Bits, Domain, Field, Lanes
from ..logic.frames import Piece
from ..vector.ir import Circuit, Op, bitwise
from .samples import Samples


class Condition:
    """A function of one lane. It is false while a bit that it reads is X, unless it asks about that signal's Xs."""

    def __init__(self, circuit: Circuit, domain: Domain) -> None:
        self.circuit, self.domain = circuit, domain
        self._bits = [node.param for node in circuit.nodes if node.op is Op.INPUT]
        read = [field for field in domain.fields if any(field.read(1 << bit) for bit in self._bits)]
        masked = {field.unknown_of for field in read}
        self._signals = [field for field in domain.fields if field in read or field.name in masked]
        plain = [field for field in read if field.name not in masked]
        self._must_be_known = [bit for bit in self._bits if any(field.read(1 << bit) for field in plain)]

    def reads(self, part: Field) -> bool:
        return any(field.read(1 << part.offset) for field in self._signals)

    def holds(self, lanes: Lanes, unknown: Lanes) -> Bits:
        filled = Samples(Piece.frame(lanes), unknown if unknown.any() else None).filled(self.domain, 0)
        inputs: Any = {bit: _column(filled, bit) for bit in self._bits}
        nowhere = np.zeros(len(lanes), np.bool_)
        (holds,) = self.circuit.evaluate(inputs, bitwise(nowhere, ~nowhere))
        for bit in self._must_be_known:
            holds = holds & ~_column(unknown, bit)
        return holds


def _column(lanes: Lanes, bit: int) -> Bits:
    return lanes[:, bit >> 3] & 1 << (bit & 7) != 0
