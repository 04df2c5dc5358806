"""LLVM instructions for the operations of the IR, on one vector of positions. They name no instruction set."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce

from ...vector.ir import Circuit, Op
from .flatten import VECTOR

WORDS = VECTOR // 64
V = f"<{WORDS} x i64>"
MASK = f"<{WORDS} x i1>"
ZERO, ONES = "zeroinitializer", "splat (i64 -1)"
DECLARATIONS = f"""
declare {V} @llvm.fshl.v{WORDS}i64({V}, {V}, {V})
declare {V} @llvm.ctlz.v{WORDS}i64({V}, i1)
declare i64 @llvm.vector.reduce.smax.v{WORDS}i64({V})
declare i64 @llvm.smax.i64(i64, i64)
declare void @llvm.prefetch.p0(ptr, i32, i32, i32)
declare i64 @llvm.cttz.i64(i64, i1)
"""
_INSTRUCTIONS = {Op.AND: "and", Op.OR: "or", Op.XOR: "xor"}


def _constant(kind: str, values: Iterable[int]) -> str:
    return "<" + ", ".join(f"{kind} {value}" for value in values) + ">"


class Code:
    """The body of one function. Calling it adds an instruction, and returns the name of the result."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def __call__(self, instruction: str) -> str:
        name = f"%t{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def do(self, *statements: str) -> None:
        self.lines += statements

    def address(self, base: str, index: str | int, kind: str = V) -> str:
        return self(f"getelementptr {kind}, ptr {base}, i64 {index}")

    def load(self, pointer: str, kind: str = V) -> str:
        return self(f"load {kind}, ptr {pointer}, align 1")

    def store(self, value: str, pointer: str, kind: str = V) -> None:
        self.do(f"store {kind} {value}, ptr {pointer}, align 1")

    def gate(self, op: Op, args: Sequence[str], kind: str = V) -> str:
        zero, ones = (ZERO, ONES) if kind == V else ("0", "-1")
        if op is Op.NOT:
            return self(f"xor {kind} {args[0]}, {ones}")
        if not args:
            return ones if op is Op.TRUE else zero
        return reduce(lambda a, b: self(f"{_INSTRUCTIONS[op]} {kind} {a}, {b}"), args)

    def lanes(self, test: str, a: str, b: str) -> str:
        """An i64 with a bit for each word in which the comparison holds."""
        mask = self(f"bitcast {MASK} {self(f'icmp {test} {V} {a}, {b}')} to i{WORDS}")
        return self(f"zext i{WORDS} {mask} to i64")

    def is_set(self, vector: str) -> str:
        return self(f"icmp ne i64 {self.lanes('ne', vector, ZERO)}, 0")

    def splat(self, scalar: str) -> str:
        return self._shuffle(self(f"insertelement {V} poison, i64 {scalar}, i64 0"), ZERO, [0] * WORDS)

    def _shuffle(self, a: str, b: str, lanes: Iterable[int]) -> str:
        return self(f"shufflevector {V} {a}, {V} {b}, <{WORDS} x i32> {_constant('i32', lanes)}")

    def prefetch(self, pointer: str) -> None:
        self.do(f"call void @llvm.prefetch.p0(ptr {pointer}, i32 0, i32 3, i32 1)")

    def plane(self, data: str, bit: int) -> str:
        """An i64 with one bit of each of 64 bytes."""
        mask = self(f"icmp ne <64 x i8> {self(f'and <64 x i8> {data}, splat (i8 {1 << bit})')}, {ZERO}")
        return self(f"bitcast <64 x i1> {mask} to i64")

    def _words_back(self, vector: str, previous: str, count: int) -> str:
        return self._shuffle(previous, vector, range(WORDS - count, 2 * WORDS - count)) if count else vector

    def shift(self, vector: str, previous: str, steps: int) -> str:
        words, bits = divmod(steps, 64)
        if not bits:
            return self._words_back(vector, previous, words)
        return self.shift_by(vector, previous, words, f"splat (i64 {bits})")

    def shift_by(self, vector: str, previous: str, words: int, bits: str) -> str:
        """`bits` is a vector, and counts modulo 64."""
        high, low = (self._words_back(vector, previous, count) for count in (words, words + 1))
        return self(f"call {V} @llvm.fshl.v{WORDS}i64({V} {high}, {V} {low}, {V} {bits})")

    def first_ones(self, count: str) -> str:
        """Ones at the positions below `count`, which may be any i64."""
        lanes = self(f"sub {V} {self.splat(count)}, {_constant('i64', range(0, VECTOR, 64))}")
        partial = self(f"sub {V} {self(f'shl {V} splat (i64 1), {lanes}')}, splat (i64 1)")
        covered = self(f"select {MASK} {self(f'icmp sgt {V} {lanes}, splat (i64 0)')}, {V} {partial}, {V} {ZERO}")
        return self(f"select {MASK} {self(f'icmp sgt {V} {lanes}, splat (i64 63)')}, {V} {ONES}, {V} {covered}")

    def since(self, hold: str, trigger: str, carry: str) -> tuple[str, str]:
        """A long addition: the words add side by side, and one scalar addition passes the carries between them."""
        total = self(f"add {V} {self.gate(Op.OR, [hold, trigger])}, {trigger}")
        generated, passed = self.lanes("ult", total, trigger), self.lanes("eq", total, ONES)
        chain = reduce(lambda a, b: self(f"add i64 {a}, {b}"), [generated, generated, passed, carry])
        entering = self(f"trunc i64 {self(f'xor i64 {chain}, {passed}')} to i{WORDS}")
        entering = self(f"bitcast i{WORDS} {entering} to {MASK}")
        total = self(f"sub {V} {total}, {self(f'sext {MASK} {entering} to {V}')}")
        result = self.gate(Op.OR, [trigger, self.gate(Op.AND, [hold, self.gate(Op.NOT, [total])])])
        return result, self(f"lshr i64 {chain}, {WORDS}")

    def window(self, trigger: str, reach: int, remaining: str) -> tuple[str, str]:
        """For a reach of at least a vector. `remaining` counts the positions that earlier triggers still cover."""
        covered = self.first_ones(remaining)
        leading = self(f"call {V} @llvm.ctlz.v{WORDS}i64({V} {trigger}, i1 false)")
        ends = self(f"sub {V} {_constant('i64', range(reach + 64 - VECTOR, reach + 64, 64))}, {leading}")
        ends = self(f"select {MASK} {self(f'icmp ne {V} {trigger}, {ZERO}')}, {V} {ends}, {V} {ZERO}")
        furthest = self(f"call i64 @llvm.vector.reduce.smax.v{WORDS}i64({V} {ends})")
        left = self(f"call i64 @llvm.smax.i64(i64 {furthest}, i64 {self(f'sub i64 {remaining}, {VECTOR}')})")
        return self.gate(Op.OR, [covered, self.since(ONES, trigger, "0")[0]]), left

    def product(
        self, multiply: Circuit, planes: list[str], restarts: str, before: list[str]
    ) -> tuple[list[str], list[str]]:
        """Prefix products by doubling. `before` has each bit of the earlier product in every position."""

        def times(earlier: Iterable[str], later: list[str]) -> list[str]:
            open_ = self.gate(Op.NOT, [restarts])
            return multiply.evaluate([*(self.gate(Op.AND, [plane, open_]) for plane in earlier), *later], self.gate)

        for power in range(VECTOR.bit_length() - 1):
            planes = times([self.shift(plane, ZERO, 1 << power) for plane in planes], planes)
            restarts = self.gate(Op.OR, [restarts, self.shift(restarts, ZERO, 1 << power)])
        planes = times(before, planes)
        tops = (self._shuffle(plane, ZERO, [WORDS - 1] * WORDS) for plane in planes)
        return planes, [self(f"ashr {V} {top}, splat (i64 63)") for top in tops]
