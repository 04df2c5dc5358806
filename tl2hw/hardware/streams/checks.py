"""Reports, in simulation only, the input beats that a circuit would misread."""

from __future__ import annotations

from amaranth.hdl import Assert, Module, ResetSignal, Value

_ADVICE = "so matches can be missed or invented; compile with --tkeep any"


def _require(m: Module, moves: Value, holds: Value, message: str) -> None:
    with m.If(moves & ~ResetSignal(allow_reset_less=True)):
        m.d.sync += Assert(holds, f"tl2hw: {message}")


def check_packed(m: Module, moves: Value, keep: Value, last: Value) -> None:
    """`moves` is high when the beat is accepted."""
    has_gap = (keep[1:] & ~keep[:-1]).any() if len(keep) > 1 else 0
    _require(m, moves, last | keep.all(), f"tkeep has a null byte before the last beat of a frame, {_ADVICE}")
    _require(m, moves, ~last | (keep[0] & ~has_gap), f"tkeep is empty or has a gap in a last beat, {_ADVICE}")


def check_whole_lanes(m: Module, moves: Value, keep: Value, lane_bytes: int) -> None:
    """`keep` has a bit for each byte of a packed beat."""
    if lane_bytes > 1:
        is_whole = keep[::lane_bytes] == keep[lane_bytes - 1 :: lane_bytes]
        _require(m, moves, is_whole, f"tkeep ends a frame inside a position, which has {lane_bytes} bytes")
