"""Makes Yosys's Verilog readable: it gives every operator a numbered wire, and this folds those into expressions."""

from __future__ import annotations

import re
from collections import Counter
from functools import cache

_NAME = r"(?:\\\S+ |\w+)"
_NUMBERED = re.compile(r"\\\$(?:\d+|procmux\$\w+) ")
_DECLARATION = re.compile(rf"  (?:wire|reg) (?:\[(\d+):0\] )?({_NAME})(?: = \S+)?;")
_STATEMENT = re.compile(rf"(  assign |    )({_NAME})( <?= )(.*);")
_OPERAND = rf"(?:\{{[^{{}}]*\}}|\d+'h\w+|{_NAME}(?:\[[\d:]+\])?)"
_BITWISE = re.compile(rf"~ {_OPERAND}|{_OPERAND}(?: [&|^] {_OPERAND})?")
_CHOICE = re.compile(rf"({_OPERAND} \? )({_OPERAND} : {_OPERAND})")
_WHOLE_USE = re.compile(r"\{[^{}]*\}|\\\S+ \[|\\\S+ ")
# A long chain of gates keeps some wires, or one line would nest too deeply for people and parsers.
_LONGEST_FOLD = 1000


def fold_wires(text: str) -> str:
    return "".join(map(_fold_module, re.split(r"(?m)^(?=module )", text)))


def _fold_module(text: str) -> str:
    """Only bitwise operators and choices fold, and only into their like at the same width, where Verilog's
    sizing rules cannot change a bit.
    """
    lines: list[str | None] = list(text.split("\n"))
    mentions = Counter(_NUMBERED.findall(text))
    declared: dict[str, tuple[int, str | None]] = {}
    statements: dict[int, re.Match[str]] = {}
    for number, line in enumerate(text.split("\n")):
        if found := _DECLARATION.fullmatch(line):
            declared[found[2]] = number, found[1]
        elif (found := _STATEMENT.fullmatch(line)) and (_BITWISE.fullmatch(found[4]) or _CHOICE.fullmatch(found[4])):
            statements[number] = found
    # Three mentions are a declaration, a definition and one use.
    single = {s[2]: n for n, s in statements.items() if s[3] == " = " and mentions[s[2]] == 3 and s[2] in declared}

    @cache
    def expression(statement: re.Match[str]) -> str:
        def inline(use: re.Match[str]) -> str:
            name, target = use[0], statement[2]
            if name not in single or target not in declared or declared[name][1] != declared[target][1]:
                return name
            if len(inner := expression(statements[single[name]])) > _LONGEST_FOLD:
                return name
            lines[single[name]] = lines[declared[name][0]] = None
            return inner if name == statement[4] or re.fullmatch(f"~?{_OPERAND}", inner) else f"({inner})"

        choice = _CHOICE.fullmatch(statement[4])
        head, rest = choice.groups() if choice else ("", statement[4])
        # A condition has a size of its own, so only a wire that merely renames another folds into it.
        if (alias := single.get(name := head.removesuffix(" ? "))) and re.fullmatch(r"\w+", statements[alias][4]):
            lines[alias] = lines[declared[name][0]] = None
            head = f"{statements[alias][4]} ? "
        folded = _WHOLE_USE.sub(inline, rest.removeprefix("~ "))
        return head + (f"~({folded})" if folded[0] == "~" else f"~{folded}") if rest[0] == "~" else head + folded

    folded = {number: "".join(s.group(1, 2, 3)) + expression(s) + ";" for number, s in statements.items()}
    return "\n".join(folded.get(number, line) for number, line in enumerate(lines) if line is not None)
