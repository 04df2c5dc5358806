"""The opening of a page, for a reader who knows no algebra yet."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..logic import formula as f
from ..logic import pattern as p
from ..logic.spec import Rule, Spec

_MOST_POSITIONS = 6
MEMORY = {
    "boolean": "The present position decides it, so a circuit needs no memory.",
    "definite": "The last few positions decide it, so a circuit only has to remember those.",
    "locally_r_trivial": "A circuit only has to remember the last few positions, and what has ever happened.",
    "aperiodic": "A circuit has to remember whether one thing has gone on since another, but it never has to count.",
    "quasi_aperiodic": "A circuit has to count the positions, round and round, but it need not count events.",
    "solvable": "A circuit has to count events round and round, as a clock counts hours.",
    "any": "Even counting is not enough: the order of events matters too much. A circuit has to keep a permutation.",
}
_OPERATORS = {
    "Y": ("Y p", "p held one position earlier; Y[n] is n positions earlier"),
    "O": ("O p", "p holds now, or held at some earlier position"),
    "H": ("H p", "p has held at every position so far"),
    "S": ("p S q", "q held at some position, and p has held at every one after it"),
    "X": ("X p", "p holds at the next position"),
    "F": ("F p", "p holds now, or at some later position"),
    "G": ("G p", "p holds now, and at every later position"),
    "U": ("p U q", "q will hold at some position, and p at every one before it"),
    "count": ("count(p) % q", "how often p has held so far, modulo q"),
    "length": ("length % q", "how many positions there have been, modulo q"),
    "prod": ("prod(p: (1 2))", "the permutations that the true conditions pick, applied one after another"),
}


def purpose(spec: Spec, rule: Rule) -> str:
    """What the input is, and what the rule's outputs say."""
    unit = {"bytes": "byte", "alphabet": "letter", "signals": "sample of the signals"}[spec.domain.kind]
    name = rule.name
    if rule.kind == "monitor":
        says = (
            f"{name}_viol goes true once the formula is broken whatever comes next, "
            f"and {name}_sat once it holds whatever comes next"
        )
    elif rule.kind == "accept":
        says = f"{name} says whether the input would be accepted if it ended there"
    elif rule.kind in ("assert", "assume"):
        says = f"{name} is true if an attempt of the property fails there"
    elif rule.kind == "cover" or isinstance(rule.formula, p.Ends):
        says = f"{name} is true if a match ends there"
    elif isinstance(rule.formula, f.Run):
        says = f"{name} says whether the automaton is in one of the wanted states"
    else:
        says = f"{name} says whether the formula holds there"
    return f"The input is read from left to right, one {unit} at each position. At every position, {says}."


def outcome(name: str, bits: Sequence[bool]) -> str:
    """Where an output holds on the example."""
    places = [str(position) for position, bit in enumerate(bits) if bit]
    if not places:
        return f"{name} is never true"
    if len(places) > 2 and all(bits[int(places[0]) :]):
        return f"{name} is true from position {places[0]} on"
    if len(places) > _MOST_POSITIONS:
        return f"{name} is true at {len(places)} positions, first at {places[0]}"
    listed = f"positions {', '.join(places[:-1])} and {places[-1]}" if places[1:] else f"position {places[0]}"
    return f"{name} is true at {listed}"


def glossary(spec: Spec, rule: Rule) -> dict[str, str]:
    """The operators that the rule is written with."""
    declared = {*spec.domain.letters, *(x.name for x in spec.domain.fields), *(x.name for x in spec.definitions)}
    text = re.sub(r"/.*/|'[^']*'|\"[^\"]*\"", " ", rule.text)
    words = [] if rule.assertion else [word for word in re.findall(r"\w+", text) if word not in declared]
    found = dict(_OPERATORS[word] for word in words if word in _OPERATORS)
    if found and re.search(r"[OHSFGU]\[", text):
        found["[l:u]"] = "look only from l to u positions away"
    return found
