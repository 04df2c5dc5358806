"""Plays a script of beats against a design, a clock at a time, and watches the handshake.

It imports nothing from tl2hw, because `tl2hw compile` copies it beside the cocotb bench.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import Any

Beat = dict[str, str]
"""Port values in hexadecimal."""


class Watch:
    """Collects the output beats of one phase. `fault` is the first breach of the protocol."""

    def __init__(self, script: Mapping[str, Any], phase: Mapping[str, Any]) -> None:
        self.ports, self.phase, self.patience = script["ports"], phase, script["patience"]
        self.keeps_up = not any(phase["stall"]) and not script.get("may_stall")
        self.idles_low = script.get("idles_low")
        self.beats: list[Beat] = []
        self.fault: str | None = None
        self.accepted = self.clocks = self.quiet = 0
        self._stalled: Beat | None = None

    @property
    def finished(self) -> bool:
        if self.fault or self.clocks == self.phase["reset_after"]:
            return True
        return (
            self.accepted == len(self.phase["beats"])
            and len(self.beats) >= len(self.phase["expected"])
            and self.quiet > self.patience // 8
        )

    def clock(self, values: Mapping[str, int | None]) -> bool:
        """Takes the ports as they are just before an edge, with None for X or Z. Returns whether a beat went in."""
        ports = self.ports
        in_valid, in_ready, out_valid, out_ready = (
            values.get(ports[role], 1) for role in ("in_valid", "in_ready", "out_valid", "out_ready")
        )
        for name in ports["outputs"]:
            if values[name] is None and (out_valid or name not in ports["payload"]):
                self._blame(f"{name} is X or Z")
            elif self.idles_low and not out_valid and values[name] != 0:
                self._blame(f"{name} is not 0 although {ports['out_valid']} is low")
        beat = {name: f"{values[name] or 0:x}" for name in ports["payload"]} if out_valid else None
        if self._stalled is not None and beat != self._stalled:
            self._blame("an output beat changed or vanished before it was taken")
        if in_valid and not in_ready and self.keeps_up and self.clocks > 1:
            self._blame(f"{ports['in_ready']} fell although the output was always ready")
        if self.clocks == self.phase.get("valid_by") and not out_valid:
            self._blame(f"{ports['out_valid']} must not wait for {ports['out_ready']}, but it is still low")
        self._stalled = None if out_ready else beat
        if beat is not None and out_ready:
            self.beats.append(beat)
        taken = bool(in_valid and in_ready)
        self.accepted += taken
        self.clocks += 1
        self.quiet = 0 if taken or (beat and out_ready) else self.quiet + 1
        if len(self.beats) > len(self.phase["expected"]):
            self._blame("more beats came out than there are results")
        if self.quiet > self.patience:
            self._blame(f"nothing moved for {self.patience} clocks, after {len(self.beats)} results")
        return taken

    def _blame(self, fault: str) -> None:
        self.fault = self.fault or f"{fault}, at clock {self.clocks}"


class Driver:
    """Says what to put on the inputs in each clock. A beat that was offered stays until it is taken.

    It also drives the clock of a reset that ends its phase, so reset may come with a beat on offer.
    """

    def __init__(self, script: Mapping[str, Any], phase: Mapping[str, Any]) -> None:
        self.ports, self.beats = script["ports"], phase["beats"]
        self.idle, self.stall = cycle(phase["idle"]), cycle(phase["stall"])
        self.sent = 0
        self.offering = False

    def inputs(self, taken: bool) -> dict[str, int]:
        self.sent += taken
        idle = next(self.idle)
        self.offering = (self.offering and not taken) or (self.sent < len(self.beats) and not idle)
        # Between beats the lines carry another beat's values, which the design must ignore.
        beat = self.beats[self.sent if self.offering else (7 * self.sent + 3) % len(self.beats)]
        values = {name: int(value, 16) for name, value in beat.items()} | {self.ports["in_valid"]: int(self.offering)}
        return values | ({self.ports["out_ready"]: int(not next(self.stall))} if self.ports["out_ready"] else {})
