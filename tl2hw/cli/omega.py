"""`tl2hw omega`: Cohen-Chesnot's constructions on infinite words."""

from __future__ import annotations

import sys

import click

from ..algebra.omega import syntactic
from ..analysis.translate import followed_by
from ..automata.lasso import on_lasso
from ..compiler.languages import check_infinite_meaning
from ..errors import Error, Source
from ..logic.spec import Spec
from ..syntax.omega import parse_expression, parse_omega
from ..syntax.printer import Named, Printer, declaration
from ..syntax.witness import parse_word
from ..vector.graph import Graph
from ..vector.lower import Lowering
from .shared import json_flag, print_json
from .spec_options import Given, limit_option, parse_limits, specs

alphabet_option = click.option("--alphabet", metavar="LETTERS", help="As in abc.  [default: the letters that occur]")


@click.group()
def omega() -> None:
    """Infinite words: evaluate on u v^ω, decide star-freeness, translate to a future formula."""


@omega.command("eval")
@specs()
@click.option("--prefix", default="", metavar="U", help="Letters, bytes, or samples such as '{a,b} {} {data=3}'.")
@click.option("--cycle", required=True, metavar="V", help="Repeated forever after the prefix.")
@json_flag
def evaluate(given: Given, prefix: str, cycle: str, as_json: bool) -> None:
    """Evaluate each formula on the word u v v v ... Exit with 1 if one fails at the first position."""
    spec: Spec = given.spec
    words = [
        parse_word(spec.domain, Source(flag, text), spec.limits)
        for flag, text in (("--prefix", prefix), ("--cycle", cycle))
    ]
    if not words[1]:
        raise Error("the cycle needs at least one letter")
    graph, results = Graph(spec.limits), {}
    for rule in spec.rules:
        check_infinite_meaning(rule.formula)
        head, loop = ("".join(map(str, part)) for part in on_lasso(graph, Lowering(graph)(rule.formula), *words))
        results[rule.name] = {"holds": (head + loop)[0] == "1", "prefix": head, "cycle": loop}
    if as_json:
        print_json(results)
    for name, result in () if as_json else results.items():
        click.echo(
            f"{name}: {'holds' if result['holds'] else 'fails'}; "
            f"at each position: {result['prefix']}({result['cycle']})^ω"
        )
    sys.exit(int(not all(result["holds"] for result in results.values())))


@omega.command()
@click.argument("expression")
@alphabet_option
@limit_option
@json_flag
def classify(expression: str, alphabet: str | None, limit: tuple[str, ...], as_json: bool) -> None:
    """List the linked pairs of an ω-regular EXPRESSION, such as 'a(ab)^w|b^w'. Exit with 1 if it is not star-free."""
    limits = parse_limits(limit)
    domain, terms = parse_omega(Source("expression", expression), alphabet, limits)
    found = syntactic(domain, terms, limits)
    names = ["".join(domain.letters[letter] for letter in word) for word in found.words]
    pairs = [{"s": names[s], "e": names[e], "accepted": accepted} for (s, e), accepted in found.linked_pairs.items()]
    counter = None if found.counter is None else names[found.counter]
    if as_json:
        print_json(
            {
                "star_free": counter is None,
                "semigroup_size": len(names),
                "elements": names,
                "linked_pairs": pairs,
                "counter": counter,
            }
        )
    else:
        verdict = "star-free, so a temporal formula defines it"
        click.echo(
            verdict
            if counter is None
            else f"not star-free: the powers of `{counter}` cycle, so no temporal formula defines it"
        )
        click.echo(f"syntactic semigroup, {len(names)} elements: {' '.join(names)}\nlinked pairs:")
        for pair in pairs:
            click.echo(f"  {pair['s']} ({pair['e']})^ω  {'accepted' if pair['accepted'] else 'rejected'}")
    sys.exit(int(counter is not None))


@omega.command()
@click.argument("expression")
@click.argument("formula", default="true")
@alphabet_option
@limit_option
def translate(expression: str, formula: str, alphabet: str | None, limit: tuple[str, ...]) -> None:
    """Print a future formula for a word of EXPRESSION followed by an infinite word that satisfies FORMULA.

    The body of each star must be a prefix code with bounded synchronisation delay.
    """
    limits = parse_limits(limit)
    domain, pattern = parse_expression(Source("expression", expression), Source("formula", formula), alphabet, limits)
    printer = Printer(domain, ["out", "rest"])
    lines = printer.statements([("monitor out", followed_by(pattern, Named("rest"), limits))])
    click.echo("\n".join([*declaration(domain), f"let rest = ({formula.strip()})", *lines]))
