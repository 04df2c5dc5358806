"""A property that only asks for some match, such as `s_eventually[1:100] (b and nexttime[20] c)`, as one sequence.

The two fail and succeed at the same positions, and a sequence has cheaper constructions.
"""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple, assert_never

from ...logic import properties as pr
from ...logic import sequences as sq
from ...logic.derived import negate
from ...walk import Recursion, unwind


class Rewritten(NamedTuple):
    sequence: sq.Seq
    strengths: frozenset[bool]
    """Of the operators that it replaces. Unless they agree, it does not tell what the frame's end leaves open."""


def as_sequence(body: pr.Property, wanted: bool) -> Rewritten | None:
    """For `body`, or for its negation if not `wanted`."""
    rewriter = _Rewriter()
    sequence = unwind(rewriter.of(body, wanted))
    return None if sequence is None else Rewritten(sequence, frozenset(rewriter.strengths))


class _Rewriter:
    def __init__(self) -> None:
        self.strengths: set[bool] = set()
        self._known: dict[tuple[pr.Property, bool], sq.Seq | None] = {}

    def of(self, body: pr.Property, wanted: bool) -> Recursion[sq.Seq | None]:
        if (body, wanted) not in self._known:
            self._known[body, wanted] = yield self._rewrite(body, wanted)
        return self._known[body, wanted]

    def _rewrite(self, body: pr.Property, wanted: bool) -> Recursion[sq.Seq | None]:
        inner: sq.Seq | None
        match body:
            case pr.Holds(sq.Boolean(condition)):
                return body.sequence if wanted else sq.Boolean(negate(condition))
            case pr.Holds(sequence, strong):
                self.strengths.add(strong)
                if not wanted:
                    return None
                # A property takes no notice of an empty match, and fusion drops it.
                return sq.Fusion(sq.ANY, sequence) if sq.admits_empty(sequence) else sequence
            case pr.Negation(operand):
                inner = yield self.of(operand, not wanted)
                return inner
            case pr.Conjunction(parts) | pr.Conditional(parts) | pr.Disjunction(parts):
                sequences = []
                for part in parts:
                    sequences.append((yield self.of(part, wanted)))
                if None in sequences:
                    return None
                return (
                    sq.Or(tuple(sequences)) if wanted == isinstance(body, pr.Disjunction) else reduce(sq.And, sequences)
                )
            case pr.Implication(antecedent, consequent, overlapping):
                inner = yield self.of(consequent, wanted)
                if inner is None or not overlapping or not isinstance(antecedent, sq.Boolean):
                    return None
                fired = sq.Fusion(antecedent, inner)
                return sq.Or((sq.Boolean(negate(antecedent.condition)), fired)) if wanted else fired
            case pr.Always(operand, low, high, strong):
                self.strengths.add(strong == wanted)
                inner = yield self.of(operand, wanted)
                if inner is not None and (not wanted or low == high):
                    return sq.delay(None, low, high, inner)
                if isinstance(inner, sq.Boolean) and high is not None:
                    return sq.delay(None, low, low, sq.Repeat(inner, high - low + 1, high - low + 1))
                return None
            case pr.Until():
                return None
        assert_never(body)
