"""Finds many literals at once, and wakes their rules. A false alarm only costs time.

A few literals are each probed at their three rarest bytes, 64 positions at a time. Many go through a shift-or on
pairs of bytes with eight buckets, as in Hyperscan's FDR, and a hash table then confirms what gets through. Both skip
a chunk's first word, where every rule is awake anyway, so that they never read before the chunk.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....vector.ir import Op
from ..control import MIXER, Array, Function, Number
from ..flatten import VECTOR
from ..simd import MASK, ONES, WORDS, ZERO, V
from .causes import CASELESS, LITERAL_BYTES, Literal
from .schedule import Schedule

DECLARATIONS = f"declare {V} @llvm.masked.gather.v{WORDS}i64.v{WORDS}p0(<{WORDS} x ptr>, i32, {MASK}, {V})\n"
SKIPPED = 64
MOST_PROBED = 8

_PROBES, _STRIP = 3, 8 * VECTOR
_BUCKETS = _REACH = 8
_HALF = 128
"""The pair table drops each byte's top bit, to stay in the cache."""
_WORD = (1 << 64) - 1
_FOLD = int.from_bytes([CASELESS] * 8)
_COMMONEST_FIRST = b' etaoinsr0l1.hdc/2um-p3f5g4,w:6_y8b7v9k;()="\n'
_BYTES = "<64 x i8>"


class Alarm(NamedTuple):
    """Where `literal` ends, `rule` must be awake from `before` positions earlier until `after` later."""

    literal: Literal
    rule: int
    before: int
    after: int


_TARGET = 3
"""A table's row starts with the rule, `before` and `after`."""


def probe_tables(alarms: Sequence[Alarm]) -> dict[str, Any]:
    def commonness(literal: Literal, back: int) -> tuple[int, int]:
        rank = _COMMONEST_FIRST[::-1].find(literal.value >> 8 * back & 0xFF | ~literal.mask >> 8 * back & 0x20)
        return -(literal.mask >> 8 * back & CASELESS).bit_count(), rank

    table = []
    for literal, *target in alarms:
        rarest = sorted(range(LITERAL_BYTES), key=lambda back, literal=literal: commonness(literal, back))  # type: ignore[misc]
        probes = (
            (back, literal.value >> 8 * back & 0xFF, literal.mask >> 8 * back & 0xFF) for back in rarest[:_PROBES]
        )
        table.append([*target, *(number for probe in probes for number in probe)])
    return {"alarms": np.array(table, np.int64), "alarm_count": len(table)}


def probe_function() -> Function:
    code = Function("probe")
    data, schedule = code.array("data", 8), Schedule(code)
    alarms, count = code.array("alarms"), code.number("alarm_count")

    def in_every_byte(number: Number) -> str:
        return code(f"bitcast {V} {code.splat(str(number * 0x0101010101010101))} to {_BYTES}")

    with code.count(0, schedule.windows * VECTOR, _STRIP) as strip, code.count(0, count) as number:
        alarm = alarms.after(number * (_TARGET + 3 * _PROBES))
        places = range(_TARGET, _TARGET + 3 * _PROBES, 3)
        probes = [(alarm[at], in_every_byte(alarm[at + 1]), in_every_byte(alarm[at + 2])) for at in places]
        with code.count(strip.at_least(SKIPPED), strip + _STRIP, 64) as start:
            # The processor's own prefetching stops at each page.
            code.prefetch(data.address(start + _STRIP))
            hits = code.constant(-1)
            for back, value, mask in probes:
                seen = code(f"and {_BYTES} {code.load(data.address(start - back), _BYTES)}, {mask}")
                hits &= Number(code, code(f"bitcast <64 x i1> {code(f'icmp eq {_BYTES} {seen}, {value}')} to i64"))
            with code.when(hits.differs(0)):
                schedule.wake(alarm[0], start + hits.lowest_one() - alarm[1], start + hits.bit_length() + alarm[2])
    return code


def pair_tables(alarms: Sequence[Alarm]) -> dict[str, Any]:
    """Byte n of a pair's entry has a zero for each bucket with a literal that may end n positions after that pair."""
    ordered = sorted(alarms, key=lambda alarm: (min(alarm.literal.run, _REACH), alarm.literal.value & 0xFFFFFFFF))
    pairs = np.full((_HALF, _HALF, _REACH), 0xFF, np.uint8)
    hash_bits, lengths, placed = (4 * len(alarms)).bit_length(), [], []
    for bucket, members in enumerate(_buckets(ordered)):
        lengths.append(length := min((alarm.literal.run for alarm in members), default=_REACH))
        length = min(length, _REACH)
        if members:
            pairs[:, :, length:] &= 0xFF ^ 1 << bucket
        for literal in {alarm.literal for alarm in members}:
            cases = [_cases(literal, back) for back in range(length + 1)]
            for back in range(length):
                pairs[cases[back], cases[back + 1], back] &= 0xFF ^ 1 << bucket
        for literal, *target in members:
            value, mask = (int.from_bytes(part.to_bytes(LITERAL_BYTES), "little") for part in literal)
            key = (value >> 64 & _FOLD) >> 8 * (8 - length)
            slot = ((key + bucket) * MIXER & _WORD) >> 64 - hash_bits
            placed.append((slot, *target, value & _WORD, mask & _WORD, value >> 64, mask >> 64))
    table = np.array(sorted(placed), np.uint64)
    return {
        "pairs": pairs,
        "key_shifts": np.array([8 * (8 - min(length, _REACH)) for length in lengths], np.int64),
        "hash_shift": 64 - hash_bits,
        "heads": np.searchsorted(table[:, 0], np.arange((1 << hash_bits) + 1, dtype=np.uint64)).astype(np.uint32),
        "alarms": np.ascontiguousarray(table[:, 1:]),
    }


def _buckets(ordered: list[Alarm]) -> list[list[Alarm]]:
    """A bucket filters only as well as its shortest literal, so the two shortest lengths keep to themselves."""
    short = [[alarm for alarm in ordered if alarm.literal.run == run] for run in (3, 4)]
    rest, count = ordered[sum(map(len, short)) :], _BUCKETS - len(short)
    return [*short, *(rest[len(rest) * n // count : len(rest) * (n + 1) // count] for n in range(count))]


def _cases(literal: Literal, back: int) -> slice:
    """The places in the pair table of the bytes that may stand `back` positions before the end."""
    value, mask = literal.value >> 8 * back & _HALF - 1, literal.mask >> 8 * back & 0xFF
    if mask & CASELESS != CASELESS:
        return slice(None)
    return slice(value, value + 1) if mask == 0xFF else slice(value, value + 0x21, 0x20)


def pairs_function() -> Function:
    code = Function("pairs")
    data, schedule, pairs = code.array("data", 8), Schedule(code), code.array("pairs")
    key_shifts, hash_shift = code.array("key_shifts"), code.number("hash_shift")
    heads, alarms = code.array("heads", 32), code.array("alarms")

    def each(instruction: str, vector: str, number: int) -> str:
        return code(f"{instruction} {V} {vector}, splat (i64 {number})")

    def confirm(end: Number, bucket: Number) -> None:
        tail = Array(code, data.address(end - (LITERAL_BYTES - 1)))
        early, late = tail[0], tail[1]
        slot = (((late & _signed(_FOLD)) >> key_shifts[bucket]) + bucket) * MIXER >> hash_shift
        with code.count(heads[slot], heads[slot + 1]) as number:
            alarm = alarms.after(number * (_TARGET + 4))
            differences = (early & alarm[4]) - alarm[3] | (late & alarm[6]) - alarm[5]
            with code.when(differences.equals(0)):
                schedule.wake(alarm[0], end - alarm[1], end + alarm[2])

    spilled, candidates = code.variable(ZERO, V), code.variable(ZERO, V)
    with code.count(SKIPPED, schedule.windows * VECTOR, 64) as start:
        # Word w of these covers the ends at positions 8w to 8w + 7, and what belongs to the next word.
        own, spill = [], []
        earlier, later = (code.load(data.address(start - back)) for back in (1, 0))
        for offset in range(_REACH):
            first, second = (each("and", each("lshr", x, 8 * offset), _HALF - 1) for x in (earlier, later))
            places = code.gate(Op.OR, [first, each("shl", second, 7)])
            pointers = code(f"getelementptr i64, ptr {pairs.pointer}, {V} {places}")
            arguments = f"<{WORDS} x ptr> {pointers}, i32 1, {MASK} splat (i1 true), {V} poison"
            entries = code(f"call {V} @llvm.masked.gather.v{WORDS}i64.v{WORDS}p0({arguments})")
            own.append(each("shl", entries, 8 * offset))
            if offset:
                spill.append(each("lshr", entries, 64 - 8 * offset))
        before, after = spilled.get(), code.gate(Op.OR, spill)
        spilled.set(after)
        candidates.set(code.gate(Op.XOR, [code.gate(Op.OR, [*own, code.shift(after, before, 64)]), ONES]))
        nonzero = code(f"icmp ne {_BYTES} {code(f'bitcast {V} {candidates.get()} to {_BYTES}')}, {ZERO}")
        buckets = Array(code, candidates.pointer, 8)
        ends = Number(code, code(f"bitcast <64 x i1> {nonzero} to i64"))
        with code.each_one(ends) as place, code.each_one(buckets[place]) as bucket:
            confirm(start + place, bucket)
    return code


def _signed(word: int) -> int:
    return word - (word >> 63 << 64)
