"""Why an assertion is not compiled."""

from __future__ import annotations

from typing import Any

INVALID = "it has an error, or reads a module that no file defines"


class Unsupported(Exception):
    """`node` is the construct to point at: an AST node or a syntax node."""

    def __init__(self, reason: str, node: Any = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.node = node


def invalid(node: Any) -> Unsupported:
    return Unsupported(INVALID, node)
