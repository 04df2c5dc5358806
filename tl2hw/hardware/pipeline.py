"""From a plan to a scheduled netlist, with its latency and estimated size."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

from ..errors import Error
from ..vector.ir import GATES, TRUE, Node, Op
from ..vector.plan import Plan
from ..walk import postorder, set_bits
from .mapping import map_gates
from .netlist import Cell, Kind, Netlist
from .options import Options
from .primitives import accumulator, counter, lookahead, machine, shift, since, window
from .schedule import Scheduler, inputs_of

_SPEED_LEVELS = 2
_ADDER_LANES = 16
_UNLIMITED = 1 << 30
_PART_NODES = 500
# Wider designs already fall apart into lanes that hardly touch. They are divided only to bound Amaranth's memory.
_NARROW = 16
_WIDE_PART_BITS = 250_000


@dataclass(frozen=True)
class Part:
    """Some of the outputs, with their own copy of the input, the classes and the control signals.

    Sharing them all would save LUTs, but wires from every class to every rule leave a large design unroutable.
    """

    planes: list[Cell]
    keep: Cell
    last_beat: Cell
    outputs: range


def _part_nodes(options: Options) -> int:
    """Dividing costs a clock of latency and some area."""
    if options.optimize == "area" or options.max_latency is not None or options.width == 1:
        return _UNLIMITED
    return _PART_NODES if options.width <= _NARROW else max(_PART_NODES, _WIDE_PART_BITS // options.width)


def _divide(plan: Plan, size: int) -> list[list[str]]:
    """Runs of outputs that need about `size` nodes each. An output that mostly reuses its part stays in it."""
    parts: list[list[str]] = [[]]
    needed: set[int] = set()
    for name, root in plan.outputs.items():
        own = set(postorder([root], lambda index: plan.graph.nodes[index].args, needed))
        is_full = len(needed) > size // 4 and len(needed) + len(own) > size
        if is_full and len(alone := plan.graph.cone([root])) < max(size // 4, 4 * len(own)):
            parts.append([])
            needed, own = set(), set(alone)
        parts[-1].append(name)
        needed |= own
    return parts


class Pipeline:
    """`latency` is the clocks from a beat entering the core to its result leaving, when no beat has to wait."""

    def __init__(self, plan: Plan, options: Options) -> None:
        options.check(plan.graph.limits)
        plan.require_bounded_future()
        self.plan, self.options = plan, options
        fast = options.optimize == "speed"
        self.net = Netlist(options.width, _ADDER_LANES if fast else options.width)
        self.full_beats = (options.width == 1 and options.tkeep == "packed") or options.interface == "plain"
        self.parts: list[Part] = []
        self.outputs: list[Cell] = []
        for names in _divide(plan, _part_nodes(options)):
            self._add_part(names)
        self.roots = [*self.outputs, *[self.keep] * (not options.per_frame)]
        self.luts = map_gates(self.roots)
        self.registers_input = fast and options.max_latency != 1
        scheduler = Scheduler(self.roots, self.luts)
        self.levels = self._fit(scheduler, options.levels or (_SPEED_LEVELS if fast else _UNLIMITED))
        self.schedule = scheduler.schedule(self.levels)

    @property
    def latency(self) -> int:
        return self.registers_input + (len(self.parts) > 1) + self.schedule.count

    @property
    def relays_reset(self) -> bool:
        """Whether reset reaches the parts through registers, and so late."""
        return len(self.parts) > 1 and self.options.interface == "axis"

    @property
    def port_latency(self) -> int:
        """Clocks from the input ports to the output ports. The FIFO behind AXI4-Stream adds two."""
        return self.latency + self._queue_latency

    @property
    def _queue_latency(self) -> int:
        return 2 * (self.options.interface == "axis")

    def _fit(self, scheduler: Scheduler, levels: int) -> int:
        """The fewest levels to a stage, from `levels` up, that meet the latency limit."""
        if (limit := self.options.max_latency) is None:
            return levels
        least = scheduler.stages_needed(_UNLIMITED) + self._queue_latency
        if least > limit:
            raise Error(f"the latency of this circuit cannot be below {least} clocks, but the limit is {limit}")
        self.registers_input &= least < limit
        too_few, enough = levels - 1, _UNLIMITED
        while enough - too_few > 1:
            middle = min(2 * too_few + 1, (too_few + enough) // 2)
            fits = scheduler.stages_needed(middle) + self.registers_input + self._queue_latency <= limit
            too_few, enough = (too_few, middle) if fits else (middle, enough)
        return enough

    @property
    def keep(self) -> Cell:
        return self.net.constant(-1, self.net.width) if self.full_beats else self.parts[-1].keep

    def _add_part(self, names: list[str]) -> None:
        net, plan = self.net, self.plan
        net.part, net.label = len(self.parts), "lane"
        planes = [net.add(Cell(Kind.SOURCE, net.width, role="bit")) for _ in range(plan.domain.bits)]
        keep, last_beat = net.add(Cell(Kind.SOURCE, net.width, role="keep")), net.add(Cell(Kind.SOURCE, 1, role="last"))
        self.parts.append(Part(planes, keep, last_beat, range(len(self.outputs), len(self.outputs) + len(names))))
        cells: dict[int, Any] = {}
        for index in plan.graph.cone(plan.outputs[name] for name in names):
            node = plan.graph.nodes[index]
            net.label = plan.graph.labels[index]
            cells[index] = self._cell(node, [cells[arg] for arg in node.args])
        for name in names:
            net.label = name
            result = net.both(cells[plan.outputs[name]], self.keep)
            if self.options.per_frame and name in plan.verdicts:
                result = net.any_lane(net.both(result, lookahead.last(net, self.keep, last_beat)))
            elif self.options.per_frame:
                result = net.either(hit := net.any_lane(result), window.seen_before(net, hit))
            self.outputs.append(result)

    def _cell(self, node: Node, args: list[Any]) -> Any:
        net = self.net
        if node.op in GATES:
            return net.gate(node.op, args)
        match node.op:
            case Op.INPUT:
                return self.parts[-1].planes[node.param]
            case Op.FIRST:
                return lookahead.last(net, self.keep, self.parts[-1].last_beat) if node.ahead else shift.first(net)
            case Op.SHIFT if node.ahead:
                return lookahead.shift_ahead(net, args[0], node.param, self.keep)
            case Op.SHIFT:
                return shift.shift(net, args[0], node.param)
            case Op.WITHIN if node.ahead:
                return lookahead.until_within(net, args[0], args[1], node.param, self.keep)
            case Op.WITHIN if node.args[0] == TRUE:
                return window.window(net, args[1], node.param)
            case Op.WITHIN if node.param <= 2:
                result = args[1]
                for _ in range(node.param):
                    result = net.either(args[1], net.both(args[0], shift.shift(net, result, 1)))
                return result
            case Op.SINCE if node.args[0] == TRUE:
                return window.once(net, args[1])
            case Op.SINCE | Op.WITHIN:
                held = since.since(net, args[0], args[1], self.plan.graph.implies(node.args[1], node.args[0]))
                return held if node.op is Op.SINCE else net.both(held, window.window(net, args[1], node.param))
            case Op.COUNT:
                return counter.counter(net, args[0], node.param)
            case Op.RESIDUE:
                return counter.residue(net, args[0], node.param)
            case Op.PRODUCT:
                return accumulator.accumulator(net, args, node.param)
            case Op.MACHINE:
                return machine.unrolled(net, args, node.param)
        return args[0][node.param]

    def cells(self) -> list[Cell]:
        return list(postorder(self.roots, lambda cell: inputs_of(cell, self.luts)))

    def estimates(self) -> dict[str, dict[str, int]]:
        """LUTs and flip-flops for each output, without the ports. A shared cell is split among its users."""
        users: dict[Cell, int] = Counter()
        for number, output in enumerate(self.outputs):
            users[output] |= 1 << number
        luts, ffs = Counter[int](), Counter[int]()
        for cell in reversed(self.cells()):
            inputs = inputs_of(cell, self.luts)
            for source in inputs:
                users[source] |= users[cell]
            luts[users[cell]] += cell.live.bit_count() * (len(inputs) > 1) if cell.kind is Kind.GATE else cell.luts
            ffs[users[cell]] += cell.ffs + self.schedule.registers.get(cell, 0)
        totals = [[0.0, 0.0] for _ in self.outputs]
        for mask in luts:
            for number in set_bits(mask):
                totals[number][0] += luts[mask] / mask.bit_count()
                totals[number][1] += ffs[mask] / mask.bit_count()
        return {
            name: {"luts": round(a), "ffs": round(b)} for name, (a, b) in zip(self.plan.outputs, totals, strict=True)
        }
