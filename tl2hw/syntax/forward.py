"""Assertions in `.tl`: a formula with `|->` and `|=>` in it, read as a property."""

from __future__ import annotations

from ..errors import Error, Span
from ..logic import derived
from ..logic import formula as f
from ..logic import pattern as p
from ..logic import properties as pr
from ..logic import sequences as sq
from ..walk import Recursion, unwind


class Forward(f.Formula):
    """`|->` or `|=>` in the place of a formula, until the statement that it stands in is read."""

    antecedent: p.Pattern
    consequent: p.Pattern
    overlapping: bool
    span: Span


class Properties:
    """Reads formulas and patterns forwards. What does not look ahead is one condition."""

    def __init__(self, covering: bool = False) -> None:
        self.covering = covering
        self._ahead: dict[f.Node, bool] = {}
        self._read: dict[tuple[f.Formula, bool], pr.Property] = {}

    def looks_ahead(self, root: f.Node) -> bool:
        for node in f.nodes_of([root], self._ahead):
            mirrored = isinstance(node, f.Count | f.Product | p.Whole) and node.ahead
            own = mirrored or isinstance(node, f.Next | f.Until | Forward)
            self._ahead[node] = own or any(self._ahead[child] for child in node.children())
        return self._ahead[root]

    def condition(self, formula: f.Formula, where: Span) -> f.Formula:
        if self.looks_ahead(formula):
            raise Error("in an assertion, this must be a condition on the present and the past", where)
        return formula

    def _sequence(self, pattern: p.Pattern, where: Span) -> sq.Seq:
        read: dict[f.Node, sq.Seq] = {}
        for node in p.subpatterns(pattern):
            match node:
                case p.Symbol(condition):
                    read[node] = sq.ANY if condition is f.TRUE else sq.Boolean(self.condition(condition, where))
                case p.Concat(parts):
                    read[node] = read[parts[-1]] if parts else sq.EMPTY
                    for part in reversed(parts[:-1]):
                        read[node] = sq.Concat(read[part], read[node])
                case p.Choice(options):
                    read[node] = sq.Or(tuple(read[option] for option in options))
                case p.Repeat(body, low, high):
                    read[node] = sq.Repeat(read[body], low, high)
                case _:
                    raise Error("a regex in an assertion cannot have anchors or look around", where)
        return read[pattern]

    def of_pattern(self, pattern: p.Pattern, where: Span) -> pr.Property:
        return unwind(self._pattern(pattern, where))

    def _pattern(self, pattern: p.Pattern, where: Span) -> Recursion[pr.Property]:
        if isinstance(pattern, p.Symbol):
            found: pr.Property = yield self._formula(pattern.condition, True, where)
            return found
        sequence = self._sequence(pattern, where)
        if sq.admits_empty(sequence):
            raise Error("this sequence can be empty, so it says nothing of any position; let it take one", where)
        return pr.Holds(sequence)

    def _formula(self, formula: f.Formula, wanted: bool, where: Span) -> Recursion[pr.Property]:
        if (formula, wanted) not in self._read:
            self._read[formula, wanted] = yield self._definition(formula, wanted, where)
        return self._read[formula, wanted]

    def _definition(self, formula: f.Formula, wanted: bool, where: Span) -> Recursion[pr.Property]:
        """`formula`, or its negation if not `wanted`. Negations move inwards, where they leave implications bare."""
        if not self.looks_ahead(formula):
            return pr.Holds(sq.Boolean(formula if wanted else derived.negate(formula)))
        found: pr.Property
        match formula:
            case f.Not(arg):
                found = yield self._formula(arg, not wanted, where)
                return found
            case f.Junction("&" | "|" as connective, args):
                now = [arg if wanted else derived.negate(arg) for arg in args if not self.looks_ahead(arg)]
                later = []
                for arg in filter(self.looks_ahead, args):
                    later.append((yield self._formula(arg, wanted, where)))
                if (connective == "&") == wanted:
                    return pr.Conjunction((pr.Holds(sq.Boolean(derived.all_of(*now))), *later))
                if self.covering:
                    # An implication is not covered where it holds vacuously, but a disjunction is.
                    return pr.Disjunction((pr.Holds(sq.Boolean(derived.any_of(*now))), *later))
                found = pr.Disjunction(tuple(later)) if later[1:] else later[0]
                return pr.conditional(derived.negate(derived.any_of(*now)), found) if now else found
            case f.Junction("^", args):
                found = yield self._formula(args[0], wanted, where)
                for arg in args[1:]:
                    found = pr.iff(found, (yield self._formula(arg, False, where)))
                return found
            case f.Next(arg, steps):
                return pr.nexttime((yield self._formula(arg, wanted, where)), steps, strong=wanted)
            case f.Until(f.Const(True), goal, low, high) if not wanted:
                return pr.Always((yield self._formula(goal, False, where)), low, high)
            case f.Until():
                found = yield self._until(formula, where)
            case Forward(antecedent, consequent, overlapping, span):
                then = yield self._pattern(consequent, span)
                found = pr.Implication(self._sequence(antecedent, span), then, overlapping)
            case _:
                raise Error("in an assertion, only Boolean and future operators can look ahead", where)
        return found if wanted else pr.Negation(found)

    def _until(self, until: f.Until, where: Span) -> Recursion[pr.Property]:
        if not self.looks_ahead(until.hold) and not self.looks_ahead(until.trigger):
            waiting = sq.Repeat(self._sequence(p.Symbol(until.hold), where), until.low, until.high)
            return pr.Holds(sq.Concat(waiting, sq.Boolean(until.trigger)), strong=True)
        goal = yield self._formula(until.trigger, True, where)
        if until.hold is f.TRUE:
            return pr.eventually(goal, until.low, until.high)
        if (until.low, until.high) != (0, None):
            raise Error("in an assertion, the operands of a bounded `U` cannot look ahead", until.span or where)
        return pr.Until((yield self._formula(until.hold, True, where)), goal, strong=True)
