"""Bit vectors packed into 64-bit words, position 0 in the low bit. No function loops over symbols or words."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..logic.domain import Bits
from ..vector.doubling import doubling

Words: TypeAlias = NDArray[np.uint64]

WORD = np.dtype("<u8")
ONES = np.uint64(2**64 - 1)
_REVERSED_BYTES = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little"))


def pack(bits: NDArray[Any]) -> Words:
    """Any non-zero entry is a one."""
    words = np.zeros((len(bits) + 63) // 64, WORD)
    packed = np.packbits(bits, bitorder="little")
    words.view(np.uint8)[: len(packed)] = packed
    return words


def unpack(words: Words, count: int) -> Bits:
    return np.unpackbits(words.view(np.uint8), count=count, bitorder="little").view(np.bool_)


def positions(words: Words, count: int) -> NDArray[np.int64]:
    """Where the ones are, among the first `count` bits."""
    busy = np.flatnonzero(words)
    if 4 * len(busy) > len(words):
        return np.flatnonzero(unpack(words, count))
    inner = np.flatnonzero(unpack(words[busy], 64 * len(busy)))
    found = busy[inner >> 6] * 64 + (inner & 63)
    return found[: np.searchsorted(found, count)]


def marks(places: NDArray[np.int64], size: int) -> Words:
    """`size` words with a one at each of `places`."""
    result = np.zeros(size, WORD)
    np.bitwise_or.at(result, places >> 6, np.uint64(1) << (places & 63).astype(WORD))
    return result


def to_int(words: Words) -> int:
    return int.from_bytes(words.tobytes(), "little")


def from_int(value: int, size: int) -> Words:
    return np.frombuffer((value & (1 << 64 * size) - 1).to_bytes(8 * size, "little"), WORD)


def bit(words: Words, position: int) -> int:
    return int(words[position >> 6]) >> (position & 63) & 1


def field(words: Words, start: int, stop: int) -> int:
    return to_int(words[start >> 6 : (stop + 63) >> 6]) >> (start & 63) & (1 << stop - start) - 1


def reverse(words: Words) -> Words:
    return _REVERSED_BYTES[words.view(np.uint8)[::-1]].view(WORD)


def shift(words: Words, steps: int, history: int = 0) -> Words:
    """Each bit `steps` positions later. `history` has the bits that move in."""
    whole, part = min(steps >> 6, len(words)), steps & 63
    kept = words[: len(words) - whole]
    result = np.empty_like(words)
    result[:whole] = 0
    np.left_shift(kept, np.uint64(part), out=result[whole:])
    if part:
        result[whole + 1 :] |= kept[:-1] >> np.uint64(64 - part)
    if history:
        size = min(len(words), whole + 1)
        result[:size] |= from_int(history, size)
    return result


def since(hold: Words, trigger: Words, before: int) -> Words:
    """One long addition. The carries between words are the same problem, on a 64th of the bits."""
    either = hold | trigger
    total = either + trigger
    generated, passed = to_int(pack(total < trigger)), to_int(pack(total == ONES))
    carries = ((generated | passed) + generated + before) ^ passed
    total += unpack(from_int(carries, len(total) // 64 + 1), len(total))
    np.invert(total, out=total)
    total &= hold
    total |= trigger
    return total


def window(trigger: Words, reach: int, remaining: int) -> Words:
    """A one at most `reach` positions back. The first `remaining` positions are reached from earlier."""
    if reach < 64:
        result = trigger
        for (steps,) in doubling(reach):
            result = result | shift(result, steps)
        result[0] |= np.uint64((1 << remaining) - 1)
        return result
    smeared = trigger
    for power in range(6):
        smeared = smeared | smeared >> np.uint64(1 << power)
    starts = np.arange(len(trigger), dtype=np.int64) * 64
    ends = np.where(trigger != 0, starts + np.bitwise_count(smeared) + reach, 0)
    reached = np.maximum.accumulate(np.concatenate(([remaining], ends[:-1]))) - starts
    lanes = np.clip(reached, 0, 64).astype(WORD)
    result = trigger | (~trigger + np.uint64(1)) | ~(ONES << lanes)
    return result


def last_one(words: Words, start: int, stop: int) -> int | None:
    """The highest position from `start` up to `stop` that holds a one."""
    top = (stop - 1) >> 6
    if tail := field(words, top * 64, stop):
        found = top * 64 + tail.bit_length() - 1
    elif len(busy := np.flatnonzero(words[max(0, start) >> 6 : top])):
        word = (max(0, start) >> 6) + int(busy[-1])
        found = word * 64 + int(words[word]).bit_length() - 1
    else:
        return None
    return found if found >= start else None
