"""Finds the nets that matter, and writes sums and wiring in place where they need no net of their own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby

from .expressions import ARITHMETIC, Bits, Constant, Expression, Join, Net, Operation, join, operation, reads, take
from .flatten import Flat

_MOST_PIECES = 4


def live_bits(flat: Flat) -> dict[Net, int]:
    """Each net that an output depends on, with a mask of the bits that are read."""
    masks = dict.fromkeys(flat.ports.values(), 0)
    masks |= {net: 0 for child in flat.children for net in child.outputs.values()}
    for bits in _live_reads(flat):
        masks[bits.net] = masks.get(bits.net, 0) | (1 << bits.width) - 1 << bits.start
    return masks


def _live_reads(flat: Flat) -> Iterator[Bits]:
    pending = [flat.clock, *(net.whole() for net in flat.ports.values() if net.kind != "input")]
    pending += [x for child in flat.children for x in child.inputs.values()]
    for report in flat.reports:
        pending += [report.condition, *(chunk[0] for chunk in report.chunks if not isinstance(chunk, str))]
    writes, seen = {memory.net: memory.writes for memory in flat.memories}, set()
    while pending:
        for bits in reads([pending.pop()]):
            yield bits
            if bits.net not in seen:
                seen.add(bits.net)
                pending += [x for write in writes.get(bits.net, ()) for x in (write.enable, write.address, write.data)]
                pending += bits.net.enable_and_value()


def inline_wiring(flat: Flat) -> None:
    """A net with the attribute `anonymous` has no name worth reading, so a few pieces of other nets stand in for it."""

    def inlined(bits: Bits) -> Expression | None:
        driver = bits.net.driver
        if driver is None or bits.net not in wiring:
            return None
        taken = take(driver, bits.start, bits.start + bits.width)
        return taken if sum(1 for _ in groupby(_pieces(taken))) <= _MOST_PIECES else None

    # Wiring comes first, each net after those that it reads, so that the pieces are counted in their final form.
    nets = sorted(
        {bits.net: None for bits in _live_reads(flat)}, key=lambda x: ("anonymous" not in x.attributes, x.order)
    )
    wiring: set[Net] = set()
    for net in nets:
        if net.driver and any(bits.net in wiring for bits in reads([net.driver])):
            net.driver = _replace(net.driver, inlined)
        is_wiring = net.driver and all(isinstance(x, Bits | Constant) for x in _pieces(net.driver))
        if is_wiring and "anonymous" in net.attributes:
            wiring.add(net)


def _pieces(x: Expression) -> tuple[Expression, ...]:
    return x.parts if isinstance(x, Join) else (x,)


def inline_temporaries(flat: Flat) -> None:
    """Those that are read once, as a whole or from the low end of a sum."""
    uses = Counter(bits.net for bits in _live_reads(flat))

    def inlined(bits: Bits) -> Expression | None:
        net, driver = bits.net, bits.net.driver
        if net.temporary and uses[net] == 1 and bits.start == 0:
            assert isinstance(driver, Operation)
            if bits.width == net.width or driver.symbol in ARITHMETIC:
                return take(driver, 0, bits.width)
        return None

    for net in uses:
        if net.driver and not net.temporary and any(bits.net.temporary for bits in reads([net.driver])):
            net.driver = _replace(net.driver, inlined)


def _replace(x: Expression, change: Callable[[Bits], Expression | None]) -> Expression:
    if isinstance(x, Bits) and (found := change(x)):
        return _replace(found, change)
    if isinstance(x, Join):
        return join(_replace(part, change) for part in x.parts)
    if isinstance(x, Operation):
        return operation(x.symbol, [_replace(arg, change) for arg in x.args], x.width)
    return x
