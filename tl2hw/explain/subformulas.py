"""A rule's subformulas, in the text that they were written with."""

from __future__ import annotations

from bisect import bisect_left
from itertools import accumulate

from ..errors import Source, Span
from ..logic import formula as f
from ..logic.spec import Rule, Spec
from ..syntax.lexer import Lexeme, statements

MOST_SUBFORMULAS = 200
_WIDEST_LABEL = 60


def subformulas(spec: Spec, rule: Rule) -> list[tuple[str, f.Formula]]:
    """Innermost first. Those of a `let` that the rule uses come before its own."""
    used = set(f.nodes_of([rule.formula]))
    sources = [r for r in spec.definitions if r is rule or (r.kind == "let" and r.formula in used)]
    parts = [part for source in sources for part in source.parts][-MOST_SUBFORMULAS:]
    if not parts or spec.top is not None:  # SystemVerilog's spans are whole.
        return [(shorten(" ".join(span.text.split())), formula) for span, formula in parts]
    quoter = _Quoter(parts[0][0].source, spec)
    return [(quoter.text(span), formula) for span, formula in parts]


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
