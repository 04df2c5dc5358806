"""Which operators a language needs, which are merely enough, and its whole classification as JSON."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..automata.mealy import Word, minimal
from ..errors import Error
from .classes import CLASSES, Classification
from .decompose import Decomposer
from .operators import Operators
from .wording import LADDER, UNKNOWN, weakest_class

_HARDWARE = {
    "Y": "shift registers",
    "O": "sticky flags",
    "S": "carry-chain adders",
    "length": "a position counter",
    "count": "modular counters",
    "prod": "a group accumulator",
}
_MOST_STATES = 200


def needs(language: Classification) -> str:
    """What is necessary is what the weaker classes lack. What is enough is a set that `--operators` takes."""
    name, certain = weakest_class(language)
    if not certain:
        operators, hardware = LADDER[name]
        return f"It can be built from {operators} ({hardware}). Whether less would do is unknown within the limits."
    if name == "boolean":
        return "It needs no temporal operator: gates."
    if name in ("definite", "locally_r_trivial", "aperiodic"):
        return _without_counting(language, name)
    if name == "quasi_aperiodic":
        necessary, enough = "to count positions, which Y and S cannot", ["Y", "S", "length"]
    elif name == "solvable":
        primes = language.primes() or []
        moduli = f" modulo {' and '.join(map(str, primes))}" if primes else ""
        necessary = f"to count{moduli}, which Y, S and length cannot"
        enough = ["Y", "S", *([f"count:{prime}" for prime in primes] or ["count"])]
    else:
        witness = language.witness("solvable")
        assert witness is not None
        necessary, enough = f"prod, since counters cannot make {witness.group}", ["Y", "S", "count", "prod"]
    return f"It needs {necessary}. {_enough(_operators_used(language) or enough)}"


def _without_counting(language: Classification, name: str) -> str:
    # Without `Y`, no formula notices a doubled letter. Where none has to, `S` can stand in for `Y`.
    ignores_doubling = language.holds("stutter")
    strongest = {"definite": "Y", "locally_r_trivial": "O", "aperiodic": "S"}[name]
    if ignores_doubling and (name == "aperiodic" or language.holds("strict_past")):
        exact = [strongest]
    elif ignores_doubling is False:
        exact = list(dict.fromkeys(["Y", strongest]))
    else:
        return f"It needs more than {'Y and O' if name == 'aperiodic' else 'Y'}. {_enough(['Y', strongest])}"
    return f"It needs {_listed(exact)}: {_hardware(exact)}. That is also enough."


def _operators_used(language: Classification) -> list[str] | None:
    """Those of its decomposition, if it is small and `--operators` would find it too."""
    dfa, limits = language.dfa, replace(language.limits, states=min(language.limits.states, _MOST_STATES))
    letters = dfa.letters
    with suppress(Error):
        limits.check("states", len(dfa.moves), "the number of states")
        edges = [
            [(guard, target, int(dfa.accepting[target])) for guard, target in zip(letters.classes, row, strict=True)]
            for row in dfa.moves
        ]
        decomposer = Decomposer(minimal(letters.domain, letters.space, edges), 1, limits)
        used = decomposer.operators(decomposer.weakest().formulas)
        if "S" in used and "O" in used:
            used.remove("O")
        decomposer.within(Operators(frozenset(used)))
        return sorted(used, key=lambda operator: list(_HARDWARE).index(operator.partition(":")[0]))
    return None


def _enough(operators: list[str]) -> str:
    return f"`--operators {','.join(operators)}` is enough: {_hardware(operators)}."


def _hardware(operators: list[str]) -> str:
    return _listed(list(dict.fromkeys(_HARDWARE[operator.partition(":")[0]] for operator in operators)))


def _listed(words: list[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]


def report(language: Classification) -> dict[str, Any]:
    letters = language.dfa.letters

    def listed(word: Word) -> list[Any]:
        return [letters.domain.as_json(letters.samples[letter]) for letter in word]

    witnesses: dict[str, Any] = {}
    for name in CLASSES:
        if language.holds(name) is False and (witness := language.witness(name)):
            words = {**witness.parts, "accepted": witness.accepted, "rejected": witness.rejected}
            witnesses[name] = {"reason": witness.reason, **{part: listed(word) for part, word in words.items()}}
            if witness.group:
                witnesses[name] |= {"group": witness.group, "generators": list(map(listed, witness.generators))}
    primes = language.primes()
    return {
        "states": len(language.dfa.moves),
        "semigroup_size": len(language.semigroup) if language.semigroup else UNKNOWN,
        "primes": UNKNOWN if primes is None else primes,
        "classes": {name: UNKNOWN if language.holds(name) is None else language.holds(name) for name in CLASSES},
        "witnesses": witnesses,
        "needs": needs(language),
    }


def unknown_report(why: str) -> dict[str, Any]:
    sizes = dict.fromkeys(("states", "semigroup_size", "primes"), UNKNOWN)
    return {**sizes, "classes": dict.fromkeys(CLASSES, UNKNOWN), "witnesses": {}, "needs": f"It is unknown: {why}."}
