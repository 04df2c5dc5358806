"""Sets of symbols in the spec's own words: `data == 0x7e`, and not eight bits."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import TypeAlias

from ..compiler.languages import automaton
from ..logic import formula as f
from ..logic.spec import Rule, Spec
from ..syntax.printer import Printer, byte_class
from ..walk import postorder
from .subformulas import subformulas

_MOST_ATOMS = 10
_TIMELESS = (f.Const, f.Member, f.Compare, f.Not, f.Junction)

Cube: TypeAlias = frozenset[tuple[int, bool]]
"""Some atoms, each with the value that it must have."""


class Conditions:
    """`symbols` has one symbol for each case that the rule can tell apart; none if there are too many."""

    def __init__(self, spec: Spec, rule: Rule) -> None:
        self.domain = domain = spec.domain
        self.symbols = list(range(len(domain.letters) or 256))
        if domain.kind == "signals":
            atoms = _atoms(spec, rule)
            self._texts = list(atoms.values())
            self._values: dict[int, int] = {}
            """For each symbol, a mask of the atoms that hold on it."""
            if len(atoms) <= _MOST_ATOMS:
                tests = [Rule("match", text, atom, text) for atom, text in atoms.items()]
                cases = automaton(spec, tests or [Rule("match", "true", f.TRUE, "true")])
                self._values = dict(zip(cases.letters.samples, cases.outputs[0], strict=True))
            self.symbols = list(self._values)

    def describe(self, wanted: Collection[int]) -> str:
        """A condition that holds on just these of the `symbols`."""
        if len(wanted) == len(self.symbols):
            return "any"
        if self.domain.kind == "alphabet":
            return ", ".join(self.domain.letters[code] for code in sorted(wanted))
        if self.domain.kind == "bytes":
            return readable_class(sum(1 << code for code in wanted))
        ones, zeros = ([self._values[x] for x in self.symbols if (x in wanted) == side] for side in (True, False))
        return min(self._sum(ones, zeros), f"!({self._sum(zeros, ones)})", key=len)

    def _sum(self, ones: list[int], zeros: list[int]) -> str:
        """A greedy cover. Cases that cannot occur are in neither list, and so may fall on either side."""
        cubes: list[Cube] = []
        while ones:
            widened = (self._widen(case, zeros) for case in ones[:32])
            cubes.append(max(widened, key=lambda cube: (sum(_covers(cube, x) for x in ones), -len(cube))))
            ones = [case for case in ones if not _covers(cubes[-1], case)]
        products = (
            " & ".join(self._literal(atom, value, len(cube) + len(cubes) > 2) for atom, value in sorted(cube))
            for cube in cubes
        )
        return " | ".join(products) or "false"

    def _widen(self, case: int, zeros: Sequence[int]) -> Cube:
        cube = frozenset((atom, bool(case >> atom & 1)) for atom in range(len(self._texts)))
        for literal in sorted(cube, key=lambda literal: literal[::-1]):
            if not any(_covers(cube - {literal}, other) for other in zeros):
                cube -= {literal}
        return cube

    def _literal(self, atom: int, value: bool, is_operand: bool) -> str:
        text = self._texts[atom]
        if re.fullmatch(r"[\w.$\[\]]+(\([^()]*\))?", text):
            return text if value else f"!{text}"
        if not value and (found := re.fullmatch(r"([\w.\[\]:]+) ?([=!])= ?([\w.'\[\]:]+)", text)):
            return f"{found[1]} {'!' if found[2] == '=' else '='}= {found[3]}"
        if not value:
            return f"!({text})"
        return f"({text})" if is_operand and re.search(r"[|^?]|->", text) else text


def _covers(cube: Cube, case: int) -> bool:
    return all(bool(case >> atom & 1) == value for atom, value in cube)


def is_timeless(formula: f.Formula) -> bool:
    return all(isinstance(node, _TIMELESS) for node in f.nodes_of([formula]))


def _atoms(spec: Spec, rule: Rule) -> dict[f.Formula, str]:
    """The smallest subformulas that read only the present position, with their text."""
    written: dict[f.Node, str] = {}
    for text, formula in subformulas(spec, rule):
        is_smallest = is_timeless(formula) and written.keys().isdisjoint(f.nodes_of([formula]))
        if is_smallest and not isinstance(formula, f.Const):
            written[formula] = text
    printer = Printer(spec.domain, [])
    atoms: dict[str, f.Formula] = {}
    roots: list[f.Node] = [rule.formula]
    for node in postorder(roots, lambda node: () if node in written else node.children()):
        if isinstance(node, f.Formula) and node in written:
            atoms.setdefault(written[node], node)
        elif isinstance(node, f.Member):
            atoms.setdefault(printer.condition(node), node)
        elif isinstance(node, f.Compare):
            left, right = (str(getattr(side, "name", side)) for side in (node.left, node.right))
            atoms.setdefault(f"{left} {node.relation} {right}", node)
    return {formula: text for text, formula in atoms.items()}


def readable_class(values: int) -> str:
    """As in a regex, but with punctuation shown as it is."""

    def character(found: re.Match[str]) -> str:
        char = chr(int(found[1], 16))
        if char in "\n\r\t":
            return repr(char)[1:-1]
        if char in "\\]^-" and values.bit_count() > 1:
            return f"\\{char}"
        return char if char.isascii() and char.isprintable() else found[0]

    return re.sub(r"\\x(..)", character, byte_class(values).strip("/"))
