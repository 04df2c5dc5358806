"""What the user says about how to read a spec. Each reader takes what concerns it."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from ..sva.options import Elaboration


@dataclass(frozen=True)
class ReadOptions:
    states: bool = False
    """Give an automaton an output for each state."""
    rules: tuple[str, ...] = ()
    """The only rules wanted, if any are named. A reader may leave the others unread."""
    skip_unsupported: bool = False
    """Leave out the rules that cannot be compiled, each with a warning."""
    utf8: bool = False
    """Regexes are over UTF-8 characters."""
    trace_names: Callable[[], Collection[str]] = tuple
    """Reads the names of the signals in the input trace; there are none without one."""
    elaboration: Elaboration = field(default_factory=Elaboration)
    clock: str | None = None
    """Of a design with several clocks, the one whose assertions are wanted."""


DEFAULT_OPTIONS = ReadOptions()
