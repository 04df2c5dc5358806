"""The vector IR as cells, one part at a time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, assert_never

from ..vector.ir import GATES, TRUE, Node, Op, bitwise
from ..vector.plan import Plan
from .netlist import Cell, Kind, Netlist
from .options import Options
from .primitives import accumulator, counter, lookahead, machine, shift, since, window
from .primitives.lookahead import Future
from .texts import Term, Texts

_DOUBLED_REACH = 4


@dataclass(frozen=True)
class Part:
    """Some of the outputs, with their own copy of the input, the classes and the control signals.

    Sharing them all would save LUTs, but wires from every class to every rule leave a large design unroutable.
    """

    planes: list[Cell]
    keep: Cell
    last_beat: Cell
    outputs: range


class Translation:
    """Adds the cells for the outputs `names` to `net`. `results` has a cell for each."""

    def __init__(self, net: Netlist, plan: Plan, options: Options, names: Sequence[str]) -> None:
        self.net, self.plan, self.nodes = net, plan, plan.graph.nodes
        bits = (field.bit(place).name for field in plan.domain.fields for place in range(field.width))
        self.planes = [self._source(name, net.width) for name in bits]
        self.keep, self.last_beat = self._source("keep", net.width), self._source("last", 1)
        self.used_lanes = net.constant(-1, net.width) if has_full_beats(options) else self.keep
        roots = [plan.outputs[name] for name in names]
        cone = plan.graph.cone(roots)
        self._on_zero: dict[int, int] = {}
        """For each function of the current lane alone, its value on a lane of zeros."""
        self._quiet: set[int] = set()
        """The vectors that are false past the frame with no mask, because unused lanes arrive as zeros."""
        self.vectors: dict[int, Future] = {}
        self._bundles: dict[int, tuple[Any, list[Future]]] = {}
        for index in cone:
            self._classify(index)
        texts = None
        if net.style.dense and net.width > 1 and plan.domain.kind == "bytes":
            texts = Texts(self.nodes, cone, roots, self._on_zero, net.style.target.lut_inputs)
        for index in texts.needed if texts else cone:
            net.label = plan.graph.labels[index]
            if texts and index in texts.factors:
                self.vectors[index] = self._conjunction(texts.factors[index], texts.groups)
            else:
                self._add(index)
        self.results = [self._result(name, options.per_frame) for name in names]

    def _source(self, name: str, width: int) -> Cell:
        self.net.label = name
        return self.net.add(Cell(Kind.SOURCE, width))

    def _result(self, name: str, per_frame: bool) -> Cell:
        net = self.net
        net.label = name
        result = self._masked(self.plan.outputs[name]).now
        if not per_frame:
            return result
        if name in self.plan.verdicts:
            return net.any_lane(net.both(result, self._last()))
        hit = net.any_lane(result)
        return net.either(hit, window.seen_before(net, hit))

    def _classify(self, index: int) -> None:
        node = self.nodes[index]
        quiet_args = [arg in self._quiet for arg in node.args]
        if node.op is Op.INPUT:
            self._on_zero[index] = 0
        elif node.op in GATES and all(arg in self._on_zero for arg in node.args):
            self._on_zero[index] = bitwise(0, 1)(node.op, [self._on_zero[arg] for arg in node.args])
        if index in self._on_zero:
            is_quiet = not self._on_zero[index]
        elif node.op is Op.AND:
            is_quiet = any(quiet_args)
        else:
            is_quiet = node.ahead or (node.op in (Op.OR, Op.XOR, Op.SINCE, Op.WITHIN) and all(quiet_args))
        if is_quiet:
            self._quiet.add(index)

    def _masked(self, index: int) -> Future:
        vector = self.vectors[index]
        return vector if index in self._quiet else lookahead.gate(self.net, Op.AND, [vector, Future(self.used_lanes)])

    def _last(self) -> Cell:
        return lookahead.last(self.net, self.used_lanes, self.last_beat)

    def _add(self, index: int) -> None:
        net, node = self.net, self.nodes[index]
        if node.op in (Op.RESIDUE, Op.PLANE):
            bundle, args = self._bundles[node.args[0]]
            cell = counter.residue(net, bundle, node.param) if node.op is Op.RESIDUE else bundle[node.param]
            self.vectors[index] = lookahead.opaque(net, cell, args)
            return
        args = [self.vectors[arg] for arg in node.args]
        cells = [arg.now for arg in args]
        match node.op:
            case Op.COUNT:
                self._bundles[index] = counter.counter(net, cells[0], node.param), args
            case Op.PRODUCT:
                self._bundles[index] = accumulator.accumulator(net, cells, node.param), args
            case Op.MACHINE:
                self._bundles[index] = machine.unrolled(net, cells, node.param), args
            case Op.FALSE | Op.TRUE | Op.NOT | Op.AND | Op.OR | Op.XOR:
                self.vectors[index] = lookahead.gate(net, node.op, args)
            case Op.INPUT:
                self.vectors[index] = Future(self.planes[node.param])
            case Op.FIRST:
                edge = net.explain(self._last(), "last") if node.ahead else net.explain(shift.first(net), "first")
                self.vectors[index] = Future(edge)
            case Op.SHIFT if node.ahead:
                self.vectors[index] = lookahead.shift_ahead(net, self._masked(node.args[0]), node.param)
            case Op.SHIFT:
                self.vectors[index] = lookahead.shift_back(net, args[0], node.param)
            case Op.WITHIN if node.ahead:
                hold = None if node.args[0] == TRUE else self._masked(node.args[0])
                self.vectors[index] = lookahead.until_within(net, hold, self._masked(node.args[1]), node.param)
            case Op.SINCE | Op.WITHIN:
                self.vectors[index] = lookahead.opaque(net, self._since(node, *cells), args)
            case Op.RESIDUE | Op.PLANE:
                raise AssertionError(node)
            case _:
                assert_never(node.op)

    def _since(self, node: Node, hold: Cell, trigger: Cell) -> Cell:
        net, reach = self.net, node.param
        if node.args[0] == TRUE:
            return window.once(net, trigger) if reach is None else window.window(net, trigger, reach)
        if reach is not None and reach <= _DOUBLED_REACH:
            return window.short_since(net, hold, trigger, reach)
        held = since.since(net, hold, trigger, self.plan.graph.implies(node.args[1], node.args[0]))
        net.explain(held, "{} S {}", hold, trigger)
        return held if reach is None else net.both(held, window.window(net, trigger, reach))

    def _conjunction(self, terms: Iterable[Term], groups: dict[int, tuple[Term, ...]]) -> Future:
        factors = []
        for steps, vector in sorted(terms):
            if vector not in self.vectors:
                self.vectors[vector] = self._conjunction(groups[vector], groups)
            factors.append(lookahead.shift_back(self.net, self.vectors[vector], steps))
        return lookahead.gate(self.net, Op.AND, factors)


def has_full_beats(options: Options) -> bool:
    return options.interface == "plain" or (options.width == 1 and options.tkeep == "packed")
