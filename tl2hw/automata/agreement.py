"""Proves past formulas equal to an automaton, by a search of their product."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import Error
from ..limits import Limits
from ..logic.formula import Formula
from ..vector.graph import Graph
from ..vector.ir import bitwise
from ..vector.lower import Lowering
from ..vector.serial import Serial
from .mealy import Mealy

_BATCH = 1 << 13


def require_outputs(automaton: Mealy, formulas: Sequence[Formula], limits: Limits) -> None:
    """The formulas must not tell apart two values of one letter. Many states and letters take each step at once."""
    graph, letters, count = Graph(limits), automaton.letters, len(formulas)
    serial = Serial.of(graph, list(map(Lowering(graph), formulas)), letters.domain.bits)
    lane = np.array([[sample >> bit & 1 for sample in letters.samples] for bit in range(letters.domain.bits)], bool)
    expected = np.array([[[bits >> n & 1 for bits in row] for row in automaton.outputs] for n in range(count)], bool)
    pending = [(0, bytes(len(serial.registers)))]
    seen, size = set(pending), max(1, _BATCH // len(letters))
    while pending:
        batch, pending = pending[:size], pending[size:]
        states = [state for state, _ in batch]
        registers = np.frombuffer(b"".join(bits for _, bits in batch), bool).reshape(len(batch), -1).T
        inputs = [*np.tile(lane, len(batch)), *np.repeat(registers, len(letters), axis=1)]
        zero = np.zeros(len(batch) * len(letters), bool)
        results = np.array(serial.step.evaluate(inputs, bitwise(zero, ~zero)))
        if (results[:count] != expected[:, states].reshape(count, -1)).any():
            raise Error("internal check failed: the decomposition differs from the automaton; please report this spec")
        targets = (target for state in states for target in automaton.moves[state])
        fresh = [
            pair
            for pair in dict.fromkeys(zip(targets, map(bytes, results[count:].T.copy()), strict=True))
            if pair not in seen
        ]
        seen.update(fresh)
        pending += fresh
        limits.check("states", len(seen) // 10, "a tenth of the states of the check")
