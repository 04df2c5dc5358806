"""Classes of characters as patterns over their UTF-8 bytes.

A class is decided on a character's last byte, by a formula that looks back at the bytes before it. So a run of
characters is a run of bytes that each meet one condition, which is one since. Ill-formed bytes match nothing.
"""

from __future__ import annotations

import struct
from functools import lru_cache
from typing import NamedTuple

from .. import pattern as p
from ..derived import all_of, any_of, negate
from ..domain import BYTE
from ..formula import Formula, Member, Previous

ASCII = (1 << 0x80) - 1
_CONTINUATION = 0x80
_DIGIT_BITS = 6


def _between(low: int, high: int) -> int:
    return (2 << high) - (1 << low)


class _Form(NamedTuple):
    """The encodings that have `tail` continuation bytes, after a byte that starts with the bits of `lead`."""

    tail: int
    lead: int
    ranges: tuple[tuple[int, int], ...]

    def codes(self, missing: int = 0) -> int:
        """Its code points, without the digits of their last `missing` bytes."""
        shift = _DIGIT_BITS * missing
        return sum(_between(low >> shift, high >> shift) for low, high in self.ranges)


_FORMS = (
    _Form(1, 0xC0, ((0x80, 0x7FF),)),
    _Form(2, 0xE0, ((0x800, 0xD7FF), (0xE000, 0xFFFF))),
    _Form(3, 0xF0, ((0x10000, 0x10FFFF),)),
)


def _branches(codes: int, tail: int, lead: int) -> dict[int, int]:
    """For each set of codes that the last `tail` bytes may spell, the first bytes that it goes with."""
    size = 1 << _DIGIT_BITS * tail
    branches: dict[int, int] = {}
    for digit in range((codes.bit_length() + size - 1) // size):
        if rest := codes >> digit * size & (1 << size) - 1:
            branches[rest] = branches.get(rest, 0) | 1 << lead + digit
    return branches


@lru_cache(maxsize=4096)
def _just_read(codes: int, tail: int, lead: int) -> Formula:
    """This byte and the `tail` before it spell one of `codes`."""
    if not tail:
        return Member(BYTE, codes << lead)
    # Codes that differ only in their last byte are one 64-bit block. Equal blocks share one test of the bytes before.
    prefixes: dict[int, int] = {}
    blocks = codes.to_bytes(8 * (codes.bit_length() // 64 + 1), "little")
    for prefix, (block,) in enumerate(struct.iter_unpack("<Q", blocks)):
        if block:
            prefixes[block] = prefixes.get(block, 0) | 1 << prefix
    return any_of(
        *(
            all_of(Member(BYTE, block << _CONTINUATION), Previous(_just_read(before, tail - 1, lead), 1))
            for block, before in prefixes.items()
        )
    )


_LEAD = Member(BYTE, _between(0xC2, 0xF4))
_MIDDLE = any_of(
    *(
        _just_read(form.codes(missing), form.tail - missing, form.lead)
        for form in _FORMS
        for missing in range(1, form.tail)
    )
)
UNFINISHED = any_of(_LEAD, _MIDDLE)
"""This byte is part of a character that is well-formed so far, and needs more bytes."""


def _by_form(codes: int) -> list[tuple[_Form, int]]:
    return [(form, own) for form in _FORMS if (own := codes & form.codes())]


def _spelling(codes: int, tail: int, lead: int) -> p.Pattern:
    """Plain byte classes if each byte is free of the others. Otherwise the last byte checks them all."""
    classes, choices = [], [codes]
    independent = True
    for left in range(tail, -1, -1):
        base = lead if left == tail else _CONTINUATION
        branches = [pair for own in choices for pair in _branches(own, left, base).items()]
        independent &= len(branches) == 1
        firsts = 0
        for _, more in branches:
            firsts |= more
        classes.append(Member(BYTE, firsts))
        choices = [rest for rest, _ in branches]
    last = classes[-1] if independent else _just_read(codes, tail, lead)
    return p.concat(p.Symbol(condition) for condition in [*classes[:-1], last])


@lru_cache(maxsize=256)
def character(codes: int) -> p.Pattern:
    options = [_spelling(own, form.tail, form.lead) for form, own in _by_form(codes)]
    if codes & ASCII or not options:
        options.insert(0, p.Symbol(Member(BYTE, codes & ASCII)))
    return p.choice(options)


@lru_cache(maxsize=256)
def characters(codes: int) -> p.Pattern:
    """One or more."""
    forms = _by_form(codes)
    leads = sum(sum(_branches(own, form.tail, form.lead).values()) for form, own in forms)
    short, opening = Member(BYTE, codes & ASCII), Member(BYTE, codes & ASCII | leads)
    closing = any_of(*(_just_read(own, form.tail, form.lead) for form, own in forms))
    at_boundary = negate(Previous(UNFINISHED, 1))
    inside = any_of(all_of(opening, at_boundary), _MIDDLE, closing)
    last = any_of(all_of(short, at_boundary), closing) if codes & ASCII else closing
    several = p.Concat((p.Symbol(opening), p.Repeat(p.Symbol(inside), 0, None), p.Symbol(last)))
    return p.Choice((p.Symbol(short), several)) if codes & ASCII else several
