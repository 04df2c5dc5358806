"""Decides problems with one engine after another, within a time limit."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from . import abc
from .abc import Answer
from .aiger import Header, Problem

_FIRST_TRY_SECONDS = 1
_DEEPER_INDUCTION = 4
_FEW_LATCHES = 70
_MOST_BDD_LATCHES = 400


def decide(problems: Sequence[Problem], seconds: float) -> list[Answer]:
    """It stops at the first counterexample. Problems of the same structure are decided once."""
    distinct = {problem.text: problem for problem in problems}
    answers = dict.fromkeys(distinct, Answer())
    for (text, problem), left in zip(distinct.items(), abc.merge(list(distinct), 1, seconds), strict=True):
        answers[text] = Answer(holds=True) if left is None else _decide(problem, left, seconds)
        if answers[text].inputs:
            break
    return [answers[problem.text] for problem in problems]


def _decide(problem: Problem, text: bytes, seconds: float) -> Answer:
    """No engine is best for all problems, so each gets a turn, and the turns grow longer."""
    depth, turn, rounds = 0, _FIRST_TRY_SECONDS, 0
    while seconds > 0:
        for engine in _engines(Header.of(text).latches):
            answer = engine(problem, text, max(1, min(turn, int(seconds))))
            if answer.holds or answer.inputs:
                return answer
            depth, seconds = max(depth, answer.depth), seconds - turn
        if rounds == 0 and seconds > 0:
            (merged,) = abc.merge([text], _DEEPER_INDUCTION, seconds)
            if merged is None:
                return Answer(holds=True)
            text = merged
        turn, rounds = 4 * turn, rounds + 1
    return Answer(depth=depth)


def _engines(latches: int) -> list[Callable[[Problem, bytes, int], Answer]]:
    """Building the decision diagrams of many latches can overrun a turn, so there PDR goes first, or alone."""
    if latches <= _FEW_LATCHES:
        return [abc.reach, abc.pdr]
    return [abc.pdr, abc.reach] if latches <= _MOST_BDD_LATCHES else [abc.pdr]
