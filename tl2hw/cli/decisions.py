"""`tl2hw sat`, `equiv` and `automaton`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import click

from ..analysis.decisions import Model, differences, satisfy
from ..analysis.vectorial import Invalid, dfa_of
from ..explain.automaton_text import as_dot, as_json_text, as_table
from ..files import write_files
from ..logic.domain import Domain
from .shared import PATH, json_flag, print_json
from .spec_options import Given, specs


def _listed(domain: Domain, word: list[int] | None) -> list[Any] | None:
    return None if word is None else [domain.as_json(symbol) for symbol in word]


def _answer(domain: Domain, model: Model | None) -> dict[str, Any]:
    answer = {"satisfiable": bool(model), "witness": model and _listed(domain, model.word)}
    return answer | ({"cycle": _listed(domain, model.cycle)} if model and model.cycle else {})


@click.command()
@specs()
@json_flag
def sat(given: Given, as_json: bool) -> None:
    """Find a shortest word on which each rule holds. Exit with 1 if one never can."""
    spec, words = given.spec, satisfy(given.spec)
    if as_json:
        print_json({name: _answer(spec.domain, word) for name, word in words.items()})
    for name, word in () if as_json else words.items():
        click.echo(f"{name}: satisfiable, by {word.spell(spec.domain)}" if word else f"{name}: unsatisfiable")
    sys.exit(int(not all(words.values())))


@click.command()
@specs("SPEC SPEC")
@click.option("--implies", is_flag=True, help="Ask only whether the second holds wherever the first does.")
@click.option("--languages", is_flag=True, help="Compare only the last position of each word.")
@json_flag
def equiv(given: Given, implies: bool, languages: bool, as_json: bool) -> None:
    """Decide whether two specs have the same outputs on every input, or find a shortest word that differs.

    A spec given with -e comes before one in a file.
    """
    found = differences(given.specs[0], given.specs[1], implies, languages)
    if as_json:
        listed = [{"outputs": d.outputs, "holds": d.holds, "witness": _listed(d.domain, d.word)} for d in found]
        print_json({"implies" if implies else "equivalent": not found, "differences": listed})
    elif not found:
        click.echo("the first implies the second" if implies else "equivalent")
    for difference in () if as_json else found:
        sides = [f"`{name}` of the {side}" for name, side in zip(difference.outputs, ("first", "second"), strict=True)]
        holds, fails = sides if difference.holds[0] else sides[::-1]
        verdict = "not implied" if implies else "not equivalent"
        click.echo(
            f"{verdict}: on {difference.domain.spell_word(difference.word)}, {holds} holds where {fails} does not"
        )
    if found and not languages and not differences(given.specs[0], given.specs[1], implies, last_only=True):
        click.echo(
            "They differ only by looking ahead: with --languages, which compares last positions, the answer is yes.",
            err=True,
        )
    sys.exit(int(bool(found)))


@click.command()
@specs()
@json_flag
@click.option("--dot", is_flag=True, help="Print Graphviz.")
@click.option("-o", "--output", type=PATH, metavar="FILE", help="Write JSON, or Graphviz for .dot and .gv.")
def automaton(given: Given, as_json: bool, dot: bool, output: Path | None) -> None:
    """Rebuild the DFA of `state` lines, if they are a valid vectorial algorithm, or else a rule's minimal DFA."""
    try:
        dfa = dfa_of(given.spec)
    except Invalid as invalid:
        print_json(
            {"valid": False, "reason": invalid.message, "witness": _listed(given.spec.domain, invalid.word)}
        ) if as_json else click.echo(invalid.message)
        sys.exit(1)
    if output:
        given.protect([output])
        write_files({output: as_dot(dfa) if dot or output.suffix in (".dot", ".gv") else as_json_text(dfa)})
    if (as_json or dot) and not output:
        click.echo(as_dot(dfa) if dot else as_json_text(dfa), nl=False)
    else:
        kind = "a valid vectorial algorithm for a DFA" if given.spec.initial else "the minimal DFA"
        click.echo(f"{kind}: {len(dfa.names)} states\n{as_table(dfa)}")
