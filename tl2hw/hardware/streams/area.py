"""The size that synthesis is expected to give the blocks around the matcher."""

from __future__ import annotations

from amaranth.utils import ceil_log2

from ..pipeline import Pipeline
from ..size import Size, queue_size
from .buffers import banks, has_skid_buffers
from .datapath import report_latency
from .events import POSITION_BITS, events_depth, tree_radices
from .forward import forward_depth
from .packer import packer_latency


def added_size(pipeline: Pipeline) -> Size:
    size, options = Size(), pipeline.options
    if options.tkeep == "any":
        size += _packer(pipeline)
    if options.report == "events":
        size += _events(pipeline)
    if options.report == "forward":
        size += _forward(pipeline)
    return size


def _fifo(pipeline: Pipeline, bits: int, depth: int) -> Size:
    skids = has_skid_buffers(bits, pipeline.options.optimize == "speed")
    return sum((queue_size(pipeline.style.target, len(bank), depth, skids) for bank in banks(bits)), Size())


def _skid_buffer(bits: float) -> Size:
    return Size(bits + 3, 2 * bits + 2)


def _packer(pipeline: Pipeline) -> Size:
    domain, options = pipeline.plan.domain, pipeline.options
    count = options.width * domain.lane_bytes
    bits, rows = count * min(8, domain.bits), ceil_log2(count)
    clocks = packer_latency(count, options.optimize == "speed")
    # A six-input LUT holds two rows of switches.
    switches = bits * 2**rows / count * rows / (pipeline.style.target.lut_inputs // 2 - 1)
    return Size(switches + bits + 10 * count, clocks * (bits + 1.4 * count))


def _events(pipeline: Pipeline) -> Size:
    outputs, width, fast = len(pipeline.outputs), pipeline.options.width, pipeline.options.optimize == "speed"
    splitters, depth = len(tree_radices(outputs, width)), events_depth(outputs, width, fast)
    # Synthesis drops the bits that are always 0. The flags add a seventh.
    tree = sum(output.live.bit_count() for output in pipeline.outputs) * 8 // 7 + 1
    place = POSITION_BITS + width.bit_length()
    sieve = Size(tree / 3 + 2 * width + place, 2 * tree + width + place)
    sieve += _fifo(pipeline, tree, depth) + _fifo(pipeline, place, depth)
    records = Size(0.8 * tree + 35 * splitters + place, 1.15 * tree + 20 * splitters)
    if fast:
        records += _skid_buffer(tree / 7) + Size(0, place) + _skid_buffer(place)
    return sieve + records


def _forward(pipeline: Pipeline) -> Size:
    options, depth = pipeline.options, forward_depth(report_latency(pipeline))
    count = options.width * pipeline.plan.domain.lane_bytes
    bits = 8 * count + (count if options.tkeep == "any" else options.width) + 1 + sum(options.sidebands.values())
    size = _fifo(pipeline, bits, depth) + _fifo(pipeline, 1, depth) + _skid_buffer(len(pipeline.outputs))
    return size + Size(0, bits) if options.optimize == "speed" else size
