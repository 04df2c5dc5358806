"""Formulas to the vector IR."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import assert_never

from ..errors import Error
from ..logic import formula as f
from ..logic import pattern as p
from ..logic.core import CoreFormula
from ..logic.domain import Field
from ..logic.properties import Outcome
from . import boolean
from .assertions.outcomes import lower_outcome
from .graph import Graph
from .ir import FALSE, TRUE, Op
from .markers import Markers, Marks
from .monoid import group_encoding
from .nfa import plus_by_nfa
from .runs import running_product, states_by_machine


class Lowering:
    """Lowers starred groups and automata to plain machines. A subclass may find them better circuits.

    `chained` is as for `Markers`. `inputs` stand in for the lane's bits.
    """

    def __init__(self, graph: Graph, *, chained: float = 0, inputs: Sequence[int] | None = None) -> None:
        self.graph, self.chained, self.inputs = graph, chained, inputs
        self.vectors: dict[f.Node, int] = {}
        self._classes: dict[tuple[Field, int], int] = {}
        self._automata: dict[tuple[tuple[int, ...], tuple[f.Map, ...]], list[int]] = {}

    def __call__(self, formula: f.Formula) -> int:
        graph, outer = self.graph, self.graph.span
        for node in f.nodes_of([formula], self.vectors):
            if isinstance(node, CoreFormula):
                graph.span = getattr(node, "span", None) or outer
                self.vectors[node] = self._lower(node)
        graph.span = outer
        return self.vectors[formula]

    def plus(self, markers: Markers, body: p.Pattern, marks: Marks) -> Marks:
        return plus_by_nfa(markers, body, marks)

    def _lower(self, node: CoreFormula) -> int:
        graph, of = self.graph, self.vectors.__getitem__
        match node:
            case f.Const(value):
                return TRUE if value else FALSE
            case f.Member(field, values):
                if (field, values) not in self._classes:
                    self._classes[field, values] = boolean.member(graph, self._planes(field, field.width), values)
                return self._classes[field, values]
            case f.Compare(relation, left, right):
                width = max(1, *(x.width if isinstance(x, Field) else x.bit_length() for x in (left, right)))
                test = boolean.equal if relation == "==" else boolean.less
                return test(graph, self._planes(left, width), self._planes(right, width))
            case f.Not(arg):
                return graph.invert(of(arg))
            case f.Junction(connective, args):
                return graph.gate({"&": Op.AND, "|": Op.OR, "^": Op.XOR}[connective], [of(arg) for arg in args])
            case f.Previous(arg, steps) | f.Next(arg, steps):
                return graph.shift(of(arg), steps, isinstance(node, f.Next))
            case f.Since(hold, trigger, low, high) | f.Until(hold, trigger, low, high):
                return self._since(of(hold), of(trigger), low, high, isinstance(node, f.Until))
            case f.Carry(left, right):
                return graph.shift(graph.since(graph.either(of(left), of(right)), graph.both(of(left), of(right))), 1)
            case f.Count(arg, modulus, residue, ahead):
                return graph.count(of(arg), modulus, residue, ahead)
            case f.Product(guards, maps, target, ahead):
                monoid, codes, wanted = group_encoding(maps, target, graph.limits)
                planes = running_product(graph, monoid, self._first_true(guards), codes, ahead)
                return FALSE if wanted is None else boolean.equal(graph, planes, boolean.constant(wanted, monoid.bits))
            case f.Run(guards, maps, accepting):
                key = (tuple(self._first_true(guards)), maps)
                if key not in self._automata:
                    self._automata[key] = states_by_machine(graph, *key)
                return graph.either(*(self._automata[key][state] for state in accepting))
            case p.Ends(pattern):
                markers = Markers(graph, of, self.plus, chained=self.chained)
                return markers.leaving(markers.step(pattern, markers.everywhere))
            case p.Whole(pattern, ahead):
                markers = Markers(graph, of, self.plus, ahead=ahead, whole=True, chained=self.chained)
                matched = markers.leaving(markers.step(pattern, markers.start))
                # `$` before a final newline depends on where the word will end, which is not known yet.
                if not ahead and matched != markers.leaving(markers.step(self._strict_ends(pattern), markers.start)):
                    raise Error("here `$` and `\\Z` must end the pattern; write `\\z`", graph.span)
                return matched
            case Outcome(assertion, event):
                return lower_outcome(graph, self, assertion, event)
        assert_never(node)

    def _strict_ends(self, pattern: p.Pattern) -> p.Pattern:
        """`pattern` with `\\z` for each `$`."""
        new: dict[f.Node, p.Pattern] = {}
        for node in p.subpatterns(pattern):
            new[node] = node
            if isinstance(node, p.Anchor) and node.edge is p.Edge.END_OR_FINAL_NEWLINE:
                new[node] = replace(node, edge=p.Edge.END)
            elif any(new.get(child, child) is not child for child in node.children()):
                parts = tuple(new[child] for child in node.children())
                new[node] = replace(node, body=parts[0]) if isinstance(node, p.Repeat | p.Look) else type(node)(parts)  # type: ignore[call-arg]
        return new[pattern]

    def _planes(self, operand: Field | int, width: int) -> list[int]:
        if isinstance(operand, int):
            return boolean.constant(operand, width)
        bits = range(operand.offset, operand.offset + operand.width)
        planes = [self.graph.input(bit) if self.inputs is None else self.inputs[bit] for bit in bits]
        return planes + [FALSE] * (width - operand.width)

    def _since(self, hold: int, trigger: int, low: int, high: int | None, ahead: bool) -> int:
        graph = self.graph
        found = graph.since(hold, trigger, None if high is None else high - low, ahead)
        if low == 0:
            return found
        unbroken = graph.always(hold, low - 1, ahead)
        if high is None and low > 16 and not ahead:
            # While `hold` lasts, `found` stays true, so a counter can stand in for the delay line.
            return graph.both(unbroken, graph.always(found, low), graph.shift(TRUE, low))
        return graph.both(unbroken, graph.shift(found, low, ahead))

    def _first_true(self, guards: Sequence[f.Formula]) -> list[int]:
        picks, earlier = [], FALSE
        for guard in guards:
            picks.append(self.graph.both(self.vectors[guard], self.graph.invert(earlier)))
            earlier = self.graph.either(earlier, self.vectors[guard])
        return picks
