"""Satisfiability, equivalence and implication of outputs, each with a shortest witness."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from ..automata.search import satisfying_lasso, shortest_witness
from ..compiler.languages import automaton, blaming, check_infinite_meaning
from ..compiler.machines import as_machine
from ..compiler.planner import analysis_plan
from ..errors import Error
from ..logic.domain import Domain, Field
from ..logic.spec import Rule, Spec
from ..vector import boolean
from ..vector.graph import Graph
from ..vector.ir import TRUE


@dataclass(frozen=True)
class Difference:
    outputs: tuple[str, str]
    domain: Domain
    word: list[int]
    holds: tuple[bool, bool]
    """Which of the two holds at some position of `word` where the other does not."""


@dataclass(frozen=True)
class Model:
    word: list[int]
    cycle: list[int]
    """If it is not empty, it follows `word` forever."""

    def spell(self, domain: Domain) -> str:
        forever = f" then forever {domain.spell_word(self.cycle)}" if self.cycle else ""
        return (domain.spell_word(self.word) + forever).strip() if self.word else forever.removeprefix(" then ")


def somewhere(graph: Graph, vector: int, domain: Domain) -> list[int] | None:
    """A shortest word with a position at which `vector` holds."""
    return shortest_witness(
        graph, graph.since(TRUE, vector) if graph.looks_ahead(vector) else vector, domain, graph.limits
    )


def satisfy(spec: Spec) -> dict[str, Model | None]:
    """A `monitor` asks for an infinite word; every other rule, for a finite one."""
    models: dict[str, Model | None] = {}
    for rule in spec.rules:
        with blaming(rule):
            bare = replace(rule, kind="match") if rule.kind == "monitor" else rule
            plan = analysis_plan(replace(spec, definitions=(bare,)))
            root = plan.outputs[rule.name]
            if rule.kind == "monitor":
                check_infinite_meaning(rule.formula)
                lasso = satisfying_lasso(plan.graph, root, spec.domain, spec.limits)
                models[rule.name] = lasso and Model(*lasso)
            else:
                word = somewhere(plan.graph, root, spec.domain)
                models[rule.name] = None if word is None else Model(word, [])
    return models


def differences(one: Spec, other: Spec, implication: bool = False, last_only: bool = False) -> list[Difference]:
    """Outputs pair up by name, or as they are if each spec has one rule. `last_only` compares languages."""
    domain, graph = _common_domain(one.domain, other.domain), Graph(one.limits)
    sides = []
    for spec in (one, other):
        plan = analysis_plan(spec)
        vectors = graph.copy(plan.graph, list(plan.outputs.values()), _lane(graph, spec.domain, domain))
        sides.append(dict(zip(plan.outputs, vectors, strict=True)))
    found = []
    for names in _pairs(one, other):
        left, right = sides[0][names[0]], sides[1][names[1]]
        gaps = {
            (True, False): graph.both(left, graph.invert(right)),
            (False, True): graph.both(right, graph.invert(left)),
        }
        search = partial(shortest_witness, limits=graph.limits) if last_only else somewhere
        words = {holds: search(graph, gap, domain) for holds, gap in gaps.items() if holds[0] or not implication}
        witnesses = [Difference(names, domain, word, holds) for holds, word in words.items() if word]
        found += sorted(witnesses, key=lambda witness: len(witness.word))[:1]
    return found


def _pairs(one: Spec, other: Spec) -> list[tuple[str, str]]:
    if set(one.outputs) == set(other.outputs):
        return [(name, name) for name in one.outputs]
    # A vectorial algorithm has states beside its verdict, and an automaton may not.
    main = [[rule for rule in spec.rules if rule.kind != "state"] for spec in (one, other)]
    if len(main[0]) == len(main[1]) == 1 and len(main[0][0].outputs) == len(main[1][0].outputs):
        return list(zip(main[0][0].outputs, main[1][0].outputs, strict=True))
    states = [{rule.name for rule in spec.rules if rule.kind == "state"} for spec in (one, other)]
    if states[0] and states[0] == states[1] and not all(main):
        return [(name, name) for name in one.outputs if name in states[0]]
    listed = " and ".join(", ".join(spec.outputs[:8]) for spec in (one, other))
    raise Error(f"the specs must have the same outputs, or one rule each, but they have {listed}")


def _common_domain(one: Domain, other: Domain) -> Domain:
    if one.kind == other.kind == "signals":
        fields: dict[str, Field] = {}
        for field in (*one.fields, *other.fields):
            known = fields.setdefault(field.name, replace(field, offset=sum(f.width for f in fields.values())))
            if known.width != field.width:
                raise Error(f"`{field.name}` has {known.width} bits in one spec and {field.width} in the other")
        return Domain("signals", tuple(fields.values()))
    if one.letters and other.letters and set(one.letters) != set(other.letters):
        raise Error(f"the alphabets differ in {', '.join(sorted(set(one.letters) ^ set(other.letters)))}")
    return max(one, other, key=lambda domain: ("bytes", "signals", "alphabet").index(domain.kind))


def _lane(graph: Graph, own: Domain, common: Domain) -> list[int]:
    """The bits of one spec's lane, from those of the common one. A letter is also a byte, or a signal of its name."""
    planes = graph.inputs(0, common.bits)
    if own == common:
        return planes
    if common.kind == "signals":
        offsets = {field.name: field.offset for field in common.fields}
        return (
            _Unreadable()
            if own.kind == "bytes"
            else [planes[offsets[f.name] + n] for f in own.fields for n in range(f.width)]
        )
    if own.kind == "alphabet":
        codes = [own.letters.index(letter) for letter in common.letters]
    elif own.kind == "bytes" and all(len(letter.encode()) == 1 for letter in common.letters):
        codes = [ord(letter) for letter in common.letters]
    elif own.kind == "signals" and all(field.width == 1 and field.name in common.letters for field in own.fields):
        codes = [sum(1 << field.offset for field in own.fields if field.name == letter) for letter in common.letters]
    else:
        return _Unreadable()
    return boolean.table(graph, planes, dict(enumerate(codes)), own.bits)


class _Unreadable(list[int]):
    """A lane that only a spec with no atoms, such as `true`, can do without."""

    def __getitem__(self, _: object) -> int:  # type: ignore[override]
        raise Error("the specs read different kinds of input, so they cannot be compared")


def peeks(spec: Spec, rule: Rule) -> list[int] | None:
    """A word in which later positions change an output of `rule`, if there is one."""
    plan = analysis_plan(replace(spec, definitions=(rule,)))
    graph, vector = plan.graph, plan.outputs[rule.outputs[0]]
    if not graph.looks_ahead(vector):
        return None
    return somewhere(graph, graph.xor(vector, as_machine(graph, automaton(spec, [rule]), 1)[0]), spec.domain)
