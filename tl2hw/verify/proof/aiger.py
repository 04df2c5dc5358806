"""The binary AIGER format, in which ABC reads a problem and writes what is left of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...walk import postorder
from .aig import Aig, X


@dataclass(frozen=True)
class Problem:
    """Whether one output can ever rise. Problems of the same structure have the same `text`."""

    text: bytes
    inputs: list[int]
    """For each input of the file, its node. For a latch, that input is its value at power-up."""

    @staticmethod
    def of(aig: Aig, bad: int) -> Problem:
        cone = aig.cone([bad])
        latches = [node for node in cone if node in aig.initial]
        inputs = [node for node in cone if node not in aig.gates and aig.initial.get(node, X) == X]
        # ABC wants an input, and latches that start at zero. `started` lets the others take their first value.
        count = len(inputs) + 1
        new = {0: 0} | {node: 2 * number for number, node in enumerate(inputs, 1)}
        started = 2 * (count + len(latches) + 1)
        gates: list[tuple[int, int]] = []

        def both(a: int, b: int) -> int:
            gates.append((max(a, b), min(a, b)))
            return started + 2 * len(gates)

        def literal(old: int) -> int:
            return new[old >> 1] ^ old & 1

        for number, node in enumerate(latches, count + 1):
            if aig.initial[node] == X:
                new[node] = both(both(started, 2 * number) ^ 1, both(started ^ 1, new[node]) ^ 1) ^ 1
            else:
                new[node] = 2 * number ^ aig.initial[node]
        for node in postorder(cone, lambda node: aig.sources(node) if node in aig.gates else (), new):
            new[node] = both(*map(literal, aig.gates[node]))
        following = [literal(aig.following[node]) ^ (aig.initial[node] == 1) for node in latches]
        header = f"aig {started // 2 + len(gates)} {count} {len(latches) + 1} 1 {len(gates)}"
        text = bytearray("\n".join(map(str, [header, *following, 1, literal(bad), ""])).encode())
        for number, (a, b) in enumerate(gates, 1):
            for delta in (started + 2 * number - a, a - b):
                while delta >= 0x80:
                    text.append(delta & 0x7F | 0x80)
                    delta >>= 7
                text.append(delta)
        return Problem(bytes(text), inputs)


class Header(NamedTuple):
    nodes: int
    inputs: int
    latches: int
    outputs: int
    gates: int

    @staticmethod
    def of(text: bytes) -> Header:
        return Header(*map(int, text[: text.index(b"\n")].split()[1:6]))


def output_is_false(text: bytes) -> bool:
    """Whether the file's only output is the literal 0. It follows the header, and a line for each latch."""
    header = Header.of(text)
    return header.outputs == 1 and text.split(b"\n")[1 + header.latches] == b"0"
