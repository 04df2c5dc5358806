"""The LLVM module for a flat graph: one loop over blocks that stay in the cache.

Each block is transposed into bit planes, runs through every segment, and leaves a record for each word of
an output that is not zero. Vectors that cross segments live in slots of a scratch area.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...vector.ir import FALSE, GATES, TRUE, Machine, Node, Op
from ...vector.monoid import modular_adder
from ...vector.serial import memory_bits
from .flatten import GAPS, STARTS, VECTOR, Flat
from .segments import Segment, segments
from .simd import DECLARATIONS, ONES, WORDS, ZERO, Code, V

VECTORS = 8
BLOCK = VECTORS * VECTOR
RECORD_SHIFT = 40
"""A record is `output << RECORD_SHIFT | word number`, and then the word."""

_BUNDLES = (Op.COUNT, Op.PRODUCT, Op.MACHINE)
_ARGUMENTS = "ptr noalias %state, ptr noalias %scratch, ptr noalias %flags, i64 %time"
_PASSED = "ptr %state, ptr %scratch, ptr %flags, i64 %time"

_HELPERS = f"""
define internal i64 @record(ptr %slot, i64 %tag, ptr %records, i64 %start) noinline {{
entry: br label %loop
loop:
  %i = phi i64 [0, %entry], [%next, %loop]
  %used = phi i64 [%start, %entry], [%more, %loop]
  %from = getelementptr i64, ptr %slot, i64 %i
  %word = load i64, ptr %from
  %name = add i64 %tag, %i
  %head = getelementptr [2 x i64], ptr %records, i64 %used, i64 0
  %tail = getelementptr [2 x i64], ptr %records, i64 %used, i64 1
  store i64 %name, ptr %head
  store i64 %word, ptr %tail
  %set = icmp ne i64 %word, 0
  %step = zext i1 %set to i64
  %more = add i64 %used, %step
  %next = add i64 %i, 1
  %done = icmp eq i64 %next, {VECTORS * WORDS}
  br i1 %done, label %exit, label %loop
exit: ret i64 %more
}}

define void @expand(ptr %places, ptr %words, i64 %count, i64 %offset, ptr %out) {{
entry: br label %outer
outer:
  %i = phi i64 [0, %entry], [%next, %after]
  %at = phi ptr [%out, %entry], [%further, %after]
  %p = getelementptr i64, ptr %places, i64 %i
  %w = getelementptr i64, ptr %words, i64 %i
  %place = load i64, ptr %p
  %word = load i64, ptr %w
  %scaled = shl i64 %place, 6
  %base = add i64 %scaled, %offset
  br label %inner
inner:
  %left = phi i64 [%word, %outer], [%fewer, %inner]
  %to = phi ptr [%at, %outer], [%further, %inner]
  %bit = call i64 @llvm.cttz.i64(i64 %left, i1 true)
  %position = add i64 %base, %bit
  store i64 %position, ptr %to
  %further = getelementptr i64, ptr %to, i64 1
  %below = sub i64 %left, 1
  %fewer = and i64 %left, %below
  %empty = icmp eq i64 %fewer, 0
  br i1 %empty, label %after, label %inner
after:
  %next = add i64 %i, 1
  %done = icmp eq i64 %next, %count
  br i1 %done, label %exit, label %outer
exit: ret void
}}
"""


@dataclass(frozen=True)
class Module:
    """`run(sources, blocks, time, state, scratch, flags, records, used)` adds to `used` for each record.

    `sources` points to each of `columns`: a byte of the lane, or the packed `STARTS` or `GAPS`. `time` is
    the number of vectors in the stream before the sources.
    """

    text: str
    columns: list[int]
    state_vectors: int
    slots: int


class _Loop(Code):
    """A function that loops over one block, with values that it carries round in registers."""

    def __init__(self, builder: _Builder) -> None:
        super().__init__()
        self.builder = builder
        self.carried: list[tuple[str, int | None, list[str]]] = []

    def carry(self, kind: str = V, *, saved: bool = True) -> tuple[str, Callable[[str], None]]:
        """Its value from the last round, and a function that sets the next. If `saved`, it outlives the block."""
        following: list[str] = []
        self.carried.append((kind, self.builder.reserve(1) if saved else None, following))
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


class _Builder:
    def __init__(self, flat: Flat) -> None:
        self.flat, self.nodes = flat, flat.graph.nodes
        self.segments = [part for segment in segments(flat) for part in self._apart(segment)]
        self.state_vectors = 0
        self.slot: dict[int, int] = {}
        self.slots = 0
        self.functions: list[str] = []
        for segment in self.segments:
            for arg in sorted({arg for index in segment.nodes for arg in self.nodes[index].args} - set(segment.nodes)):
                self._place(arg)
        self.watched = {*flat.outputs, *(segment.key for segment in self.segments if segment.key)} - {FALSE}
        for index in sorted(self.watched):
            self._place(index)

    def _apart(self, segment: Segment) -> list[Segment]:
        """A machine has a loop of its own, over single positions."""
        parts: list[list[int]] = [[]]
        for index in segment.nodes:
            if self.nodes[index].op is Op.MACHINE:
                parts += [[index], []]
            else:
                parts[-1].append(index)
        return [Segment(part, segment.key) for part in parts if part]

    def _place(self, index: int) -> None:
        if index not in self.slot:
            self.slot[index] = self.slots
            self.slots += self._planes(self.nodes[index])

    @staticmethod
    def _planes(node: Node) -> int:
        if node.op is Op.MACHINE:
            return len(node.param.step.outputs) - memory_bits(node)
        return memory_bits(node) if node.op in _BUNDLES else 1

    def reserve(self, vectors: int) -> int:
        self.state_vectors += vectors
        return self.state_vectors - vectors

    def _segment(self, name: str, segment: Segment) -> tuple[str, int | None]:
        """Its function, and for a zone, the place in the state that says whether it remembers anything."""
        code = _Loop(self)
        here = code.address("%scratch", "%i")
        values: dict[int, Any] = {FALSE: ZERO, TRUE: ONES}
        seen: dict[int, str] = {}

        def pointers(index: int) -> list[str]:
            return [
                code.address(here, (self.slot[index] + n) * VECTORS) for n in range(self._planes(self.nodes[index]))
            ]

        for index in segment.nodes:
            node = self.nodes[index]
            for arg in (arg for arg in node.args if arg not in values):
                loaded = [code.load(pointer) for pointer in pointers(arg)]
                values[arg] = loaded if self.nodes[arg].op in _BUNDLES else loaded[0]
            values[index] = value = self._operate(code, node, [values[arg] for arg in node.args])
            for plane, pointer in zip(
                value if node.op in _BUNDLES else [value], pointers(index) if index in self.slot else (), strict=False
            ):
                code.store(plane, pointer)
            if index in self.watched:
                earlier, update = code.carry(saved=False)
                update(seen.setdefault(index, code.gate(Op.OR, [earlier, value])))
        body = len(code.lines)
        for index, union in seen.items():
            code.store(
                code(f"zext i1 {code.is_set(union)} to i8"), code.address("%flags", self.slot[index], "i8"), "i8"
            )
        busy = None
        if segment.key is not None:
            saved = [
                following[0] if kind == V else code.splat(following[0])
                for kind, place, following in code.carried
                if place is not None
            ]
            busy = self.reserve(1)
            code.store(
                code(f"zext i1 {code.is_set(code.gate(Op.OR, saved))} to i8"), code.address("%state", busy), "i8"
            )
        after, code.lines = code.lines[body:], code.lines[:body]
        return code.finish(name, VECTORS, after), busy

    def _operate(self, code: _Loop, node: Node, args: list[Any]) -> Any:
        if node.op in GATES:
            return code.gate(node.op, args)
        if node.op is Op.PLANE:
            return args[0][node.param]
        if node.op is Op.RESIDUE:
            return code.gate(
                Op.AND, [x if node.param >> n & 1 else code.gate(Op.NOT, [x]) for n, x in enumerate(args[0])]
            )
        if node.op is Op.SHIFT and node.param >= VECTOR:
            size = node.param // VECTOR
            turn = code(f"urem i64 {code('add i64 %time, %i')}, {size}")
            place = code.address(code.address("%state", self.reserve(size)), turn)
            oldest = code.load(place)
            code.store(args[0], place)
            return oldest
        if node.op in _BUNDLES:
            multiply = modular_adder(node.param) if node.op is Op.COUNT else node.param.multiply
            carried = [code.carry() for _ in multiply.outputs]
            planes = [*args[:-1], *[ZERO] * len(carried)][: len(carried)]
            result, tops = code.product(multiply, planes, args[-1], [before for before, _ in carried])
            for (_, update), top in zip(carried, tops, strict=True):
                update(top)
            return result
        before, update = code.carry(V if node.op is Op.SHIFT else "i64")
        if node.op is Op.SHIFT:
            value, after = code.shift(args[0], before, node.param), args[0]
        else:
            value, after = (
                code.since(args[0], args[1], before)
                if node.op is Op.SINCE
                else code.window(args[1], node.param, before)
            )
        update(after)
        return value

    def _machine(self, name: str, index: int) -> str:
        node, code = self.nodes[index], _Loop(self)
        machine: Machine = node.param
        word, bit = code.address("%scratch", code("lshr i64 %i, 6"), "i64"), code("and i64 %i, 63")
        gate = partial(code.gate, kind="i64")

        def read(arg: int) -> str:
            if arg in (FALSE, TRUE):
                return str(-arg)
            return code(f"lshr i64 {code.load(code.address(word, self.slot[arg] * VECTORS), 'i64')}, {bit}")

        # Only the low bit of each value means anything.
        *inputs, restart = map(read, node.args)
        carried, goes_on = [code.carry("i64") for _ in range(machine.state_bits)], gate(Op.NOT, [restart])
        results = machine.step.evaluate([*(gate(Op.AND, [before, goes_on]) for before, _ in carried), *inputs], gate)
        for (_, update), value in zip(carried, results, strict=False):
            update(gate(Op.AND, [value, "1"]))
        for plane, value in enumerate(results[machine.state_bits :]):
            pointer = code.address(word, (self.slot[index] + plane) * VECTORS)
            kept = code(f"lshr i64 {code.load(pointer, 'i64')}, 1")
            code.store(gate(Op.OR, [kept, code(f"shl i64 {value}, 63")]), pointer, "i64")
        return code.finish(name, BLOCK, [])

    def _read_inputs(self, code: Code, columns: list[int]) -> None:
        """Transposes bytes into planes: a comparison of 64 bytes is a word of one plane."""
        inputs = {
            self.nodes[index].param: slot for index, slot in self.slot.items() if self.nodes[index].op is Op.INPUT
        }
        start = code(f"mul i64 %block, {VECTORS * WORDS}")
        sources = [code.load(code.address("%sources", number, "ptr"), "ptr") for number in range(len(columns))]
        code.do("br label %read", "read:", "br label %words", "words:", "%w = phi i64 [0, %read], [%w1, %words]")
        word, into = code(f"add i64 {start}, %w"), code.address("%scratch", "%w", "i64")
        for column, source in zip(columns, sources, strict=True):
            if column in (STARTS, GAPS):
                code.store(
                    code.load(code.address(source, word, "i64"), "i64"),
                    code.address(into, inputs[column] * VECTORS),
                    "i64",
                )
                continue
            data = code.load(code.address(source, word, "<64 x i8>"), "<64 x i8>")
            for bit in (bit for bit in range(8) if 8 * column + bit in inputs):
                mask = code(f"icmp ne <64 x i8> {code(f'and <64 x i8> {data}, splat (i8 {1 << bit})')}, {ZERO}")
                code.store(
                    code(f"bitcast <64 x i1> {mask} to i64"),
                    code.address(into, inputs[8 * column + bit] * VECTORS),
                    "i64",
                )
        code.do(
            "%w1 = add i64 %w, 1",
            f"%all = icmp eq i64 %w1, {VECTORS * WORDS}",
            "br i1 %all, label %work, label %words",
            "work:",
        )

    def _run_segment(self, code: Code, name: str, segment: Segment) -> None:
        if self.nodes[segment.nodes[0]].op is Op.MACHINE:
            function, busy = self._machine(name, segment.nodes[0]), None
        else:
            function, busy = self._segment(name, segment)
        self.functions.append(function)
        call = f"call void @{name}({_PASSED})"
        if segment.key is None or busy is None:
            return code.do(call)
        # A zone also runs once after it falls quiet, which leaves zeros in its slots.
        ran = code.address("%flags", self.slots, "i8")
        self.slots += 1
        reasons = [code.address("%flags", self.slot[segment.key], "i8"), code.address("%state", busy)]
        live = code.gate(Op.OR, [code.load(reason, "i8") for reason in reasons], "i8")
        wanted = code(f"icmp ne i8 {code.gate(Op.OR, [live, code.load(ran, 'i8')], 'i8')}, 0")
        code.do(f"br i1 {wanted}, label %{name}.run, label %{name}.done", f"{name}.run:", call)
        code.store(live, ran, "i8")
        return code.do(f"br label %{name}.done", f"{name}.done:")

    def _record(self, code: Code, number: int, output: int) -> None:
        slot, label = self.slot[output], f"out{number}"
        if self.nodes[output].op in (Op.INPUT, Op.TRUE):
            for vector in range(VECTORS if output == TRUE else 0):
                code.store(ONES, code.address("%scratch", slot * VECTORS + vector))
            wanted = "true"
        else:
            wanted = code(f"icmp ne i8 {code.load(code.address('%flags', slot, 'i8'), 'i8')}, 0")
        code.do(f"br i1 {wanted}, label %{label}.run, label %{label}.done", f"{label}.run:")
        tag = code(f"add i64 %word, {number << RECORD_SHIFT}")
        arguments = (
            f"ptr {code.address('%scratch', slot * VECTORS)}, i64 {tag}, ptr %records, i64 {code.load('%used', 'i64')}"
        )
        code.store(code(f"call i64 @record({arguments})"), "%used", "i64")
        code.do(f"br label %{label}.done", f"{label}.done:")

    def module(self) -> Module:
        read = (self.nodes[index].param for index in self.slot if self.nodes[index].op is Op.INPUT)
        columns, code = sorted({bit if bit < 0 else bit >> 3 for bit in read}), Code()
        code.do(
            "define void @run(ptr %sources, i64 %blocks, i64 %origin, ptr %state, ptr %scratch, ptr %flags,"
            " ptr %records, ptr %used) {",
            *("entry:", "br label %test", "test:", "%block = phi i64 [0, %entry], [%following, %end]"),
        )
        go = code("icmp slt i64 %block, %blocks")
        code.do(f"br i1 {go}, label %begin, label %exit", "begin:", f"%word = mul i64 %block, {VECTORS * WORDS}")
        code.do(f"%time = add i64 %origin, {code(f'mul i64 %block, {VECTORS}')}")
        self._read_inputs(code, columns)
        for number, segment in enumerate(self.segments):
            self._run_segment(code, f"segment{number}", segment)
        for number, output in enumerate(self.flat.outputs):
            if output != FALSE:
                self._record(code, number, output)
        code.do("br label %end", "end:", "%following = add i64 %block, 1", "br label %test", "exit:", "ret void", "}")
        text = "\n".join([DECLARATIONS, _HELPERS, *self.functions, *code.lines])
        return Module(text, columns, self.state_vectors, self.slots)


def generate(flat: Flat) -> Module:
    return _Builder(flat).module()
