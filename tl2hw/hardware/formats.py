"""What the AXI4-Stream ports carry, in words for the Verilog's header and as data for the manifest."""

from __future__ import annotations

from typing import Any, assert_never

from .options import Options
from .streams.events import END_OF_FRAME, OUTPUT_BITS, POSITION_BITS


def describe(options: Options, outputs: int) -> list[str]:
    if options.tkeep == "any":
        rule = "Null bytes may be anywhere in s_axis_tkeep. They are skipped, and positions do not count them."
    else:
        rule = "Only a frame's last beat may be short: filled from lane 0, and not empty. Simulation checks this."
    return [rule, *_results(options, outputs)]


def _results(options: Options, outputs: int) -> list[str]:
    match options.report:
        case "position":
            return [f"Bit r*{options.width} + lane of m_axis_tdata is output r. m_axis_tuser marks the lanes in use."]
        case "frame":
            return ["Bit r of m_axis_tdata is output r, once for each frame."]
        case "events":
            output, position = f"[{POSITION_BITS + OUTPUT_BITS - 1}:{POSITION_BITS}]", f"[{POSITION_BITS - 1}:0]"
            return [
                f"m_axis_tdata is a record: output {output} holds at position {position} of the frame.",
                f"A frame's last record has m_axis_tlast, the output {END_OF_FRAME:#x} and the frame's length.",
            ]
        case "forward":
            lines = ["Frames leave unchanged. Bit r of m_axis_tuser is output r on a last beat, and 0 on the others."]
            if options.tuser_width:
                lines.append(f"m_axis_tuser[{outputs + options.tuser_width - 1}:{outputs}] is s_axis_tuser.")
            return lines
        case _:
            assert_never(options.report)


def layout(options: Options, outputs: int) -> dict[str, Any]:
    """The manifest's fields that only some reports have."""
    if options.report == "events":
        fields = [_field("position", 0, POSITION_BITS), _field("output", POSITION_BITS, OUTPUT_BITS)]
        return {"record": {"fields": fields, "end_of_frame": END_OF_FRAME}}
    if options.report == "forward":
        fields = [_field("report", 0, outputs), _field("user", outputs, options.tuser_width)]
        return {"tuser": {"fields": [field for field in fields if field["width"]]}}
    return {}


def _field(name: str, offset: int, width: int) -> dict[str, Any]:
    return {"name": name, "offset": offset, "width": width}
