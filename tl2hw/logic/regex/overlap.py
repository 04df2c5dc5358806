"""Whether two written patterns can match from the same place."""

from __future__ import annotations

from typing import NamedTuple

from .. import pattern as p
from ..domain import BYTE
from ..formula import Member
from .nodes import Atomic, Character
from .utf8 import ASCII

_MOST_PAIRS = 2_000


class _Move(NamedTuple):
    codes: int
    is_character: bool
    rest: p.Pattern


class Continuations:
    """Lists of the patterns that are still to match. A list is `EMPTY`, or a `Concat` of a pattern and a list."""

    def __init__(self) -> None:
        self._lists: dict[tuple[p.Pattern, p.Pattern], p.Pattern] = {}
        self._stars: dict[p.Pattern, p.Pattern] = {}
        self._moves: dict[p.Pattern, list[_Move] | None] = {}

    def then(self, head: p.Pattern, rest: p.Pattern) -> p.Pattern:
        """Equal lists are one node, so that a search through a loop ends."""
        if (head, rest) not in self._lists:
            self._lists[head, rest] = p.Concat((head, rest))
        return self._lists[head, rest]

    def after_a_round(self, repeat: p.Repeat, rest: p.Pattern) -> p.Pattern:
        """What may follow any round of `repeat`, whatever its count."""
        if repeat.high == 1:
            return rest
        return self.then(self._stars.setdefault(repeat.body, p.Repeat(repeat.body, 0, None)), rest)

    def overlap(self, one: p.Pattern, other: p.Pattern) -> bool:
        """False only if no text begins with a match of each list. Counts and assertions are ignored."""
        seen, pending = {(one, other)}, [(one, other)]
        while pending:
            left, right = map(self._first_moves, pending.pop())
            if left is None or right is None or len(seen) > _MOST_PAIRS:
                return True
            for a in left:
                for b in right:
                    if a.is_character != b.is_character and a.codes & ~ASCII and b.codes & ~ASCII:
                        return True  # Bytes and characters would fall out of step.
                    if a.codes & b.codes and (a.rest, b.rest) not in seen:
                        seen.add((a.rest, b.rest))
                        pending.append((a.rest, b.rest))
        return False

    def _first_moves(self, start: p.Pattern) -> list[_Move] | None:
        """None if the list may match without reading anything."""
        if start not in self._moves:
            self._moves[start] = self._search(start)
        return self._moves[start]

    def _search(self, start: p.Pattern) -> list[_Move] | None:
        moves, seen, pending = [], set(), [start]
        while pending:
            if (current := pending.pop()) is p.EMPTY:
                return None
            if current in seen:
                continue
            seen.add(current)
            head, rest = p.inner_patterns(current)
            match head:
                case p.Symbol(Member(field, values)) if field == BYTE:
                    moves.append(_Move(values, False, rest))
                case p.Symbol():
                    moves.append(_Move(-1, False, rest))
                case Character(codes):
                    moves.append(_Move(codes, True, rest))
                case p.Concat(parts):
                    for part in reversed(parts):
                        rest = self.then(part, rest)
                    pending.append(rest)
                case p.Choice(options):
                    pending += [self.then(option, rest) for option in options]
                case p.Repeat(body, low):
                    pending.append(self.then(body, self.after_a_round(head, rest)))
                    if not low:
                        pending.append(rest)
                case Atomic(body):
                    pending.append(self.then(body, rest))
                case _:
                    pending.append(rest)
        return moves
