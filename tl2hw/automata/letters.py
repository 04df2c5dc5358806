"""An alphabet whose letters are classes of lane values, so that twenty signals need not make a million letters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..logic import derived
from ..logic.domain import Domain
from ..logic.formula import FALSE, TRUE, Formula, Member
from ..vector.ir import Circuit
from ..walk import Recursion, set_bits, unwind
from .bdd import Bdd, Space, branches

_READABLE = [*b"abcdefghijklmnopqrstuvwxyz0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ", *range(32, 127), *range(256)]


@dataclass(frozen=True)
class Predicates(Domain):
    """Signals that stand for conditions on other signals, and so may not be free of each other."""

    together: Circuit | None = None
    """True on the values that they can have at one position."""
    related: tuple[range, ...] = ()
    """The sets of bits that `together` ties."""


def possible(domain: Domain, space: Space, bits: Sequence[Bdd]) -> Bdd:
    """The lane values that are symbols. An alphabet may leave some codes unused."""
    if isinstance(domain, Predicates) and domain.together:
        return domain.together.evaluate(bits, space.gate)[0]
    if domain.kind != "alphabet":
        return space.true
    return space.any_of(space.equals(bits, code) for code in range(len(domain.letters)))


def refine(classes: list[Bdd], guards: Iterable[Bdd], space: Space) -> list[Bdd]:
    for guard in guards:
        classes = [part for whole in classes for part in (whole & guard, whole & ~guard) if part != space.false]
        space.limits.check("states", 4 * len(classes), "four times the number of letter classes")
    return classes


class Letters:
    """The first `domain.bits` variables of `space` are the lane's bits. Sets of letters are masks."""

    def __init__(self, domain: Domain, space: Space, classes: Sequence[Bdd]) -> None:
        self.domain, self.space = domain, space
        pairs = sorted(((self._sample(part), part) for part in classes), key=lambda pair: pair[0])
        self.samples = [sample for sample, _ in pairs]
        """One lane value from each class."""
        self.classes = [part for _, part in pairs]
        self._formulas: dict[tuple[Bdd, Bdd], tuple[Formula, Bdd]] = {}
        self._members: dict[int, Formula] = {}

    def __len__(self) -> int:
        return len(self.classes)

    def holds(self, function: Bdd, symbol: int) -> bool:
        while (pair := function.cofactors()) is not None:
            function = pair[0] if symbol >> (function.node_var() or 0) & 1 else pair[1]
        return function == self.space.true

    def _sample(self, part: Bdd) -> int:
        if self.domain.kind == "bytes":
            return next(code for code in _READABLE if self.holds(part, code))
        if self.domain.kind == "alphabet":
            return next(code for code in range(len(self.domain.letters)) if self.holds(part, code))
        symbol = 0
        for variable in sorted(range(self.domain.bits), key=self.space.level):
            low, high = branches(part, variable)
            symbol, part = (symbol | 1 << variable, high) if low == self.space.false else (symbol, low)
        return symbol

    def letter_of(self, symbol: int) -> int:
        return next(letter for letter, part in enumerate(self.classes) if self.holds(part, symbol))

    @cached_property
    def _values(self) -> list[int]:
        """For bytes and alphabets, the codes in each class."""
        masks = [0] * len(self)
        for code in range(len(self.domain.letters) or 256):
            masks[self.letter_of(code)] |= 1 << code
        return masks

    def describe(self, wanted: int, unwanted: int) -> tuple[Formula, int]:
        """A condition that holds on the `wanted` letters and fails on the `unwanted`, and the letters it holds on."""
        everything = (1 << len(self)) - 1
        if not wanted or not unwanted:
            return (TRUE, everything) if wanted else (FALSE, 0)
        if self.domain.kind != "signals":
            wanted = min(
                wanted, everything ^ unwanted, key=lambda mask: min(mask.bit_count(), len(self) - mask.bit_count())
            )
            values = sum(self._values[letter] for letter in set_bits(wanted))
            return self._members.setdefault(values, Member(self.domain.fields[0], values)), wanted
        formula, function = unwind(self._condition(self._union(wanted), self._union(unwanted)))
        touched = sum(1 << letter for letter, part in enumerate(self.classes) if (part & function).satisfiable())
        # A condition must not tell apart two values of one class.
        if (self._union(touched) & ~function).satisfiable():
            return self.describe(wanted, everything ^ wanted)
        return formula, touched

    def exactly(self, wanted: int) -> Formula:
        return self.describe(wanted, (1 << len(self)) - 1 ^ wanted)[0]

    def _union(self, mask: int) -> Bdd:
        return self.space.any_of(self.classes[letter] for letter in set_bits(mask))

    @cached_property
    def _atoms(self) -> list[Formula]:
        return [derived.high(field.bit(index)) for field in self.domain.fields for index in range(field.width)]

    def _condition(self, ones: Bdd, zeros: Bdd) -> Recursion[tuple[Formula, Bdd]]:
        space = self.space
        if space.false in (ones, zeros):
            return (FALSE, space.false) if ones == space.false else (TRUE, space.true)
        if (ones, zeros) not in self._formulas:
            top = min((v for v in (ones.node_var(), zeros.node_var()) if v is not None), key=space.level)
            (ones0, ones1), (zeros0, zeros1) = branches(ones, top), branches(zeros, top)
            if ((ones0 | ones1) & (zeros0 | zeros1)).satisfiable():
                low, low_set = yield self._condition(ones0, zeros0)
                high, high_set = yield self._condition(ones1, zeros1)
                atom = self._atoms[top]
                with_it = high if high_set.imp(low_set).valid() else derived.all_of(atom, high)
                without = low if low_set.imp(high_set).valid() else derived.all_of(derived.negate(atom), low)
                formula = derived.any_of(FALSE if high is FALSE else with_it, FALSE if low is FALSE else without)
                self._formulas[ones, zeros] = formula, space.variables[top].ite(high_set, low_set)
            else:
                self._formulas[ones, zeros] = yield self._condition(ones0 | ones1, zeros0 | zeros1)
        return self._formulas[ones, zeros]
