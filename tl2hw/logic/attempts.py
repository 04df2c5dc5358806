"""What becomes of each attempt of an assertion, found by asking `annex_f` about each prefix of the word."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence

from ..walk import set_bits
from . import properties as pr
from . import sequences as sq
from .annex_f import Prefix, Tail
from .formula import TRUE, Node, nodes_of
from .properties import Assertion, Event


def outcomes(assertion: Assertion, event: Event, truth: Mapping[Node, Sequence[bool]], length: int) -> list[bool]:
    """Where `event` happens. `truth` has each of the assertion's conditions at each position."""
    conditions = {node.condition for node in nodes_of([assertion.body]) if isinstance(node, sq.Boolean)}
    happens = [False] * length
    for start, stop in _undisturbed(truth[assertion.disable], truth[assertion.interrupt]):
        masks: dict[Node, int] = {node: _mask(truth[node][start:stop]) for node in conditions}
        word = Prefix(masks | {TRUE: -1}, stop - start)
        for position in set_bits(_Stretch(word, event).positions(assertion.body)):
            happens[start + position] = True
    return happens


def _mask(values: Sequence[bool]) -> int:
    return int("".join("1" if value else "0" for value in reversed(values)), 2)


def _undisturbed(disabled: Sequence[bool], interrupted: Sequence[bool]) -> Iterator[tuple[int, int]]:
    """The stretches that no attempt outlives."""
    start = 0
    for position in range(len(disabled) + 1):
        skipped = position == len(disabled) or disabled[position]
        if skipped or interrupted[position]:
            if start < position:
                yield start, position
            start = position + 1 if skipped else position


class _Stretch:
    def __init__(self, word: Prefix, event: Event) -> None:
        self.word, self.event = word, event
        self._prefixes: dict[int, Prefix] = {}

    def positions(self, body: pr.Property) -> int:
        found = 0
        pending = [(body, (1 << self.word.length) - 1)]
        while pending:
            body, starts = pending.pop()
            parts = self._parts(body, starts)
            pending += parts
            if self.event is not Event.TRIGGERED:
                found |= 0 if parts else self._obligations(body, starts)
            elif isinstance(body, pr.Implication) and not pr.has_antecedent(body.consequent):
                found |= self.word.matches(body.antecedent, starts).ends >> 1
        return found

    def _parts(self, body: pr.Property, starts: int) -> list[tuple[pr.Property, int]]:
        """What `body` requires, and from where; nothing if it is itself an obligation."""
        if not pr.has_antecedent(body):
            return []
        covering = self.event is Event.COVERED
        match body:
            case pr.Implication(antecedent, consequent, overlapping):
                trigger = antecedent if overlapping else sq.Concat(antecedent, sq.ANY)
                return [(consequent, self.word.matches(trigger, starts).ends >> 1)]
            case pr.Conditional(branches):
                return [(branch, starts) for branch in branches]
            case pr.Conjunction(operands) if not covering:
                return [(operand, starts) for operand in operands]
            case pr.Always(operand, low, high, strong) if not covering or low == high:
                reached = self.word.matches(sq.delay(None, low, high, sq.ANY), starts).ends >> 1
                if strong and self.event is Event.OPEN:
                    return [(operand, reached), (pr.Always(pr.Holds(sq.ANY), low, high, strong), starts)]
                return [(operand, reached)]
        return []

    def _obligations(self, body: pr.Property, starts: int) -> int:
        if self.event is Event.COVERED and isinstance(body, pr.Holds):
            return self.word.matches(body.sequence, starts).ends >> 1
        found = 0
        for start in set_bits(starts):
            self._prefixes = {length: prefix for length, prefix in self._prefixes.items() if length > start}
            verdict = self._verdict(body, start)
            if self.event is Event.OPEN:
                for position in set_bits((1 << verdict) - (1 << start) & ~found):
                    found |= (not self._satisfies(body, start, position, Tail.NOTHING)) << position
            elif verdict < self.word.length:
                met = self._satisfies(body, start, verdict, Tail.TOP)
                found |= (met == (self.event is Event.COVERED)) << verdict
        return found

    def _satisfies(self, body: pr.Property, start: int, last: int, tail: Tail) -> bool:
        length = min(last + 1, self.word.length)
        if length not in self._prefixes:
            self._prefixes[length] = Prefix(self.word.truth, length)
        return self._prefixes[length].satisfies(body, start, tail)

    def _verdict(self, body: pr.Property, start: int) -> int:
        """The position at which the obligation fails or becomes certain, or else the word's length."""

        def decided(last: int) -> bool:
            if last < start:
                return False
            return not self._satisfies(body, start, last, Tail.TOP) or self._satisfies(body, start, last, Tail.BOTTOM)

        # A verdict is final, so it can be found by doubling and then halving. In aligned blocks, obligations ask
        # about the same prefixes, which remember their answers.
        block = range(start, start + 1)
        while not decided(block[-1]):
            if block.stop >= self.word.length:
                return self.word.length
            size = 2 * len(block)
            block = range(start - start % size, start - start % size + size)
        return block[bisect_left(block, True, key=decided)]
