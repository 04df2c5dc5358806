"""Hash-consing for the formulas that the constructions write."""

from __future__ import annotations

from collections.abc import Hashable

from ..logic import derived
from ..logic.formula import FALSE, TRUE, Formula, Junction, Since


class Terms:
    """Makes Boolean formulas, sharing equal ones."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Formula] = {}

    def negate(self, arg: Formula) -> Formula:
        return self._known.setdefault(("!", arg), derived.negate(arg))

    def all_of(self, *args: Formula) -> Formula:
        return FALSE if FALSE in args else self._share(derived.all_of(*dict.fromkeys(args)))

    def any_of(self, *args: Formula) -> Formula:
        return TRUE if TRUE in args else self._share(derived.any_of(*dict.fromkeys(args)))

    def _share(self, formula: Formula) -> Formula:
        if not isinstance(formula, Junction):
            return formula
        return self._known.setdefault((formula.connective, frozenset(formula.args)), formula)

    def previous(self, arg: Formula, at_first: bool = False) -> Formula:
        if arg is (TRUE if at_first else FALSE):
            return arg
        return self._known.setdefault((at_first, arg), derived.step("Z" if at_first else "Y", arg))

    def since(self, hold: Formula, trigger: Formula) -> Formula:
        if hold is FALSE or trigger in (FALSE, TRUE):
            return trigger
        return self._known.setdefault(("S", hold, trigger), Since(hold, trigger))
