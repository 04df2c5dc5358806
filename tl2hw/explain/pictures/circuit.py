"""A circuit as its primitives, each with its feedback, in its stage, and under the formula that it computes."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import assert_never

from ...hardware.pipeline import Pipeline
from ...vector.ir import FALSE, GATES, TRUE, Node, Op, bitwise
from ..conditions import Conditions
from .graphviz import INK, MUTED, PALE_BLUE, PALE_RED, PAPER, RED, Picture, best_for_a_slide, label, svg

_MOST_NODES, _MOST_BOXES = 3000, 60
_ROOMY_BOXES, _FEW_BOXES = 30, 8
_LONGEST_FORMULA = 60
_SIGNS = {Op.AND: " & ", Op.OR: " | ", Op.XOR: " ^ "}
_CAPTION = (
    "Every wire carries a bit for each of the {} positions of a beat. Blue boxes are the primitives. "
    "Red is feedback: the few bits that one beat hands to the next, and the only loops. "
    "Registers stand between the stages, and a ring on a wire inverts it."
)
_REPEATED = " A dark box is a condition on the input, and is repeated wherever it is read."


@dataclass(frozen=True)
class _Primitive:
    title: str
    state: str = ""
    """What its loop holds."""


def _bits(count: int) -> str:
    return "1 bit" if count == 1 else f"{count:,} bits"


def _primitive(node: Node, width: int) -> _Primitive | None:
    if node.ahead:
        return _Primitive("last position" if node.op is Op.FIRST else f"look-ahead by {node.param:,}")
    match node.op:
        case Op.FIRST:
            return _Primitive("first position")
        case Op.SHIFT:
            return _Primitive(f"shift register, {_bits(node.param)}")
        case Op.SINCE:
            return (
                _Primitive("sticky flag", "seen: 1 bit")
                if node.args[0] == TRUE
                else _Primitive("adder", "carry: 1 bit")
            )
        case Op.WITHIN:
            state = ["carry"] if node.args[0] != TRUE else []
            if node.param >= 2 * width:
                state.append("timer")
            return _Primitive(f"window of {node.param + 1:,}", ", ".join(state))
        case Op.COUNT:
            return _Primitive(f"counter modulo {node.param:,}", "count so far")
        case Op.PRODUCT:
            return _Primitive("accumulator", f"product: {_bits(node.param.bits)}")
        case Op.MACHINE:
            return _Primitive("unrolled automaton", f"state: {_bits(node.param.state_bits)}")
        case Op.FALSE | Op.TRUE | Op.INPUT | Op.NOT | Op.AND | Op.OR | Op.XOR | Op.RESIDUE | Op.PLANE:
            return None
    assert_never(node.op)


class _Circuit:
    """A box is a primitive, a condition on the input, or the gates that feed only one other box."""

    def __init__(self, pipeline: Pipeline, conditions: Conditions, formulas: Mapping[int, str]) -> None:
        self.pipeline, self.conditions, self.formulas = pipeline, conditions, formulas
        self.plan, self.nodes = pipeline.plan, pipeline.plan.graph.nodes
        self.cone = self.plan.cone()
        self.truth = self._truth_tables()
        self.boxes = self._boxes(mixes_gates=False)
        if len(self.boxes) > _ROOMY_BOXES:
            self.boxes = self._boxes(mixes_gates=True)
        # In a larger circuit, wires from the input would cross everything.
        self.repeats_conditions = len(self.boxes) > _FEW_BOXES and bool(conditions.symbols)
        self.texts = self._texts()

    def _truth_tables(self) -> dict[int, int]:
        """For what reads only the present position: bit n is its value on the n-th symbol."""
        symbols, truth = self.conditions.symbols, dict[int, int]()
        gate = bitwise(0, (1 << len(symbols)) - 1)
        for index in self.cone:
            op, args, param, _ = self.nodes[index]
            if op is Op.INPUT:
                truth[index] = sum((symbol >> param & 1) << n for n, symbol in enumerate(symbols))
            elif op in GATES and all(arg in truth for arg in args):
                truth[index] = gate(op, [truth[arg] for arg in args])
        return truth

    def _condition(self, index: int, inverted: bool = False) -> str:
        symbols = self.conditions.symbols
        if not symbols:
            return self.formulas.get(index, "condition")
        return self.conditions.describe([x for n, x in enumerate(symbols) if self.truth[index] >> n & 1 != inverted])

    def _texts(self) -> dict[int, str]:
        """The spec's text for each box, or else a short formula of what the compiler made."""
        found, prefixed = dict(self.formulas), set[int]()

        def operand(index: int) -> str | None:
            text = self._condition(index) if index in self.truth and self.conditions.symbols else found.get(index)
            return f"({text})" if text and index not in prefixed and re.search(r" [^ ]+ ", text) else text

        for box in filter(self._is_comparison, self.boxes):
            if parts := re.fullmatch(r"(.*) [=!]= [^=]*", self.formulas.get(box, "")):
                found.setdefault(min(self.sources(box)), parts[1])
        for index in self.cone:
            op, args, param, ahead = self.nodes[index]
            if index in found or index in self.truth or ahead or op not in (*_SIGNS, Op.NOT, Op.SHIFT, Op.SINCE):
                continue
            if len(texts := [text for arg in args if (text := operand(arg))]) < len(args):
                continue
            if op is Op.SINCE:
                text = f"O {texts[1]}" if args[0] == TRUE else " S ".join(texts)
            elif op is Op.SHIFT:
                text = f"Y {texts[0]}" if param == 1 else f"Y[{param}] {texts[0]}"
            else:
                text = f"!{texts[0]}" if op is Op.NOT else _SIGNS[op].join(texts)
            if len(text) <= _LONGEST_FORMULA:
                found[index] = text
                if op in (Op.NOT, Op.SHIFT):
                    prefixed.add(index)
        return found

    def _through_wires(self, index: int) -> tuple[int, bool]:
        """What a wire comes from, and whether it is inverted on the way."""
        inverted = False
        while (node := self.nodes[index]).op in (Op.NOT, Op.PLANE):
            index, inverted = node.args[0], inverted ^ (node.op is Op.NOT)
        return index, inverted

    def _boxes(self, mixes_gates: bool) -> dict[int, list[int]]:
        """Each box by its last node, with all its nodes."""
        users: dict[int, set[int | None]] = defaultdict(set)
        for root in self.plan.outputs.values():
            users[self._through_wires(root)[0]].add(None)
        boxes: dict[int, list[int]] = {}
        for index in reversed(self.cone):
            if index not in users or index in (FALSE, TRUE):
                continue
            owner, home = next(iter(users[index])), index
            if owner is not None and len(users[index]) == 1 and self._is_gate(index) and self._is_gate(owner):
                is_alike = mixes_gates or self.nodes[index].op is self.nodes[owner].op
                home = owner if is_alike and index not in self.formulas else index
            boxes.setdefault(home, []).append(index)
            for arg in self.nodes[index].args if index not in self.truth else ():
                users[self._through_wires(arg)[0]].add(home)
        return dict(reversed(boxes.items()))

    def _is_gate(self, index: int) -> bool:
        return index not in self.truth and self.nodes[index].op in (*GATES, Op.RESIDUE)

    def _is_bundle(self, index: int) -> bool:
        return self.nodes[index].op in (Op.COUNT, Op.PRODUCT, Op.MACHINE)

    def _is_comparison(self, box: int) -> bool:
        """Of one count, product or state with a constant."""
        return self._is_gate(box) and list(map(self._is_bundle, self.sources(box))) == [True]

    def sources(self, box: int) -> dict[int, bool]:
        if box in self.truth:
            return {}
        wires = {self._through_wires(arg) for index in self.boxes[box] for arg in self.nodes[index].args}
        # Inside mixed gates, a ring would say too little to be of use.
        shows_rings = len({self.nodes[index].op for index in self.boxes[box]}) == 1
        strands = Counter(source for source, _ in wires)
        return {
            source: inverted and shows_rings and strands[source] == 1 and not self._is_bundle(source)
            for source, inverted in sorted(wires)
            if source in self.boxes and source != box
        }

    def stages(self) -> dict[int, int]:
        """A box with no cell of its own is in the stage of its first user."""
        found: dict[int, int] = {}
        latest = defaultdict[int, int](lambda: self.pipeline.schedule.count - 1)
        readers = {node.args[0]: i for i in self.cone if (node := self.nodes[i]).op in (Op.RESIDUE, Op.PLANE)}
        for box in reversed(self.boxes):
            own = self.pipeline.stage_of(readers.get(box, box))
            found[box] = latest[box] if own is None else min(own, latest[box])
            for source in self.sources(box):
                latest[source] = min(latest[source], found[box])
        return found

    def statements(self, box: int, letters: int) -> Iterator[str]:
        """`letters` is the width of a label."""
        node, formula = self.nodes[box], self.formulas.get(box, "")
        if box in self.truth:
            yield f'n{box} [label={label(self._condition(box))}, style="rounded,filled", fillcolor=white];'
        elif primitive := _primitive(node, self.pipeline.options.width):
            text = label(primitive.title, self.texts.get(box, "") if primitive.state else formula, width=letters)
            yield f'n{box} [label={text}, style=filled, fillcolor="{PALE_BLUE}"];'
            if primitive.state:
                red = f'color="{RED}", fontcolor="{RED}"'
                yield f'state{box} [label={label(primitive.state)}, {red}, style=filled, fillcolor="{PALE_RED}"];'
                yield f"{{ rank=same; n{box}; state{box}; }}"
                yield f"n{box} -> state{box} [{red}, penwidth=1.5]; state{box} -> n{box} [{red}, penwidth=1.5];"
        else:
            ops = {self.nodes[index].op for index in self.boxes[box]}
            title = node.op.name.lower() if len(ops) == 1 else "gates"
            if self._is_comparison(box):
                title, formula = "compare", formula.removeprefix(self.texts.get(min(self.sources(box)), "")).strip()
            elif box in self.plan.outputs.values():
                formula = ""  # The output's name says it.
            yield f'n{box} [label={label(title, formula, width=letters)}, style="rounded,filled", fillcolor=white];'

    def fields_of(self, box: int) -> list[int]:
        bits = [node.param for index in self.plan.graph.cone([box]) if (node := self.nodes[index]).op is Op.INPUT]
        fields = self.plan.domain.fields
        return [n for n, field in enumerate(fields) if any(0 <= bit - field.offset < field.width for bit in bits)]

    def dot(self, across: bool) -> Iterator[str]:
        fields, stages = self.plan.domain.fields, self.stages()
        letters = 16 if across and self.repeats_conditions else 26
        roots = {self._through_wires(root)[0] for root in self.plan.outputs.values()}
        repeated = {box for box in self.boxes if box in self.truth and box not in roots and self.repeats_conditions}
        drawn = [box for box in self.boxes if box not in repeated]
        pins = {
            box: f"in{self.fields_of(box)[0]}"
            for box in drawn
            if self.nodes[box].op is Op.INPUT and fields[self.fields_of(box)[0]].width == 1
        }
        yield f"rankdir={'LR' if across else 'TB'}; newrank=true; nodesep=0.3; ranksep=0.3; labeljust=l;"
        yield 'node [shape=box, height=0.3, width=0.4, margin="0.1,0.05"]; edge [arrowsize=0.7];'
        port = f'style=filled, fillcolor="{INK}", fontcolor=white'
        for number in sorted({n for box in drawn if box in self.truth for n in self.fields_of(box)}):
            yield f"in{number} [label={label(fields[number].name)}, {port}];"
        for stage in sorted({stages[box] for box in drawn if box not in pins}):
            waits = ", waits for the next beat" if stage in self.pipeline.schedule.holding else ""
            yield f'subgraph cluster{stage} {{ label="stage {stage}{waits}"; fontcolor="{MUTED}";'
            yield f'style="dashed,filled"; fillcolor="{PAPER}";'
            for box in (box for box in drawn if stages[box] == stage and box not in pins):
                yield from self.statements(box, letters)
                for source, inverted in self.sources(box).items():
                    if source in repeated:
                        text = label(self._condition(source, inverted), width=letters)
                        yield f"n{source}_{box} [label={text}, {port}]; n{source}_{box} -> n{box};"
            yield "}"

        def wire(source: int, target: str, inverted: bool) -> str:
            return f"{pins.get(source, f'n{source}')} -> {target}{' [arrowhead=odotnormal]' if inverted else ''};"

        for box in drawn:
            if box in self.truth and box not in pins:
                yield from (f"in{number} -> n{box};" for number in self.fields_of(box))
            yield from (wire(x, f"n{box}", inverted) for x, inverted in self.sources(box).items() if x not in repeated)
        for number, (name, root) in enumerate(self.plan.outputs.items()):
            source, inverted = self._through_wires(root)
            constant = {FALSE: "always 0", TRUE: "always 1"}.get(source, "")
            yield f"out{number} [label={label(name, constant)}, {port}];"
            if not constant:
                yield wire(source, f"out{number}", inverted)


def circuit(pipeline: Pipeline, conditions: Conditions, formulas: Mapping[int, str]) -> Picture | None:
    """None if it is too large to read. `formulas` has the spec's text for some of the vectors."""
    if len(pipeline.parts) > 1 or len(pipeline.plan.cone()) > _MOST_NODES:
        return None
    drawing = _Circuit(pipeline, conditions, formulas)
    if len(drawing.boxes) > _MOST_BOXES:
        return None
    caption = _CAPTION.format(pipeline.options.width) + (_REPEATED if drawing.repeats_conditions else "")
    return Picture(best_for_a_slide(*(svg("circuit", list(drawing.dot(across))) for across in (True, False))), caption)
