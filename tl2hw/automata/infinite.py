"""The automaton of a monitor: whether every, or no, infinite continuation satisfies a formula."""

from __future__ import annotations

from ..errors import Error
from ..limits import Limits
from ..logic.domain import Domain
from ..vector.graph import Graph
from ..vector.ir import TRUE, UNBOUNDED, Node, Op
from ..vector.serial import Register, Serial
from .bdd import Bdd, bounded, substitute
from .mealy import Mealy
from .progression import Progression, State, automaton_of
from .tableau import Tableau

SATISFIED, VIOLATED = 1, 2
NO_INFINITE_MEANING = "this reads up to the end of the word, so it has no meaning on an infinite one; use `accept`"


def fulfilments(graph: Graph, root: int) -> list[int]:
    """For each until, that it is not being put off. On an infinite word each must hold again and again."""
    conditions = []
    for index in graph.cone([root]):
        node = graph.nodes[index]
        if node.ahead and node.op is Op.SINCE:
            conditions.append(graph.either(graph.invert(index), node.args[1]))
        elif node.ahead and node.op in UNBOUNDED:
            raise Error(NO_INFINITE_MEANING, graph.spans[index])
    return conditions


def _at_first_position(graph: Graph, root: int) -> int:
    # Built directly, because simplification could leave it with no register of its own.
    return graph.add(Node(Op.SINCE, (TRUE, graph.both(graph.first(), root))))


def finite_automaton(graph: Graph, root: int, domain: Domain, limits: Limits) -> Mealy:
    """Its output says that the word so far satisfies `root` at its first position."""
    return automaton_of(graph, [_at_first_position(graph, root)], domain, limits)


def monitor_automaton(graph: Graph, root: int, domain: Domain, limits: Limits) -> Mealy:
    """Its outputs are `SATISFIED`, `VIOLATED` or neither."""
    top = _at_first_position(graph, root)
    serial = Serial.of(graph, [top, *fulfilments(graph, root)], domain.bits)
    size = domain.bits + len(serial.registers)
    prophecies = [n for n, register in enumerate(serial.registers, domain.bits) if register.ahead]
    with bounded():
        progression = Progression(serial, domain, limits, spare=len(prophecies))
        space = progression.space
        # A prophecy's two variables must be neighbours, or saying that they agree takes exponential room.
        order = []
        for n in sorted(range(size), key=space.level):
            order += [n, size + prophecies.index(n)] if n in prophecies else [n]
        space.reorder(order)
        tableau = Tableau(serial, domain, space, range(size), {n: size + place for place, n in enumerate(prophecies)})
        live = substitute(tableau.can_go_on(space.true, tableau.outputs[1:]), tableau.prophecies.items())
        verdict = list(progression.past).index(domain.bits + serial.registers.index(Register(top, 0, False)))

        def judge(state: State) -> tuple[State | int, int]:
            futures: Bdd = substitute(live, zip(progression.past, state, strict=True))
            if not (futures & state[verdict]).satisfiable():
                return VIOLATED, VIOLATED
            if not (futures & ~state[verdict]).satisfiable():
                return SATISFIED, SATISFIED
            # Only the outermost register may drop impossible futures: an inner one must not read outer prophecies.
            return (*state[:verdict], state[verdict] & futures, *state[verdict + 1 :]), 0

        return progression.forwards(judge)
