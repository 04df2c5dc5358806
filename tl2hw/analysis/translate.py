"""Cohen-Chesnot's definition 3.2: a star-free expression, followed by a formula, as a future formula."""

from __future__ import annotations

from ..algebra.terms import Terms
from ..automata.codes import synchronisation_delay
from ..errors import Refusal
from ..limits import Limits
from ..logic import pattern as p
from ..logic.formula import TRUE, Formula, Next, Until
from ..vector.graph import Graph
from ..vector.lower import Lowering
from ..vector.markers import Markers
from ..vector.nfa import Nfa
from ..walk import Recursion, unwind

_LONGEST_DELAY = 32


def followed_by(pattern: p.Pattern, rest: Formula, limits: Limits) -> Formula:
    terms, lower = Terms(), Lowering(Graph(limits))
    backwards = Markers(lower.graph, lower, lower.plus, ahead=True)
    known: dict[tuple[p.Pattern, Formula], Formula] = {}

    def translate(pattern: p.Pattern, then: Formula) -> Recursion[Formula]:
        if (pattern, then) not in known:
            limits.check("nodes", len(known), "the size of the formula")
            known[pattern, then] = yield build(pattern, then)
        return known[pattern, then]

    def powers(body: p.Pattern, then: Formula, count: int) -> Recursion[list[Formula]]:
        found = [then]
        for _ in range(count):
            found.append((yield translate(body, found[-1])))
        return found

    def build(pattern: p.Pattern, then: Formula) -> Recursion[Formula]:
        match pattern:
            case p.Symbol(condition):
                return terms.all_of(condition, TRUE if then is TRUE else Next(then, 1))
            case p.Concat(parts):
                for part in reversed(parts):
                    then = yield translate(part, then)
                return then
            case p.Choice(options):
                found = []
                for option in options:
                    found.append((yield translate(option, then)))
                return terms.any_of(*found)
            case p.Repeat(body, low, None):
                return (yield powers(body, (yield star(pattern, then)), low))[-1]
            case p.Repeat(body, low, int(high)):
                return terms.any_of(*(yield powers(body, then, high))[low:])
        raise AssertionError(pattern)

    def star(repeat: p.Repeat, then: Formula) -> Recursion[Formula]:
        body = repeat.body
        if then is TRUE:
            return then
        if isinstance(body, p.Symbol):
            return Until(body.condition, then)
        if not (delay := synchronisation_delay(Nfa(backwards, body), _LONGEST_DELAY)):
            raise Refusal(
                f"the body of this star is not a prefix code with a synchronisation delay of at most {_LONGEST_DELAY}",
                repeat.span,
            )
        *few, enough = yield powers(body, then, 2 * delay)
        *_, synchronised, one_more = yield powers(body, TRUE, delay + 1)
        return terms.any_of(
            *few, terms.all_of(synchronised, Until(terms.any_of(one_more, terms.negate(synchronised)), enough))
        )

    return unwind(translate(pattern, rest))
