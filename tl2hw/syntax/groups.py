"""Group elements: permutations in cycle notation, and the names in a Cayley table."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from ..errors import Error, suggestion
from ..logic.formula import Map
from .lexer import Lexeme
from .scope import Group

Element: TypeAlias = Lexeme | list[list[Lexeme]]
"""A name, or cycles, each of which is its opening parenthesis followed by its points."""


def resolve_elements(elements: list[Element], group: Group | None) -> list[Map]:
    """The elements of one `prod`, as permutations of the same points."""
    if group is not None:
        return [_named(element, group) for element in elements]
    cycles: list[list[list[int]]] = []
    for element in elements:
        if isinstance(element, Lexeme):
            raise Error("expected a permutation such as `(1 2)`; for a table, write `prod(GROUP, ...)`", element.span)
        cycles.append([_points(cycle[1:]) for cycle in element])
    points = sorted({point for element in cycles for cycle in element for point in cycle}) or [1]
    index = {point: number for number, point in enumerate(points)}
    maps = []
    for element_cycles in cycles:
        images = points
        for cycle in element_cycles:
            moves = dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))
            images = [moves.get(point, point) for point in images]
        maps.append(tuple(index[point] for point in images))
    return maps


def _points(cycle: list[Lexeme]) -> list[int]:
    if len(cycle) == 1 and cycle[0].number > 9:
        raise Error("put spaces between the points of a cycle, as in `(1 2 3)`", cycle[0].span)
    points: dict[int, None] = {}
    for point in cycle:
        if point.number in points:
            raise Error(f"point {point.number} appears twice in this cycle", point.span)
        points[point.number] = None
    return list(points)


def _named(element: Element, group: Group) -> Map:
    if not isinstance(element, Lexeme):
        raise Error("expected the name of an element of the table", element[0][0].span)
    if element.text not in group:
        raise Error(f"`{element.text}` is not in the table{suggestion(element.text, group)}", element.span)
    return group[element.text]


def cayley_table(rows: list[list[Lexeme]]) -> Group:
    """The first row and column are the identity's, so they name the columns and the rows."""
    names = [entry.text for entry in rows[0]]
    index = {name: number for number, name in enumerate(names)}
    for row in rows:
        if len(row) != len(names) or len(rows) != len(names):
            shape = f"it has {len(rows)} rows and this one has {len(row)} entries"
            raise Error(f"a Cayley table must be square, but {shape}", row[0].span)
    for line in (*rows, *zip(*rows, strict=True)):
        seen = set()
        for entry in line:
            if entry.text in seen or entry.text not in index:
                fault = "appears twice in a row or column" if entry.text in seen else "is missing from the first row"
                raise Error(f"this table is not a group: `{entry.text}` {fault}", entry.span)
            seen.add(entry.text)
    rows = sorted(rows, key=lambda row: index[row[0].text])
    table = np.array([[index[entry.text] for entry in row] for row in rows])
    for a in range(len(names)):
        for b, c in np.argwhere(table[table[a]] != table[a][table])[:1]:
            x, y, z = names[a], names[b], names[c]
            cause = f"({x} {y}) {z} differs from {x} ({y} {z}), taking `{names[0]}` as the identity"
            raise Error(f"this table is not a group: {cause}", rows[a][b].span)
    return {name: tuple(table[:, number].tolist()) for name, number in index.items()}
