"""Judges one formula answer, as a program of its own: `LAB ANSWER`. The exit status is that of a command."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path

from ..algebra.operators import Operators
from ..analysis.decisions import differences
from ..errors import Error
from ..limits import Limits
from ..logic import formula as f
from ..logic import pattern as p
from ..logic.domain import Domain
from ..logic.spec import Rule, Spec
from ..syntax.printer import declaration
from ..syntax.sources import load_spec
from .lab import Lab, load_lab

_NO_OPERATOR = "a regex, a sequence or an automaton"


def _operator(node: f.Formula) -> str | None:
    """As `--operators` spells it. Whatever has no such spelling can never be allowed."""
    match node:
        case p.Ends(p.Symbol()):
            return None
        case f.Previous():
            return "Y"
        case f.Since(hold):
            return "O" if isinstance(hold, f.Const) else "S"
        case f.Carry():
            return "S"
        case f.Next():
            return "X"
        case f.Until():
            return "F, G or U"
        case f.Count(arg, modulus, ahead=False):
            return f"{'length' if isinstance(arg, f.Const) else 'count'}:{modulus}"
        case f.Product(ahead=False):
            return "prod"
        case f.Count() | f.Product():
            return "a count or a product ahead"
    return None if isinstance(node, f.Const | f.Member | f.Compare | f.Not | f.Junction) else _NO_OPERATOR


def _forbidden(rule: Rule, allowed: Operators) -> list[str]:
    used = {_operator(node) for node in f.nodes_of([rule.formula]) if isinstance(node, f.Formula)}
    return sorted(name for name in used if name and not allowed.spelling(name))


def _symbols(domain: Domain) -> tuple[str, set[str], set[tuple[str, int]]]:
    return domain.kind, set(domain.letters), {(field.name, field.width) for field in domain.fields}


def faults(lab: Lab, answer: Spec) -> list[str]:
    # Over fewer letters, a wrong answer could agree with the spec.
    if _symbols(answer.domain) != _symbols(lab.spec.domain):
        wanted = declaration(lab.spec.domain)
        raise Error(
            f"the answer must declare `{wanted[0]}`" if wanted else "the answer must be over bytes, as the spec is"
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
    for difference in differences(lab.spec, replace(answer, definitions=kept, initial=None), False, False):
        word, wanted = difference.domain.spell_word(difference.word), "true" if difference.holds[0] else "false"
        found.append(f"on {word}, `{difference.outputs[0]}` is not {wanted} where it should be")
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
