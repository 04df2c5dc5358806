"""Boolean functions of bit planes: truth tables, character classes and arithmetic."""

from __future__ import annotations

from collections.abc import Sequence

from .graph import Graph
from .ir import FALSE, TRUE


def truth(graph: Graph, planes: Sequence[int], ones: int, zeros: int) -> int:
    """A function that is 1 on the numbers in the mask `ones`, 0 on those in `zeros`, and free elsewhere."""
    known: dict[tuple[int, int, int], int] = {}

    def build(count: int, ones: int, zeros: int) -> int:
        if not ones or not zeros:
            return TRUE if ones else FALSE
        if (count, ones, zeros) not in known:
            half = 1 << count - 1
            low = (1 << half) - 1
            ones0, ones1, zeros0, zeros1 = ones & low, ones >> half, zeros & low, zeros >> half
            if (ones0 | ones1) & (zeros0 | zeros1):
                result = graph.mux(planes[count - 1], build(count - 1, ones1, zeros1), build(count - 1, ones0, zeros0))
            else:
                result = build(count - 1, ones0 | ones1, zeros0 | zeros1)
            known[count, ones, zeros] = result
        return known[count, ones, zeros]

    return build(len(planes), ones, zeros)


def member(graph: Graph, planes: Sequence[int], values: int) -> int:
    """The number in `planes` is in the mask `values`.

    A byte class is a sum of products of nibble functions. Each of those is one LUT, shared by all classes.
    """
    others = values ^ (1 << (1 << len(planes))) - 1
    if len(planes) != 8:
        return truth(graph, planes, values, others)
    rows, other_rows = _nibble_rows(values), _nibble_rows(others)
    if len(other_rows) < len(rows):
        return graph.invert(member(graph, planes, others))
    return graph.either(
        *(graph.both(member(graph, planes[4:], high), member(graph, planes[:4], low)) for low, high in rows.items())
    )


def _nibble_rows(values: int) -> dict[int, int]:
    """For each set of low nibbles, the high nibbles that have exactly it."""
    rows: dict[int, int] = {}
    for high in range(16):
        if low := values >> 16 * high & 0xFFFF:
            rows[low] = rows.get(low, 0) | 1 << high
    return rows


def constant(value: int, width: int) -> list[int]:
    return [TRUE if value >> bit & 1 else FALSE for bit in range(width)]


def equal(graph: Graph, left: Sequence[int], right: Sequence[int]) -> int:
    same = [graph.invert(graph.xor(a, b)) for a, b in zip(left, right, strict=True)]
    return graph.both(*(graph.both(*same[start : start + 4]) for start in range(0, len(same), 4)))


def less(graph: Graph, left: Sequence[int], right: Sequence[int]) -> int:
    if len(left) == 1:
        return graph.both(graph.invert(left[0]), right[0])
    half = len(left) // 2
    tie = graph.both(equal(graph, left[half:], right[half:]), less(graph, left[:half], right[:half]))
    return graph.either(less(graph, left[half:], right[half:]), tie)


def add(graph: Graph, left: Sequence[int], right: Sequence[int]) -> list[int]:
    """The sum, one plane wider."""
    total, carry = [], FALSE
    for a, b in zip(left, right, strict=True):
        total.append(graph.xor(a, b, carry))
        carry = graph.either(graph.both(a, b), graph.both(carry, graph.either(a, b)))
    return [*total, carry]


def add_modulo(graph: Graph, left: Sequence[int], right: Sequence[int], modulus: int) -> list[int]:
    """The sum of two residues."""
    bits = len(left)
    if modulus == 1 << bits:
        return add(graph, left, right)[:bits]
    if modulus < 8:
        sums = {a | b << bits: (a + b) % modulus for a in range(modulus) for b in range(modulus)}
        return table(graph, [*left, *right], sums, bits)
    total = add(graph, left, right)
    *reduced, wraps = add(graph, total, constant((2 << bits) - modulus, bits + 1))
    return [graph.mux(wraps, reduced[bit], total[bit]) for bit in range(bits)]


def table(graph: Graph, planes: Sequence[int], entries: dict[int, int], bits: int) -> list[int]:
    """The planes of `entries[number in planes]`. Missing entries are free."""
    outputs = []
    for bit in range(bits):
        masks = [bytearray((1 << len(planes)) // 8 + 1) for _ in range(2)]
        for key, value in entries.items():
            masks[value >> bit & 1][key >> 3] |= 1 << (key & 7)
        outputs.append(truth(graph, planes, int.from_bytes(masks[1], "little"), int.from_bytes(masks[0], "little")))
    return outputs


def select(graph: Graph, index: Sequence[int], options: Sequence[int]) -> int:
    """`options[number in index]`. Numbers past the end are free."""
    layer = list(options)
    for plane in index:
        pairs = (layer[start : start + 2] for start in range(0, len(layer), 2))
        layer = [graph.mux(plane, pair[-1], pair[0]) for pair in pairs]
    return layer[0]
