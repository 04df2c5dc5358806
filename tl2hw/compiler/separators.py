"""A star whose rounds can be told apart locally is one since, whatever counted repeats its body holds.

In `([a-z]{1,63}\\.)+` each round has one dot. So the star goes on for as long as each stretch between two dots
matches the body, and every stretch can be matched at once, with no loop through the body. With k dots in each
round there are k such sinces, told apart by a count of the dots.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, assert_never

from ..automata.conditions import overlapping
from ..logic import pattern as p
from ..logic.core import CorePattern
from ..vector.ir import FALSE
from ..vector.markers import Markers, Marks

_MOST_CUTS = 64
_MOST_SEPARATORS = 8


@dataclass(frozen=True)
class Cut:
    """A body is `head` and then `tail`. From one such cut to the next, the text matches `tail` and then `head`.

    `separator` holds just after each cut, and `per_round` times in all in the stretch that begins there.
    """

    head: Sequence[p.Pattern]
    tail: Sequence[p.Pattern]
    separator: int
    per_round: int = 1
    misses_first: bool = False
    """Whether the separator reads the end of the round before, which the first round does not have."""


class _Outline(NamedTuple):
    """What the words of a pattern can begin and end with. Anchors count as always true."""

    empty: bool
    first: int
    last: int
    neighbours: frozenset[tuple[int, int]]
    """The conditions that can hold on two positions in a row."""


_NOTHING = _Outline(True, FALSE, FALSE, frozenset())


def find_cut(markers: Markers, body: p.Pattern) -> Cut | None:
    """A place in `body` that the next symbol gives away, or failing that a `\\b` or the symbols on both sides."""
    graph, found = markers.graph, None
    for head, tail, stretch in _places(markers, body):
        like_first = overlapping(graph, stretch.first, [right for _, right in stretch.neighbours])
        rivals = [left for (left, _), is_like in zip(stretch.neighbours, like_first, strict=True) if is_like]
        if not rivals:
            return Cut(head, tail, stretch.first)
        if _is_only_word_start(markers, tail[0], stretch.first, rivals):
            boundary = markers.entering(markers.step(tail[0], markers.everywhere))
            return Cut(head, tail, graph.both(boundary, stretch.first))
        if not any(overlapping(graph, stretch.last, rivals)):
            separator = graph.both(graph.shift(stretch.last, 1, markers.ahead), stretch.first)
            if not all(_outline(markers, part).empty for part in head):
                found = Cut(head, tail, separator)
            elif not head:
                found = Cut(head, tail, separator, misses_first=True)
    return found


def find_counted_cut(markers: Markers, body: p.Pattern) -> Cut | None:
    """A place in `body` before a symbol that every round has equally often, such as the quotes in `("[^"]*",)+`."""
    cuts = (
        Cut(head, tail, stretch.first, count)
        for head, tail, stretch in _places(markers, body)
        if (count := _occurrences(markers, body, stretch.first)) and count <= _MOST_SEPARATORS
    )
    return min(cuts, key=lambda cut: cut.per_round, default=None)


def plus_at_cut(markers: Markers, cut: Cut, marks: Marks) -> Marks:
    """Where one or more rounds end."""
    graph = markers.graph

    def through(parts: Sequence[p.Pattern], start: Marks) -> Marks:
        return markers.step(p.concat(parts[::-1] if markers.ahead else parts), start)

    entered, reached = markers.entering(through(cut.head, marks)), list[int]()
    if cut.misses_first:
        reached.append(entered)
        entered = markers.entering(through(cut.tail, marks))
    matched = markers.entering(through([*cut.tail, *cut.head], Marks(FALSE, cut.separator)))
    # The cuts of one run of the star all have the same count of separators, modulo those of a round.
    for residue in range(cut.per_round):
        here = graph.both(cut.separator, graph.count(cut.separator, cut.per_round, residue, markers.ahead))
        unbroken = graph.either(graph.invert(here), matched)
        reached.append(graph.both(here, graph.since(unbroken, graph.both(here, entered), None, markers.ahead)))
    return through(cut.tail, Marks(FALSE, graph.either(*reached)))


def _places(markers: Markers, body: p.Pattern) -> Iterator[tuple[list[p.Pattern], list[p.Pattern], _Outline]]:
    """Each head and tail of `body` whose tail reads a symbol, with the outline of the tail and then the head."""
    parts = _parts(markers, body)
    outlines = [_outline(markers, part) for part in parts]
    for place in range(min(len(parts), _MOST_CUTS)):
        if all(outline.empty for outline in outlines[place:]):
            return
        yield parts[:place], parts[place:], _in_a_row(markers, [*outlines[place:], *outlines[:place]])


def _is_only_word_start(markers: Markers, part: p.Pattern, first: int, rivals: Sequence[int]) -> bool:
    """Whether `part` is a `\\b` that cannot stand between one of `rivals` and `first`, as all are word characters."""
    if not isinstance(part, p.Anchor) or part.edge is not p.Edge.WORD:
        return False
    outside_words = markers.graph.invert(markers.condition(part.subject))
    return not any(overlapping(markers.graph, outside_words, [first, *rivals]))


def _occurrences(markers: Markers, pattern: p.Pattern, separator: int) -> int | None:
    """At how many positions of a match `separator` holds, if that is the same for every match."""
    graph, nodes = markers.graph, p.subpatterns(pattern)
    symbols = {node: markers.condition(node.condition) for node in nodes if isinstance(node, p.Symbol)}
    can_be = overlapping(graph, separator, list(symbols.values()))
    can_differ = overlapping(graph, graph.invert(separator), list(symbols.values()))
    counts: dict[p.Pattern, int] = {
        symbol: int(same) for symbol, same, other in zip(symbols, can_be, can_differ, strict=True) if same != other
    }
    for node in nodes:
        match node:
            case p.Anchor() | p.Look():
                counts[node] = 0
            case p.Concat(parts) if all(part in counts for part in parts):
                counts[node] = sum(counts[part] for part in parts)
            case p.Choice((first, *others)) if first in counts and all(counts.get(x) == counts[first] for x in others):
                counts[node] = counts[first]
            case p.Repeat(body, low, high) if body in counts and (low == high or counts[body] == 0):
                counts[node] = low * counts[body]
    return counts.get(pattern)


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
        assert isinstance(node, CorePattern)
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
                assert_never(node)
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
