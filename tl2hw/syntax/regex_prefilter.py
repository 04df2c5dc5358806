"""Under the flag `P` a rule may match more than its pattern, so what a circuit cannot match gets a wider stand-in."""

from __future__ import annotations

import math

from ..logic import pattern as p
from ..logic.domain import BYTE
from ..logic.formula import Member
from ..logic.regex.nodes import Character
from ..logic.regex.widths import Widths
from .charsets import Mode


class Prefilter:
    def __init__(self) -> None:
        self._groups: dict[str, p.Pattern | None] = {}
        """None for a name that several groups have."""
        self._stand_ins: set[p.Pattern] = set()

    def capture(self, names: tuple[str, ...], body: p.Pattern) -> None:
        for name in names:
            self._groups[name] = None if name in self._groups else body

    def reference(self, name: str, mode: Mode) -> p.Pattern:
        """The group's own pattern, if that is sure to match whatever the reference does. Otherwise any text."""
        group = self._groups.get(name)
        if group and all(_holds_anywhere(node, mode) for node in p.subpatterns(group)):
            return self.stand_in(group)
        return self.stand_in(p.Repeat(p.ANY, 0, None))

    def stand_in(self, wider: p.Pattern) -> p.Pattern:
        marked = p.Concat((wider,))
        self._stand_ins.add(marked)
        return marked

    def look(self, look: p.Look) -> p.Pattern:
        """Left out if it has no bound ahead, or if it negates a stand-in, which would lose matches."""
        if (look.ahead and Widths()(look.body).most == math.inf) or (look.negated and self._is_widened(look.body)):
            return self.stand_in(p.EMPTY)
        return look

    def _is_widened(self, pattern: p.Pattern) -> bool:
        return bool(self._stand_ins) and not self._stand_ins.isdisjoint(p.subpatterns(pattern))


def _holds_anywhere(node: p.Pattern, mode: Mode) -> bool:
    """Whether what it matches also matches in another place, and in another case if `mode` allows that."""
    match node:
        case p.Symbol(Member(field, codes)) if field == BYTE:
            return mode.with_cases(codes) == codes
        case Character(codes):
            return not mode.caseless or (mode.utf8 and mode.with_cases(codes) == codes)
    return isinstance(node, p.Concat | p.Choice | p.Repeat)
