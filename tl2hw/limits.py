"""Bounds on the size of a job, so that a runaway spec ends in a message and not in swap."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields

from .errors import Error, LimitError, Span


@dataclass(frozen=True)
class Limits:
    nesting: int = 10_000
    """Brackets open at once."""
    repeat: int = 100_000
    """Positions in a delay, a look-ahead or a counted repeat."""
    nodes: int = 400_000
    """Vector operations in a program."""
    states: int = 20_000
    """States of an automaton."""
    semigroup: int = 250_000
    """Elements of a semigroup."""
    width: int = 256
    """Symbols per clock."""

    @staticmethod
    def changed(changes: Mapping[str, int]) -> Limits:
        names = [field.name for field in fields(Limits)]
        for name, value in changes.items():
            if name not in names:
                raise Error(f"`{name}` is not a limit; the limits are {', '.join(names)}")
            if type(value) is not int or value < 1:
                raise Error(f"the limit `{name}` must be a whole number of at least 1, not {value!r}")
        return Limits(**changes)

    def check(self, name: str, amount: int, what: str, where: Span | None = None) -> None:
        limit: int = getattr(self, name)
        if amount > limit:
            shown = f"{amount:,}" if amount < 10**30 else "over 10^30"
            raise LimitError(f"{what} is {shown}, over the limit of {limit:,}; raise it with `--limit {name}=N`", where)
