"""The names in a waveform or a capture, and the variables that a spec's names stand for."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..logic.domain import Field
from .changes import Probe, Variable

_RANGE = re.compile(r"(.+?)\s*[\[(<](-?\d{1,9})\s*(?::|\.\.|downto|to)\s*(-?\d{1,9})[\])>]")
_INDEX = re.compile(r"(.+)\[(-?\d{1,9})\]")
_CLOCK = re.compile(r"(?:^|[._])[a-z]?(?:clk|clock)\d*(?:_?(?:i|in|p|\d+\w*))?$", re.IGNORECASE)


def dotted(name: str) -> str:
    """One spelling for every tool's paths: `top:u|q`, `u/q` and `\\u.q ` are `u.q`, and `g(1)` is `g[1]`."""
    if "|" in name:
        name = re.sub(r"(^|\|)[^|:]+:(?=[^|]*\|)", r"\1", name)
    name = re.sub(r"[(<](-?\d+)[)>]", r"[\1]", re.sub(r"[/|]", ".", name.replace("\\", "")))
    return re.sub(r"[\s.]+\[", "[", name).strip(" .")


def split_range(name: str) -> tuple[str, tuple[int, int] | None]:
    found = _RANGE.fullmatch(name)
    return (dotted(found[1]), (int(found[2]), int(found[3]))) if found else (dotted(name), None)


def trace_name(field: Field) -> str:
    return split_range(field.alias_of or field.name)[0]


def looks_like_clock(variable: Variable) -> bool:
    return variable.width in (1, None) and bool(_CLOCK.search(variable.name))


def endings(path: str) -> Iterator[str]:
    parts = path.split(".")
    return (".".join(parts[start:]) for start in range(len(parts)))


class Names:
    """Variables by their whole path. The bits of a bus that was dumped bit by bit are under the bus's path too."""

    def __init__(self, variables: Iterable[Variable]) -> None:
        self.paths: dict[str, list[Variable]] = defaultdict(list)
        self.scopes: dict[str, None] = {}
        for variable in variables:
            self.paths[variable.path].append(variable)
            self.scopes.update(dict.fromkeys(self._enclosing(variable.scope)))
            if variable.bounds is None and variable.width in (1, None) and (bit := _INDEX.fullmatch(variable.name)):
                part = variable._replace(name=bit[1], width=1, bounds=(int(bit[2]), int(bit[2])))
                self.paths[part.path].append(part)
        self._folded: dict[str, list[str]] = defaultdict(list)
        for path in self.paths:
            self._folded[path.casefold()].append(path)

    def _enclosing(self, scope: str) -> list[str]:
        """Outermost first, from the nameless one around them all."""
        if scope in self.scopes:
            return []
        parts = scope.split(".")
        return [".".join(parts[:count]) for count in range(len(parts) + 1)]

    def inside(self, scope: str, name: str, any_case: bool = False) -> list[str]:
        path = f"{scope}.{name}" if scope else name
        if path in self.paths:
            return [path]
        return self._folded.get(path.casefold(), []) if any_case else []

    def ending_in(self, name: str) -> list[str]:
        """The best matches: the whole path before its tail, and the same case before another."""
        folded = name.casefold()
        return (
            self.inside("", name, any_case=True)
            or [path for path in self.paths if path.endswith(f".{name}")]
            or [path for path in self.paths if path.casefold().endswith(f".{folded}")]
        )

    def below(self, scope: str) -> list[str]:
        prefix = f"{scope}." if scope else ""
        return [path.removeprefix(prefix) for path in self.paths if path.startswith(prefix)]


def slices(variables: list[Variable], field: Field) -> list[Probe] | None:
    """Probes for a bus that comes in parts, if they make up the field exactly. The highest index is the top bit."""
    ranges = {variable.bounds: variable for variable in variables if variable.bounds}
    indices = sorted(index for bounds in ranges for index in range(min(bounds), max(bounds) + 1)[: field.width + 1])
    if len(ranges) < 2 or indices != list(range(indices[0], indices[0] + field.width)):
        return None
    ascending = field.numbering is not None and field.numbering[0] < field.numbering[1]
    probes = []
    for (left, right), variable in ranges.items():
        width = abs(left - right) + 1
        if (left != right and (left < right) != ascending) or variable.width not in (width, None):
            return None
        offset = indices[-1] - right if ascending else right - indices[0]
        probes.append(
            Probe(variable, replace(field, offset=field.offset + offset, width=width, labels=(), signed=False))
        )
    return probes
