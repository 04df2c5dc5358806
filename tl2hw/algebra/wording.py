"""What a classification says, in plain words."""

from __future__ import annotations

from ..automata.letters import Letters
from ..automata.mealy import Word
from .classes import Classification, Witness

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
