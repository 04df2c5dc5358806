"""Serre's section 7: whether `state` lines are a vectorial algorithm for some DFA, and which."""

from __future__ import annotations

from dataclasses import dataclass

from ..automata.letters import Letters
from ..automata.mealy import Word
from ..compiler.languages import automaton
from ..errors import Error, Refusal
from ..logic.spec import Spec, automaton_spec
from ..walk import set_bits
from .decisions import peeks


@dataclass(frozen=True)
class Named:
    """A DFA with names for its states. It starts in state 0."""

    letters: Letters
    names: list[str]
    moves: list[list[int]]
    accepting: list[bool]


class Invalid(Refusal):
    def __init__(self, cause: str, word: list[int]) -> None:
        super().__init__(f"not a valid vectorial algorithm: {cause}")
        self.word = word


def rebuild(spec: Spec) -> Named:
    """The shortest words define the transitions, and every other word must agree with them.

    A spec with exactly one other rule, a `match`, takes its final states from that where it can.
    """
    rules = [rule for rule in spec.rules if rule.kind == "state"]
    if spec.initial is None:
        raise Error("the `state` lines need an `initial` line", rules[0].span)
    for rule in rules:
        if example := peeks(spec, rule):
            raise Invalid(f"on {spec.domain.spell_word(example)}, `{rule.name}` depends on later letters", example)
    others = [rule for rule in spec.rules if rule.kind != "state"]
    machine = automaton(spec, [*rules, *(others if [rule.kind for rule in others] == ["match"] else [])])
    letters = machine.letters

    def symbols(word: Word) -> list[int]:
        return [letters.samples[letter] for letter in word]

    def show(word: Word) -> str:
        return f"`{spec.domain.spell_word(symbols(word))}`"

    start = (0, spec.initial)
    access: dict[tuple[int, str], Word] = {start: ()}
    queue = [start]
    moves: dict[str, dict[int, tuple[str, Word]]] = {}
    verdicts: dict[str, set[int]] = {}
    for state, named in queue:
        for letter, (target, bits) in enumerate(zip(machine.moves[state], machine.outputs[state], strict=True)):
            word = (*access[state, named], letter)
            holding = [rules[n].name for n in set_bits(bits) if n < len(rules)]
            if len(holding) != 1:
                cause = f"{' and '.join(holding)} hold at once" if holding else "no state holds"
                raise Invalid(f"at the end of {show(word)}, {cause}", symbols(word))
            expected, earlier = moves.setdefault(named, {}).setdefault(letter, (holding[0], word))
            if expected != holding[0]:
                cause = f"the last letter of {show(word)} takes {named} to {holding[0]}"
                raise Invalid(f"{cause}, but that of {show(earlier)} takes it to {expected}", symbols(word))
            verdicts.setdefault(expected, set()).add(bits >> len(rules))
            if access.setdefault((target, expected), word) == word:
                queue.append((target, expected))
    names = [spec.initial, *(rule.name for rule in rules if rule.name in moves and rule.name != spec.initial)]
    number = {name: index for index, name in enumerate(names)}
    decided = all(len(seen) == 1 for seen in verdicts.values())
    table = [[number[target] for target, _ in moves[name].values()] for name in names]
    return Named(letters, names, table, [decided and verdicts.get(name) == {1} for name in names])


def dfa_of(spec: Spec) -> Named:
    """The DFA of the `state` lines, or else the minimal DFA of the spec's one output."""
    if any(rule.kind == "state" for rule in spec.rules):
        return rebuild(spec)
    if [rule.kind for rule in spec.rules] == ["monitor"]:
        raise Error(
            "a DFA has one output, but a monitor has two; write `accept` in place of `monitor`", spec.rules[0].span
        )
    if len(spec.outputs) != 1:
        raise Error(f"a DFA has one output, but the spec has {len(spec.outputs)}; pick a rule with `--rule`")
    dfa = automaton(spec, spec.rules).moore(spec.limits)
    return Named(dfa.letters, [f"q{n}" for n in range(len(dfa.moves))], dfa.moves, dfa.accepting)


def with_states(spec: Spec) -> Spec:
    """The spec's DFA, with an output for each state."""
    dfa = dfa_of(spec)
    guards = [dfa.letters.exactly(1 << letter) for letter in range(len(dfa.letters))]
    final = (state for state, accepting in enumerate(dfa.accepting) if accepting)
    named = {name: {state} for state, name in enumerate(dfa.names)}
    return automaton_spec(spec.domain, guards, dfa.moves, final, named, spec.limits, spec.rules[0].span)
