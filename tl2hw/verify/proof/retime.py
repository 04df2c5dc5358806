"""Takes the pipelining out of a problem, so that what is left is its few loops.

Each node is moved forward in time by its lag: the fewest latches between it and an input. Latches that only keep a
pipeline in step then vanish. Step v of the result has each node's value at clock `START + v + lag`.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Container
from dataclasses import dataclass
from itertools import repeat

from ...walk import Recursion, unwind
from .aig import Aig, X

START = 1
"""Clock 0 is the reset."""


@dataclass(frozen=True)
class Retimed:
    """It has every run of the original, and maybe more, so a proof carries over and a counterexample may not."""

    aig: Aig
    bad: int
    inputs: dict[int, int]
    """The original node of each input that has no lag."""
    lag: int
    """Of `bad`."""


def _lags(aig: Aig, cone: list[int], timeless: Container[int]) -> dict[int, int]:
    readers = defaultdict(list)
    for node in cone:
        for source in aig.sources(node):
            readers[source].append(node)
    lags: dict[int, int] = {}
    pending = deque((node, 0) for node in cone if not aig.sources(node) and node not in timeless)
    while pending:
        node, lag = pending.popleft()
        if node not in lags:
            lags[node] = lag
            for reader in readers[node]:
                if reader in aig.gates:
                    pending.appendleft((reader, lag))
                else:
                    pending.append((reader, lag + 1))
    # What no input reaches runs by itself, ahead of everything else.
    return dict.fromkeys(cone, max(lags.values(), default=0)) | lags


def retime(aig: Aig, bad: int, timeless: Container[int]) -> Retimed | None:
    """`timeless` are inputs that may take any lag. None means that `bad` might rise before the first step."""
    cone = aig.cone([bad])
    lags = _lags(aig, cone, timeless) | {0: 0}
    early = list(aig.simulate(repeat({}, START + max(lags.values()) + 1), {}, X))
    if any(values[bad] for values in early[: START + lags[bad >> 1]]):
        return None
    new, inputs = Aig(), {}
    built: dict[tuple[int, int], int] = {}
    unloaded: list[tuple[int, int, int]] = []

    def at(literal: int, lag: int) -> Recursion[int]:
        """`literal` at clock `START + v + lag`, which is at most its own lag."""
        node = literal >> 1
        if node == 0:
            return literal
        if (node, lag) not in built:
            first = early[START + lag][2 * node]
            if node in timeless:
                result = new.input()
            elif node in aig.following and aig.following[node] == first != X:
                result = first
            elif lag < lags[node]:
                unloaded.append((result := new.latch(first), 2 * node, lag + 1))
            elif node in aig.gates:
                a, b = aig.gates[node]
                result = new.both((yield at(a, lag)), (yield at(b, lag)))
            elif node not in aig.following:
                inputs[(result := new.input()) >> 1] = node
            elif lags[aig.following[node] >> 1] < lag:
                result = yield at(aig.following[node], lag - 1)
            else:
                unloaded.append((result := new.latch(first), aig.following[node], lag))
            built[node, lag] = result
        return built[node, lag] ^ literal & 1

    root = unwind(at(bad, lags[bad >> 1]))
    while unloaded:
        latch, literal, lag = unloaded.pop()
        new.load([latch], [unwind(at(literal, lag))])
    return Retimed(new, root, inputs, lags[bad >> 1])
