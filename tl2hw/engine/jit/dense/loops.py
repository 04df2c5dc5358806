"""The LLVM function for one segment: a loop over the vectors of a block."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, assert_never

from ....vector.ir import FALSE, TRUE, Node, Op
from ....vector.monoid import modular_adder
from ..chunks import VECTORS
from ..flatten import VECTOR
from ..simd import ONES, ZERO, Code, V
from .layout import BUNDLES, Layout
from .segments import Segment

_ARGUMENTS = "ptr noalias %state, ptr noalias %scratch, ptr noalias %flags, i64 %time"


class _Loop(Code):
    """A function that loops over one block, with values that it carries round in registers."""

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self.layout = layout
        self.carried: list[tuple[str, int | None, list[str]]] = []

    def carry(self, kind: str = V, *, saved: bool = True, node: int | None = None) -> tuple[str, Callable[[str], None]]:
        """Its value from the last round, and a function that sets the next. If `saved`, it outlives the block."""
        following: list[str] = []
        self.carried.append((kind, self.layout.reserve(1, node) if saved else None, following))
        return f"%c{len(self.carried) - 1}", following.append

    def finish(self, name: str, rounds: int, after: list[str]) -> str:
        before, phis, saves = [], [], []
        for number, (kind, place, (following,)) in enumerate(self.carried):
            initial = ZERO if place is None else f"%s{number}"
            phis.append(f"%c{number} = phi {kind} [{initial}, %entry], [{following}, %loop]")
            if place is not None:
                before += [
                    f"%p{number} = getelementptr {V}, ptr %state, i64 {place}",
                    f"{initial} = load {kind}, ptr %p{number}",
                ]
                saves.append(f"store {kind} {following}, ptr %p{number}")
        lines = [
            *(f"define internal void @{name}({_ARGUMENTS}) noinline {{", "entry:", *before, "br label %loop", "loop:"),
            *("%i = phi i64 [0, %entry], [%next, %loop]", *phis, *self.lines, "%next = add i64 %i, 1"),
            *(f"%done = icmp eq i64 %next, {rounds}", "br i1 %done, label %exit, label %loop", "exit:", *saves, *after),
        ]
        return "\n".join([*lines, "ret void", "}"])


def segment_function(layout: Layout, name: str, segment: Segment) -> tuple[str, int | None]:
    """Its function, and for a zone, the place in the state that says whether it remembers anything."""
    code = _Loop(layout)
    here = code.address("%scratch", "%i")
    values: dict[int, Any] = {FALSE: ZERO, TRUE: ONES}
    seen: dict[int, str] = {}

    def pointers(index: int) -> list[str]:
        return [
            code.address(here, (layout.slot[index] + n) * VECTORS) for n in range(layout.planes(layout.nodes[index]))
        ]

    for index in segment.nodes:
        node = layout.nodes[index]
        for arg in (arg for arg in node.args if arg not in values):
            loaded = [code.load(pointer) for pointer in pointers(arg)]
            values[arg] = loaded if layout.nodes[arg].op in BUNDLES else loaded[0]
        values[index] = value = _operate(code, index, [values[arg] for arg in node.args])
        for plane, pointer in zip(
            value if node.op in BUNDLES else [value], pointers(index) if index in layout.slot else (), strict=False
        ):
            code.store(plane, pointer)
        if index in layout.watched:
            earlier, update = code.carry(saved=False)
            update(seen.setdefault(index, code.gate(Op.OR, [earlier, value])))
    body = len(code.lines)
    for index, union in seen.items():
        code.store(code(f"zext i1 {code.is_set(union)} to i8"), code.address("%flags", layout.slot[index], "i8"), "i8")
    busy = None
    if segment.marks:
        saved = [
            following[0] if kind == V else code.splat(following[0])
            for kind, place, following in code.carried
            if place is not None
        ]
        busy = layout.reserve(1)
        code.store(code(f"zext i1 {code.is_set(code.gate(Op.OR, saved))} to i8"), code.address("%state", busy), "i8")
    after, code.lines = code.lines[body:], code.lines[:body]
    return code.finish(name, VECTORS, after), busy


def _operate(code: _Loop, index: int, args: list[Any]) -> Any:
    node = code.layout.nodes[index]
    match node.op:
        case Op.FALSE | Op.TRUE | Op.NOT | Op.AND | Op.OR | Op.XOR:
            return code.gate(node.op, args)
        case Op.PLANE:
            return args[0][node.param]
        case Op.RESIDUE:
            bits = [x if node.param >> n & 1 else code.gate(Op.NOT, [x]) for n, x in enumerate(args[0])]
            return code.gate(Op.AND, bits)
        case Op.COUNT | Op.PRODUCT:
            return _product(code, node, args)
        case Op.SHIFT:
            if node.param >= VECTOR:
                return _ring(code, args[0], node.param // VECTOR)
            before, update = code.carry(node=index)
            value, after = code.shift(args[0], before, node.param), args[0]
        case Op.SINCE:
            before, update = code.carry("i64", node=index)
            value, after = code.since(args[0], args[1], before)
        case Op.WITHIN:
            before, update = code.carry("i64", node=index)
            value, after = code.window(args[1], node.param, before)
        case Op.INPUT | Op.FIRST | Op.MACHINE:
            raise AssertionError(f"{node.op} is never in a loop over vectors")
        case _:
            assert_never(node.op)
    update(after)
    return value


def _ring(code: _Loop, vector: str, size: int) -> str:
    """`vector` as it was `size` vectors earlier."""
    turn = code(f"urem i64 {code('add i64 %time, %i')}, {size}")
    place = code.address(code.address("%state", code.layout.reserve(size)), turn)
    oldest = code.load(place)
    code.store(vector, place)
    return oldest


def _product(code: _Loop, node: Node, args: list[str]) -> list[str]:
    multiply = modular_adder(node.param) if node.op is Op.COUNT else node.param.multiply
    carried = [code.carry() for _ in multiply.outputs]
    planes = [*args[:-1], *[ZERO] * len(carried)][: len(carried)]
    result, tops = code.product(multiply, planes, args[-1], [before for before, _ in carried])
    for (_, update), top in zip(carried, tops, strict=True):
        update(top)
    return result
