"""Sets of operators, as `--operators` writes them."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..errors import Error

_TOKEN = re.compile(r"Y|O|YO|S|X|prod|(?:count|length)(?::0*[1-9][0-9]{0,17})?")


@dataclass(frozen=True)
class Operators:
    names: frozenset[str]

    @staticmethod
    def parse(text: str) -> Operators:
        names = [name for name in re.split(r"[\s,]+", text) if name not in ("", "none")]
        for name in names:
            if not Operators.has_name(name):
                raise Error(
                    f"`{name}` is not an operator; use Y, O, YO, S, X, count, count:Q, length, length:Q, prod or none"
                )
        return Operators(frozenset(re.sub(":0+", ":", name) for name in names))

    @staticmethod
    def has_name(name: str) -> bool:
        return _TOKEN.fullmatch(name) is not None

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __str__(self) -> str:
        return ",".join(sorted(self.names)) or "none"

    def moduli(self, kind: str) -> list[int] | None:
        """Those given for `count` or `length`, or None if any will do."""
        if kind in self:
            return None
        return sorted(int(name.split(":")[1]) for name in self.names if name.startswith(f"{kind}:"))

    @property
    def counts(self) -> bool:
        return any(name.startswith(("count", "length", "prod")) for name in self.names)

    def spelling(self, used: str) -> str | None:
        """The member that covers an operator in use: `O a` is `true S a` or `a | YO a`; `length` is `count(true)`."""
        kind, _, modulus = used.partition(":")
        if used in self or kind in self:
            return used
        if kind == "length":
            return self.spelling(f"count:{modulus}")
        return next((name for name in ("S", "YO") if used == "O" and name in self), None)
