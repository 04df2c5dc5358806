"""Amounts of LUTs, flip-flops and block RAM."""

from __future__ import annotations

from dataclasses import dataclass

from .targets import Target

# With no distributed RAM, Yosys takes a block RAM in place of this many flip-flops.
_FFS_PER_BLOCK = 64


@dataclass(frozen=True)
class Size:
    luts: float = 0
    ffs: float = 0
    rams: float = 0
    """Block RAMs."""

    def __add__(self, other: Size) -> Size:
        return Size(self.luts + other.luts, self.ffs + other.ffs, self.rams + other.rams)

    def __mul__(self, factor: float) -> Size:
        return Size(self.luts * factor, self.ffs * factor, self.rams * factor)

    def __str__(self) -> str:
        logic = f"{self.luts:,.0f} LUTs, {self.ffs:,.0f} flip-flops"
        return f"{logic}, {self.rams:,.0f} block RAMs" if round(self.rams) else logic

    def rounded(self) -> dict[str, int]:
        return {"luts": round(self.luts), "ffs": round(self.ffs), "rams": round(self.rams)}


def queue_size(target: Target, bits: int, depth: int, skids: bool = False, block_ram: bool = False) -> Size:
    """Of one `Queue`."""
    address = (depth - 1).bit_length()
    control = Size(4 * address + 4, 3 * address + 2 + skids + block_ram)
    blocks = Size(rams=target.blocks(depth, bits))
    if block_ram:
        return control + blocks + Size(0, bits)
    if skids:
        control += Size(bits, bits)
    ram = target.lut_ram
    if ram and ram.cost(depth, bits) <= target.luts_per_block * blocks.rams:
        multiplexers = (
            bits * -(-(depth - ram.words) // ram.words) * 2 / (target.lut_inputs - 1) if depth > ram.words else 0
        )
        return control + Size(ram.cost(depth, bits) + multiplexers, bits)
    if ram or depth * bits > _FFS_PER_BLOCK * blocks.rams:
        return control + blocks
    return control + Size(depth * bits * 2 / 3, (depth + 1) * bits)
