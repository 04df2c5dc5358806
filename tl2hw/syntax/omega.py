"""ω-regular expressions: unions of `U V^ω`, over letters that are single characters."""

from __future__ import annotations

import re

from ..errors import Error, Source, Span
from ..limits import Limits
from ..logic.domain import Domain
from ..logic.pattern import Pattern, has_anchors
from ..vector.graph import Graph
from ..vector.lower import Lowering
from ..vector.serial import memory_bits
from .formulas import parse_formula
from .lexer import Lexeme, statements
from .regex import parse_regex
from .scope import Scope

_OMEGA = r"\^(?:ω|\\?omega|w|\{(?:ω|\\?omega|w)\})|ω"
_PIECE = re.compile(rf"(?P<omega>{_OMEGA})|\{{[0-9,]*\}}|\[[^\]]*\]|\\.|\S")


def _scope(source: Source, alphabet: str | None, limits: Limits) -> Scope:
    pieces = (piece[0] for piece in _PIECE.finditer(source.text) if not piece["omega"] and piece[0][0] not in "{\\")
    letters = (
        sorted({char for char in "".join(pieces) if char.isalnum()})
        if alphabet is None
        else re.findall(r"[^\s,]", alphabet)
    )
    if not letters:
        raise Error("there are no letters; give them with `--alphabet`", source.span(0))
    scope = Scope(limits)
    scope.set_letters([Lexeme("WORD", letter, source.span(0)) for letter in dict.fromkeys(letters)])
    return scope


def _pattern(span: Span, scope: Scope) -> Pattern:
    pattern = parse_regex(span, Source("", "sx").span(0, 2), scope.symbols(span), scope.limits)
    if has_anchors(pattern):
        raise Error("anchors have no meaning here, and `^ω` may only end a term", span)
    return pattern


def parse_omega(source: Source, alphabet: str | None, limits: Limits) -> tuple[Domain, list[tuple[Pattern, Pattern]]]:
    """Each term is U and V."""
    scope, terms = _scope(source, alphabet, limits), []
    start = atom = depth = 0
    ended = False
    for piece in _PIECE.finditer(source.text):
        text = piece[0]
        if ended and text not in "|+\u222a":
            raise Error("nothing can follow `^ω` but `|` and another term", source.span(*piece.span()))
        if ended:
            start, atom, ended = piece.end(), piece.end(), False
        elif depth == 0 and text == "|":
            raise Error("each term must end in `^ω`", source.span(start, piece.start()))
        elif depth == 0 and piece["omega"]:
            if not source.text[atom : piece.start()].strip():
                raise Error("there is nothing to repeat here", source.span(*piece.span()))
            terms.append((_pattern(source.span(start, atom), scope), _pattern(source.span(atom, piece.start()), scope)))
            ended = True
        else:
            atom = piece.start() if depth == 0 and text[0] not in "*+?{" else atom
            if text == "(":
                depth += 1
            elif text == ")":
                depth -= 1
    if not ended:
        raise Error("each term must end in `^ω`, which may be written `^w`", source.span(start, len(source.text)))
    return scope.domain, terms


def parse_expression(source: Source, formula: Source, alphabet: str | None, limits: Limits) -> tuple[Domain, Pattern]:
    """A regular expression, after checking that `formula` is a future formula over the same letters."""
    scope = _scope(source, alphabet, limits)
    lines = list(statements(formula, limits))
    if len(lines) != 1 or "#" in formula.text:
        raise Error("expected one formula", formula.span(0))
    graph = Graph(limits)
    root = Lowering(graph)(parse_formula(lines[0], scope, formula.span(len(formula.text))).formula())
    if any(memory_bits(graph.nodes[index]) and not graph.nodes[index].ahead for index in graph.cone([root])):
        raise Error("the formula must not look at the past, which the expression would change", formula.span(0))
    return scope.domain, _pattern(source.span(0, len(source.text)), scope)
