"""Formulas back to `.tl` text. What is used twice, or would make a long line, gets a `let`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, groupby

from ..errors import Error
from ..logic import formula as f
from ..logic.domain import Domain, Field
from ..logic.maps import cycle_notation
from ..walk import set_bits
from .formulas import KEYWORDS

_ATOM, _UNARY, _TEMPORAL, _AND, _XOR, _OR = range(6)
_SHORT, _LONG = 12, 70


class Named(f.Formula):
    """Text that is printed as it is, and must be an atom."""

    text: str


def quote(letter: str) -> str:
    if re.fullmatch(r"(?!\d)\w+|[0-9]+", letter) and letter not in KEYWORDS:
        return letter
    for mark in "'\"":
        if mark not in letter and "\\" not in letter and letter.isprintable():
            return f"{mark}{letter}{mark}"
    raise Error(f"the letter {letter!r} cannot be written in a spec")


def declaration(domain: Domain) -> list[str]:
    if domain.kind == "alphabet":
        return ["alphabet " + " ".join(map(quote, domain.letters))]
    return [f"input {', '.join(map(_signal, domain.fields))}"] if domain.kind == "signals" else []


def _signal(field: Field) -> str:
    text = f"signed {field.name}" if field.signed else field.name
    if field.real:
        text = f"real {text}"
    elif field.numbering:
        text += f"[{field.numbering[0]}:{field.numbering[1]}]"
    elif field.width > 1:
        text += f"[{field.width}]"
    if field.labels:
        text += "{" + ", ".join(f"{label} = {value}" for label, value in field.labels) + "}"
    return text if field.alias_of is None else f'{text} = "{field.alias_of}"'


def byte_class(values: int) -> str:
    def char(code: int) -> str:
        return (
            chr(code)
            if chr(code).isascii() and (chr(code).isalnum() or chr(code) in " !%&,:;<=>@_~")
            else f"\\x{code:02x}"
        )

    if values.bit_count() == 1:
        return f"'{char(values.bit_length() - 1)}'"
    negated = 128 < values.bit_count() < 256
    runs = groupby(enumerate(set_bits(values ^ (1 << 256) - 1 if negated else values)), lambda pair: pair[1] - pair[0])
    ranges = ([code for _, code in run] for _, run in runs)
    inner = "".join(f"{char(r[0])}-{char(r[-1])}" if len(r) > 2 else "".join(map(char, r)) for r in ranges)
    return f"/[^{inner}]/" if negated else f"/[{inner}]/"


class Printer:
    """Prints what a decomposition is made of. With `lengths`, a count of every position is written `length`."""

    def __init__(self, domain: Domain, taken: Sequence[str]) -> None:
        self.domain = domain
        self.declared = {*taken, *domain.letters, *(field.name for field in domain.fields)}
        self._fresh: Iterator[str] = (name for n in count(1) if (name := f"v{n}") not in self.declared)
        self._texts: dict[f.Node, tuple[str, int]] = {}
        self._lets: dict[str, str] = {}
        self.lengths = False

    def statements(self, definitions: Sequence[tuple[str, f.Formula]]) -> list[str]:
        """Each definition is a head, such as `match out`, and its formula."""
        roots = [formula for _, formula in definitions]
        nodes = list(f.nodes_of(roots, self._texts))
        uses = Counter([*roots, *(child for node in nodes for child in node.children())])
        lines = []
        for node in nodes:
            text, binding = self._text(node)
            if (uses[node] > 1 and (len(text) > _SHORT or binding > _UNARY)) or (
                len(text) > _LONG and node not in roots
            ):
                if text not in self._lets:
                    self._lets[text] = next(self._fresh)
                    lines.append(f"let {self._lets[text]} = {text}")
                text, binding = self._lets[text], _ATOM
            self._texts[node] = text, binding
        return lines + [f"{head} = {self._texts[formula][0]}" for head, formula in definitions]

    def condition(self, formula: f.Formula) -> str:
        """On one line, with no `let`."""
        for node in f.nodes_of([formula], self._texts):
            text, binding = self._text(node)
            self._texts[node] = text if len(text) < 2000 else text[:2000] + "...", binding
        return self._texts[formula][0]

    def _operand(self, node: f.Node, loosest: int) -> str:
        text, binding = self._texts[node]
        return text if binding <= loosest else f"({text})"

    def _prefix(self, operator: str, arg: f.Node, steps: int = 1) -> tuple[str, int]:
        # Before a parenthesis, an operator cannot be taken for a declared name.
        operand = f"({self._texts[arg][0]})" if operator in self.declared else self._operand(arg, _UNARY)
        once = operator + operand if operator == "!" or operand.startswith("(") else f"{operator} {operand}"
        return once if steps == 1 else f"{operator}[{steps}] {operand}", _UNARY

    def _text(self, node: f.Node) -> tuple[str, int]:
        match node:
            case Named(text):
                return text, _ATOM
            case f.Const(value):
                word = str(value).lower()
                return ("\u22a4" if value else "⊥") if word in self.declared else word, _ATOM
            case f.Member(field, values):
                return self._member(field.name, values)
            case f.Not(f.Previous(f.Const(True), 1)) if "first" not in self.declared:
                return "first", _ATOM
            case f.Not(arg):
                return self._prefix("!", arg)
            case f.Junction(connective, args):
                binding = {"&": _AND, "^": _XOR, "|": _OR}[connective]
                parts = (
                    self._texts[arg][0] if self._texts[arg][1] == binding else self._operand(arg, _UNARY)
                    for arg in args
                )
                return f" {connective} ".join(parts), binding
            case f.Previous(arg, steps) | f.Next(arg, steps):
                return self._prefix("Y" if isinstance(node, f.Previous) else "X", arg, steps)
            case f.Since(hold, trigger, 0, None) | f.Until(hold, trigger, 0, None):
                unary, binary = "OS" if isinstance(node, f.Since) else "FU"
                if hold is f.TRUE:
                    return self._prefix(unary, trigger)
                return f"{self._operand(hold, _UNARY)} {binary} {self._operand(trigger, _UNARY)}", _TEMPORAL
            case f.Count(arg, modulus, residue, False):
                counted = (
                    "length"
                    if arg is f.TRUE and self.lengths and "length" not in self.declared
                    else f"count({self._texts[arg][0]})"
                )
                return f"{counted} % {modulus} == {residue}", _TEMPORAL
            case f.Product(guards, maps, target, False):
                picks = ", ".join(
                    f"{self._texts[g][0]}: {cycle_notation(m)}" for g, m in zip(guards, maps, strict=True)
                )
                return f"prod({picks}) == {cycle_notation(target)}", _TEMPORAL
        raise AssertionError(node)

    def _member(self, name: str, values: int) -> tuple[str, int]:
        letters = self.domain.letters
        if self.domain.kind != "alphabet":
            return name if self.domain.kind == "signals" else byte_class(values), _ATOM
        others = values ^ (1 << len(letters)) - 1
        negated = 0 < others.bit_count() < values.bit_count()
        listed = [quote(letters[code]) for code in set_bits(others if negated else values)]
        if len(listed) == 1:
            return (f"!{listed[0]}", _UNARY) if negated else (listed[0], _ATOM)
        return (f"!({' | '.join(listed)})", _UNARY) if negated else (" | ".join(listed), _OR)
