"""Sklansky's parallel prefix network: log W levels of W/2 products."""

from __future__ import annotations

from collections.abc import Sequence

from ...vector.ir import Circuit
from ..netlist import Cell, Netlist


def prefix_products(net: Netlist, planes: Sequence[Cell], multiply: Circuit) -> list[Cell]:
    """In each lane, the product of the elements in this and all lower lanes of the beat."""
    width = net.width
    block = 1
    while block < width:
        upper = [lane for lane in range(width) if lane & block]
        earlier = [net.pick([plane], [lane // block * block - 1 for lane in upper]) for plane in planes]
        later = [net.pick([plane], upper) for plane in planes]
        products = net.apply(multiply, [*earlier, *later])
        place = {lane: width + number for number, lane in enumerate(upper)}
        merged = [place.get(lane, lane) for lane in range(width)]
        planes = [net.pick(pair, merged) for pair in zip(planes, products, strict=True)]
        block *= 2
    return list(planes)
