"""The leaves of a PCRE pattern, as nodes: symbols, characters and anchors."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from ..errors import Error, Span
from ..logic import pattern as p
from ..logic.derived import any_of
from ..logic.domain import BYTE
from ..logic.formula import Formula, Member
from ..logic.regex.nodes import Character
from ..logic.regex.utf8 import ASCII
from ..walk import set_bits
from . import charsets
from .regex_atoms import AtomReader

COUNTED = re.compile(r"\{(?:([0-9]+)(,?)([0-9]*)|,([0-9]+))\}")
_DECIMAL = re.compile(r"[1-9][0-9]{0,8}")
_EDGES = {"A": p.Edge.START, "z": p.Edge.END, "Z": p.Edge.END_OR_FINAL_NEWLINE, "b": p.Edge.WORD, "B": p.Edge.NOT_WORD}


@dataclass(frozen=True)
class Symbols:
    """What the characters of a regex stand for. `codes` gives each letter's byte; bytes need none."""

    condition: Callable[[int], Formula]
    codes: dict[str, int] | None = None

    @staticmethod
    def of_bytes() -> Symbols:
        return Symbols(lambda mask: Member(BYTE, mask))

    @staticmethod
    def of_letters(letters: dict[str, Formula], where: Span) -> Symbols:
        spare = iter(range(0xFF, 0xA0, -1))
        codes = {letter: ord(letter[0]) if letter.isascii() else next(spare, 0) for letter in letters}
        if any(len(letter) != 1 or not code for letter, code in codes.items()):
            raise Error("a regex needs letters that are single characters, at most 95 of them outside ASCII", where)
        return Symbols(lambda mask: any_of(*(f for name, f in letters.items() if mask >> codes[name] & 1)), codes)


class LeafReader(AtomReader):
    def __init__(self, span: Span, symbols: Symbols) -> None:
        super().__init__(span, symbols.codes)
        self.symbols = symbols
        self.references: list[tuple[int, int]] = []
        """The number and the place of each escape that is octal unless a group has that number."""
        self.last_literal: tuple[p.Pattern | None, int] = None, 0
        """With the place of its last byte, until a group closes."""
        self.nested_class: Span | None = None
        """A `[` in a class that seems to have a `]` of its own."""
        self._symbols: dict[int, p.Pattern] = {}

    def leaf(self, flags: frozenset[str]) -> p.Pattern:
        start = self.at
        multiline = "m" in flags
        if self.take("^"):
            return self._anchor(p.Edge.LINE_START if multiline else p.Edge.START)
        if self.take("$"):
            return self._anchor(p.Edge.LINE_END if multiline else p.Edge.END_OR_FINAL_NEWLINE)
        if self.take("."):
            return self._symbol(self.mode.any if "s" in flags else self.mode.any ^ charsets.NEWLINE)
        if self.take("["):
            return self._symbol(self.bracket_class())
        if self.inner_class is not None and self.text[start] == "]":
            self.nested_class = self.nested_class or self.source.span(self.origins[self.inner_class])
        if not self.take("\\"):
            return self.literal(self.take_code(), start)
        for letter, edge in _EDGES.items():
            if self.take(letter):
                return self._anchor(edge)
        if self.take("C"):
            if self.mode.utf8:
                raise self.unsupported("single bytes (`\\C`) in UTF-8 mode", start)
            return self._symbol(charsets.ANY)
        if self.take("N"):
            if self.text.startswith("{", self.at) and not COUNTED.match(self.text, self.at):
                raise self.unsupported("named characters", start)
            return self._symbol(self.mode.any ^ charsets.NEWLINE)
        if (mask := self.class_escape()) is not None:
            return self._symbol(mask)
        if found := _DECIMAL.match(self.text, self.at):
            if len(found[0]) == 1 or found[0][0] in "89":
                raise self.unsupported("back-references", start)
            self.references.append((int(found[0]), start))
        return self.literal(self.code_escape(), start)

    def _anchor(self, edge: p.Edge) -> p.Pattern:
        if edge not in (p.Edge.WORD, p.Edge.NOT_WORD):
            return p.Anchor(edge, self.symbols.condition(charsets.NEWLINE))
        word = self._symbol(self.mode.posix("word"))
        if isinstance(word, p.Symbol):
            return p.Anchor(edge, word.condition)
        differs = edge is p.Edge.WORD
        after_word = p.Concat((p.Look(word, ahead=False, negated=False), p.Look(word, ahead=True, negated=differs)))
        otherwise = p.Concat((p.Look(word, ahead=False, negated=True), p.Look(word, ahead=True, negated=not differs)))
        return p.Choice((after_word, otherwise))

    def literal(self, code: int, start: int) -> p.Pattern:
        mask = self.mode.with_cases(1 << code)
        self.check_letter(mask, start)
        char = self.source.text[self.origins[self.at - 1]]
        if self.mode.caseless and char.swapcase() != char:
            self.doubt(self.at - 1, "it matches in this case only")
        symbol = self._symbol(mask)
        self.last_literal = symbol, self.at - 1
        return symbol

    def check_letter(self, mask: int, start: int) -> None:
        if self.symbols.codes is not None and set(set_bits(mask)).isdisjoint(self.symbols.codes.values()):
            raise self.error(f"`{self.span(start).text}` is not a letter of the alphabet", start)

    def _symbol(self, mask: int) -> p.Pattern:
        if self.mode.utf8 and mask > ASCII:
            return Character(mask)
        if mask not in self._symbols:
            self._symbols[mask] = p.Symbol(self.symbols.condition(mask))
        return self._symbols[mask]
