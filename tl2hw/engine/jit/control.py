"""Loops, branches and 64-bit arithmetic for LLVM functions, so that they read much as C would."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from .simd import Code

DECLARATIONS = "declare i64 @llvm.smin.i64(i64, i64)\ndeclare i64 @llvm.ctlz.i64(i64, i1)\n"
MIXER = 0x9E3779B97F4A7C15 - (1 << 64)
"""Multiplying by it hashes a word into the high bits."""


def _binary(instruction: str) -> Callable[[Number, Number | int], Number]:
    return lambda x, y: Number(x.code, x.code(f"{instruction} i64 {x}, {y}"))


def _test(relation: str) -> Callable[[Number, Number | int], str]:
    return lambda x, y: x.code(f"icmp {relation} i64 {x}, {y}")


@dataclass(frozen=True, eq=False)
class Number:
    """A signed i64, except that `>>` shifts zeros in. A comparison gives the name of an i1."""

    code: Code
    name: str

    def __str__(self) -> str:
        return self.name

    __add__, __sub__, __mul__ = _binary("add"), _binary("sub"), _binary("mul")
    __and__, __or__, __lshift__, __rshift__ = _binary("and"), _binary("or"), _binary("shl"), _binary("lshr")
    __lt__, __gt__, equals, differs = _test("slt"), _test("sgt"), _test("eq"), _test("ne")

    def _call(self, intrinsic: str, other: str) -> Number:
        return Number(self.code, self.code(f"call i64 @llvm.{intrinsic}.i64(i64 {self}, {other})"))

    def at_least(self, other: Number | int) -> Number:
        return self._call("smax", f"i64 {other}")

    def at_most(self, other: Number | int) -> Number:
        return self._call("smin", f"i64 {other}")

    def lowest_one(self) -> Number:
        return self._call("cttz", "i1 false")

    def bit_length(self) -> Number:
        return Number(self.code, "64") - self._call("ctlz", "i1 false")


@dataclass(frozen=True)
class Array:
    """Unsigned integers of `bits` bits, or signed ones of 64."""

    code: Code
    pointer: str
    bits: int = 64

    def address(self, index: Number | int) -> str:
        return self.code.address(self.pointer, str(index), f"i{self.bits}")

    def after(self, index: Number | int) -> Array:
        return Array(self.code, self.address(index), self.bits)

    def __getitem__(self, index: Number | int) -> Number:
        value = self.code.load(self.address(index), f"i{self.bits}")
        return Number(self.code, value if self.bits == 64 else self.code(f"zext i{self.bits} {value} to i64"))

    def __setitem__(self, index: Number | int, value: Number | int) -> None:
        assert self.bits == 64
        self.code.store(str(value), self.address(index), "i64")


@dataclass(frozen=True)
class Variable:
    """LLVM's optimiser moves it into a register."""

    code: Code
    pointer: str
    kind: str

    def get(self) -> str:
        return self.code.load(self.pointer, self.kind)

    def set(self, value: Number | int | str) -> None:
        self.code.store(str(value), self.pointer, self.kind)

    @property
    def number(self) -> Number:
        return Number(self.code, self.get())


class Function(Code):
    """It takes its arguments in the order in which they are asked for, and returns an i64."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.arguments: dict[str, str] = {}
        self._variables: list[str] = []

    def array(self, name: str, bits: int = 64) -> Array:
        self.arguments[name] = "ptr noalias"
        return Array(self, f"%{name}", bits)

    def number(self, name: str) -> Number:
        self.arguments[name] = "i64"
        return Number(self, f"%{name}")

    def constant(self, value: int) -> Number:
        return Number(self, str(value))

    def choose(self, condition: str, if_true: Number | int, if_false: Number | int) -> Number:
        return Number(self, self(f"select i1 {condition}, i64 {if_true}, i64 {if_false}"))

    def variable(self, initial: Number | int | str, kind: str = "i64") -> Variable:
        variable = Variable(self, f"%variable{len(self._variables)}", kind)
        self._variables.append(f"{variable.pointer} = alloca {kind}")
        variable.set(initial)
        return variable

    def _label(self) -> str:
        self.do("")
        return f"block{len(self.lines)}"

    @contextmanager
    def when(self, condition: str) -> Iterator[None]:
        label = self._label()
        self.do(f"br i1 {condition}, label %{label}, label %{label}.end", f"{label}:")
        yield
        self.do(f"br label %{label}.end", f"{label}.end:")

    @contextmanager
    def repeat(self, condition: Callable[[], str]) -> Iterator[None]:
        label = self._label()
        self.do(f"br label %{label}.test", f"{label}.test:")
        self.do(f"br i1 {condition()}, label %{label}, label %{label}.end", f"{label}:")
        yield
        self.do(f"br label %{label}.test", f"{label}.end:")

    @contextmanager
    def count(self, start: Number | int, stop: Number | int, step: int = 1) -> Iterator[Number]:
        counter = self.variable(start)
        with self.repeat(lambda: counter.number < stop):
            yield counter.number
            counter.set(counter.number + step)

    @contextmanager
    def each_one(self, word: Number) -> Iterator[Number]:
        """The places of the ones, lowest first."""
        left = self.variable(word)
        with self.repeat(lambda: left.number.differs(0)):
            yield left.number.lowest_one()
            left.set(left.number & left.number - 1)

    def switch(self, value: Number, cases: dict[int, Callable[[], None]]) -> None:
        """`value` must be one of the cases."""
        label = self._label()
        targets = " ".join(f"i64 {case:d}, label %{label}.{case:d}" for case in cases)
        self.do(f"switch i64 {value}, label %{label}.never [{targets}]", f"{label}.never:", "unreachable")
        for case, build in cases.items():
            self.do(f"{label}.{case:d}:")
            build()
            self.do(f"br label %{label}.end")
        self.do(f"{label}.end:")

    def leave(self, result: Number | int = 0) -> None:
        self.do(f"ret i64 {result}", f"{self._label()}:")

    @property
    def text(self) -> str:
        arguments = ", ".join(f"{kind} %{name}" for name, kind in self.arguments.items())
        return "\n".join([f"define i64 @{self.name}({arguments}) {{", *self._variables, *self.lines, "ret i64 0", "}"])
