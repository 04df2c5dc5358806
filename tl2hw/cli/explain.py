"""`tl2hw explain`."""

from __future__ import annotations

from pathlib import Path

import click

from ..errors import Error, Source
from ..files import write_files
from ..hardware.options import Options
from ..hardware.text import identifier
from ..logic.domain import unpack
from ..logic.frames import whole_frames
from ..syntax.witness import parse_word
from ..traces.trace import Reading, Trace
from .circuit_options import circuit
from .shared import PATH
from .spec_options import Given, specs
from .trace_options import reading

_MOST_RULES = 8
_LONGEST_WORD = 200


@click.command()
@specs("SPEC [INPUT]")
@circuit(ports=False)
@reading
@click.option("--word", metavar="WORD", help="Letters, bytes, or samples such as '{a,b} {} {data=3}'.")
@click.option("-o", "--output", type=PATH, metavar="PAGE.html", help="Write a page with pictures.")
@click.option("--svg", "svg_folder", type=PATH, metavar="DIR", help="Write each picture to a file of its own.")
def explain(
    given: Given, options: Options, how: Reading, word: str | None, output: Path | None, svg_folder: Path | None
) -> None:
    """Show each rule's class, its hardware, and every subformula's bits on a word, or on the start of INPUT."""
    from ..explain.page import page, pictures
    from ..explain.story import Story
    from ..explain.subformulas import shorten

    spec, symbols = given.spec, None
    if word is not None:
        symbols = parse_word(spec.domain, Source("--word", word), spec.limits)
    elif given.paths:
        pieces = (whole_frames([piece.cut(0, 1 << 16)]) for piece in Trace.of(spec, given.paths[0], how).pieces())
        symbols = next((unpack(frames[0][1][:_LONGEST_WORD]) for frames in pieces if frames), [])
    if symbols is not None and not 0 < len(symbols) <= _LONGEST_WORD:
        raise Error(f"the word must have 1 to {_LONGEST_WORD} positions, but it has {len(symbols)}")
    options.check(spec.limits)
    stories, left_out = (
        [Story(spec, rule, options, symbols) for rule in spec.rules[:_MOST_RULES]],
        len(spec.rules[_MOST_RULES:]),
    )
    if output or svg_folder:
        drawn = [(story, pictures(story)) for story in stories]
        title = shorten(spec.rules[0].text) if given.names[0] == "-e" else Path(given.names[0]).name
        files = {output: page(drawn, title, left_out)} if output else {}
        if svg_folder:
            for story, name, picture in ((story, *item) for story, named in drawn for item in named.items()):
                kind, _, owner = name.partition("-")
                files[svg_folder / f"{identifier(owner or story.rule.name)}-{kind}.svg"] = picture.svg
        given.protect(files)
        write_files(files)
        click.echo("\n".join(map(str, files)))
        return
    for story in stories:
        lines = [f"{story.rule.kind} {story.rule.name} = {shorten(story.rule.text)}", "", *story.opening(), ""]
        for language in story.languages:
            first, *rest = story.needs(language)
            lines += [f"{language.name}: {first}", *(f"  {line}" for line in rest)]
        click.echo("\n".join([*lines, "", *story.hardware(), "", *story.table(), ""]))
    if left_out:
        click.echo(f"{left_out} more rules are left out; pick them with --rule")
