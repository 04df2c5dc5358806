"""The evaluator of assertions, against the standard's prose and traces worked out from it."""

from random import Random

import pytest

from tests.support.properties import CONDITIONS, PULSE, RST, A, B, C, random_sequence, random_word
from tl2hw.logic import properties as pr
from tl2hw.logic import sequences as sq
from tl2hw.logic.formula import FALSE
from tl2hw.logic.properties import Assertion, Event, Outcome
from tl2hw.logic.reference import Evaluation

a, b, c = map(sq.Boolean, (A, B, C))


def positions(assertion, event, word):
    return [i for i, holds in enumerate(Evaluation(word)(Outcome(assertion, event))) if holds]


def word_of(*columns):
    return [sum(int(bit) << place for place, bit in enumerate(bits)) for bits in zip(*columns, strict=True)]


def test_random_sequences_end_where_the_prose_says():
    matched = 0
    for seed in range(400):
        random = Random(seed)
        text, sequence, matches = random_sequence(random, random.randint(1, 3))
        word = tuple(random_word(random, 7))
        ends = [j for j in range(len(word)) if any(matches(word[i : j + 1]) for i in range(j + 1))]
        assert positions(Assertion(pr.Holds(sequence)), Event.COVERED, word) == ends, text
        assert sq.admits_empty(sequence) == matches(()), text
        matched += bool(ends)
    assert matched > 200


def test_random_sequences_fail_where_no_continuation_can_match():
    """No condition here is negated, so the position at which a, b and c all hold stands in for annex F's best."""
    operators, failed = ["##", "##", "lead", "[*]", "and", "or", "intersect", "within", "throughout"], 0
    positive = [entry for entry in CONDITIONS if entry[2](7)]
    for seed in range(200):
        random = Random(seed)
        text, sequence, matches = random_sequence(random, random.randint(1, 2), 2, operators, positive)
        word, expected = tuple(random_word(random, 6)), set()
        for start in range(len(word)):
            for end in range(start + 1, len(word) + 1):
                if not any(matches(word[start:end] + (7,) * more) for more in range(10)):
                    expected.add(end - 1)
                if matches(word[start:end]) or not any(matches(word[start:end] + (7,) * more) for more in range(10)):
                    break
        assert positions(Assertion(pr.Holds(sequence)), Event.FAILED, word) == sorted(expected), text
        failed += bool(expected)
    assert failed > 80


WINDOW = pr.Holds(sq.delay(None, 1, 2, b))


@pytest.mark.parametrize(
    ("body", "event", "expected"),
    [
        (pr.Implication(a, WINDOW), Event.FAILED, [2, 3]),
        (pr.Implication(a, WINDOW), Event.TRIGGERED, [0, 1, 3, 7]),
        (pr.Implication(a, WINDOW), Event.OPEN, []),
        (pr.Implication(a, WINDOW), Event.COVERED, [4, 5]),
        (pr.Implication(a, pr.Holds(WINDOW.sequence, strong=True)), Event.OPEN, [0, 1, 2, 3, 7]),
        (pr.Implication(a, pr.eventually(pr.Holds(c))), Event.OPEN, [0, 1, 3, 4, 7]),
        (pr.Implication(a, pr.eventually(pr.Holds(c)), overlapping=False), Event.OPEN, [1, 4]),
        (pr.Implication(a, pr.Negation(WINDOW)), Event.FAILED, [4]),
        # Even `false` can hold in the best continuation, so only lengths that cannot agree fail early.
        (pr.Implication(a, pr.Holds(sq.delay(None, 1, 1, sq.Boolean(FALSE)))), Event.FAILED, [1, 2, 4]),
        (
            pr.Implication(a, pr.Holds(sq.delay(None, 1, 1, sq.Intersect(b, sq.Concat(b, c))))),
            Event.FAILED,
            [0, 1, 3, 7],
        ),
        # One obligation fails once, but each match of an antecedent starts another.
        (pr.Implication(c, pr.Always(pr.Negation(pr.Holds(b)))), Event.FAILED, [4, 5]),
        (pr.Implication(sq.Concat(a, a), pr.Always(pr.Negation(pr.Holds(b)))), Event.FAILED, [4]),
        (pr.Implication(sq.Concat(a, a), pr.Always(pr.Implication(b, pr.Holds(a)))), Event.FAILED, [4, 5]),
    ],
)
def test_worked_values(body, event, expected):
    assert positions(Assertion(body), event, word_of("11010001", "00001100", "00100100")) == expected


def test_a_disable_drops_the_attempt_of_its_cycle_and_a_pulse_before_it_does_not():
    assertion = Assertion(pr.Implication(a, pr.Holds(b), overlapping=False), RST, PULSE)
    always, never, once = "11111", "00000", "00100"
    assert positions(assertion, Event.FAILED, word_of(always, never, never, once, never)) == [1, 4]
    assert positions(assertion, Event.FAILED, word_of(always, never, never, never, once)) == [1, 3, 4]
