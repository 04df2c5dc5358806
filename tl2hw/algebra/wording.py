"""What a classification says, in plain words and as JSON."""

from __future__ import annotations

from typing import Any

from ..automata.letters import Letters
from ..automata.mealy import Word
from .classes import CLASSES, Classification, Witness

# From the weakest up: each class, its operators, and its hardware.
LADDER = {
    "boolean": ("no temporal operator", "gates"),
    "definite": ("Y", "shift registers"),
    "locally_r_trivial": ("Y and O", "shift registers and sticky flags"),
    "aperiodic": ("Y and S", "shift registers and carry-chain adders"),
    "quasi_aperiodic": ("Y, S and length", "carry-chain adders and a position counter"),
    "solvable": ("Y, S and count", "carry-chain adders and modular counters"),
    "any": ("Y, S and prod", "carry-chain adders and a group accumulator"),
}

MEANINGS = {
    "boolean": "the present letter decides",
    "definite": "Y is enough",
    "strict_past": "Y O, as one operator, is enough",
    "r_trivial": "no state is ever re-entered once left",
    "l_trivial": "the same, for the reversed language",
    "locally_r_trivial": "Y and O are enough",
    "locally_l_trivial": "X and F are enough",
    "unambiguous": "sright and sleft are enough",
    "aperiodic": "Y and S are enough; so are X and U",
    "quasi_aperiodic": "Y, S and length are enough",
    "solvable": "Y, S and count are enough",
}
UNKNOWN = "unknown"


def weakest_class(language: Classification) -> tuple[str, bool]:
    """The first class that is known to hold, and whether every weaker one is known to fail."""
    certain = True
    for name in list(LADDER)[:-1]:
        if verdict := language.holds(name):
            return name, certain
        certain = verdict is False
    return "any", certain


def needs(language: Classification) -> str:
    name, certain = weakest_class(language)
    operators, hardware = LADDER[name]
    if name == "solvable" and (primes := language.primes()):
        operators += f" modulo {' and '.join(map(str, primes))}"
    if name == "any" and certain:
        operators += f", for {(language.witness('solvable') or Witness('', {}, (), ())).group}"
    if not certain:
        return f"It can be built from {operators} ({hardware}). Whether less would do is unknown within the limits."
    return f"It needs {operators}: {hardware}."


def spell(letters: Letters, word: Word) -> str:
    symbols = [letters.samples[letter] for letter in word]
    shown = letters.domain.spell_word(symbols[:200])
    if len(word) > 200:
        shown += f" ... ({len(word):,} letters)"
    return shown or "(empty)"


def explain_witness(letters: Letters, witness: Witness) -> list[str]:
    lines = [witness.reason]
    if witness.generators:
        lines.append("generators: " + "; ".join(spell(letters, word) for word in witness.generators))
    lines.append("; ".join(f"{name} = {spell(letters, word)}" for name, word in witness.parts.items()))
    return [*lines, f"accepted: {spell(letters, witness.accepted)}", f"rejected: {spell(letters, witness.rejected)}"]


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
