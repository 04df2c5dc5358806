"""The serial protocol between the host and a board. docs/boards.md describes it."""

from __future__ import annotations

import hashlib
import struct
from enum import IntEnum

from ..logic.formula import Node, nodes_of
from ..logic.spec import Spec

VERSION = 1
BUFFER_BYTES = 512
CREDIT_BYTES = 128
LONGEST_PACKET = 255
POSITION_BITS = 32
RECORD = struct.Struct("<BHI")
"""A `Reply`, a short number and a long one."""


class Command(IntEnum):
    NOTHING = 0
    HELLO = 1
    DATA = 2
    LAST_DATA = 3
    SELF_TEST = 4


class Reply(IntEnum):
    IDENTITY = 0xA0 + VERSION
    MATCH = 0xB1
    FRAME_END = 0xB2
    CREDIT = 0xB3
    SIGNATURE = 0xB4
    DATA_LOST = 0xB5


def digest(spec: Spec) -> int:
    """32 bits that depend on what the spec says, and not on its layout, its comments or its `let`s."""
    known: dict[Node, str] = {}

    def text(value: object) -> str:
        if isinstance(value, tuple):
            return f"({','.join(map(text, value))})"
        if isinstance(value, int):
            return hex(value)
        return (
            known[value] if isinstance(value, Node) else repr(sorted(value) if isinstance(value, frozenset) else value)
        )

    for node in nodes_of(rule.formula for rule in spec.rules):
        parts = (type(node).__name__, *(value for name, value in vars(node).items() if name != "span"))
        known[node] = hashlib.sha256(text(parts).encode()).hexdigest()
    whole = (spec.domain, *((rule.kind, rule.name, rule.formula) for rule in spec.rules))
    return int.from_bytes(hashlib.sha256(text(whole).encode()).digest()[:4], "little")
