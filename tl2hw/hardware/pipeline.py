"""From a plan to a scheduled netlist, with its latency."""

from __future__ import annotations

import math
from functools import cached_property

from ..errors import Error
from ..vector.plan import Plan
from ..walk import postorder
from .lanes import needed_lanes
from .mapping import inputs_of, map_gates
from .netlist import Cell, Netlist
from .options import Options
from .parts import divide
from .schedule import Scheduler
from .storage import Storage
from .targets import UNLIMITED, Style
from .timing import Timing
from .translate import Part, Translation, has_full_beats

_QUEUE_CLOCKS = 2
_PART_LUTS = 440
_MOST_PART_LUTS = 1300
_LEAST_PART_NODES = 64
_BLOCK_RAM_BITS = 384


def _part_nodes(options: Options) -> int:
    """The LUTs of a part, for each lane. Dividing costs a clock of latency, and a copy of the decoders."""
    if options.optimize == "area" or options.max_latency is not None or options.width == 1:
        return UNLIMITED
    # The wires that can cross a part grow with the square root of its area.
    nodes = min(_PART_LUTS / math.sqrt(options.width), _MOST_PART_LUTS / options.width)
    return max(_LEAST_PART_NODES, round(nodes))


class Pipeline:
    """`latency` is the clocks from a beat entering the core to its result leaving, when no beat has to wait."""

    def __init__(self, plan: Plan, options: Options) -> None:
        options.check(plan.graph.limits)
        plan.require_bounded_future()
        self.plan, self.options = plan, options
        self.style = Style.of(options, len(plan.cone()))
        self.full_beats = has_full_beats(options)
        lut_inputs = self.style.target.lut_inputs
        self._translate([range(len(plan.outputs))])
        if len(runs := divide(self.outputs, _part_nodes(options) * options.width, lut_inputs)) > 1:
            self._translate(runs)
        self.roots = self.outputs if options.per_frame else [*self.outputs, self.keep]
        self.luts = map_gates(self.roots, self.style)
        self._cells = list(postorder(self.roots, lambda cell: inputs_of(cell, self.luts)))
        self.needed = needed_lanes(self.roots, self._cells, self.luts)
        self.timing = Timing(self._cells, self.luts, self.needed)
        self.registers_input = options.optimize == "speed" and options.max_latency != 1
        scheduler = Scheduler(self.roots, self.timing)
        self.levels = self._fit(scheduler, self.style.levels)
        self.schedule = scheduler.smallest(self.levels)
        self.storage = Storage(self.roots, self.timing, self.schedule, self.style)

    def _translate(self, runs: list[range]) -> None:
        net, names = Netlist(self.options.width, self.style), list(self.plan.outputs)
        self.parts: list[Part] = []
        self.outputs: list[Cell] = []
        for net.part, run in enumerate(runs):
            made = Translation(net, self.plan, self.options, names[run.start : run.stop])
            self.parts.append(Part(made.planes, made.keep, made.last_beat, run))
            self.outputs += made.results
            self.keep = made.used_lanes
            self._vectors = made.vectors

    @property
    def latency(self) -> int:
        return self.registers_input + (len(self.parts) > 1) + self.schedule.count

    @property
    def relays_reset(self) -> bool:
        """Whether reset reaches the parts through registers, and so late."""
        return len(self.parts) > 1 and self.options.interface == "axis"

    @cached_property
    def queues_in_block_ram(self) -> bool:
        """Block RAM is slower than a fast design's clock, and costs a clock of latency."""
        target, bits = self.style.target, sum(output.live.bit_count() for output in self.outputs)
        blocks = bits // target.block_ram_bits + len(self.parts)
        may = self.style.dense and self.options.max_latency is None and self.options.interface == "axis"
        return may and bits > _BLOCK_RAM_BITS and blocks <= target.block_rams

    @property
    def port_latency(self) -> int:
        """Clocks from the input ports to the output ports."""
        return self.latency + self.queue_latency

    @property
    def queue_latency(self) -> int:
        return _QUEUE_CLOCKS + self.queues_in_block_ram if self.options.interface == "axis" else 0

    def _fit(self, scheduler: Scheduler, levels: int) -> int:
        """The fewest levels to a stage, from `levels` up, that meet the latency limit."""
        if (limit := self.options.max_latency) is None:
            return levels
        least = scheduler.earliest(UNLIMITED).count + self.queue_latency
        if least > limit:
            raise Error(f"the latency of this circuit cannot be below {least} clocks, but the limit is {limit}")
        self.registers_input &= least < limit
        too_few, enough = levels - 1, UNLIMITED
        while enough - too_few > 1:
            middle = min(2 * too_few + 1, (too_few + enough) // 2)
            fits = scheduler.earliest(middle).count + self.registers_input + self.queue_latency <= limit
            too_few, enough = (too_few, middle) if fits else (middle, enough)
        return enough

    def stage_of(self, vector: int) -> int | None:
        """The stage that computes a node of the IR in the last part, if the node has a cell of its own."""
        return self.schedule.stages.get(self._vectors[vector].now) if vector in self._vectors else None

    def cells(self) -> list[Cell]:
        """In dependency order."""
        return self._cells
