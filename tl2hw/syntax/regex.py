"""PCRE patterns. The syntax depends on inline flags and quoting, so this reader is not a grammar."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from ..errors import Error, Span
from ..limits import Limits
from ..logic import pattern as p
from ..logic.derived import any_of
from ..logic.domain import BYTE
from ..logic.formula import Formula, Member
from ..walk import set_bits
from . import charsets
from .regex_atoms import AtomReader

_COUNTED = re.compile(r"\{(?:([0-9]+)(,?)([0-9]*)|,([0-9]+))\}")
_SPACED_COUNT = re.compile(r"\{(?=[^}]*[0-9])[ \t]*[0-9]*[ \t]*,?[ \t]*[0-9]*[ \t]*\}")
_IGNORED = re.compile(r"[ \t-\r]+|#[^\n]*")
_COMMENT = re.compile(r"\(\?#[^)]*\)")
_FLAGS = re.compile(r"\?([imsx]*)(?:-([imsx]*))?([:)])")
_NAMED = re.compile(r"\?(?:P?<[A-Za-z_]\w*>|'[A-Za-z_]\w*')")
_DECIMAL = re.compile(r"[1-9][0-9]{0,8}")
_LOOKS = {"?=": (True, False), "?!": (True, True), "?<=": (False, False), "?<!": (False, True)}
_EDGES = {"A": p.Edge.START, "z": p.Edge.END, "Z": p.Edge.END_OR_FINAL_NEWLINE, "b": p.Edge.WORD, "B": p.Edge.NOT_WORD}
_REFUSED_GROUPS = (
    (re.compile(r"\?>"), "atomic groups"),
    (re.compile(r"\?\("), "conditional groups"),
    (re.compile(r"\?P="), "back-references"),
    (re.compile(r"\?(?:R|P>|&|[+-]?[0-9])"), "recursive patterns"),
    (re.compile(r"\?\|"), "branch-reset groups"),
    (re.compile(r"\?C"), "callouts"),
    (re.compile(r"\*[A-Za-z:]"), "control verbs"),
    (re.compile(r"\?.?", re.DOTALL), "group options other than the flags `i`, `m`, `s` and `x`"),
)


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


@dataclass
class _Group:
    start: int
    flags: frozenset[str]
    look: tuple[bool, bool] | None = None
    options: list[p.Pattern] = field(default_factory=list)
    parts: list[p.Pattern] = field(default_factory=list)
    repeatable: bool = False

    def add(self, part: p.Pattern) -> None:
        self.parts.append(part)
        self.repeatable = True

    def close(self) -> p.Pattern:
        body = p.choice([*self.options, p.concat(self.parts)])
        return p.Look(body, *self.look) if self.look else body


def parse_regex(body: Span, flags: Span, symbols: Symbols, limits: Limits) -> p.Pattern:
    for index, flag in enumerate(flags.text, flags.start):
        if flag not in "imsx":
            raise Error(f"`{flag}` is not a regex flag; the flags are i, m, s and x", flags.source.span(index))
    return _Parser(body, symbols, limits).parse(frozenset(flags.text))


def parse_text(body: Span, symbols: Symbols, limits: Limits) -> list[int]:
    """The bytes of a quoted string, whose escapes are those of a regex."""
    parser = _Parser(body, symbols, limits)
    codes = []
    while not parser.done():
        start = parser.at
        codes.append(parser.byte_escape() if parser.take("\\") else parser.take_byte())
        parser.check_letter(1 << codes[-1], start)
    return codes


class _Parser(AtomReader):
    def __init__(self, span: Span, symbols: Symbols, limits: Limits) -> None:
        super().__init__(span, symbols.codes)
        self.symbols = symbols
        self.limits = limits
        self.captures = 0
        self.references: list[tuple[int, int]] = []

    def parse(self, flags: frozenset[str]) -> p.Pattern:
        stack = [_Group(0, flags)]
        while True:
            group = stack[-1]
            self._skip_ignored(group)
            start = self.at
            if self.done():
                break
            if self.quoting:
                group.add(self._literal(self.take_byte(), group, start))
            elif self.take("|"):
                group.options.append(p.concat(group.parts))
                group.parts, group.repeatable = [], False
            elif self.take("("):
                stack.extend(self._open(group, start))
                self.limits.check("nesting", len(stack) - 1, "the depth of nesting", self.span(start))
            elif self.take(")"):
                if len(stack) == 1:
                    raise self.error("this `)` closes nothing", start)
                stack[-2].add(stack.pop().close())
            elif bounds := self._bounds():
                self._repeat(group, bounds, start)
            else:
                group.add(self._atom(group))
        if len(stack) > 1:
            raise self.error("this `(` is never closed", group.start)
        for number, start in self.references:
            if number <= self.captures:
                raise self.unsupported("back-references", start)
        return group.close()

    def _skip_ignored(self, group: _Group) -> None:
        self.skip_quote_marks()
        while not self.quoting and (self.take_match(_COMMENT) or ("x" in group.flags and self.take_match(_IGNORED))):
            self.skip_quote_marks()

    def _open(self, outer: _Group, start: int) -> list[_Group]:
        for prefix, look in _LOOKS.items():
            if self.take(prefix):
                return [_Group(start, outer.flags, look)]
        if found := self.take_match(_FLAGS):
            if "xx" in found[1]:
                raise self.unsupported("doubled `x` flags", start)
            flags = (outer.flags | set(found[1])) - set(found[2] or "")
            if found[3] == ":":
                return [_Group(start, flags)]
            outer.flags, outer.repeatable = flags, False
            return []
        if not self.take_match(_NAMED):
            for expression, feature in _REFUSED_GROUPS:
                if self.take_match(expression):
                    raise self.unsupported(feature, start)
        self.captures += 1
        return [_Group(start, outer.flags)]

    def _bounds(self) -> tuple[int, int | None] | None:
        start = self.at
        for sign, bounds in (("*", (0, None)), ("+", (1, None)), ("?", (0, 1))):
            if self.take(sign):
                return bounds
        if not (found := self.take_match(_COUNTED)):
            if _SPACED_COUNT.fullmatch(self.text, start, self.text.find("}", start, start + 40) + 1):
                raise self.error("PCRE versions disagree on spaces in a count; remove them or escape the `{`", start)
            return None
        if len(found[0]) > 40:
            raise self.error("this count is too large", start)
        low = int(found[1] or 0)
        upper = found[4] or (found[3] if found[2] else found[1])
        if upper and int(upper) < low:
            raise self.error(f"the lower count must not exceed the upper, but {low} > {int(upper)}", start)
        return low, int(upper) if upper else None

    def _repeat(self, group: _Group, bounds: tuple[int, int | None], start: int) -> None:
        if not group.repeatable:
            raise self.error("there is nothing to repeat here", start)
        self._skip_ignored(group)
        if not self.quoting and self.take("+"):
            raise self.unsupported("possessive repeats", start)
        if not self.quoting:
            self.take("?")  # A lazy repeat ends in the same places.
        repeated = p.repeat(group.parts[-1], *bounds, self.span(start))
        if isinstance(repeated, p.Repeat):
            self.limits.check("repeat", repeated.low, "the size of this repeat", self.span(start))
        group.parts[-1], group.repeatable = repeated, False

    def _atom(self, group: _Group) -> p.Pattern:
        start = self.at
        multiline = "m" in group.flags
        if self.take("^"):
            return self._anchor(p.Edge.LINE_START if multiline else p.Edge.START)
        if self.take("$"):
            return self._anchor(p.Edge.LINE_END if multiline else p.Edge.END_OR_FINAL_NEWLINE)
        if self.take("."):
            return self._symbol(charsets.ANY if "s" in group.flags else charsets.ANY ^ charsets.NEWLINE)
        if self.take("["):
            return self._symbol(self.bracket_class("i" in group.flags))
        if not self.take("\\"):
            return self._literal(self.take_byte(), group, start)
        for letter, edge in _EDGES.items():
            if self.take(letter):
                return self._anchor(edge)
        if self.take("C"):
            return self._symbol(charsets.ANY)
        if self.take("N"):
            if self.text.startswith("{", self.at) and not _COUNTED.match(self.text, self.at):
                raise self.unsupported("named characters", start)
            return self._symbol(charsets.ANY ^ charsets.NEWLINE)
        if (mask := self.class_escape()) is not None:
            return self._symbol(mask)
        if found := _DECIMAL.match(self.text, self.at):
            if len(found[0]) == 1 or found[0][0] in "89":
                raise self.unsupported("back-references", start)
            # It is an octal escape only if the whole pattern has fewer groups than this.
            self.references.append((int(found[0]), start))
        return self._literal(self.byte_escape(), group, start)

    def _anchor(self, edge: p.Edge) -> p.Pattern:
        words = edge in (p.Edge.WORD, p.Edge.NOT_WORD)
        return p.Anchor(edge, self.symbols.condition(charsets.WORD if words else charsets.NEWLINE))

    def _literal(self, code: int, group: _Group, start: int) -> p.Pattern:
        mask = charsets.both_cases(1 << code) if "i" in group.flags else 1 << code
        self.check_letter(mask, start)
        return self._symbol(mask)

    def check_letter(self, mask: int, start: int) -> None:
        if self.symbols.codes is not None and set(set_bits(mask)).isdisjoint(self.symbols.codes.values()):
            raise self.error(f"`{self.span(start).text}` is not a letter of the alphabet", start)

    def _symbol(self, mask: int) -> p.Pattern:
        return p.Symbol(self.symbols.condition(mask))
