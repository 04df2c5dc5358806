"""The bit vector of every subformula on one word, with the carries, as in Serre's worked examples."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..logic import formula as f
from ..logic import pattern as p
from ..logic.reference import Evaluation
from ..logic.spec import Rule, Spec
from ..syntax.printer import Printer
from .conditions import readable_class
from .subformulas import MOST_SUBFORMULAS, shorten, subformulas


@dataclass(frozen=True)
class Row:
    label: str
    bits: list[bool]
    is_step: bool = False
    """Whether it is a step on the way to the next row, and not a subformula."""


def rows_of(spec: Spec, rule: Rule, word: list[int]) -> list[Row]:
    truth, labelled = Evaluation(word), subformulas(spec, rule)
    rows: dict[str, list[Row]] = {}
    seen: set[f.Node] = set()
    for label, formula in labelled or [(shorten(rule.text), rule.formula)]:
        if label not in rows and not isinstance(formula, f.Const):
            bits, nodes = truth(formula), list(f.nodes_of([formula], seen))
            seen.update(nodes)
            rows[label] = [*(row for node in nodes for row in _steps(spec, node, truth)), Row(label, bits)]
    return [row for group in rows.values() for row in group][-MOST_SUBFORMULAS:]


def _steps(spec: Spec, node: f.Node, truth: Evaluation) -> Iterator[Row]:
    match node:
        case f.Since(hold, trigger, 0, None) if hold is not f.TRUE:
            either = f.Junction("|", (hold, trigger))
            yield from _addition(either, trigger, truth, ("left | right", "+ right"))
        case f.Carry(left, right):
            yield from _addition(left, right, truth, ("left", "+ right"))
        case p.Ends(p.Concat(parts)) if spec.domain.kind != "signals":
            printer, text = Printer(spec.domain, []), ""
            for count, part in enumerate(parts[: min(len(parts) - 1, MOST_SUBFORMULAS)], 1):
                text += _regex_text(part, printer)
                yield Row(shorten(f"marks after {text}"), truth(p.Ends(p.Concat(parts[:count]))), True)


def _addition(left: f.Formula, right: f.Formula, truth: Evaluation, labels: tuple[str, str]) -> Iterator[Row]:
    carry = f.Carry(left, right)
    formulas = (left, right, carry, f.Junction("^", (left, right, carry)))
    return (Row(label, truth(x), True) for label, x in zip((*labels, "carry in", "sum"), formulas, strict=True))


def _regex_text(pattern: p.Pattern, printer: Printer) -> str:
    anchors = {p.Edge.WORD: "\\b", p.Edge.NOT_WORD: "\\B", p.Edge.START: "^", p.Edge.LINE_START: "^"}
    match pattern:
        case p.Symbol(f.Member() | f.Const() | f.Junction("|") as condition) if all(
            isinstance(c, f.Member) for c in condition.children()
        ):
            if isinstance(condition, f.Member) and printer.domain.kind == "bytes":
                text = readable_class(condition.values)
                return text if text.startswith("[") else re.sub(r"[.*+?()|$^{}[]", r"\\\g<0>", text[1:-1])
            text = printer.condition(condition)
            return text[1:-1] if text[0] in "'/" else text if len(text) == 1 else f"({text})"
        case p.Repeat(p.Symbol() as body, low, high):
            count = f"{{{low}}}" if low == high else f"{{{low},{'' if high is None else high}}}"
            return _regex_text(body, printer) + {(0, None): "*", (1, None): "+", (0, 1): "?"}.get((low, high), count)
        case p.Anchor(edge):
            return anchors.get(edge, "$")
    return "(..)"
