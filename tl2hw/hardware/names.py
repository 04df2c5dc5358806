"""Names and comments for the signals of a part, from the spec's own words."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from ..logic.domain import Domain
from ..syntax.printer import byte_class
from ..vector.ir import Op, bitwise
from ..walk import postorder
from .comparisons import Comparisons
from .mapping import variables
from .netlist import Cell, Kind
from .text import identifier

_LONGEST_FORMULA = 60
_LONGEST_NAME = 24
_SIGNS = {Op.AND: " & ", Op.OR: " | ", Op.XOR: " ^ "}
_WORDS = {"==": " is ", "!=": " is not ", "&": " and ", "|": " or ", "^": " xor ", "!": " not ", " S ": " since "}
_ELIDED = "..."
_PURPOSES = {
    "since": "A since, as a carry",
    "generate": "Whether a carry starts in each block of a wide since",
    "once": "Seen in an earlier beat",
    "timer": "Counts down the beats of a window",
    "edge": "The lanes that a window's last beat covers",
    "delay": "A long shift, in RAM",
    "count": "The count of the earlier beats",
    "missing": "What this beat must add to the count",
    "product": "The product of the earlier beats",
    "machine": "An automaton, unrolled for each lane",
    "next": "Look-ahead, the next beat",
}


class Names:
    """`planes` are the input's. Functions of a byte are spelled as classes, and tests of a bus as comparisons."""

    def __init__(self, domain: Domain, planes: Sequence[Cell]) -> None:
        byte_planes = planes if domain.kind == "bytes" else []
        self._classes = dict(zip(byte_planes, variables(len(byte_planes)), strict=True))
        self._comparisons = Comparisons(domain)
        self._formulas: dict[Cell, str] = {}
        self._names: dict[Cell, str] = {}
        self._taken = Counter[str]()

    def name(self, cell: Cell) -> str:
        """Only a name that is already taken gets a number."""
        if cell not in self._names:
            name = self._suggestion(cell)
            self._taken[name] += 1
            self._names[cell] = name if self._taken[name] == 1 else f"{name}_{self._taken[name]}"
        return self._names[cell]

    def comment(self, cell: Cell) -> str:
        formula, purpose = self.formula(cell), _PURPOSES[cell.role]
        if formula != _ELIDED:
            return f"{purpose}: {formula}"
        if cell.meaning:
            return (
                f"{purpose}: {cell.meaning.template.format(*(_ELIDED for _ in cell.meaning.operands))}, in {cell.label}"
            )
        return f"{purpose}, in {cell.label}"

    def history_comment(self, cell: Cell, steps: int) -> str:
        formula = self.formula(cell)
        span = "position" if steps == 1 else f"{steps} positions"
        return f"Shift register: the last {span} of {f'a part of {cell.label}' if formula == _ELIDED else formula}"

    def formula(self, cell: Cell) -> str:
        for x in postorder([cell], _operands, self._formulas):
            text = self._spell(x)
            self._formulas[x] = text if len(text) <= _LONGEST_FORMULA else _ELIDED
        return self._formulas[cell]

    def _spell(self, cell: Cell) -> str:
        if comparison := self._comparisons.spell(cell):
            return comparison
        if cell.kind is Kind.SOURCE:
            return cell.label
        if cell.op and all(source in self._classes for source in cell.inputs):
            self._classes[cell] = bitwise(0, (1 << 256) - 1)(cell.op, [self._classes[x] for x in cell.inputs])
            return _class_text(self._classes[cell])
        texts = [self._operand(operand, cell) for operand in _operands(cell)]
        if texts and all(text == _ELIDED for text in texts):
            return _ELIDED
        if cell.meaning:
            return cell.meaning.template.format(*texts)
        if cell.kind is Kind.SHIFT:
            return f"Y {texts[0]}" if cell.steps == 1 else f"Y[{cell.steps}] {texts[0]}"
        if cell.kind is Kind.WAIT:
            return f"X[{cell.width}] {texts[0]}"
        if cell.op is None:
            return _ELIDED
        return f"!{texts[0]}" if cell.op is Op.NOT else _SIGNS[cell.op].join(texts)

    def _operand(self, operand: Cell, user: Cell) -> str:
        text = self._formulas[operand]
        if user.meaning and "({})" in user.meaning.template:
            return text
        if self._comparisons.spell(operand):
            is_infix = user.op is not Op.AND or user.meaning is not None
        elif operand.meaning:
            is_infix = len(operand.meaning.operands) > 1 or "==" in operand.meaning.template
        else:
            continues = user.meaning is None and operand.op is user.op
            is_infix = operand.op in _SIGNS and operand not in self._classes and not continues
        return f"({text})" if is_infix and text != _ELIDED else text

    def _suggestion(self, cell: Cell) -> str:
        formula = self.formula(cell)
        if cell.kind is Kind.SOURCE:
            return identifier(formula)
        if cell in self._classes:
            inner = byte_class(self._classes[cell]).strip("/")[1:-1]
            coded = re.sub(r"\\x(..)|[^A-Za-z0-9^-]", lambda found: f" x{found[1] or f'{ord(found[0]):02x}'} ", inner)
            words = "is " + coded.replace("-", " to ").replace("^", " not ")
            return identifier(words) if len(identifier(words)) <= _LONGEST_NAME else "byte_class"
        if cell.kind is not Kind.BLOCK and _ELIDED not in formula:
            words = formula
            for sign, word in _WORDS.items():
                words = words.replace(sign, word)
            if len(identifier(words)) <= _LONGEST_NAME and not self._classes:
                return identifier(words)
        if bus := self._comparisons.only_bus(cell):
            return f"{identifier(bus)[:40]}_compare"
        role = cell.op.name.lower() if cell.op else {"count": "counter", "": "lanes"}.get(cell.role, cell.role)
        return f"{identifier(cell.label)[:40]}_{role}"


def _class_text(values: int) -> str:
    """With no backslash, star or slash, which a comment would have to escape."""

    def readable(escape: re.Match[str]) -> str:
        character = chr(int(escape[1], 16))
        return character if character in '"#$()+.?{|}' else f"<{escape[1]}>"

    return re.sub(r"\\x(..)", readable, byte_class(values).strip("/"))


def _operands(cell: Cell) -> Sequence[Cell]:
    if cell.meaning:
        return cell.meaning.operands
    return cell.inputs if cell.kind in (Kind.GATE, Kind.SHIFT, Kind.WAIT) else ()
