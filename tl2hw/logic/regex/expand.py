"""From a regex as it was written to a simplified core pattern."""

from __future__ import annotations

from functools import reduce
from operator import or_

from ...limits import Limits
from ...walk import postorder
from .. import pattern as p
from ..derived import FIRST, negate, scope
from ..domain import BYTE
from ..formula import TRUE, Formula, Member
from . import utf8
from .approximate import approximate
from .atomic import add_guards
from .min_length import at_least
from .nodes import Approximate, Atomic, Character, CharacterBoundary, Earliest, MinLength, Offsets

_CORE = (p.Symbol, p.Concat, p.Choice, p.Repeat, p.Anchor, p.Look)


def expand(written: p.Pattern, limits: Limits) -> p.Pattern:
    extras = [node for node in postorder([written], _written_parts) if not isinstance(node, _CORE)]
    has_groups = any(isinstance(node, Atomic) for node in extras)
    plain = _Expander(limits)(add_guards(written) if has_groups else written)
    return p.Expanded((plain,), written) if extras else plain


def _written_parts(node: p.Pattern) -> list[p.Pattern]:
    return [] if isinstance(node, p.Expanded) else p.inner_patterns(node)


class _Expander:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.known: dict[p.Pattern, p.Pattern] = {}
        self.codes: dict[p.Pattern, int] = {}
        """The nodes that match exactly one character, with its class."""

    def __call__(self, written: p.Pattern) -> p.Pattern:
        for node in postorder([written], _written_parts, self.known):
            self.known[node] = self._expand(node)
        return self.known[written]

    def _expand(self, node: p.Pattern) -> p.Pattern:
        of = self.known.__getitem__
        match node:
            case p.Symbol(Member(field, values)) if field == BYTE and values <= utf8.ASCII:
                self.codes[node] = values
                return node
            case p.Symbol() | p.Anchor() | p.Expanded():
                return node
            case Character(codes):
                self.codes[node] = codes
                return utf8.character(codes)
            case p.Concat(parts):
                return p.concat(map(of, parts))
            case p.Choice(options) if all(option in self.codes for option in options):
                self.codes[node] = reduce(or_, (self.codes[option] for option in options))
                return utf8.character(self.codes[node])
            case p.Choice(options):
                return p.choice(map(of, options))
            case p.Repeat():
                return self._repeat(node)
            case p.Look(body, ahead, negated):
                return p.Look(of(body), ahead, negated)
            case Atomic(body):
                if body in self.codes:
                    self.codes[node] = self.codes[body]
                return of(body)
            case Approximate():
                return approximate(node, self, self.limits)
            case MinLength(body, length, span):
                return at_least(of(body), length, self.limits, span)
            case CharacterBoundary():
                return p.Look(p.Symbol(utf8.UNFINISHED), ahead=False, negated=True)
            case Offsets(low, high):
                return _offsets(low, high)
            case Earliest(body):
                earlier = p.Concat((of(body), p.Repeat(p.ANY, 1, None)))
                return p.Concat((of(body), p.Look(earlier, ahead=False, negated=True)))
        raise AssertionError(node)

    def _repeat(self, node: p.Repeat) -> p.Pattern:
        body, codes = self.known[node.body], self.codes.get(node.body, 0)
        if node.high is None and codes > utf8.ASCII:
            self.limits.check("repeat", node.low, "the size of this repeat", node.span)
            counted = p.repeat(body, node.low - 1, node.low - 1, node.span) if node.low else p.EMPTY
            run = p.concat([counted, utf8.characters(codes)])
            return run if node.low else p.repeat(run, 0, 1, node.span)
        repeated = p.repeat(body, node.low, node.high, node.span)
        if isinstance(repeated, p.Repeat):
            self.limits.check("repeat", repeated.low, "the size of this repeat", node.span)
        return repeated


def _offsets(low: int, high: int | None) -> p.Pattern:
    def past(offset: int) -> p.Pattern:
        """A position that ends after boundary `offset`. A window from the start is a counter, whatever its length."""
        beyond: Formula = negate(scope("O", FIRST, 0, offset - 1)) if offset else TRUE
        return p.Symbol(beyond)

    tests = []
    if low:
        tests.append(p.Look(past(low - 1), ahead=False, negated=False))
    if high is not None:
        tests.append(p.Look(past(high), ahead=False, negated=True))
    return p.concat(tests)
