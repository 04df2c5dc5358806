"""The local variables of sequences and properties.

One that is read a fixed number of clocks after it is assigned is `$past` of what was assigned, whichever attempt reads
it. Any other would need a register for each attempt under way, and is refused.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from pyslang import ast

from ..logic import sequences
from .refusal import Unsupported

# slang gives one variable several symbols, so it goes by where it is declared.
_Place: TypeAlias = tuple[int, int]
_Captures: TypeAlias = Mapping[_Place, "Capture | None"]

_MESSAGES = ("$display", "$write", "$strobe", "$info")


@dataclass(frozen=True)
class Capture:
    """`expression`, an assignment or an initial value, ran `age` clocks ago, when the variables were `before`."""

    expression: Any
    before: _Captures
    age: int = 0


class LocalVariables:
    """As they are at the place that the reader of a property has come to."""

    def __init__(self) -> None:
        self._captures: _Captures = {}
        self._assigned: list[_Place] = []

    @contextmanager
    def declared(self, instance: Any) -> Iterator[None]:
        """While the body of a named sequence or property is read."""
        for port in instance.symbol.ports:
            if port.isLocalVar:
                raise Unsupported(f"the local variable `{port.name}` is an argument, which is not supported", instance)
        own = {_place(variable): variable for variable in instance.localVars}
        if not own.keys().isdisjoint(self._captures):
            raise Unsupported(f"`{instance.symbol.name}` has local variables, so it cannot contain itself", instance)
        for place, variable in own.items():
            capture = Capture(variable.initializer, self._captures) if variable.initializer else None
            self._captures = {**self._captures, place: capture}
        yield
        self._captures = {place: capture for place, capture in self._captures.items() if place not in own}

    def assign(self, item: Any) -> None:
        """Runs what follows the comma in `(sequence, item)`."""
        if isinstance(item, ast.CallExpression):
            if item.subroutineName in _MESSAGES:
                return
            raise Unsupported(f"a call of `{item.subroutineName}` on a match is not supported", item)
        target = item.left if isinstance(item, ast.AssignmentExpression) else item.operand
        if not isinstance(target, ast.NamedValueExpression):
            raise Unsupported("an assignment to a part of a local variable is not supported", item)
        self._assigned.append(_place(target.symbol))
        self._captures = {**self._captures, _place(target.symbol): Capture(item, self._captures)}

    def wait(self, low: int, high: int | None) -> None:
        """Goes on by `low` to `high` clocks."""
        self._captures = {
            place: replace(capture, age=capture.age + low) if capture and low == high else None
            for place, capture in self._captures.items()
        }

    def pass_over(self, sequence: sequences.Seq) -> None:
        """Goes on from the first position of a match to its last."""
        if self._captures and (length := sequences.fixed_length(sequence)):
            self.wait(length - 1, length - 1)
        else:
            self.wait(0, None)

    @contextmanager
    def aside(self, low: int = 0, high: int | None = 0) -> Iterator[None]:
        """While an operand that starts `low` to `high` clocks later is read. What it assigns is not known after it."""
        before, count = self._captures, len(self._assigned)
        self.wait(low, high)
        yield
        self._captures = {place: None if place in self._assigned[count:] else kept for place, kept in before.items()}

    @contextmanager
    def recalled(self, reference: Any) -> Iterator[Capture]:
        """The variable's capture, with all the variables as they were before it."""
        now, capture = self._captures, self._captures.get(_place(reference.symbol))
        if capture is None:
            reason = "is not read a fixed number of clocks after one assignment, which is not supported"
            raise Unsupported(f"the local variable `{reference.symbol.name}` {reason}", reference)
        self._captures = capture.before
        yield capture
        self._captures = now


def _place(variable: Any) -> _Place:
    return variable.location.buffer.id, variable.location.offset
