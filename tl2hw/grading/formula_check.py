"""Judges one formula answer, as a program of its own: `LAB ANSWER`. The exit status is that of a command."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path

from ..algebra.operators import Operators
from ..analysis.decisions import differences
from ..compiler.planner import analysis_plan
from ..errors import Error
from ..limits import Limits
from ..logic import formula as f
from ..logic import pattern as p
from ..logic.domain import Domain
from ..logic.spec import Rule, Spec
from ..syntax.printer import declaration
from ..syntax.sources import load_spec
from ..walk import postorder
from .lab import Lab, load_lab

_NO_OPERATOR = "a regex, a sequence or an automaton"


def _operators(node: f.Node) -> list[str]:
    """As `--operators` spells them. Whatever has no such spelling can never be allowed."""
    match node:
        case p.Ends(p.Symbol()) | p.Pattern() | f.Const() | f.Member() | f.Compare() | f.Not() | f.Junction():
            return []
        case f.Previous() | f.Since(high=int()):
            return ["Y"]
        case f.Since(hold, _, low):
            unbounded = "O" if isinstance(hold, f.Const) else "S"
            return ["Y", unbounded] if low else [unbounded]
        case f.Carry():
            return ["Y", "S"]
        case f.Next() | f.Until(high=int()):
            return ["X"]
        case f.Until():
            return ["F, G or U"]
        case f.Count(arg, modulus, ahead=False):
            return [f"{'length' if isinstance(arg, f.Const) else 'count'}:{modulus}"]
        case f.Product(ahead=False):
            return ["prod"]
        case f.Count() | f.Product():
            return ["a count or a product ahead"]
    return [_NO_OPERATOR]


def _under_strict_once(node: f.Node) -> f.Formula | None:
    """The `p` of `Y O p`, which is the one operator `YO`."""
    match node:
        case f.Previous(f.Since(f.Const(True), trigger, 0, None), 1):
            return trigger
    return None


def _forbidden(rule: Rule, allowed: Operators) -> list[str]:
    used: set[str] = set()

    def visit(node: f.Node) -> list[f.Node]:
        if "YO" in allowed and (operand := _under_strict_once(node)):
            return [operand]
        used.update(_operators(node))
        return node.children()

    roots: list[f.Node] = [rule.formula]
    list(postorder(roots, visit))
    return sorted(name for name in used if not allowed.spelling(name))


def _symbols(domain: Domain) -> tuple[str, set[str], set[tuple[str, int]]]:
    return domain.kind, set(domain.letters), {(field.name, field.width) for field in domain.fields}


def faults(lab: Lab, answer: Spec) -> list[str]:
    # Over fewer letters, a wrong answer could agree with the spec.
    if _symbols(answer.domain) != _symbols(lab.spec.domain):
        lines = declaration(lab.spec.domain)
        raise Error(
            f"the answer must declare `{lines[0]}`" if lines else "the answer must be over bytes, as the spec is"
        )
    rules = {name: rule for rule in answer.rules for name in rule.outputs}
    if missing := [name for name in lab.spec.outputs if name not in rules]:
        raise Error(f"the answer must define `{missing[0]}`")
    found = []
    for name, allowed in lab.operators.items():
        if extra := _forbidden(rules[name], allowed):
            found.append(f"`{name}` may use only {allowed}, but it uses {' and '.join(extra)}")
    graded = [rules[name] for name in lab.spec.outputs]
    kept = tuple(rule for rule in answer.definitions if rule.kind == "let" or any(rule is other for other in graded))
    specs = lab.spec, replace(answer, definitions=kept, initial=None)
    for difference in differences(*specs):
        name, word = difference.outputs[0], difference.domain.spell_word(difference.word)
        # A shortest word ends at the difference, unless a side looks beyond it.
        looks_ahead = any(plan.graph.looks_ahead(plan.outputs[name]) for plan in map(analysis_plan, specs))
        wanted, given = ("true", "false") if difference.holds[0] else ("false", "true")
        place = "some" if looks_ahead else "the last"
        found.append(f"on the input {word}, `{name}` should be {wanted} at {place} position, but it is {given}")
    return found


def main(lab: str, answer: str) -> int:
    try:
        found = faults(load_lab(Path(lab)), load_spec(Path(answer), Limits()))
    except Error as error:
        print(error)
        return 2
    print("\n".join(found) or "proved: it has the spec's outputs on every input")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
