"""The LLVM module for a flat graph: one loop over blocks that stay in the cache.

Each block is transposed into bit planes, runs through every segment, and leaves a record for each word of
an output that is not zero. Vectors that cross segments live in slots of a scratch area.
"""

from __future__ import annotations

from dataclasses import dataclass

from ....vector.ir import FALSE, TRUE, Op
from ..chunks import BLOCK, VECTORS
from ..flatten import GAPS, STARTS, Flat
from ..records import RECORD_SHIFT
from ..simd import DECLARATIONS, ONES, Code
from .layout import SLOT_WORDS, Layout
from .loops import segment_function
from .machines import machine_functions
from .segments import Segment

PARAMETERS = ("sources", "blocks", "origin", "state", "scratch", "flags", "records", "used")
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
  %done = icmp eq i64 %next, {SLOT_WORDS}
  br i1 %done, label %exit, label %loop
exit: ret i64 %more
}}
"""


@dataclass(frozen=True)
class Module:
    """Its function `run` adds to `used` for each record.

    `sources` points to each of `columns`: a byte of the lane, or the packed `STARTS` or `GAPS`. `origin` is
    the number of vectors in the stream before the sources.
    """

    text: str
    columns: list[int]
    state_vectors: int
    slots: int
    memories: dict[int, int]
    """The vector of the state that holds each shift's last input, or each since's carry."""
    busy_flags: list[int]
    """The vectors of the state that say whether a zone remembers anything."""


class _Builder:
    def __init__(self, flat: Flat) -> None:
        self.flat, self.nodes, self.layout = flat, flat.graph.nodes, Layout(flat)
        self.functions: list[str] = []
        self.busy_flags: list[int] = []

    def _read_inputs(self, code: Code, columns: list[int]) -> None:
        """Transposes bytes into planes: a comparison of 64 bytes is a word of one plane."""
        inputs = {
            self.nodes[index].param: slot
            for index, slot in self.layout.slot.items()
            if self.nodes[index].op is Op.INPUT
        }
        start = code(f"mul i64 %block, {SLOT_WORDS}")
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
            here = code.address(source, word, "<64 x i8>")
            code.prefetch(code.address(here, BLOCK, "i8"))
            data = code.load(here, "<64 x i8>")
            for bit in (bit for bit in range(8) if 8 * column + bit in inputs):
                code.store(code.plane(data, bit), code.address(into, inputs[8 * column + bit] * VECTORS), "i64")
        code.do(
            "%w1 = add i64 %w, 1",
            f"%all = icmp eq i64 %w1, {SLOT_WORDS}",
            "br i1 %all, label %work, label %words",
            "work:",
        )

    def _run_segment(self, code: Code, name: str, segment: Segment) -> None:
        if self.nodes[segment.nodes[0]].op is Op.MACHINE:
            self.functions.append(machine_functions(self.layout, name, segment.nodes[0]))
            return code.do(f"call i64 @{name}(ptr %state, ptr %scratch)")
        function, busy = segment_function(self.layout, name, segment)
        self.functions.append(function)
        call = f"call void @{name}({_PASSED})"
        if busy is None:
            return code.do(call)
        self.busy_flags.append(busy)
        # A zone also runs once after it falls quiet, which leaves zeros in its slots.
        ran = code.address("%flags", self.layout.reserve_slots(1), "i8")
        reasons = [code.address("%flags", self.layout.slot[mark], "i8") for mark in segment.marks]
        reasons.append(code.address("%state", busy))
        live = code.gate(Op.OR, [code.load(reason, "i8") for reason in reasons], "i8")
        wanted = code(f"icmp ne i8 {code.gate(Op.OR, [live, code.load(ran, 'i8')], 'i8')}, 0")
        code.do(f"br i1 {wanted}, label %{name}.run, label %{name}.done", f"{name}.run:", call)
        code.store(live, ran, "i8")
        return code.do(f"br label %{name}.done", f"{name}.done:")

    def _record(self, code: Code, number: int, output: int) -> None:
        slot, label = self.layout.slot[output], f"out{number}"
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
        read = (self.nodes[index].param for index in self.layout.slot if self.nodes[index].op is Op.INPUT)
        columns, code = sorted({bit if bit < 0 else bit >> 3 for bit in read}), Code()
        code.do(
            "define i64 @run(ptr %sources, i64 %blocks, i64 %origin, ptr %state, ptr %scratch, ptr %flags,"
            " ptr %records, ptr %used) {",
            *("entry:", "br label %test", "test:", "%block = phi i64 [0, %entry], [%following, %end]"),
        )
        go = code("icmp slt i64 %block, %blocks")
        code.do(f"br i1 {go}, label %begin, label %exit", "begin:", f"%word = mul i64 %block, {SLOT_WORDS}")
        code.do(f"%time = add i64 %origin, {code(f'mul i64 %block, {VECTORS}')}")
        self._read_inputs(code, columns)
        for number, segment in enumerate(self.layout.segments):
            self._run_segment(code, f"segment{number}", segment)
        for number, output in enumerate(self.flat.outputs):
            if output != FALSE:
                self._record(code, number, output)
        code.do("br label %end", "end:", "%following = add i64 %block, 1", "br label %test", "exit:", "ret i64 0", "}")
        text = "\n".join([DECLARATIONS, _HELPERS, *self.functions, *code.lines])
        return Module(
            text, columns, self.layout.state_vectors, self.layout.slots, self.layout.memories, self.busy_flags
        )


def generate(flat: Flat) -> Module:
    return _Builder(flat).module()
