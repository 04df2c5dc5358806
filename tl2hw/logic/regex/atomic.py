"""Atomic groups and possessive repeats, as patterns that never backtrack.

Backtracking takes a later option only if the earlier ones cannot finish the group. So `(?>(?:a|b)k)` is
`(?:a|(?!ak)b)k`, and a greedy repeat stops only where one more round cannot finish it. Such a guard is left out where
what it forbids cannot overlap what follows it, and most groups so become their plain form. A guard that stays must
look a bounded way ahead, so that a circuit can have it, and must not be in a look-behind, which some engines read
backwards. Otherwise the group is refused.
"""

from __future__ import annotations

import math
from dataclasses import replace

from ...errors import Error
from ...walk import Recursion, unwind
from .. import pattern as p
from .nodes import Approximate, Atomic, Character, Earliest, Lazy, MinLength
from .overlap import Continuations
from .widths import Widths

_MOST_STEPS = 50_000


def add_guards(pattern: p.Pattern) -> p.Pattern:
    """The same matches, from a pattern in which each `Atomic` may be read as a plain group."""
    result: p.Pattern = unwind(_Guards(pattern).resolve(pattern, p.EMPTY))
    return result


class _Refused(Exception):
    pass


class _Guards:
    def __init__(self, pattern: p.Pattern) -> None:
        self.lists, self.widths = Continuations(), Widths()
        self.has_groups: set[p.Pattern] = set()
        for node in p.subpatterns(pattern):
            if isinstance(node, Atomic) or not self.has_groups.isdisjoint(p.inner_patterns(node)):
                self.has_groups.add(node)
        self.unguarded: dict[p.Pattern, p.Pattern] = {}
        self.unbounded: set[p.Pattern] = set()
        self.steps = 0
        self.looks_behind = False

    def resolve(self, node: p.Pattern, after: p.Pattern) -> Recursion[p.Pattern]:
        """`after` covers all that may follow, up to the end of the enclosing atomic group or look-around."""
        if node not in self.has_groups:
            return node
        found = []
        match node:
            case p.Concat(parts):
                for part in reversed(parts):
                    found.append((yield self.resolve(part, after)))
                    after = self.lists.then(part, after)
                return p.Concat(tuple(reversed(found)))
            case p.Choice(options):
                for option in options:
                    found.append((yield self.resolve(option, after)))
                return p.Choice(tuple(found))
            case p.Repeat():
                node = self._without_inner_runs(node, after)
                return replace(node, body=(yield self.resolve(node.body, self.lists.after_a_round(node, after))))
            case p.Look(body, ahead):
                outer, self.looks_behind = self.looks_behind, not ahead
                body = yield self.resolve(body, p.EMPTY)
                self.looks_behind = outer
                return replace(node, body=body)
            case Approximate(body) | MinLength(body) | Earliest(body):
                return replace(node, body=(yield self.resolve(body, p.EMPTY)))
            case Atomic(body):
                return self._group(replace(node, body=(yield self.resolve(body, p.EMPTY))), after)
        raise AssertionError(node)

    def _without_inner_runs(self, loop: p.Repeat, after: p.Pattern) -> p.Repeat:
        """`(?>x|c+)+` is `(?>x|c)+` if only another round of `c` could take a `c` that the run gave back."""
        if not isinstance(group := loop.body, Atomic) or loop.low > 1 or loop.high is not None:
            return loop
        options = list(group.body.options if isinstance(group.body, p.Choice) else [group.body])
        for index, option in enumerate(options):
            match option:
                case p.Repeat(p.Symbol() | Character() as single, 1, None) if not isinstance(option, Lazy):
                    rivals = [self.lists.then(other, p.EMPTY) for other in options if other is not option]
                    if not any(self.lists.overlap(self.lists.then(single, p.EMPTY), x) for x in [after, *rivals]):
                        options[index] = single
        body = p.Choice(tuple(options))
        self.has_groups.update((body, group := Atomic(body, group.span)))
        return replace(loop, body=group)

    def _group(self, group: Atomic, after: p.Pattern) -> p.Pattern:
        least, most = self.widths(group.body)
        self.steps, self.unbounded = 0, set()
        try:
            body = group.body if least == most else unwind(self._commit(group.body, p.EMPTY, after))
            if self.unbounded and not self.unbounded.isdisjoint(p.subpatterns(body)):
                raise _Refused("where it ends can depend on text any distance ahead")
            if self.looks_behind and body is not group.body:
                raise _Refused("it differs from its plain form inside a look-behind, on which engines differ")
        except _Refused as reason:
            kind = "atomic group" if group.span.text.startswith("(") else "possessive repeat"
            raise Error(f"this {kind} is not supported: {reason}", group.span) from None
        guarded = replace(group, body=body)
        self.unguarded[guarded] = group.body
        return guarded

    def _commit(self, node: p.Pattern, within: p.Pattern, after: p.Pattern) -> Recursion[p.Pattern]:
        """`node` with its guards, or itself if it needs none. `within` is exactly the rest of the group."""
        self._count_step()
        then, found = self.lists.then, []
        match node:
            case p.Concat(parts):
                for part in reversed(parts):
                    found.append((yield self._commit(part, within, after)))
                    within, after = then(part, within), then(part, after)
                return node if tuple(reversed(found)) == parts else p.Concat(tuple(reversed(found)))
            case p.Choice(options):
                for index, option in enumerate(options):
                    guards = self._guards([then(earlier, within) for earlier in options[:index]], then(option, after))
                    guarded = yield self._commit(option, within, after)
                    found.append(p.Concat((*guards, guarded)) if guards else guarded)
                return node if tuple(found) == options else p.Choice(tuple(found))
            case p.Repeat() if node.high != 0:
                result: p.Pattern = yield self._commit_repeat(node, within, after)
                return result
        return node

    def _commit_repeat(self, node: p.Repeat, within: p.Pattern, after: p.Pattern) -> Recursion[p.Pattern]:
        body, low, high, span = node.body, node.low, node.high, node.span
        if high != 1 and not self.widths(body).least:
            raise _Refused("it repeats something that can be empty, on which engines differ")
        then = self.lists.then
        more_within, more_after = self.lists.after_a_round(node, within), self.lists.after_a_round(node, after)
        round_ = yield self._commit(body, more_within, more_after)
        if low == high:
            guards = []
        elif isinstance(node, Lazy):
            guards = self._guards([within], then(body, more_after))
        else:
            guards = self._guards([then(body, more_within)], after)
        if round_ is body and not guards:
            return node
        # Those guards took no account of the count. They are exact if the count cannot decide whether the group ends.
        unaffected = high in (None, 1) or self._shortest(within) is p.EMPTY
        if not unaffected or (low > 1 and round_ is not body):
            result: p.Pattern = yield self._commit(_first_round_apart(node), within, after)
            return result
        if isinstance(node, Lazy):
            extra = p.Repeat(p.Concat((*guards, round_)), 0, None if high is None else high - low, span)
            return p.Concat((p.Repeat(round_, low, low, span), extra))
        if high is None or not guards:
            return p.Concat((p.Repeat(round_, low, high, span), *guards))
        stopped_early = p.Concat((p.Repeat(round_, low, high - 1, span), *guards))
        return p.Choice((stopped_early, p.Repeat(round_, high, high, span)))

    def _guards(self, preferred: list[p.Pattern], taken: p.Pattern) -> list[p.Pattern]:
        """Look-ahead that forbids each `preferred` way on, where the way `taken` does not already."""
        guards: list[p.Pattern] = []
        for way in preferred:
            self._count_step()
            if self.lists.overlap(way, taken):
                forbidden = self._shortest(way)
                guards.append(p.Look(forbidden, ahead=True, negated=True))
                if self.widths(forbidden).most == math.inf:
                    self.unbounded.add(guards[-1])
        return guards

    def _shortest(self, pattern: p.Pattern) -> p.Pattern:
        result: p.Pattern = unwind(self._trim(pattern))
        return result

    def _trim(self, node: p.Pattern) -> Recursion[p.Pattern]:
        """A pattern that matches from the same starts, without a tail that cannot fail. `EMPTY` if it always does."""
        self._count_step()
        match node:
            case p.Concat(parts):
                for index in reversed(range(len(parts))):
                    if (last := (yield self._trim(parts[index]))) is not p.EMPTY:
                        return p.Concat((*parts[:index], last))
                return p.EMPTY
            case p.Choice(options):
                found = []
                for option in options:
                    found.append((yield self._trim(option)))
                return p.EMPTY if p.EMPTY in found else p.Choice(tuple(found))
            case p.Repeat(body, low, _, span):
                if not low or (last := (yield self._trim(body))) is p.EMPTY:
                    return p.EMPTY
                return p.Concat((p.Repeat(body, low - 1, low - 1, span), last))
            case Atomic():
                node = yield self._trim(self.unguarded[node])
        return node

    def _count_step(self) -> None:
        self.steps += 1
        if self.steps > _MOST_STEPS:
            raise _Refused("it is too large to compare with its plain form")


def _first_round_apart(node: p.Repeat) -> p.Pattern:
    rest = replace(node, low=max(0, node.low - 1), high=None if node.high is None else node.high - 1)
    taken = p.Concat((node.body, rest))
    if node.low:
        return taken
    return p.Choice((p.EMPTY, taken) if isinstance(node, Lazy) else (taken, p.EMPTY))
