"""Under the flag `P` a rule may match more than its pattern, so back-references get a regular stand-in."""

from __future__ import annotations

from ..logic import pattern as p
from ..logic.regex.nodes import Character


class Prefilter:
    def __init__(self) -> None:
        self._groups: dict[str, tuple[p.Pattern, bool] | None] = {}
        self._stand_ins: set[p.Pattern] = set()

    def capture(self, names: tuple[str, ...], body: p.Pattern, is_caseless: bool) -> None:
        for name in names:
            self._groups[name] = None if name in self._groups else (body, is_caseless)

    def stand_in(self, name: str, is_caseless: bool) -> p.Pattern:
        """The group's own pattern, if that is sure to match whatever the reference does. Otherwise any text."""
        wider: p.Pattern = p.Repeat(p.ANY, 0, None)
        if group := self._groups.get(name):
            body, folds_case = group
            plain = (p.Symbol, Character, p.Concat, p.Choice, p.Repeat)
            if (folds_case or not is_caseless) and all(isinstance(node, plain) for node in p.subpatterns(body)):
                wider = p.Concat((body,))
        self._stand_ins.add(wider)
        return wider

    def is_widened(self, pattern: p.Pattern) -> bool:
        """Negating such a pattern, or committing to its first match, would lose matches."""
        return bool(self._stand_ins) and not self._stand_ins.isdisjoint(p.subpatterns(pattern))
