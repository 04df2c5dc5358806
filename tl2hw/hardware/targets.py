"""What each FPGA family offers, and how a design spends it."""

from __future__ import annotations

from dataclasses import dataclass

from .options import Options

UNLIMITED = 1 << 30
_FAST_LEVELS = 2
_DENSE_LEVELS = 4
_LARGE_NODES = 500


@dataclass(frozen=True)
class LutRam:
    """One distributed RAM: its words, the bits of a word, and the LUTs that it takes."""

    words: int
    bits: int
    luts: int

    def cost(self, words: int, bits: int) -> int:
        return -(-words // self.words) * -(-bits // self.bits) * self.luts


@dataclass(frozen=True)
class Target:
    lut_inputs: int
    carry_lanes: int
    """The carry chain that is as slow as two LUTs."""
    lut_ram: LutRam | None
    shift_lut_bits: int
    """The length of the shift register that one LUT can be, or 0."""
    block_ram_bits: int
    """The widest word of a block RAM."""
    block_ram_words: int
    """How many of those it holds."""
    block_rams: int
    """How many a design may take."""
    reset_pin_lanes: int
    """Up to this W, state is cleared by the flip-flops' own pins, which saves a LUT for each bit.

    On iCE40 each flip-flop takes a LUT anyway. An ECP5 tile shares the pin, which keeps other registers out of it,
    and a wide design has too little state for that to pay.
    """
    narrowest_block_bits: int = 1
    luts_per_block: int = 192
    """Synthesis takes a block RAM in place of this many LUTs of distributed RAM."""

    def blocks(self, words: int, bits: int) -> int:
        """The block RAMs for a memory. Each can trade width for depth."""
        halvings = range((self.block_ram_bits // self.narrowest_block_bits).bit_length())
        return min(-(-bits // (self.block_ram_bits >> n)) * -(-words // (self.block_ram_words << n)) for n in halvings)


TARGETS = {
    "ecp5": Target(4, 16, LutRam(16, 4, 6), 0, 36, 512, block_rams=208, reset_pin_lanes=8),
    "ice40": Target(4, 8, None, 0, 16, 256, block_rams=32, reset_pin_lanes=0, narrowest_block_bits=2),
    "amd": Target(6, 32, LutRam(32, 6, 4), 32, 36, 512, block_rams=1024, reset_pin_lanes=UNLIMITED),
    "intel": Target(6, 20, LutRam(32, 20, 20), 0, 40, 512, block_rams=1024, reset_pin_lanes=UNLIMITED),
}


@dataclass(frozen=True)
class Style:
    """A small design is cut for the highest clock. A large one is `dense`: its wires set its clock, so deeper
    stages, longer carries and block RAM cost it little speed, and they save most of its registers.
    """

    target: Target
    levels: int
    """LUTs in series between two registers."""
    adder_lanes: int
    """The longest carry chain."""
    width: int

    @staticmethod
    def of(options: Options, nodes: int) -> Style:
        target = TARGETS[options.target or "ecp5"]
        if options.optimize == "area":
            return Style(target, options.levels or UNLIMITED, options.width, options.width)
        is_large = nodes > _LARGE_NODES and options.width > 1
        levels = options.levels or (_DENSE_LEVELS if is_large else _FAST_LEVELS)
        return Style(target, levels, target.carry_lanes * (2 if levels >= _DENSE_LEVELS else 1), options.width)

    @property
    def dense(self) -> bool:
        return self.levels >= _DENSE_LEVELS

    @property
    def reset_pins(self) -> bool:
        """They constrain placement, which would cost a fast design its clock."""
        return self.dense and self.width <= self.target.reset_pin_lanes

    @property
    def ripple_stride(self) -> int:
        """The lanes that a carry through LUTs crosses in one level. Its wires are short."""
        return self.target.lut_inputs - 2

    @property
    def ripple_lanes(self) -> int:
        """Up to this width, a carry through LUTs is smaller than an adder and no slower."""
        return 2 * self.ripple_stride if self.dense else self.target.lut_inputs - 1
