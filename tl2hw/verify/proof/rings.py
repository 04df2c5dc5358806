"""A FIFO's memory, as a proof about one word needs it: one slot, and the distances between the pointers.

The read pointer and all the other slots become free inputs. Each new latch takes its value from the design's own
logic, so every real run is still a run, whatever these wires really do.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .aig import Aig, Word, X
from .netlist import Netlist


@dataclass(frozen=True)
class Ring:
    """Latches of the netlist. `columns` is indexed by bit, then slot."""

    write_at: Word
    read_at: Word
    columns: list[Word]


def find_rings(netlist: Netlist, names: Mapping[str, str]) -> list[Ring]:
    rings, wires, taken = [], netlist.wires, set[int]()
    for path, memory in names.items():
        scope, _, name = path.rpartition(".")
        if name == "words":
            write_at, read_at = (wires.get(names.get(f"{scope}.{x}", ""), []) for x in ("write_at", "read_at"))
            words = netlist.memory(memory)
            bits = [*write_at, *read_at, *(bit for word in words for bit in word)]
            are_latches = all(bit % 2 == 0 and bit >> 1 in netlist.aig.initial for bit in bits)
            fits = len(words) == 1 << len(write_at) == 1 << len(read_at)
            if are_latches and fits and len(set(bits) - taken) == len(bits):
                taken.update(bits)
                rings.append(Ring(write_at, read_at, [list(column) for column in zip(*words, strict=True)]))
    return rings


def _sum(aig: Aig, one: Sequence[int], other: Sequence[int], carry: int = 0) -> Word:
    result = []
    for a, b in zip(one, other, strict=True):
        result.append(aig.xor(differ := aig.xor(a, b), carry))
        carry = aig.mux(differ, carry, a)
    return result


def _difference(aig: Aig, one: Sequence[int], other: Sequence[int]) -> Word:
    return _sum(aig, one, [bit ^ 1 for bit in other], 1)


class OneSlot:
    """`given` stands in for the ring's latches. `close` must follow, once the design has been copied."""

    def __init__(self, aig: Aig, source: Aig, ring: Ring) -> None:
        self.aig, self.source, self.ring = aig, source, ring
        start = [source.initial[bit >> 1] for bit in (*ring.write_at, *ring.read_at)]
        read_at = aig.inputs(len(ring.read_at))
        self._filled = [aig.latch(X if any(start) else 0) for _ in read_at]
        self._distance = aig.latches(len(read_at))
        self._write_at, self._slot = _sum(aig, read_at, self._filled), _sum(aig, read_at, self._distance)
        self._cells = [aig.latch(X) for _ in ring.columns]
        self.given = dict(zip([*ring.write_at, *ring.read_at], [*self._write_at, *read_at], strict=True))
        here = [aig.equals(self._slot, slot) for slot in range(1 << len(read_at))]
        for cell, column in zip(self._cells, ring.columns, strict=True):
            self.given |= {bit: aig.mux(chosen, cell, aig.input()) for bit, chosen in zip(column, here, strict=True)}

    def close(self, of: Sequence[int], keeps_slot: int) -> None:
        """Unless `keeps_slot`, the slot moves to where the next word is written."""
        aig, ring = self.aig, self.ring

        def following(latches: Word) -> Word:
            return [of[self.source.following[bit >> 1]] for bit in latches]

        slot, read_at = aig.choose(keeps_slot, self._slot, self._write_at), following(ring.read_at)
        aig.load(self._filled, _difference(aig, following(ring.write_at), read_at))
        aig.load(self._distance, _difference(aig, slot, read_at))
        here = [aig.equals(slot, number) for number in range(1 << len(slot))]
        aig.load(self._cells, [aig.any_of(*map(aig.both, here, following(column))) for column in ring.columns])
