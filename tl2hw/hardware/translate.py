"""The vector IR as cells, one part at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, assert_never

from ..vector.ir import GATES, TRUE, Node, Op, bitwise
from ..vector.plan import Plan
from .netlist import Cell, Kind, Netlist
from .options import Options
from .primitives import accumulator, counter, lookahead, machine, shift, since, window
from .primitives.lookahead import Future

_DOUBLED_REACH = 4
_SHARED_HISTORY = 3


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
        self._uses = Counter([*roots, *(arg for index in cone for arg in self.nodes[index].args)])
        self._on_zero: dict[int, int] = {}
        """For each function of the current lane alone, its value on a lane of zeros."""
        self._quiet: set[int] = set()
        """The vectors that are false past the frame with no mask, because unused lanes arrive as zeros."""
        self._factors: dict[int, list[tuple[int, int]]] = {}
        """Each AND as vectors with their shifts."""
        self.vectors: dict[int, Future] = {}
        self._bundles: dict[int, tuple[Any, list[Future]]] = {}
        for index in cone:
            net.label = plan.graph.labels[index]
            self._classify(index)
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
            case Op.AND:
                factors = [lookahead.shift_back(net, self.vectors[x], steps) for x, steps in self._factor(index)]
                self.vectors[index] = lookahead.gate(net, Op.AND, factors)
            case Op.FALSE | Op.TRUE | Op.NOT | Op.OR | Op.XOR:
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

    def _factor(self, index: int) -> list[tuple[int, int]]:
        """`Y(Y m & a) & b` becomes `Y[2] m & Y a & b`, which is one LUT. A class's history is shared, so it is free."""
        factors = [(arg, 0) for arg in self.nodes[index].args]
        for arg in self.nodes[index].args:
            outer = self.nodes[arg]
            if outer.op is not Op.SHIFT or outer.ahead or self._uses[arg] > 1 or self._uses[outer.args[0]] > 1:
                continue
            inner = [self._unshifted(x, steps + outer.param) for x, steps in self._factors.get(outer.args[0], [])]
            private = [x for x, steps in inner if x not in self._on_zero or steps > _SHARED_HISTORY]
            if inner and len(private) <= 1 and len(factors) + len(inner) - 1 <= self.net.style.target.lut_inputs:
                factors.remove((arg, 0))
                factors += inner
        self._factors[index] = factors
        return factors

    def _unshifted(self, index: int, steps: int) -> tuple[int, int]:
        node = self.nodes[index]
        return (node.args[0], steps + node.param) if node.op is Op.SHIFT and not node.ahead else (index, steps)


def has_full_beats(options: Options) -> bool:
    return options.interface == "plain" or (options.width == 1 and options.tkeep == "packed")
