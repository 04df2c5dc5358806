"""An automaton as vector operations: the checker's cascade, a monoid accumulator, or failing both a plain machine."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ..algebra.decompose import Decomposer
from ..algebra.wording import LADDER
from ..automata.mealy import Mealy
from ..errors import LimitError
from ..limits import Limits
from ..vector.graph import Graph
from ..vector.lower import Lowering
from ..vector.monoid import encoding
from ..vector.plan import cost
from ..vector.runs import states_by_monoid
from .machines import as_machine, guards_of, outputs_of

_EFFORT = 10
_LARGEST_MULTIPLIER = 2000
LIMITS_THE_CLOCK = "its loop is W steps long, so this rule limits the clock"


@dataclass(frozen=True)
class Realised:
    vectors: list[int]
    choice: str


def effort(limits: Limits, share: int = _EFFORT) -> Limits:
    """The limits for a search that has a fallback, and so should give up early."""
    return replace(limits, states=max(1, limits.states // share), semigroup=max(1, limits.semigroup // (5 * share)))


def realise(graph: Graph, automaton: Mealy, count: int, inputs: Sequence[int] | None = None) -> Realised:
    """The automaton's `count` outputs, by whichever construction is estimated smallest."""
    lower, size = Lowering(graph, inputs=inputs), len(automaton.moves)
    options: dict[str, list[int]] = {}
    with suppress(LimitError):
        found = Decomposer(automaton, count, effort(graph.limits)).weakest()
        name = f"a cascade with {LADDER[found.kind][0]} (class {found.kind})"
        options[name] = list(map(lower, found.formulas))
    maps = tuple(dict.fromkeys(automaton.maps))
    if size <= 256 and all(cost(graph, vectors, inputs or ()) > 4 for vectors in options.values()):
        with suppress(LimitError):
            if (monoid := encoding(maps, graph.limits)).size <= _LARGEST_MULTIPLIER:
                states = states_by_monoid(graph, monoid, guards_of(lower, automaton), maps)
                options[f"an accumulator on {monoid.description}"] = outputs_of(lower, automaton, count, states)
    if all(cost(graph, vectors, inputs or ()) > _LARGEST_MULTIPLIER for vectors in options.values()):
        options[f"the automaton itself; {LIMITS_THE_CLOCK}"] = as_machine(graph, automaton, count, inputs)
    ranked = sorted((cost(graph, vectors, inputs or ()), name) for name, vectors in options.items())
    against = "".join(f", against {price:.0f} for {name.split(';')[0]}" for price, name in ranked[1:])
    choice = f"an automaton of {size} states, as {ranked[0][1]}: about {ranked[0][0]:.0f} LUTs a lane{against}"
    return Realised(options[ranked[0][1]], choice)
