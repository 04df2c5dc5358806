"""What one position holds, and how it is packed into a lane."""

from __future__ import annotations

import dataclasses
import struct
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Lanes: TypeAlias = NDArray[np.uint8]
"""A word: one row per position, holding that position's little-endian bytes."""

Bits: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True)
class Field:
    """Adjacent bits of a lane. `read` and the core formulas take them as an unsigned number."""

    name: str
    offset: int
    width: int
    # A board knows its spec by a digest of `repr(domain)`, so what does not move a bit stays out of it.
    numbering: tuple[int, int] | None = dataclasses.field(default=None, repr=False)
    """The indices of the most and the least significant bit, if they were declared, as in `addr[9:2]`."""
    signed: bool = dataclasses.field(default=False, repr=False)
    alias_of: str | None = dataclasses.field(default=None, repr=False)
    """The signal's name in a trace, if it is not `name`."""
    unknown_of: str | None = dataclasses.field(default=None, repr=False)
    """If set, this is no signal: its bits say which bits of the field of that name are X or Z."""
    labels: tuple[tuple[str, int], ...] = dataclasses.field(default=(), repr=False)
    """The values of an enumeration, by the names that a trace may give in their place."""
    real: bool = dataclasses.field(default=False, repr=False)
    """Whether its 64 bits are the `real_code` of a number."""

    @property
    def indices(self) -> range:
        """The index that each bit goes by, from the least significant."""
        left, right = self.numbering or (self.width - 1, 0)
        return range(right, left + 1) if left >= right else range(right, left - 1, -1)

    def read(self, symbol: int) -> int:
        return symbol >> self.offset & (1 << self.width) - 1

    def bit(self, place: int) -> Field:
        """`place` counts from the least significant bit, whatever the numbering."""
        return self if self.width == 1 else Field(f"{self.name}[{self.indices[place]}]", self.offset + place, 1)


BYTE = Field("byte", 0, 8)


def real_code(number: float) -> int:
    """The bits of a double, changed so that codes compare as their numbers do. Both zeros have one code."""
    bits = int.from_bytes(struct.pack(">d", number + 0.0))
    return bits ^ (1 << 64) - 1 if bits >> 63 else bits | 1 << 63


@dataclass(frozen=True)
class Domain:
    kind: Literal["bytes", "signals", "alphabet"] = "bytes"
    fields: tuple[Field, ...] = (BYTE,)
    letters: tuple[str, ...] = ()

    @staticmethod
    def of_letters(letters: tuple[str, ...]) -> Domain:
        return Domain("alphabet", (Field("letter", 0, max(1, (len(letters) - 1).bit_length())),), letters)

    @property
    def bits(self) -> int:
        return self.fields[-1].offset + self.fields[-1].width

    @property
    def lane_bytes(self) -> int:
        return (self.bits + 7) // 8

    def pack(self, symbols: list[int]) -> Lanes:
        size = self.lane_bytes
        packed = b"".join(symbol.to_bytes(size, "little") for symbol in symbols)
        return np.frombuffer(packed, np.uint8).reshape(-1, size)

    def spell(self, symbol: int) -> str:
        """One position, as a person would write it."""
        if self.kind == "alphabet":
            return self.letters[symbol]
        if self.kind == "bytes":
            return chr(symbol) if 0x20 <= symbol < 0x7F and symbol != ord("\\") else f"\\x{symbol:02x}"
        values = ((field, field.read(symbol)) for field in self.fields)
        return "{" + ",".join(f.name if f.width == 1 else f"{f.name}={v:#x}" for f, v in values if v) + "}"

    def as_json(self, symbol: int) -> str | dict[str, int]:
        if self.kind == "signals":
            return {field.name: field.read(symbol) for field in self.fields}
        return self.letters[symbol] if self.letters else chr(symbol)

    def spell_word(self, word: list[int]) -> str:
        letters = [self.spell(symbol) for symbol in word]
        return f'"{"".join(letters)}"' if self.kind == "bytes" else " ".join(letters)


def unpack(lanes: Lanes) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in lanes]
