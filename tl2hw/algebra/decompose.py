"""An automaton as formulas that use only the operators it needs, or only those that are asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import gcd, lcm

from ..automata.agreement import require_outputs
from ..automata.bdd import Space
from ..automata.letters import Letters
from ..automata.mealy import Mealy, explore, language
from ..errors import Error, Refusal
from ..limits import Limits
from ..logic import formula as f
from ..logic.domain import Domain
from ..vector.graph import Graph
from ..vector.lower import Lowering
from ..vector.plan import operators
from ..walk import set_bits
from .cascade import Cascade
from .classes import Classification, Witness
from .groups import prime_factors
from .operators import Operators
from .ordered import shifts_and_flags, sticky_flags
from .permutation_reset import Counting, PermutationReset
from .skeleton import Permuted, Skeleton
from .terms import Terms
from .wording import LADDER, explain_witness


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
        """The check is in two parts: the cascade with its group levels as automata, and each of those alone."""
        cascade = Cascade(self.automaton, self.count, skeleton, counting, self.limits)
        outline = self._checked(Decomposition(cascade.formulas, kind, [], bool(counting.lengths)))
        built: dict[f.Node, list[f.Formula]] = {}
        for level in cascade.levels:
            if isinstance(level, str):
                outline.levels.append(level)
                continue
            alone = _alone(level, self.limits)
            inner = PermutationReset(alone, len(level), counting, self.limits)
            require_outputs(alone, inner.formulas, self.limits)
            outline.levels.extend(inner.levels)
            built |= dict.fromkeys(level, inner.formulas)
        terms, copies = Terms(), dict[int, list[f.Formula]]()

        def expand(old: f.Formula, new: f.Formula) -> f.Formula:
            if not isinstance(new, f.Run):
                return new

            def guard(_: f.Formula, atom: f.Formula) -> f.Formula:
                return (
                    terms.any_of(*(new.guards[n] for n in set_bits(atom.values)))
                    if isinstance(atom, f.Member)
                    else atom
                )

            if id(new.maps) not in copies:
                copies[id(new.maps)] = f.rewrite(built[old], guard)
            # The least state of bit n's set is 2^n.
            return copies[id(new.maps)][min(new.accepting).bit_length() - 1]

        return replace(outline, formulas=f.rewrite(outline.formulas, expand))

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
            if all(map(allowed.spelling, self.operators(found.formulas))):
                return found
        elif "S" in allowed:
            self._refuse(allowed, "aperiodic")
            if "YO" not in allowed:
                self._refuse(allowed, "stutter")
        elif "Y" in allowed:
            self._refuse(allowed, "locally_r_trivial" if allowed.spelling("O") else "definite")
        else:
            self._refuse(allowed, *(["strict_past", "stutter"] if has_once or "YO" in allowed else ["boolean"]))
        decidable = Operators(allowed.names | {"Y", "S"})
        raise Error(
            f"cannot decide whether {allowed} is enough: the exact test needs both Y and S in the set, "
            f"as in `--operators {decidable}`"
        )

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

        def change(_: f.Formula, node: f.Formula) -> f.Formula:
            if not isinstance(node, f.Previous):
                return node
            return terms.any_of(
                *(terms.all_of(a, terms.since(a, terms.all_of(terms.negate(a), node.arg))) for a in tests)
            )

        return f.rewrite(formulas, change)

    def operators(self, formulas: Sequence[f.Formula]) -> list[str]:
        graph = Graph(self.limits)
        return operators(graph, list(map(Lowering(graph), formulas)))

    def _checked(self, found: Decomposition) -> Decomposition:
        require_outputs(self.automaton, found.formulas, self.limits)
        return found


def _not_expressible(allowed: Operators, classes: Classification, witness: Witness) -> Refusal:
    return Refusal(f"not expressible with {allowed}: " + "\n  ".join(explain_witness(classes.dfa.letters, witness)))


def _alone(bits: list[f.Run], limits: Limits) -> Mealy:
    """A level as an automaton with a letter for each of its guards."""
    maps = bits[0].maps
    domain = Domain.of_letters(tuple(map(str, range(len(maps)))))
    space = Space(domain.bits, limits)
    letters = Letters(domain, space, [space.equals(space.variables, code) for code in range(len(maps))])
    states, moves = explore(0, lambda state: [map_[state] for map_ in maps], limits)
    return Mealy(letters, moves, [[states[target] for target in row] for row in moves])
