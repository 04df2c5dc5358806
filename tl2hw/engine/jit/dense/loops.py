"""The LLVM function for one segment: a loop over the vectors of a block."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ....vector.ir import FALSE, GATES, TRUE, Machine, Op
from ....vector.monoid import modular_adder
from ..chunks import BLOCK, VECTORS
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
    if segment.key is not None:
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
    layout = code.layout
    node = layout.nodes[index]
    if node.op in GATES:
        return code.gate(node.op, args)
    if node.op is Op.PLANE:
        return args[0][node.param]
    if node.op is Op.RESIDUE:
        return code.gate(Op.AND, [x if node.param >> n & 1 else code.gate(Op.NOT, [x]) for n, x in enumerate(args[0])])
    if node.op is Op.SHIFT and node.param >= VECTOR:
        size = node.param // VECTOR
        turn = code(f"urem i64 {code('add i64 %time, %i')}, {size}")
        place = code.address(code.address("%state", layout.reserve(size)), turn)
        oldest = code.load(place)
        code.store(args[0], place)
        return oldest
    if node.op in BUNDLES:
        multiply = modular_adder(node.param) if node.op is Op.COUNT else node.param.multiply
        carried = [code.carry() for _ in multiply.outputs]
        planes = [*args[:-1], *[ZERO] * len(carried)][: len(carried)]
        result, tops = code.product(multiply, planes, args[-1], [before for before, _ in carried])
        for (_, update), top in zip(carried, tops, strict=True):
            update(top)
        return result
    before, update = code.carry(V if node.op is Op.SHIFT else "i64", node=index)
    if node.op is Op.SHIFT:
        value, after = code.shift(args[0], before, node.param), args[0]
    else:
        value, after = (
            code.since(args[0], args[1], before) if node.op is Op.SINCE else code.window(args[1], node.param, before)
        )
    update(after)
    return value


def machine_function(layout: Layout, name: str, index: int) -> str:
    node, code = layout.nodes[index], _Loop(layout)
    machine: Machine = node.param
    word, bit = code.address("%scratch", code("lshr i64 %i, 6"), "i64"), code("and i64 %i, 63")
    gate = partial(code.gate, kind="i64")

    def read(arg: int) -> str:
        if arg in (FALSE, TRUE):
            return str(-arg)
        return code(f"lshr i64 {code.load(code.address(word, layout.slot[arg] * VECTORS), 'i64')}, {bit}")

    # Only the low bit of each value means anything.
    *inputs, restart = map(read, node.args)
    carried, goes_on = [code.carry("i64") for _ in range(machine.state_bits)], gate(Op.NOT, [restart])
    results = machine.step.evaluate([*(gate(Op.AND, [before, goes_on]) for before, _ in carried), *inputs], gate)
    for (_, update), value in zip(carried, results, strict=False):
        update(gate(Op.AND, [value, "1"]))
    for plane, value in enumerate(results[machine.state_bits :]):
        pointer = code.address(word, (layout.slot[index] + plane) * VECTORS)
        kept = code(f"lshr i64 {code.load(pointer, 'i64')}, 1")
        code.store(gate(Op.OR, [kept, code(f"shl i64 {value}, 63")]), pointer, "i64")
    return code.finish(name, BLOCK, [])
