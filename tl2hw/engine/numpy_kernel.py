"""The bit-vector engine: each IR node is a few numpy operations on a whole block."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any, assert_never

import numpy as np

from ..logic.frames import Piece
from ..vector.ir import GATES, TRUE, Circuit, Gate, Machine, Node, Op, bitwise
from ..vector.monoid import modular_adder
from ..vector.plan import Plan
from . import words
from .prefix import running_product
from .words import Words

_MEMORY_BITS = 1 << 29
_REMEMBERED_STEPS = 1 << 18


class _Frames:
    """Where frames begin in a block, for operations that run in one direction."""

    def __init__(self, starts: Words) -> None:
        self.starts = starts
        self.inside = ~starts
        self.single = not (starts[1:].any() or starts[0] > 1)
        self._clear: dict[int, Words] = {}

    def at_least(self, depth: int) -> Words:
        """The positions that have `depth` others before them in their frame."""
        if depth not in self._clear:
            self._clear[depth] = self.inside if depth == 1 else ~words.window(self.starts, depth - 1, 0)
        return self._clear[depth]


class NumpyKernel:
    def __init__(self, plan: Plan) -> None:
        self.nodes = plan.graph.nodes
        self.order = plan.cone()
        self.outputs = list(plan.outputs.values())
        last_use = {arg: index for index in self.order for arg in self.nodes[index].args}
        self.expired: dict[int, list[int]] = defaultdict(list)
        for arg in last_use.keys() - self.outputs:
            self.expired[last_use[arg]].append(arg)
        self.state: dict[int, int] = Counter()
        self.steps: dict[Machine, dict[tuple[int, bytes], tuple[int, bytes]]] = defaultdict(dict)
        self.block_size = max(1 << 12, min(1 << 20, _MEMORY_BITS // self._most_alive() // 64 * 64))

    def _most_alive(self) -> int:
        alive = most = 0
        for index in self.order:
            alive += 1 - len(self.expired.get(index, ()))
            most = max(most, alive)
        products = (self.nodes[index].param for index in self.order if self.nodes[index].op is Op.PRODUCT)
        return most + max((len(monoid.multiply.nodes) for monoid in products), default=1)

    def evaluate(self, block: Piece, count: int) -> list[Words]:
        """The outputs, as if the last frame ended with the block. The next block resumes `count` positions in."""
        length = len(block.lanes)
        size = (length + 63) // 64
        self.lanes, self.count = block.lanes, count
        self.gate: Gate[Words] = bitwise(np.zeros(size, words.WORD), np.full(size, words.ONES))
        forward, backward = _Frames(words.marks(block.starts, size)), None
        values: dict[int, Any] = {}
        for index in self.order:
            node = self.nodes[index]
            args = [values[arg] for arg in node.args]
            if node.op in GATES:
                values[index] = self.gate(node.op, args)
            elif not node.ahead:
                values[index], self.state[index] = self._operate(node, args, forward, self.state[index])
            else:
                ends = np.append(block.starts[block.starts > 0], length) - 1
                backward = backward or _Frames(words.marks(64 * size - 1 - ends, size))
                value, _ = self._operate(node, [words.reverse(arg) for arg in args], backward, 0)
                values[index] = [*map(words.reverse, value)] if isinstance(value, list) else words.reverse(value)
            for arg in self.expired.get(index, ()):
                del values[arg]
        return [values[output] for output in self.outputs]

    def _operate(self, node: Node, args: list[Any], frames: _Frames, state: int) -> tuple[Any, int]:
        """The node's value, and its state `count` positions in."""
        last = self.count - 1
        state = 0 if frames.starts[0] & np.uint64(1) else state
        match node.op:
            case Op.INPUT:
                return words.pack(self.lanes[:, node.param >> 3] & 1 << (node.param & 7)), 0
            case Op.FIRST:
                return frames.starts, 0
            case Op.PLANE:
                return args[0][node.param], 0
            case Op.RESIDUE:
                return self.gate(Op.AND, [x if node.param >> n & 1 else ~x for n, x in enumerate(args[0])]), 0
            case Op.SHIFT:
                return self._shift(args[0], node.param, frames, state)
            case Op.SINCE:
                value = words.since(args[0] & frames.inside, args[1], state)
                return value, words.bit(value, last)
            case Op.WITHIN:
                value = words.window(args[1], node.param, state)
                if node.args[0] != TRUE or not frames.single:
                    value &= words.since(args[0] & frames.inside, args[1], state > 0)
                if not words.bit(value, last):
                    return value, 0
                trigger = words.last_one(args[1], last - node.param, self.count)
                return value, max(0, state - self.count) if trigger is None else node.param - (last - trigger)
            case Op.COUNT:
                adder = modular_adder(node.param)
                planes = [args[0], *[self.gate(Op.FALSE, [])] * (len(adder.outputs) - 1)]
                return self._product(adder, planes, frames, state, node.ahead)
            case Op.PRODUCT:
                return self._product(node.param.multiply, args, frames, state, node.ahead)
            case Op.MACHINE:
                return self._machine(node.param, args, frames, state)
            case Op.FALSE | Op.TRUE | Op.NOT | Op.AND | Op.OR | Op.XOR:
                return self.gate(node.op, args), 0
        assert_never(node.op)

    def _shift(self, vector: Words, steps: int, frames: _Frames, history: int) -> tuple[Words, int]:
        count = self.count
        value = words.shift(vector, steps, history)
        if steps <= count:
            history = words.field(vector, count - steps, count)
        else:
            history = history >> count | words.field(vector, 0, count) << steps - count
        if not frames.single:
            value &= frames.at_least(steps)
            if history and (start := words.last_one(frames.starts, count - steps, count)) is not None:
                history &= -1 << steps - (count - start)
        return value, history

    def _product(
        self, circuit: Circuit, planes: list[Words], frames: _Frames, before: int, mirrored: bool
    ) -> tuple[list[Words], int]:
        def multiply(earlier: list[Words], later: list[Words]) -> list[Words]:
            gate = bitwise(np.zeros_like(later[0]), np.full_like(later[0], words.ONES))
            return circuit.evaluate([*later, *earlier] if mirrored else [*earlier, *later], gate)

        value = running_product(planes, frames.starts, before, multiply)
        return value, sum(words.bit(plane, self.count - 1) << bit for bit, plane in enumerate(value))

    def _machine(self, machine: Machine, args: list[Words], frames: _Frames, state: int) -> tuple[list[Words], int]:
        """The one operation with no vector form. It takes a symbol at a time, and remembers the steps it has seen."""
        length = 64 * len(frames.starts)
        rows = np.packbits([words.unpack(arg, length) for arg in (frames.starts, *args)], axis=0, bitorder="little").T
        known, gate, bits = self.steps[machine], bitwise(0, 1), machine.state_bits
        results, kept = [], 0
        for position, row in enumerate(np.ascontiguousarray(rows).view(f"V{rows.shape[1]}").ravel().tolist(), 1):
            if (state, row) not in known:
                if len(known) > _REMEMBERED_STEPS:
                    known.clear()
                symbol = int.from_bytes(row, "little")
                packed = (0 if symbol & 1 else state) | symbol >> 1 << bits
                new = machine.step.evaluate([packed >> n & 1 for n in range(bits + len(args))], gate)
                known[state, row] = sum(value << n for n, value in enumerate(new[:bits])), bytes(new[bits:])
            state, outputs = known[state, row]
            results.append(outputs)
            if position == self.count:
                kept = state
        table = np.frombuffer(b"".join(results), np.uint8).reshape(length, -1)
        return [words.pack(column) for column in table.T], kept
