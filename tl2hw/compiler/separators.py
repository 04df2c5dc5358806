"""A star whose rounds can be told apart locally is one since, whatever counted repeats its body holds.

In `([a-z]{1,63}\\.)+` each round has one dot. So the star goes on for as long as each stretch between two dots
matches the body, and every stretch can be matched at once, with no loop through the body.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..automata.conditions import overlapping
from ..logic import pattern as p
from ..vector.ir import FALSE, TRUE
from ..vector.markers import Markers, Marks

_MOST_CUTS = 64


@dataclass(frozen=True)
class Cut:
    """A body is `head` and then `tail`. From one such cut to the next, the text matches `tail` and then `head`.

    The cut is always between a position where `before` holds and one where `after` does, and no other boundary is.
    """

    head: Sequence[p.Pattern]
    tail: Sequence[p.Pattern]
    before: int
    after: int


class _Outline(NamedTuple):
    """What the words of a pattern can begin and end with. Anchors count as always true."""

    empty: bool
    first: int
    last: int
    neighbours: frozenset[tuple[int, int]]
    """The conditions that can hold on two positions in a row."""


_NOTHING = _Outline(True, FALSE, FALSE, frozenset())


def find_cut(markers: Markers, body: p.Pattern) -> Cut | None:
    """A place in `body` that the next symbol gives away, or failing that the symbols on both sides."""
    parts = _parts(markers, body)
    outlines = [_outline(markers, part) for part in parts]
    found = None
    for place in range(min(len(parts), _MOST_CUTS)):
        if all(outline.empty for outline in outlines[place:]):
            break
        stretch = _in_a_row(markers, [*outlines[place:], *outlines[:place]])
        lefts, rights = [left for left, _ in stretch.neighbours], [right for _, right in stretch.neighbours]
        like_first = overlapping(markers.graph, stretch.first, rights)
        if not any(like_first):
            return Cut(parts[:place], parts[place:], TRUE, stretch.first)
        like_last = overlapping(markers.graph, stretch.last, lefts)
        if not any(left and right for left, right in zip(like_last, like_first, strict=True)):
            # The first cut must have a known symbol before it, so at least one symbol has to lead up to it.
            if not all(outline.empty for outline in outlines[:place]):
                found = Cut(parts[:place], parts[place:], stretch.last, stretch.first)
            elif found is None and place == 0:
                found = Cut((), parts, stretch.last, stretch.first)
    return found


def plus_at_cut(markers: Markers, cut: Cut, marks: Marks) -> Marks:
    """Where one or more rounds end."""
    graph = markers.graph

    def through(parts: Sequence[p.Pattern], start: Marks) -> Marks:
        return markers.step(p.concat(parts[::-1] if markers.ahead else parts), start)

    separator = cut.after
    if cut.before != TRUE:
        separator = graph.both(graph.shift(cut.before, 1, markers.ahead), cut.after)
    entered, early = markers.entering(through(cut.head, marks)), FALSE
    if cut.before != TRUE and not cut.head:
        # Anything may come before the first round, so the since starts with the second.
        entered, early = markers.entering(through(cut.tail, marks)), entered
    matched = markers.entering(through([*cut.tail, *cut.head], Marks(FALSE, separator)))
    unbroken = graph.since(
        graph.either(graph.invert(separator), matched), graph.both(separator, entered), None, markers.ahead
    )
    return through(cut.tail, Marks(FALSE, graph.either(early, graph.both(separator, unbroken))))


def _parts(markers: Markers, pattern: p.Pattern) -> list[p.Pattern]:
    """In the order in which they are read."""
    while isinstance(pattern, p.Concat) and len(pattern.parts) == 1:
        pattern = pattern.parts[0]
    if not isinstance(pattern, p.Concat):
        return [pattern]
    return list(pattern.parts[::-1] if markers.ahead else pattern.parts)


def _outline(markers: Markers, pattern: p.Pattern) -> _Outline:
    graph, known = markers.graph, dict[p.Pattern, _Outline]()
    for node in p.subpatterns(pattern):
        match node:
            case p.Symbol(condition):
                vector = markers.condition(condition)
                known[node] = _Outline(False, vector, vector, frozenset())
            case p.Anchor() | p.Look():
                known[node] = _NOTHING
            case p.Concat():
                known[node] = _in_a_row(markers, [known[part] for part in _parts(markers, node)])
            case p.Choice(options):
                empty, first, last, neighbours = zip(*(known[option] for option in options), strict=True)
                known[node] = _Outline(
                    any(empty), graph.either(*first), graph.either(*last), frozenset().union(*neighbours)
                )
            case p.Repeat(body, low, high):
                rounds = known[body] if high == 1 else _in_a_row(markers, [known[body], known[body]])
                known[node] = rounds._replace(empty=rounds.empty or low == 0)
            case _:
                raise AssertionError(node)
    return known[pattern]


def _in_a_row(markers: Markers, outlines: Sequence[_Outline]) -> _Outline:
    either = markers.graph.either
    empty, first, last, neighbours = True, FALSE, FALSE, set[tuple[int, int]]()
    for outline in outlines:
        neighbours |= {(last, outline.first), *outline.neighbours}
        first = either(first, outline.first) if empty else first
        last = either(last, outline.last) if outline.empty else outline.last
        empty = empty and outline.empty
    return _Outline(empty, first, last, frozenset(pair for pair in neighbours if FALSE not in pair))
