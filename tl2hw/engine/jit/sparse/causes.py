"""What must have happened shortly before a vector can hold, and so when its rule may sleep.

A rule's *sinks* are its output and the trigger of each of its unbounded sinces. Every sink needs a cause: a literal, a
frame's start, or one of the sinces. Away from all causes the sinks are false, so nothing lasting happens. All else that
the rule remembers is at most `depth` positions old, and comes right by itself if the rule wakes that much early.

A literal that only matters after one of the sinces wakes the rule only while it is *armed*: while a since of its own
may have held within `depth`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, TypeAlias

from ....vector.ir import FALSE, GATES, TRUE, Node, Op, bitwise
from ....walk import postorder
from ..flatten import STARTS, VECTOR, Flat

LITERAL_BYTES = 16
SHORTEST_RUN = 3
FURTHEST = 2048
"""The most positions that a rule may need before or after a cause."""
CASELESS = 0xDF

_MOST_SPELLINGS = 8
_MOST_CAUSES = 2000
_MANY_BRANCHES, _LONGEST_BRANCH = 6, 200
_WHOLE = (1 << 8 * LITERAL_BYTES) - 1
_SOLID_RUN = int.from_bytes([CASELESS] * SHORTEST_RUN)
_EVERY_BYTE = (1 << 256) - 1
_PLANES = [sum((byte >> bit & 1) << byte for byte in range(256)) for bit in range(8)]
# How rare a cause is, in bits. A since over a narrow class soon ends, so it costs next to nothing to stay awake for it.
# One over `.` may last for ever, so a literal of four bytes or more after it is the better cause.
_BRIEF_SINCE, _LASTING_SINCE, _FRAME_START = 1000.0, 26.0, 10.0
_RAREST = 52
_NARROW_CLASS = 128
_FEW_RULES, _SPREAD_IF_FEW = 4, 10
"""The literals of a few rules are looked for one by one, so each further spelling costs much more."""


class Literal(NamedTuple):
    """The bits of `mask` are as in `value`. The low byte is the last."""

    value: int
    mask: int

    @property
    def run(self) -> int:
        """How many of its last bytes are known, but for their case."""
        return next((n for n in range(LITERAL_BYTES) if self.mask >> 8 * n & CASELESS != CASELESS), LITERAL_BYTES)


Cause: TypeAlias = Literal | int
"""A literal that ends, or a node that holds: the `STARTS` input or a since."""
_ANYTHING = (Literal(0, 0),)


class _Need(NamedTuple):
    """Where the vector holds, one of `causes` did at most `distance` positions earlier."""

    rarity: float
    causes: frozenset[Cause]
    distance: int

    @property
    def merit(self) -> float:
        """A far cause keeps the rule awake for longer, and a rule's first words tend to be its commonest."""
        return self.rarity - 3 * math.log2(1 + self.distance)


_IMPOSSIBLE = _Need(math.inf, frozenset(), 0)


@dataclass(frozen=True)
class Sleeper:
    """A rule that may sleep. It must be awake from `depth` before each cause until that cause's distance after it.

    A since that is no cause is *parked* while the rule sleeps: it stays on unless its class is broken.
    """

    nodes: list[int]
    """Its own, arguments first."""
    output: int
    depth: int
    distances: dict[Cause, int]
    branches: dict[int, list[Sleeper]]
    """For each large OR, the alternatives that sleep on their own. `nodes` leaves theirs out."""
    unarmed: frozenset[Cause]
    """The causes that matter even if the rule is not armed."""


class Causes:
    """`shared` are the nodes with no memory. They are computed once a window for all the rules."""

    def __init__(self, flat: Flat) -> None:
        self._nodes = flat.graph.nodes
        self._spread = _SPREAD_IF_FEW if len(flat.outputs) <= _FEW_RULES else 1
        self.shared = {FALSE, TRUE}
        self._bytes = {FALSE: 0, TRUE: _EVERY_BYTE}
        """For a shared node, a mask of the bytes on which it may hold."""
        self._exact = {FALSE, TRUE}
        self._spellings: dict[int, tuple[Literal, ...]] = {}
        """Where the node holds, the input ends in one of these."""
        self._needs: dict[int, _Need] = {FALSE: _IMPOSSIBLE}
        self._depths: dict[int, float] = {}
        self._armed: set[int] = set()
        """The nodes that only hold where an unbounded since did within their depth."""
        for index in flat.graph.cone(flat.outputs):
            node = self._nodes[index]
            if node.op is Op.INPUT or (node.op in GATES and self.shared.issuperset(node.args)):
                self._add_shared(index, node)
            else:
                self._add_private(index, node)

    def _add_shared(self, index: int, node: Node) -> None:
        self.shared.add(index)
        if node.op is Op.INPUT and node.param >= 0:
            self._exact.add(index)
            self._bytes[index] = _PLANES[node.param]
        elif node.op is not Op.INPUT and (node.op in (Op.AND, Op.OR) or self._exact.issuperset(node.args)):
            self._bytes[index] = bitwise(0, _EVERY_BYTE)(node.op, [self._bytes[arg] for arg in node.args])
            if self._exact.issuperset(node.args):
                self._exact.add(index)
        else:
            self._bytes[index] = _EVERY_BYTE
        ones = sum(1 << bit for bit, plane in enumerate(_PLANES) if not self._bytes[index] & ~plane)
        zeros = sum(1 << bit for bit, plane in enumerate(_PLANES) if not self._bytes[index] & plane)
        self._spellings[index] = (Literal(ones, ones | zeros),)
        if node.op is Op.INPUT and node.param == STARTS:
            self._needs[index] = _Need(_FRAME_START, frozenset([index]), 0)
        elif need := self._inherited(node):
            self._needs[index] = need

    def _add_private(self, index: int, node: Node) -> None:
        depth = max(self._depths.get(arg, 0) for arg in node.args)
        if node.op is Op.SINCE and node.param is None:
            hold = node.args[0]
            lasts = hold in self.shared and self._bytes[hold].bit_count() > _NARROW_CLASS
            self._needs[index] = _Need(_LASTING_SINCE if lasts else _BRIEF_SINCE, frozenset([index]), 0)
            self._armed.add(index)
            return
        if node.op is Op.SINCE or (node.op is Op.SHIFT and node.param < VECTOR):
            depth += node.param
        elif node.op not in GATES:
            depth = math.inf  # The interpreter has no such operation.
        self._depths[index] = depth
        if self._follows_a_since(node):
            self._armed.add(index)
        need = self._inherited(node)
        if (spellings := self._spelled(node)) is not _ANYTHING:
            self._spellings[index] = spellings
            if all(mask & _SOLID_RUN == _SOLID_RUN for _, mask in spellings):
                rarity = min(map(_rarity, spellings)) - self._spread * math.log2(len(spellings))
                if need is None or rarity >= need.merit:
                    need = _Need(rarity, frozenset(spellings), 0)
        if need and need.distance <= FURTHEST:
            self._needs[index] = need

    def _follows_a_since(self, node: Node) -> bool:
        if node.op in (Op.AND, Op.SHIFT):
            return not self._armed.isdisjoint(node.args)
        return node.op in (Op.OR, Op.XOR) and self._armed.issuperset(node.args)

    def _spelled(self, node: Node) -> tuple[Literal, ...]:
        parts = [self._spellings.get(arg, _ANYTHING) for arg in node.args]
        if node.op is Op.SHIFT and node.param < LITERAL_BYTES and parts[0] is not _ANYTHING:
            bits = 8 * node.param
            return tuple(Literal(value << bits & _WHOLE, mask << bits & _WHOLE) for value, mask in parts[0])
        if node.op is Op.OR and sum(map(len, parts)) <= _MOST_SPELLINGS and _ANYTHING not in parts:
            return tuple(dict.fromkeys(spelling for part in parts for spelling in part))
        found: tuple[Literal, ...] = _ANYTHING
        for part in parts if node.op is Op.AND else ():
            # Where two parts disagree the node never holds, so any spelling is right.
            if part is not _ANYTHING and len(found) * len(part) <= _MOST_SPELLINGS:
                found = tuple(dict.fromkeys(Literal(x[0] | y[0], x[1] | y[1]) for x in found for y in part))
        return found

    def _inherited(self, node: Node) -> _Need | None:
        needs = [self._needs[arg] for arg in node.args if arg in self._needs]
        if not needs:
            return None
        if node.op is Op.SHIFT:
            return needs[0]._replace(distance=needs[0].distance + node.param)
        if node.op is Op.AND:
            return max(needs, key=lambda need: need.merit)
        if node.op in (Op.OR, Op.XOR) and len(needs) == len(node.args):
            causes = frozenset[Cause]().union(*(need.causes for need in needs))
            # Alternatives are commoner than any one of them.
            spread = math.log2(max(1, len(causes)) / max(1, *(len(need.causes) for need in needs)))
            if len(causes) <= _MOST_CAUSES:
                return _Need(
                    min(x.rarity for x in needs) - self._spread * spread, causes, max(x.distance for x in needs)
                )
        return None

    def sleeper(self, output: int) -> Sleeper | None:
        """None if the rule has to run everywhere."""
        nodes = self._nodes
        branches: dict[int, list[Sleeper]] = {}

        def arguments(index: int) -> Iterable[int]:
            args = nodes[index].args
            if nodes[index].op is not Op.OR or len(args) < _MANY_BRANCHES:
                return args
            apart = {arg: branch for arg in args if (branch := self._branch(arg))}
            if len(apart) < _MANY_BRANCHES:
                return args
            branches[index] = list(apart.values())
            return [arg for arg in args if arg not in apart]

        own = list(postorder([output], arguments, self.shared))
        sinces = [index for index in own if nodes[index].op is Op.SINCE and nodes[index].param is None]
        depth = max((self._depths.get(index, 0) for index in own), default=0)
        # Only a class can be watched for a break while the rule sleeps.
        distances: dict[Cause, int] = {index: 0 for index in sinces if nodes[index].args[0] not in self.shared}
        unarmed: set[Cause] = set()
        for sink in (output, *(nodes[index].args[1] for index in sinces)):
            if sink not in self._needs or depth > FURTHEST:
                return None
            for cause in self._needs[sink].causes:
                distances[cause] = max(distances.get(cause, 0), self._needs[sink].distance)
            if sink not in self._armed:
                unarmed |= self._needs[sink].causes
        return Sleeper(own, output, int(depth), distances, branches, frozenset(unarmed))

    def _branch(self, index: int) -> Sleeper | None:
        """An alternative that is short, has no since, and ends near a literal."""
        own = list(islice(postorder([index], lambda x: self._nodes[x].args, self.shared), _LONGEST_BRANCH))
        need, depth = self._needs.get(index), self._depths.get(index, 0)
        if not need or own[-1:] != [index] or any(self._nodes[x].op is Op.SINCE for x in own) or depth > FURTHEST:
            return None
        if not all(isinstance(cause, Literal) for cause in need.causes):
            return None
        return Sleeper(own, index, int(depth), dict.fromkeys(need.causes, need.distance), {}, need.causes)


def _rarity(literal: Literal) -> float:
    """A short run of known bytes lets much through the scan, however much else is known."""
    return min(literal.mask.bit_count(), 8 * literal.run + 2, _RAREST)
