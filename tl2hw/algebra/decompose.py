"""An automaton as formulas that use only the operators it needs, or only those that are asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import gcd, lcm

from ..automata.mealy import Mealy, explore, language
from ..errors import Error, Refusal
from ..limits import Limits
from ..logic import formula as f
from ..vector.graph import Graph
from ..vector.lower import Lowering
from ..vector.plan import operators
from ..vector.serial import Serial
from .cascade import Cascade, Counting
from .classes import Classification, Witness
from .groups import prime_factors
from .operators import Operators
from .ordered import shifts_and_flags, sticky_flags
from .skeleton import Permuted, Skeleton
from .wording import LADDER, explain_witness
from .workbench import Terms


@dataclass(frozen=True)
class Decomposition:
    formulas: list[f.Formula]
    kind: str
    """The class whose construction was used."""
    levels: list[str] = field(default_factory=list)
    counts_length: bool = False
    """Whether a count of every position stands for `length`."""


class Decomposer:
    """`automaton` is minimal and has `count` outputs."""

    def __init__(self, automaton: Mealy, count: int, limits: Limits) -> None:
        self.automaton, self.count, self.limits = automaton, count, limits
        self.languages = [Classification(language(automaton, n, limits), limits) for n in range(count)]

    def _failure(self, name: str) -> tuple[Classification, Witness] | None:
        return next(((c, witness) for c in self.languages if (witness := c.witness(name))), None)

    def weakest(self) -> Decomposition:
        kind = next((name for name in LADDER if name != "any" and not self._failure(name)), "any")
        if kind == "locally_r_trivial":
            return self._checked(Decomposition(shifts_and_flags(self.automaton, self.count), kind))
        period = self._least_period() if kind == "quasi_aperiodic" else 1
        counting = Counting({period: period} if period > 1 else {}, products=kind == "any")
        return self._cascade(kind, Skeleton(self.automaton.moves, self.limits, period), counting)

    def _least_period(self) -> int:
        period = lcm(*(classes.period() for classes in self.languages))
        for prime in prime_factors(period):
            while period % prime == 0 and not Skeleton(self.automaton.moves, self.limits, period // prime).permuted:
                period //= prime
        return period

    def _cascade(self, kind: str, skeleton: Skeleton, counting: Counting) -> Decomposition:
        cascade = Cascade(self.automaton, self.count, skeleton, counting, self.limits)
        return self._checked(Decomposition(cascade.formulas, kind, cascade.levels, bool(counting.lengths)))

    def within(self, allowed: Operators) -> Decomposition:
        """Raises `Refusal`, with a witness, if no formula over `allowed` has these outputs."""
        has_once = "O" in allowed or "S" in allowed
        if not self._failure("boolean") or ("Y" in allowed and not self._failure("definite")):
            return self.weakest()
        if "Y" in allowed and allowed.spelling("O") and not self._failure("locally_r_trivial"):
            return self.weakest()
        if "Y" in allowed and "S" in allowed:
            return self._with_groups(allowed)
        if not self._failure("strict_past") and ("YO" in allowed or (has_once and not self._failure("stutter"))):
            formulas = sticky_flags(self.automaton, self.count, strict="YO" in allowed)
            return self._checked(Decomposition(formulas, "strict_past"))
        if "S" in allowed and not self._failure("stutter") and not self._failure("aperiodic"):
            found = self._cascade("aperiodic", Skeleton(self.automaton.moves, self.limits), Counting())
            return self._checked(replace(found, formulas=self._without_previous(found.formulas)))
        if allowed.counts:
            found = self._with_groups(allowed)
            if all(map(allowed.spelling, self._operators(found.formulas))):
                return found
        elif "S" in allowed:
            self._refuse(allowed, "aperiodic", *["stutter"] * ("YO" not in allowed))
        elif "Y" in allowed:
            self._refuse(allowed, "locally_r_trivial" if allowed.spelling("O") else "definite")
        else:
            self._refuse(allowed, *(["strict_past", "stutter"] if has_once or "YO" in allowed else ["boolean"]))
        raise Error(f"cannot decide whether {allowed} is enough: the exact test needs both Y and S in the set")

    def _refuse(self, allowed: Operators, *classes: str) -> None:
        for name in classes:
            if failure := self._failure(name):
                raise _not_expressible(allowed, *failure)

    def _with_groups(self, allowed: Operators) -> Decomposition:
        """Ésik's theorem 6: the groups of words whose length is a multiple of the `length` moduli must be
        solvable, and their orders may have only the primes of the `count` moduli.
        """
        counts, lengths = allowed.moduli("count"), allowed.moduli("length")
        if not self._failure("aperiodic"):
            return self.weakest()
        written = None if counts is None else {p: q for q in reversed(counts) for p in prime_factors(q)}

        def obstacle(skeleton: Skeleton) -> Permuted | None:
            groups = skeleton.permuted
            return next(
                (
                    x
                    for x in groups
                    if not x.group.is_solvable or (written is not None and set(x.group.primes) - written.keys())
                ),
                None,
            )

        moves = self.automaton.moves
        if lengths is None and not self._failure("quasi_aperiodic"):
            return self.weakest()
        skeleton = Skeleton(moves, self.limits)
        if obstacle(skeleton) and lengths != []:
            # Lengths beyond this multiple remove nothing more from any group.
            enough = lcm(
                *(skeleton.cycle_length(entry.image) * entry.group.abelian_order for entry in skeleton.permuted)
            )
            period = enough if lengths is None else gcd(enough, lcm(*lengths))
            skeleton = Skeleton(moves, self.limits, period)
        if not obstacle(skeleton):
            period = skeleton.period
            parts = {
                gcd(period, q): q for q in reversed([period] if lengths is None else lengths) if gcd(period, q) > 1
            }
            return self._cascade("solvable", skeleton, Counting(parts, written))
        if "prod" in allowed:
            return self._cascade("any", Skeleton(moves, self.limits), Counting({}, written, True))
        for classes in self.languages:
            if entry := obstacle(Skeleton(classes.dfa.moves, self.limits, skeleton.period)):
                missing = [str(prime) for prime in entry.group.primes if written is not None and prime not in written]
                cause = (
                    f"needs counting modulo {' and '.join(missing)}" if entry.group.is_solvable else "is not solvable"
                )
                reason = f"the generators permute states as {entry.group.name}, which {cause}"
                raise _not_expressible(allowed, classes, classes.in_group(entry, reason))
        raise AssertionError("a group of the product divides no factor")

    def _without_previous(self, formulas: Sequence[f.Formula]) -> list[f.Formula]:
        """When doubled letters do not matter, `Y` may look back to the last different letter, which `S` can do."""
        terms, letters = Terms(), self.automaton.letters
        tests = [letters.exactly(1 << n) for n in range(len(letters))]
        new: dict[f.Node, f.Formula] = {}
        for node in f.nodes_of(formulas):
            assert isinstance(node, f.Formula)
            match node:
                case f.Previous(arg):
                    runs = (terms.all_of(a, terms.since(a, terms.all_of(terms.negate(a), new[arg]))) for a in tests)
                    new[node] = terms.any_of(*runs)
                case f.Not(arg):
                    new[node] = terms.negate(new[arg])
                case f.Junction(_, args):
                    new[node] = replace(node, args=tuple(new[arg] for arg in args))
                case f.Since(hold, trigger):
                    new[node] = terms.since(new[hold], new[trigger])
                case _:
                    new[node] = node
        return [new[formula] for formula in formulas]

    def _operators(self, formulas: Sequence[f.Formula]) -> list[str]:
        graph = Graph(self.limits)
        return operators(graph, list(map(Lowering(graph), formulas)))

    def _checked(self, found: Decomposition) -> Decomposition:
        if not has_outputs(self.automaton, found.formulas, self.limits):
            raise Error("internal check failed: the decomposition differs from the automaton; please report this spec")
        return found


def _not_expressible(allowed: Operators, classes: Classification, witness: Witness) -> Refusal:
    return Refusal(f"not expressible with {allowed}: " + "\n  ".join(explain_witness(classes.dfa.letters, witness)))


def has_outputs(automaton: Mealy, formulas: Sequence[f.Formula], limits: Limits) -> bool:
    """Whether past formulas agree with the automaton on every word, by a search of their product."""
    graph, letters = Graph(limits), automaton.letters
    serial = Serial.of(graph, list(map(Lowering(graph), formulas)), letters.domain.bits)
    agree = True

    def successors(pair: tuple[int, bytes]) -> list[tuple[int, bytes]]:
        nonlocal agree
        masks = letters.evaluate(serial.step, pair[1])
        rows = [bytes(mask >> letter & 1 for mask in masks) for letter in range(len(letters))]
        given = [sum(bit << n for n, bit in enumerate(row[: len(formulas)])) for row in rows]
        agree &= given == automaton.outputs[pair[0]]
        return [
            (target, row[len(formulas) :]) for target, row in zip(automaton.moves[pair[0]], rows, strict=True) if agree
        ]

    explore((0, bytes(len(serial.registers))), successors, replace(limits, states=10 * limits.states))
    return agree
