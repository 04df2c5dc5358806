"""Binary decision diagrams, from OxiDD."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from ..errors import LimitError
from ..limits import Limits
from ..vector.ir import Gate, bitwise

Bdd: TypeAlias = BCDDFunction

_NODES_PER_STATE = 200


class Space:
    """Numbered variables. Lower numbers are nearer the root, until `reorder` is called."""

    def __init__(self, size: int, limits: Limits) -> None:
        # OxiDD would reserve a gigabyte of stack for a worker that we do not use.
        os.environ.setdefault("OXIDD_STACK_SIZE", str(16 << 20))
        limits.check("states", size, "the number of bits of input and memory")
        self.limits = limits
        self.manager = BCDDManager(
            min(1 << 30, max(1 << 16, _NODES_PER_STATE * limits.states)), 1 << (16 if size < 32 else 19), 1
        )
        self.variables = [self.manager.var(number) for number in self.manager.add_vars(size)]
        self.false, self.true = self.manager.false(), self.manager.true()
        self.gate: Gate[Bdd] = bitwise(self.false, self.true)

    def level(self, variable: int) -> int:
        return self.manager.var_to_level(variable)

    def reorder(self, order: Sequence[int]) -> None:
        """`order` has every variable, from the root down."""
        self.manager.set_var_order(order)

    def all_of(self, terms: Iterable[Bdd]) -> Bdd:
        result = self.true
        for term in terms:
            result &= term
        return result

    def any_of(self, terms: Iterable[Bdd]) -> Bdd:
        return ~self.all_of(~term for term in terms)

    def equals(self, bits: Sequence[Bdd], value: int) -> Bdd:
        return self.all_of(bit if value >> place & 1 else ~bit for place, bit in reversed(list(enumerate(bits))))


def substitute(function: Bdd, pairs: Iterable[tuple[int, Bdd]]) -> Bdd:
    return function.substitute(Bdd.make_substitution(pairs))


def branches(function: Bdd, variable: int) -> tuple[Bdd, Bdd]:
    """`function` with `variable` false and true. No variable of `function` may be nearer the root."""
    pair = function.cofactors() if function.node_var() == variable else None
    return (function, function) if pair is None else (pair[1], pair[0])


@contextmanager
def bounded() -> Iterator[None]:
    try:
        yield
    except DDMemoryError:
        raise LimitError("the decision diagrams grew too large; raise the limit with `--limit states=N`") from None
