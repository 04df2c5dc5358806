"""The structure of a PCRE pattern. The syntax depends on inline flags and quoting, so this reader is not a grammar."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ..errors import Span
from ..limits import Limits
from ..logic import pattern as p
from ..logic.regex.nodes import Atomic, Lazy
from . import charsets
from .regex_leaves import COUNTED, LeafReader, Symbols
from .regex_prefilter import Prefilter

_SPACED_COUNT = re.compile(r"\{(?=[^}]*[0-9])[ \t]*[0-9]*[ \t]*,?[ \t]*[0-9]*[ \t]*\}")
_IGNORED = re.compile(r"[ \t-\r]+|#[^\n]*")
_COMMENT = re.compile(r"\(\?#[^)]*\)")
_FLAGS = re.compile(r"\?([imsux]*)(?:-([imsux]*))?([:)])")
_VERB = re.compile(r"\(\*(UTF8?|UCP)\)")
_NAMED = re.compile(r"\?(?:P?<([A-Za-z_]\w*)>|'([A-Za-z_]\w*)')")
_REFERENCE = re.compile(r"\\(?:g\{(-?\w+)\}|g(-?[0-9]+)|k[<{'](\w+)[>}']|([1-9][0-9]{0,8}))|\(\?P=(\w+)\)")
_CONDITION = re.compile(r"\?(?:\([\w<>'&+-]+\)|(?=\(\?<?[=!]))")
"""A look-around is left, to be read as the start of the first branch."""
_LOOKS = {"?=": (True, False), "?!": (True, True), "?<=": (False, False), "?<!": (False, True)}
_REFUSED_GROUPS = (
    (re.compile(r"\?\("), "conditional groups"),
    (re.compile(r"\?P="), "back-references"),
    (re.compile(r"\?(?:R|P>|&|[+-]?[0-9])"), "recursive patterns"),
    (re.compile(r"\?\|"), "branch-reset groups"),
    (re.compile(r"\?C"), "callouts"),
    (re.compile(r"\*[A-Za-z:]"), "control verbs"),
    (re.compile(r"\?.?", re.DOTALL), "group options other than the flags `i`, `m`, `s`, `u` and `x`"),
)


@dataclass
class _Group:
    start: int
    flags: frozenset[str]
    look: tuple[bool, bool] | None = None
    is_atomic: bool = False
    is_conditional: bool = False
    names: tuple[str, ...] = ()
    """The number and the name by which a back-reference would call it."""
    options: list[p.Pattern] = field(default_factory=list)
    parts: list[p.Pattern] = field(default_factory=list)
    repeatable: bool = False
    part_start: int = 0

    def add(self, part: p.Pattern, start: int) -> None:
        self.parts.append(part)
        self.repeatable, self.part_start = True, start

    def end_option(self) -> None:
        if len(self.parts) == 1:
            self.options.append(self.parts[0])
        else:
            self.options.append(p.Concat(tuple(self.parts)) if self.parts else p.EMPTY)
        self.parts, self.repeatable = [], False

    def body(self) -> p.Pattern:
        self.end_option()
        return self.options[0] if len(self.options) == 1 else p.Choice(tuple(self.options))


class Parser(LeafReader):
    """Gives the pattern as it was written. Of the flags, `u` is UTF-8 mode and `W` asks for Unicode classes."""

    def __init__(self, span: Span, symbols: Symbols, limits: Limits) -> None:
        super().__init__(span, symbols)
        self.limits = limits
        self.captures = 0
        self.prefilter: Prefilter | None = None
        self.uses_utf8 = False

    def parse(self, flags: frozenset[str]) -> p.Pattern:
        while verb := self.take_match(_VERB):
            flags |= {"W" if verb[1] == "UCP" else "u"}
        self.prefilter = Prefilter() if "P" in flags else None
        stack, in_force = [_Group(0, flags)], None
        while True:
            group = stack[-1]
            if group.flags is not in_force:
                in_force = group.flags
                self._set_mode(in_force)
            self._skip_ignored(group)
            start = self.at
            if self.done():
                break
            if self.quoting:
                group.add(self.literal(self.take_code(), start), start)
            elif self.take("|"):
                group.end_option()
            elif stand_in := self._stand_in():
                group.add(stand_in, start)
            elif self.take("("):
                stack.extend(self._open(group, start))
                self.limits.check("nesting", len(stack) - 1, "the depth of nesting", self.span(start))
            elif self.take(")"):
                if len(stack) == 1:
                    raise self.error("this `)` closes nothing", start)
                stack[-2].add(self._close(stack.pop()), group.start)
            elif bounds := self._bounds():
                self._repeat(group, bounds, start)
            else:
                group.add(self.leaf(group.flags), start)
        if len(stack) > 1:
            raise self.error("this `(` is never closed", group.start)
        for number, start in self.references:
            if number <= self.captures:
                raise self.unsupported("back-references", start)
        return group.body()

    def _set_mode(self, flags: frozenset[str]) -> None:
        if self.reads_letters and "W" in flags:
            raise self.error("Unicode classes need bytes, not the letters of an alphabet", 0)
        # Letters are characters already.
        self.mode = charsets.Mode("u" in flags and not self.reads_letters, "W" in flags, "i" in flags)
        self.uses_utf8 |= self.mode.utf8

    def _close(self, group: _Group) -> p.Pattern:
        body = group.body()
        self.last_literal = None, 0
        if self.prefilter:
            self.prefilter.capture(group.names, body)
            if group.is_conditional:
                return self.prefilter.stand_in(body if group.options[1:] else p.Choice((body, p.EMPTY)))
        if group.look:
            look = p.Look(body, *group.look)
            return self.prefilter.look(look) if self.prefilter else look
        return self._atomic(body, group.start) if group.is_atomic else body

    def _atomic(self, body: p.Pattern, start: int) -> p.Pattern:
        return self.prefilter.stand_in(body) if self.prefilter else Atomic(body, self.span(start))

    def _stand_in(self) -> p.Pattern | None:
        """For the back-reference or the grapheme cluster that stands here, if the rule is a prefilter."""
        if self.prefilter and self.take("\\X"):
            return self.prefilter.stand_in(p.Repeat(self._symbol(self.mode.any), 1, None))
        if not self.prefilter or not (found := _REFERENCE.match(self.text, self.at)):
            return None
        if found[4] and int(found[4]) > max(9, self.captures):
            return None
        self.at = found.end()
        return self.prefilter.reference(next(filter(None, found.groups())), self.mode)

    def _skip_ignored(self, group: _Group) -> None:
        self.skip_quote_marks()
        while not self.quoting and (self.take_match(_COMMENT) or ("x" in group.flags and self.take_match(_IGNORED))):
            self.skip_quote_marks()

    def _open(self, outer: _Group, start: int) -> list[_Group]:
        for prefix, look in _LOOKS.items():
            if self.take(prefix):
                return [_Group(start, outer.flags, look)]
        if self.take("?>"):
            return [_Group(start, outer.flags, is_atomic=True)]
        if self.prefilter and self.take_match(_CONDITION):
            return [_Group(start, outer.flags, is_conditional=True)]
        if found := self.take_match(_FLAGS):
            if "xx" in found[1]:
                raise self.unsupported("doubled `x` flags", start)
            # As in Rust, `(?-u)` also gives the classes their ASCII meaning.
            flags = (outer.flags | set(found[1])) - set((found[2] or "").replace("u", "uW"))
            if found[3] == ":":
                return [_Group(start, flags)]
            outer.flags, outer.repeatable = flags, False
            return []
        if not (named := self.take_match(_NAMED)):
            for expression, feature in _REFUSED_GROUPS:
                if self.take_match(expression):
                    raise self.unsupported(feature, start)
        self.captures += 1
        names = (str(self.captures), named[1] or named[2]) if named else (str(self.captures),)
        return [_Group(start, outer.flags, names=names)]

    def _bounds(self) -> tuple[int, int | None] | None:
        start = self.at
        for sign, bounds in (("*", (0, None)), ("+", (1, None)), ("?", (0, 1))):
            if self.take(sign):
                return bounds
        if not (found := self.take_match(COUNTED)):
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
        if group.parts[-1] is self.last_literal[0]:
            self.doubt(self.last_literal[1], "only the last of them is repeated")
        self._skip_ignored(group)
        is_possessive = not self.quoting and self.take("+")
        kind = Lazy if not self.quoting and not is_possessive and self.take("?") else p.Repeat
        repeated = kind(group.parts[-1], *bounds, self.span(group.part_start))
        group.parts[-1], group.repeatable = self._atomic(repeated, start) if is_possessive else repeated, False
