"""Finds the set bits of a wide word in order, one in each clock.

The word is the bottom of a tree in which each flag says whether any bit under it is set. A splitter takes the top
off a tree, and passes on the subtrees that are not empty. So no loop is wider than a few flags.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from operator import mul, or_

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

_RADIX = 8


def radices_for(count: int) -> list[int]:
    """The branches at each level of a tree with at least `count` leaves, top first. Its digits spell a binary index."""
    levels = -(-ceil_log2(count) // ceil_log2(_RADIX))
    return [-(-count // _RADIX ** (levels - 1)), *[_RADIX] * (levels - 1)] if levels else []


def tree_layout(radices: Sequence[int]) -> data.StructLayout:
    return data.StructLayout({f"level{depth}": size for depth, size in enumerate(accumulate(radices, mul))})


def encode(one_hot: Value) -> Value:
    """The index of the set bit, or 0 if there is none."""
    places = range(len(one_hot))
    return Cat(Cat(one_hot[p] for p in places if p >> bit & 1).any() for bit in range(ceil_log2(len(one_hot))))


class Splitter(wiring.Component):
    """Gives a word on `o` for each flag at the top of `tree`, from one clock after the tree came.

    `index` is the path taken so far, and `final` marks the last word that comes of a beat. `end` asks for one more
    word, with an empty subtree and `found` low. An empty tree passes as such a word, too.
    The pipeline moves while `o.ready` is high, which therefore must not wait for `o.valid`.
    """

    def __init__(self, radices: Sequence[int], index_bits: int) -> None:
        self.radix = radices[0]
        taken = {"tree": tree_layout(radices), "index": index_bits, "final": 1, "end": 1}
        given = {"tree": tree_layout(radices[1:]), "index": index_bits + ceil_log2(self.radix), "final": 1, "found": 1}
        super().__init__(
            {"i": In(stream.Signature(data.StructLayout(taken))), "o": Out(stream.Signature(data.StructLayout(given)))}
        )

    def elaborate(self, platform: object) -> Module:
        m, size = Module(), self.radix + 1
        word = Signal.like(self.i.payload, name="word", reset_less=True)
        current = Signal(size, reset_less=True)
        later = Signal(size, reset_less=True)
        pending = Signal(size)
        skipped = Signal(size)
        more = Signal()
        m.d.comb += [
            pending.eq(Mux(more, later, Cat(self.i.payload.tree.level0, self.i.payload.end))),
            skipped.eq(pending & Cat(0, *(pending[:place].any() for place in range(1, size)))),
            self.i.ready.eq(self.o.ready & ~more),
        ]
        busy = more | self.i.valid
        m.d.sync += [
            word.eq(Mux(self.i.ready, self.i.payload.as_value(), word.as_value())),
            current.eq(Mux(self.o.ready, pending & ~skipped, current)),
            later.eq(Mux(self.o.ready, skipped, later)),
            more.eq(Mux(self.o.ready, busy & skipped.any(), more)),
            self.o.valid.eq(Mux(self.o.ready, busy, self.o.valid)),
        ]
        branch, out = current[: self.radix], self.o.payload
        for depth in range(len(out.tree.shape().members)):
            level, subtree = word.tree[f"level{depth + 1}"], out.tree[f"level{depth}"]
            choices = (Mux(chosen, level.word_select(number, len(subtree)), 0) for number, chosen in enumerate(branch))
            m.d.comb += subtree.eq(reduce(or_, choices))
        m.d.comb += [
            out.index.eq(Cat(encode(branch), word.index)),
            out.final.eq(word.final & ~more),
            out.found.eq(branch.any()),
        ]
        return m
