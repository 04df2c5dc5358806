"""The names that a spec has declared, and the kinds of value that an expression can have."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TypeAlias

from ..errors import Error, Span, suggestion
from ..limits import Limits
from ..logic import derived
from ..logic.domain import BYTE, Domain, Field
from ..logic.formula import FALSE, TRUE, Formula, Map, Member
from ..logic.pattern import Ends, Pattern, Symbol
from .lexer import Lexeme
from .numbers import Number
from .options import DEFAULT_OPTIONS, ReadOptions
from .regex import Symbols

Group: TypeAlias = dict[str, Map]
"""The elements of a Cayley table, each as a permutation."""


@dataclass(frozen=True)
class Value:
    """An expression's meaning. Its context decides whether it is read as a formula, a pattern or a number."""

    meaning: Formula | Pattern | Field | Number | int | float
    span: Span
    code: Number | int | None = None
    """What it stands for among numbers: the byte of a one-character string, or the total of a sum of conditions."""
    bare_regex: bool = False
    bare_repeat: bool = False
    looks_back: Span | None = None
    """A sequence of several positions in it, which a reader might take to start at the present one."""

    def at(self, span: Span) -> Value:
        return replace(self, span=span)

    @property
    def is_formula(self) -> bool:
        if isinstance(self.meaning, Field):
            return self.meaning.width == 1
        return self.meaning in (0, 1) if isinstance(self.meaning, int) else isinstance(self.meaning, Formula | Pattern)

    @property
    def numeric(self) -> Field | Number | int | float | None:
        return self.code if isinstance(self.meaning, Formula | Pattern) else self.meaning

    def formula(self) -> Formula:
        match self.meaning:
            case Formula():
                return self.meaning
            case Symbol(condition):
                return condition
            case Pattern():
                return Ends(self.meaning)
            case Field(width=1):
                return derived.high(self.meaning)
            case Field(name, _, width, real=False):
                bit = f"{name.partition('[')[0]}[{self.meaning.indices[0]}]"
                raise Error(f"`{name}` has {width} bits; compare it or pick a bit, as in `{bit}`", self.span)
            case int(0 | 1):
                return TRUE if self.meaning else FALSE
        raise Error("expected a formula, found a number", self.span)

    def pattern(self) -> Pattern:
        return self.meaning if isinstance(self.meaning, Pattern) else Symbol(self.formula())


@dataclass
class Scope:
    limits: Limits
    infers_inputs: bool = False
    """Whether unknown names become 1-bit inputs, as in `-e`."""
    options: ReadOptions = DEFAULT_OPTIONS
    domain: Domain = field(default_factory=Domain)
    values: dict[str, Value] = field(default_factory=dict)
    groups: dict[str, Group] = field(default_factory=dict)
    pending: dict[str, Span] = field(default_factory=dict)
    """Names that the file defines further down."""
    defining: str | None = None
    reads_bytes: bool = False
    parts: list[Value] = field(default_factory=list)
    """The subexpressions of the present statement, innermost first."""
    has_forward: bool = False
    """Whether a `|->` or a `|=>` has been read."""
    splits: dict[str, list[Lexeme]] = field(default_factory=dict)
    """The words that were read as glued operators and a name."""
    doubts: dict[Span, str | None] = field(default_factory=dict)
    """The sequences of the present statement that may be meant forwards, each with an assertion that would say so."""
    warnings: list[str] = field(default_factory=list)

    def in_trace(self, name: str) -> bool:
        """Whether `name` counts as declared because the trace has such a signal."""
        return self.infers_inputs and name in self.options.trace_names()

    def declare(self, name: Lexeme, meaning: Value | Group) -> None:
        if name.text in self.values or name.text in self.groups:
            raise Error(f"`{name.text}` is already declared", name.span)
        if isinstance(meaning, Value):
            self.values[name.text] = meaning
        else:
            self.groups[name.text] = meaning

    def add_signal(self, name: Lexeme, signal: Field) -> None:
        """It goes after the others, whatever its offset."""
        known = self.domain.fields if self.domain.kind == "signals" else ()
        signal = replace(signal, offset=self.domain.bits if known else 0)
        self.declare(name, Value(signal, name.span))
        self.domain = Domain("signals", (*known, signal))

    def set_letters(self, names: list[Lexeme]) -> None:
        self.domain = Domain.of_letters(tuple(name.text for name in names))
        for index, name in enumerate(names):
            self.declare(name, Value(Member(self.domain.fields[0], 1 << index), name.span))

    def look_up(self, name: Lexeme) -> Value:
        if name.text in self.values:
            return self.values[name.text].at(name.span)
        if name.text == BYTE.name and self.domain.kind == "bytes":
            self.reads_bytes = True
            return Value(BYTE, name.span)
        if name.text == self.defining:
            raise Error(f"`{name.text}` refers to itself", name.span)
        if name.text in self.pending:
            raise Error(f"`{name.text}` is used before line {self.pending[name.text].line} defines it", name.span)
        if not self.infers_inputs:
            hint = suggestion(name.text, self.values)
            if not hint and self.domain.kind == "bytes" and not self.reads_bytes:
                hint = f"; for a signal, add the line `input {name.text}`"
            raise Error(f"`{name.text}` is not declared{hint}", name.span)
        if self.reads_bytes:
            raise Error(f"`{name.text}` would be a signal, but this formula reads bytes", name.span)
        self.add_signal(name, Field(name.text, 0, 1))
        return self.values[name.text]

    def symbols(self, where: Span) -> Symbols:
        if self.domain.kind == "signals":
            raise Error("text needs bytes or an alphabet; over signals, write a sequence such as `{a; b}`", where)
        if self.domain.kind == "bytes":
            self.reads_bytes = True
            return Symbols.of_bytes()
        return Symbols.of_letters({name: self.values[name].formula() for name in self.domain.letters}, where)
