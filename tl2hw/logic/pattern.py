"""Regular expressions over formulas. Regexes, strings and sequences all become these."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto

from ..errors import Span
from ..walk import postorder
from .formula import FALSE, TRUE, Formula, Junction, Member, Node


class Pattern(Node):
    """A relation between boundaries. A frame of n positions has the boundaries 0 to n."""


class Symbol(Pattern):
    """One position at which `condition` holds."""

    condition: Formula


class Concat(Pattern):
    parts: tuple[Pattern, ...]


class Expanded(Concat):
    """A regex that uses the nodes of `regex.nodes`. Its one part says the same in the nodes of this file.

    Only the reference evaluator reads `written`. To everything else this is a `Concat`.
    """

    written: Pattern | None = None

    def children(self) -> list[Node]:
        return list(self.parts)


class Choice(Pattern):
    options: tuple[Pattern, ...]


class Repeat(Pattern):
    body: Pattern
    low: int
    high: int | None
    span: Span | None = None


class Edge(Enum):
    START = auto()
    END = auto()
    END_OR_FINAL_NEWLINE = auto()
    LINE_START = auto()
    LINE_END = auto()
    WORD = auto()
    NOT_WORD = auto()


class Anchor(Pattern):
    """An empty match at a kind of boundary. `subject` says what a newline or a word character is."""

    edge: Edge
    subject: Formula = FALSE


class Look(Pattern):
    """An empty match where `body` ends, or starts if `ahead`."""

    body: Pattern
    ahead: bool
    negated: bool


class Ends(Formula):
    """Some match of `pattern`, the empty one included, ends just after this position."""

    pattern: Pattern


class Whole(Formula):
    """The positions from the start to here, or from here to the end, match `pattern` as a frame of their own."""

    pattern: Pattern
    ahead: bool
    span: Span | None = None


EMPTY = Concat(())
ANY = Symbol(TRUE)
NEVER = Symbol(FALSE)


def inner_patterns(pattern: Pattern) -> list[Pattern]:
    return [child for child in pattern.children() if isinstance(child, Pattern)]


def subpatterns(pattern: Pattern) -> list[Pattern]:
    """`pattern` and the patterns in it, children first, without entering formulas."""
    return list(postorder([pattern], inner_patterns))


def conditions(pattern: Pattern) -> list[Formula]:
    return [child for node in subpatterns(pattern) for child in node.children() if isinstance(child, Formula)]


def has_anchors(pattern: Pattern) -> bool:
    return any(isinstance(node, Anchor | Look) for node in subpatterns(pattern))


def matches_empty(pattern: Pattern) -> bool:
    """For a pattern without anchors."""
    empty: dict[Node, bool] = {}
    for node in subpatterns(pattern):
        inner = [empty.get(child, False) for child in node.children()]
        empty[node] = (
            any(inner) if isinstance(node, Choice) else all(inner) or (isinstance(node, Repeat) and not node.low)
        )
    return empty[pattern]


def fixed_length(pattern: Pattern) -> int | None:
    """The length of every match, if they are all equally long."""
    length: dict[Node, int | None] = {}
    for node in subpatterns(pattern):
        inner = [length[child] for child in node.children() if isinstance(child, Pattern)]
        known = [size for size in inner if size is not None]
        if isinstance(node, Symbol | Anchor | Look):
            length[node] = int(isinstance(node, Symbol))
        elif known != inner:
            length[node] = None
        elif isinstance(node, Repeat):
            length[node] = node.low * known[0] if node.low == node.high else None
        else:
            length[node] = sum(known) if isinstance(node, Concat) else known[0] if len(set(known)) == 1 else None
    return length[pattern]


def _same_condition(one: Formula, other: Formula) -> bool:
    if isinstance(one, Member) and isinstance(other, Member):
        return (one.field, one.values) == (other.field, other.values)
    return one is other


def _as_run(pattern: Pattern) -> Repeat | None:
    if isinstance(pattern, Symbol):
        return Repeat(pattern, 1, 1)
    return pattern if isinstance(pattern, Repeat) and isinstance(pattern.body, Symbol) else None


def _join_runs(left: Pattern, right: Pattern) -> Pattern | None:
    """`c{a,b}c{x,y}` as `c{a+x,b+y}`, so that `.?.?.?` costs one window."""
    one, other = _as_run(left), _as_run(right)
    if one is None or other is None:
        return None
    assert isinstance(one.body, Symbol) and isinstance(other.body, Symbol)
    if not _same_condition(one.body.condition, other.body.condition):
        return None
    high = None if one.high is None or other.high is None else one.high + other.high
    return Repeat(one.body, one.low + other.low, high, one.span or other.span)


def concat(parts: Iterable[Pattern]) -> Pattern:
    flat: list[Pattern] = []
    for part in parts:
        # Splicing only short parts keeps deep nesting linear.
        for piece in part.parts if type(part) is Concat and len(part.parts) <= 64 else (part,):
            if flat and (joined := _join_runs(flat[-1], piece)):
                flat[-1] = joined
            else:
                flat.append(piece)
    return flat[0] if len(flat) == 1 else Concat(tuple(flat)) if flat else EMPTY


def choice(options: Iterable[Pattern]) -> Pattern:
    every = list(options)
    conditions = [option.condition for option in every if isinstance(option, Symbol)]
    others = [option for option in every if not isinstance(option, Symbol) and option is not EMPTY]
    if conditions:
        others.insert(0, Symbol(_either(conditions)))
    if not others:
        return EMPTY
    body = others[0] if len(others) == 1 else Choice(tuple(others))
    return repeat(body, 0, 1) if any(option is EMPTY for option in every) else body


def _either(conditions: list[Formula]) -> Formula:
    first = conditions[0]
    values = 0
    for condition in conditions:
        if not (isinstance(condition, Member) and isinstance(first, Member) and condition.field == first.field):
            return first if len(conditions) == 1 else Junction("|", tuple(conditions))
        values |= condition.values
    assert isinstance(first, Member)
    return Member(first.field, values)


def repeat(body: Pattern, low: int, high: int | None, span: Span | None = None) -> Pattern:
    if body is EMPTY or high == 0:
        return EMPTY
    if (low, high) == (1, 1):
        return body
    if isinstance(body, Anchor | Look):
        return body if low else EMPTY
    if isinstance(body, Repeat) and _leaves_no_gap(body, low, high):
        product = None if high is None or body.high is None else high * body.high
        return Repeat(body.body, low * body.low, product, span or body.span)
    return Repeat(body, low, high, span)


def _leaves_no_gap(inner: Repeat, low: int, high: int | None) -> bool:
    """Whether the counts reached by `low` and by `low + 1` rounds of `inner` touch; later ones then do too."""
    if low == high or inner.low <= 1:
        return True
    return low > 0 and (inner.high is None or (low + 1) * inner.low <= low * inner.high + 1)
