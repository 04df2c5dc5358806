"""`tl2hw classify` and `decompose`."""

from __future__ import annotations

from pathlib import Path

import click

from ..algebra.classes import CLASSES
from ..algebra.operators import Operators
from ..algebra.report import needs, report, unknown_report
from ..algebra.wording import MEANINGS, UNKNOWN, explain_witness
from ..analysis.checker import Language, languages
from ..explain.decomposition import decomposition_text
from ..files import write_files
from .shared import PATH, json_flag, operators_option, print_json
from .spec_options import Given, specs


@click.command()
@specs()
@json_flag
def classify(given: Given, as_json: bool) -> None:
    """Say which classes each output's language is in, and so which operators and hardware it needs."""
    if as_json:
        found = languages(given.spec)
        return print_json({x.name: report(x.classes) if x.classes else unknown_report(x.note) for x in found})
    for number, language in enumerate(languages(given.spec)):
        if number:
            click.echo()
        click.echo("\n".join(describe(language)))
    return None


def describe(language: Language) -> list[str]:
    classes = language.classes
    if classes is None:
        return [f"{language.name}: every class is unknown, because {language.note}"]
    size = f"{len(classes.semigroup):,} elements" if classes.semigroup else "more elements than the limit"
    primes = classes.primes()
    lines = [f"{language.name}: {needs(classes)}"]
    if language.note:
        lines.append(f"  Note: {language.note}.")
    lines += [
        f"  Its minimal DFA has {len(classes.dfa.moves):,} states. Its semigroup has {size}.",
        f"  The primes of its groups: {UNKNOWN if primes is None else ', '.join(map(str, primes)) or 'none'}.",
    ]
    shown = None
    for name in CLASSES:
        verdict = classes.holds(name)
        lines.append(f"  {name:18} {({True: 'yes', False: 'no', None: UNKNOWN})[verdict]:8} {MEANINGS[name]}")
        if verdict is False and (witness := classes.witness(name)) and witness is not shown:
            lines += [f"      {line}" for line in explain_witness(classes.dfa.letters, witness)]
            shown = witness
    return lines


@click.command()
@specs()
@operators_option
@click.option("-o", "--output", type=PATH, metavar="FILE", help="Default: standard output.")
def decompose(given: Given, operators: str | None, output: Path | None) -> None:
    """Print a spec with the same outputs that uses only the operators needed."""
    text = decomposition_text(given.spec, None if operators is None else Operators.parse(operators))
    if output:
        given.protect([output])
        write_files({output: text})
    else:
        click.echo(text, nl=False)
