"""Whole rules by the reference evaluator."""

from __future__ import annotations

from collections.abc import Sequence

from ..automata.infinite import SATISFIED, VIOLATED, monitor_automaton
from ..automata.mealy import Mealy
from ..logic.reference import Evaluation
from ..logic.spec import Spec
from ..vector.graph import Graph
from ..vector.lower import Lowering
from ..vector.markers import AS_AUTOMATON


class Reference:
    """A monitor speaks of all infinite continuations, which no loop can list, so it steps the formula's automaton."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.monitors: dict[str, Mealy] = {}
        for rule in spec.rules:
            if rule.kind == "monitor":
                graph = Graph(spec.limits)
                root = Lowering(graph, chained=AS_AUTOMATON)(rule.formula)
                self.monitors[rule.name] = monitor_automaton(graph, root, spec.domain, spec.limits)

    def run(self, word: Sequence[int]) -> list[list[bool]]:
        whole, outputs = Evaluation(word), []
        for rule in self.spec.rules:
            if rule.kind == "accept":
                outputs.append([Evaluation(word[: end + 1])(rule.formula)[0] for end in range(len(word))])
            elif automaton := self.monitors.get(rule.name):
                state, verdicts = 0, []
                for letter in map(automaton.letters.letter_of, word):
                    verdicts.append(automaton.outputs[state][letter])
                    state = automaton.moves[state][letter]
                outputs += [[verdict == wanted for verdict in verdicts] for wanted in (SATISFIED, VIOLATED)]
            else:
                outputs.append(whole(rule.formula))
        return outputs
