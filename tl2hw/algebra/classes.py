"""Decides the eleven classes of a language, with words that show why a class fails."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import lcm

from ..automata.graphs import components
from ..automata.mealy import Dfa, Word, shortest_word
from ..errors import LimitError
from ..limits import Limits
from ..logic.maps import compose, identity
from ..walk import set_bits
from .patterns import Patterns, Words
from .semigroup import Semigroup
from .skeleton import Permuted, Skeleton

CLASSES = (
    "boolean",
    "definite",
    "strict_past",
    "r_trivial",
    "l_trivial",
    "locally_r_trivial",
    "locally_l_trivial",
    "unambiguous",
    "aperiodic",
    "quasi_aperiodic",
    "solvable",
)

# Each side is a list of factors. A factor in a tuple is raised to its idempotent power.
_Side = list[str | tuple[str]]
_IDENTITIES: dict[str, tuple[_Side, _Side]] = {
    "boolean": (["xy"], ["y"]),
    "stutter": (["aa"], ["a"]),
    "definite": (["x", ("e",)], ["y", ("e",)]),
    "strict_past": ([("xy",), "xa"], [("xy",), "a"]),
    "r_trivial": ([("xy",), "x"], [("xy",)]),
    "l_trivial": (["y", ("xy",)], [("xy",)]),
    "locally_r_trivial": ([("ExEyE",), "xE"], [("ExEyE",)]),
    "locally_l_trivial": (["Ey", ("ExEyE",)], [("ExEyE",)]),
    "unambiguous": ([("xy",), "x", ("xy",)], [("xy",)]),
}


@dataclass(frozen=True)
class Witness:
    """`accepted` and `rejected` differ only in a way that the class cannot see. `parts` says how."""

    reason: str
    parts: Words
    accepted: Word
    rejected: Word
    generators: list[Word] = field(default_factory=list)
    group: str | None = None


class Classification:
    def __init__(self, dfa: Dfa, limits: Limits) -> None:
        self.dfa, self.limits = dfa, limits
        self.patterns = Patterns(dfa.moves, limits)
        self._decided: dict[str, Witness | LimitError | None] = {}

    def witness(self, name: str) -> Witness | None:
        """None if the class holds. Raises `LimitError` if that cannot be decided within the limits."""
        if name not in self._decided:
            try:
                self._decided[name] = self._decide(name)
            except LimitError as limit:
                self._decided[name] = limit
        if isinstance(answer := self._decided[name], LimitError):
            raise answer
        return answer

    def holds(self, name: str) -> bool | None:
        try:
            return self.witness(name) is None
        except LimitError:
            return None

    @cached_property
    def semigroup(self) -> Semigroup | None:
        with suppress(LimitError):
            return Semigroup(self.dfa.maps, self.limits)
        return None

    @cached_property
    def _skeleton(self) -> Skeleton | LimitError:
        try:
            return Skeleton(self.dfa.moves, self.limits)
        except LimitError as limit:
            return limit

    @property
    def skeleton(self) -> Skeleton:
        if isinstance(self._skeleton, LimitError):
            raise self._skeleton
        return self._skeleton

    def permuted(self) -> list[Permuted]:
        """The sets of states with a group. There are none in the classes that the patterns decide."""
        if isinstance(self._skeleton, LimitError) and self._counting_letter is None:
            for test in (self.patterns.r_trivial, self.patterns.locally_r_trivial, self.patterns.locally_l_trivial):
                with suppress(LimitError):
                    if test() is None:
                        return []
        return self.skeleton.permuted

    def primes(self) -> list[int] | None:
        with suppress(LimitError):
            return sorted({prime for entry in self.permuted() for prime in entry.group.primes})
        return None

    def period(self) -> int:
        """For a quasi-aperiodic language, a modulus for `length` that is enough."""
        periods = [self.skeleton.rival_words(entry.image, self.limits) for entry in self.permuted()]
        return lcm(*(period for period in periods if isinstance(period, int)))

    def _decide(self, name: str) -> Witness | None:
        test: Callable[[], Witness | None] | None = getattr(self, f"_{name}", None)
        if name in _IDENTITIES and name not in ("boolean", "stutter") and self.holds("aperiodic") is False:
            return self.witness("aperiodic")
        if test is not None:
            return test()
        words = getattr(self.patterns, name)()
        return words and self._broken(name, words)

    def _differing(self, reason: str, parts: Words, one: Word, other: Word, among: int = -1) -> Witness:
        dfa = self.dfa
        states = set_bits(among & (1 << len(dfa.moves)) - 1)
        state = next(state for state in states if dfa.run(state, one) != dfa.run(state, other))
        prefix, suffix = dfa.access(state), dfa.separate(dfa.run(state, one), dfa.run(state, other))
        words = sorted((prefix + one + suffix, prefix + other + suffix), key=lambda w: dfa.accepting[dfa.run(0, w)])
        return Witness(reason, {"prefix": prefix, **parts, "suffix": suffix}, words[1], words[0])

    def _idempotent(self, word: Word) -> Word:
        step = tuple(self.dfa.run(state, word) for state in identity(len(self.dfa.moves)))
        power, count = step, 1
        while compose(power, power) != power:
            power, count = compose(power, step), count + 1
            self.limits.check("repeat", count * len(word), "the length of a witness")
        return word * count

    def _broken(self, name: str, words: Words) -> Witness:
        named = words | {"E": self._idempotent(words["e"])} if "e" in words else words

        def spell(side: _Side) -> Word:
            factors = ((sum((named[n] for n in "".join(f)), ()), isinstance(f, tuple)) for f in side)
            return sum((self._idempotent(word) if raised else word for word, raised in factors), ())

        def show(side: _Side) -> str:
            text = " ".join(f"({' '.join(f[0])})^n" if isinstance(f, tuple) else " ".join(f) for f in side)
            return text.replace("E", "e^n").replace("(e)", "e")

        left, right = _IDENTITIES[name]
        reason = f"the class cannot tell `{show(left)}` from `{show(right)}`"
        if "^n" in show(left):
            reason += " for large n"
        return self._differing(reason, words, spell(left), spell(right))

    def _boolean(self) -> Witness | None:
        moves = self.dfa.moves
        for state, row in enumerate(moves):
            for letter in range(len(row)):
                if row[letter] != moves[0][letter]:
                    return self._broken("boolean", {"x": self.dfa.access(state), "y": (letter,)})
        return None

    def _stutter(self) -> Witness | None:
        """Not one of the eleven: without `Y`, no formula notices a letter being doubled."""
        doubled = (letter for letter, step in enumerate(self.dfa.maps) if compose(step, step) != step)
        return next((self._broken("stutter", {"a": (letter,)}) for letter in doubled), None)

    def _unambiguous(self) -> Witness | None:
        if self.holds("r_trivial") or self.holds("l_trivial"):
            return None
        semigroup = self.semigroup or Semigroup(self.dfa.maps, self.limits)
        idempotent = {semigroup.r_class[index]: index for index in semigroup.idempotents}
        for index in range(len(semigroup)):
            if index not in semigroup.idempotents and (partner := idempotent.get(semigroup.r_class[index])) is not None:
                back = shortest_word(index, semigroup.right.__getitem__, partner.__eq__)[0]
                return self._broken("unambiguous", {"x": semigroup.word(index), "y": back})
        return None

    def counting(self, cycle: Word, reason: str) -> Witness:
        """For a word that moves some state round a cycle."""
        dfa = self.dfa
        step = tuple(dfa.run(state, cycle) for state in range(len(dfa.moves)))
        settled = step
        for _ in range(len(step).bit_length()):
            settled = compose(settled, settled)
        state = min(state for state in settled if step[state] != state)
        prefix, suffix = dfa.access(state), dfa.separate(step[state], step[step[state]])
        words = sorted((prefix + cycle * n + suffix for n in (1, 2)), key=lambda w: dfa.accepting[dfa.run(0, w)])
        return Witness(reason, {"prefix": prefix, "cycle": cycle, "suffix": suffix}, words[1], words[0])

    def in_group(self, entry: Permuted, reason: str) -> Witness:
        words = list(entry.generators.values())
        return replace(self.counting(words[0], reason), generators=words, group=entry.group.name)

    @cached_property
    def _counting_letter(self) -> int | None:
        """A letter that counts needs no search, and so is found in an automaton of any size."""
        for letter, step in enumerate(self.dfa.maps):
            if len(set(components(range(len(step)), [[t] for t in step].__getitem__).values())) < len(step):
                return letter
        return None

    def _aperiodic(self) -> Witness | None:
        reason = "whether `prefix cycle^n suffix` is accepted never settles as n grows"
        if self._counting_letter is not None:
            return self.counting((self._counting_letter,), reason)
        cycles = [word for entry in self.permuted() for word in entry.generators.values()]
        return self.counting(min(cycles, key=len), reason) if cycles else None

    def _quasi_aperiodic(self) -> Witness | None:
        for entry in self.permuted():
            if isinstance(rivals := self.skeleton.rival_words(entry.image, self.limits), tuple):
                reason = "`x` and `y` are equally long, and permute the same states in different ways"
                parts = dict(zip("xy", rivals, strict=True))
                return self._differing(reason, parts, *rivals, self.skeleton.sets[entry.image])
        return None

    def _solvable(self) -> Witness | None:
        for entry in self.permuted():
            if not entry.group.is_solvable:
                return self.in_group(
                    entry, f"the generators permute states as {entry.group.name}, which is not solvable"
                )
        return None
