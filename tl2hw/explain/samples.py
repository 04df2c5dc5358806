"""A short word that shows what a rule does, and that a person might have picked."""

from __future__ import annotations

import string
from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from ..automata.mealy import Dfa, shortest_word
from ..engine.runner import Runner
from ..logic import formula as f
from ..logic import pattern as p
from ..logic.domain import Bits
from ..logic.spec import Rule
from ..walk import Recursion, postorder, unwind

_LENGTH, _LONGEST = 14, 64
_TRIES, _MOVES_SEARCHED = 60, 200_000
_MOVES_SHOWN = 8
_WORDS = (b"ann", b"mail", b"42", b"2024", b"OK", b"GET", b"cat", b"dog", b" ")
_READABLE = (string.ascii_lowercase + string.digits + string.printable).encode() + bytes(range(256))


def sample_word(runner: Runner, rule: Rule, dfas: Sequence[Dfa], symbols: Sequence[int]) -> list[int]:
    """`symbols` are those that the rule tells apart, if they are known."""
    random, domain = Random(1), runner.spec.domain
    if domain.kind == "bytes":
        texts = list(_texts(rule, random))
        symbols = sorted({byte for text in texts for byte in text} | set(b"x "))
    else:
        texts = []
        symbols = symbols or [0, *(random.getrandbits(domain.bits) for _ in range(_TRIES))]
    walks = [_walk(dfa, random) for dfa in dfas for _ in range(min(_TRIES, 1 + _MOVES_SEARCHED // move_count(dfa)))]
    # Signals look natural when most of them are low.
    weights = [0.5 ** min(3, symbol.bit_count()) if domain.kind == "signals" else 1 for symbol in symbols]
    noise = [random.choices(symbols, weights, k=_LENGTH) for _ in range(_TRIES)]
    words = [list(word[:_LONGEST]) for word in (*texts, *walks, *noise)]
    tables = runner.frames([domain.pack(word) for word in words])

    variety = 12 if texts else 4

    def merit(index: int) -> tuple[bool, bool, float]:
        word, changes = words[index], _changes(tables[index])
        # What decides at once shows little, and so does an output that flickers.
        suspense = min(changes[0], 7) / 2 if changes else 0
        busyness = sum(min(3, symbol.bit_count()) for symbol in word) / len(word) if domain.kind == "signals" else 0
        score = (
            min(variety, len(set(word))) - abs(len(changes) - 4) + suspense - abs(len(word) - _LENGTH) / 4 - busyness
        )
        # Each move that a word leaves out is a case that the picture does not show.
        moves = 0 if texts else min(_MOVES_SHOWN, max((_moves_taken(dfa, word) for dfa in dfas), default=0))
        return bool(changes), index < len(texts), score + 2 * moves

    return words[max(range(len(words)), key=merit)]


def move_count(dfa: Dfa) -> int:
    return len(dfa.moves) * len(dfa.letters)


def _changes(table: Bits) -> list[int]:
    return (np.flatnonzero((table[:, 1:] != table[:, :-1]).any(axis=0)) + 1).tolist()


def _moves_taken(dfa: Dfa, word: Sequence[int]) -> int:
    state, taken = 0, set()
    for letter in map(dfa.letters.letter_of, word):
        taken.add((state, letter))
        state = dfa.moves[state][letter]
    return len(taken)


def _walk(dfa: Dfa, random: Random) -> list[int]:
    """A few idle steps, then the shortest way to the other verdict, and again."""
    state, letters = 0, list[int]()
    while len(letters) < _LENGTH - 2:
        for _ in range(random.randint(1, 5)):
            calm = [x for x, target in enumerate(dfa.moves[state]) if dfa.accepting[target] == dfa.accepting[state]]
            letters.append(random.choice(calm or range(len(dfa.letters))))
            state = dfa.moves[state][letters[-1]]
        reachable = postorder([state], dfa.moves.__getitem__)
        if goals := {other for other in reachable if dfa.accepting[other] != dfa.accepting[state]}:
            way, state = shortest_word(state, dfa.moves.__getitem__, goals.__contains__)
            letters += way
    return [dfa.letters.samples[letter] for letter in [*letters, 0]]


def _texts(rule: Rule, random: Random) -> Iterator[bytes]:
    """Matches of the rule's patterns, in a line with a near miss."""
    patterns = [node.pattern for node in f.nodes_of([rule.formula]) if isinstance(node, p.Ends | p.Whole)]
    for _ in range(_TRIES if patterns else 0):
        one, other = (unwind(_match(random.choice(patterns), random)) for _ in range(2))
        options = (b"to " + one + b" ok", other[:-1] + b" " + one + b" ", one + b" " + other + b" ", one + b" ok", one)
        if text := random.choice(options):
            yield text


def _match(pattern: p.Pattern, random: Random) -> Recursion[bytes]:
    text = b""
    match pattern:
        case p.Symbol(condition):
            return _run(condition, 1, 1, random)
        case p.Repeat(p.Symbol(condition), low, high):
            return _run(condition, min(low, _LONGEST), high, random)
        case p.Choice(options):
            return (yield _match(random.choice(options), random))
        case p.Repeat(body, low, high):
            parts: Sequence[p.Pattern] = [body] * min(_LONGEST, max(low, random.randint(1, min(high or 2, 2))))
        case p.Concat():
            parts = pattern.parts
        case _:
            parts = ()
    for part in parts:
        if len(text) < _LONGEST:
            text += yield _match(part, random)
    return text


def _run(condition: f.Formula, low: int, high: int | None, random: Random) -> bytes:
    values = condition.values if isinstance(condition, f.Member) else -1
    words = [word for word in _WORDS if all(values >> byte & 1 for byte in word)]
    word = random.choice(words[:2]) if words else bytes(byte for byte in _READABLE if values >> byte & 1)[:2]
    return (word * max(1, low))[: max(low, min(len(word), high or len(word)))]
