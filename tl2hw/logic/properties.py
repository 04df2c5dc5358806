"""The properties of SystemVerilog assertions, and the formulas that say what becomes of them.

An attempt starts at every position. Each match of an antecedent starts an *obligation*, which is its consequent, and
a property without an antecedent is one obligation. An obligation fails once: at the first position after which even
annex F's best continuation, in which every condition holds, cannot meet it. Whether an operator is weak or strong
matters only where the frame ends.
"""

from __future__ import annotations

from enum import Enum, auto
from typing import TypeAlias

from ..walk import postorder
from .derived import negate
from .formula import FALSE, Formula, Node, nodes_of
from .sequences import Boolean, Seq, fixed_length


class Holds(Node):
    """A match of `sequence` that is not empty starts here: `weak(sequence)`, or `strong(sequence)`."""

    sequence: Seq
    strong: bool = False


class Negation(Node):
    operand: Property


class Conjunction(Node):
    operands: tuple[Property, ...]


class Disjunction(Node):
    operands: tuple[Property, ...]


class Implication(Node):
    """`antecedent |-> consequent`, or `|=>` if not `overlapping`."""

    antecedent: Seq
    consequent: Property
    overlapping: bool = True


class Conditional(Node):
    """`if (c) p else q`, as `c |-> p` and `!c |-> q`."""

    branches: tuple[Implication, Implication]


class Always(Node):
    """`always [low:high] operand`. If `strong`, the frame must have those positions."""

    operand: Property
    low: int = 0
    high: int | None = None
    strong: bool = False


class Until(Node):
    """`hold until goal`. If `strong`, the goal must come."""

    hold: Property
    goal: Property
    strong: bool = False


Property: TypeAlias = Holds | Negation | Conjunction | Disjunction | Implication | Conditional | Always | Until


def conditional(condition: Formula, then: Property, otherwise: Property | None = None) -> Property:
    taken = Implication(Boolean(condition), then)
    return taken if otherwise is None else Conditional((taken, Implication(Boolean(negate(condition)), otherwise)))


def nexttime(operand: Property, steps: int = 1, strong: bool = False) -> Property:
    return Always(operand, steps, steps, strong)


def eventually(operand: Property, low: int = 0, high: int | None = None, strong: bool = True) -> Property:
    return Negation(Always(Negation(operand), low, high, not strong))


def until_with(hold: Property, goal: Property, strong: bool = False) -> Property:
    return Until(hold, Conjunction((hold, goal)), strong)


def implies(left: Property, right: Property) -> Property:
    return Disjunction((Negation(left), right))


def iff(left: Property, right: Property) -> Property:
    return Conjunction((implies(left, right), implies(right, left)))


def followed_by(sequence: Seq, then: Property, overlapping: bool = True) -> Property:
    """`sequence #-# then`, or `#=#` if not `overlapping`."""
    return Negation(Implication(sequence, Negation(then), overlapping))


def has_antecedent(body: Property) -> bool:
    """Whether `body` starts obligations of its own. Under `not`, `or` and `until`, an implication is part of one."""

    def required(node: Property) -> tuple[Property, ...]:
        if isinstance(node, Always):
            return (node.operand,)
        return node.operands if isinstance(node, Conjunction) else ()

    return any(isinstance(node, Implication | Conditional) for node in postorder([body], required))


class Assertion(Node):
    """`disable iff (disable) body`.

    `interrupt` holds where the condition was true at some moment since the position before, as a waveform can show.
    That drops the attempts under way, but not the one that starts here.
    """

    body: Property
    disable: Formula = FALSE
    interrupt: Formula = FALSE

    @property
    def may_stay_open(self) -> bool:
        """Whether it has a strong operator."""
        return any(map(_is_strong, nodes_of([self.body])))


def _is_strong(node: Node) -> bool:
    """`not` makes a weak operator strong, but what one position decides is never left open."""
    if isinstance(node, Negation):
        return not (isinstance(node.operand, Holds) and fixed_length(node.operand.sequence) == 1)
    return isinstance(node, Holds | Always | Until) and node.strong


class Event(Enum):
    FAILED = auto()
    """An obligation has just become impossible to meet."""
    COVERED = auto()
    """A match of the sequence, or of the consequent, ends here. Any other property has just become certain."""
    TRIGGERED = auto()
    """A match of an antecedent ends here; of the innermost, if they are nested."""
    OPEN = auto()
    """If the frame ended here, a strong operator would leave an obligation unmet."""


class Outcome(Formula):
    """`event` happens here to some attempt of `assertion`."""

    assertion: Assertion
    event: Event
