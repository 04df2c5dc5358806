"""The bit vector of every subformula on one word, with the carries, as in Serre's worked examples."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from ..errors import Source, Span
from ..logic import formula as f
from ..logic import pattern as p
from ..logic.reference import Evaluation
from ..logic.spec import Rule, Spec
from ..syntax.lexer import Lexeme, statements
from ..syntax.printer import Printer

MOST_ROWS = 200
_WIDEST_LABEL = 60


@dataclass(frozen=True)
class Row:
    label: str
    bits: list[bool]
    is_step: bool = False
    """Whether it is a step on the way to the next row, and not a subformula."""


class _Quoter:
    """A subformula's own text, with the brackets that its span left open."""

    def __init__(self, source: Source, spec: Spec) -> None:
        self.lexemes: list[Lexeme] = [lexeme for line in statements(source, spec.limits) for lexeme in line]
        self.starts = [lexeme.span.start for lexeme in self.lexemes]
        steps = ((x.text in ("(", "[", "{")) - (x.text in (")", "]", "}")) for x in self.lexemes)
        self.depth = [0, *accumulate(steps)]

    def text(self, span: Span) -> str:
        first, stop = bisect_left(self.starts, span.start + 1) - 1, bisect_left(self.starts, span.end)
        outer = min(self.depth[first : stop + 1])
        start, end = span.start, span.end
        while self.depth[first] > outer:
            first -= 1
            start = self.starts[first]
        while self.depth[stop] > outer:
            stop += 1
            end = self.lexemes[stop - 1].span.end
        return shorten(" ".join(span.source.text[start:end].split()))


def shorten(text: str) -> str:
    return (
        text if len(text) <= _WIDEST_LABEL else f"{text[: _WIDEST_LABEL // 2 - 2]} .. {text[-_WIDEST_LABEL // 2 + 2 :]}"
    )


def rows_of(spec: Spec, rule: Rule, word: list[int]) -> list[Row]:
    """Innermost first. A `let` that the rule uses comes before it."""
    truth, used = Evaluation(word), set(f.nodes_of([rule.formula]))
    sources = [r for r in spec.definitions if r is rule or (r.kind == "let" and r.formula in used)]
    parts = [part for source in sources for part in source.parts]
    quoter = _Quoter(parts[0][0].source, spec) if parts else None
    labelled = [(quoter.text(span), formula) for span, formula in parts[-MOST_ROWS:] if quoter]
    rows: dict[str, list[Row]] = {}
    seen: set[f.Node] = set()
    for label, formula in labelled or [(shorten(rule.text), rule.formula)]:
        if label not in rows and not isinstance(formula, f.Const):
            bits, nodes = truth(formula), list(f.nodes_of([formula], seen))
            seen.update(nodes)
            rows[label] = [*(row for node in nodes for row in _steps(spec, node, truth)), Row(label, bits)]
    return [row for group in rows.values() for row in group][-MOST_ROWS:]


def _steps(spec: Spec, node: f.Node, truth: Evaluation) -> Iterator[Row]:
    match node:
        case f.Since(hold, trigger, 0, None) if hold is not f.TRUE:
            either = f.Junction("|", (hold, trigger))
            yield from _addition(either, trigger, truth, ("left | right", "+ right"))
        case f.Carry(left, right):
            yield from _addition(left, right, truth, ("left", "+ right"))
        case p.Ends(p.Concat(parts)) if spec.domain.kind != "signals":
            printer, text = Printer(spec.domain, []), ""
            for count, part in enumerate(parts[: min(len(parts) - 1, MOST_ROWS)], 1):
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
            text = printer.condition(condition)
            return text[1:-1] if text[0] in "'/" else text if len(text) == 1 else f"({text})"
        case p.Repeat(p.Symbol() as body, low, high):
            count = f"{{{low}}}" if low == high else f"{{{low},{'' if high is None else high}}}"
            return _regex_text(body, printer) + {(0, None): "*", (1, None): "+", (0, 1): "?"}.get((low, high), count)
        case p.Anchor(edge):
            return anchors.get(edge, "$")
    return "(..)"
