"""One self-contained HTML page. It loads nothing and runs no script."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..algebra.classes import CLASSES, Classification
from ..algebra.wording import MEANINGS, spell
from ..analysis.checker import Language
from ..compiler.realise import effort
from ..errors import Error
from ..logic.formula import Product, nodes_of
from .decomposition import decomposition_text
from .pictures.automaton import automaton, moves
from .pictures.circuit import circuit
from .pictures.graphviz import Picture
from .pictures.waveform import waveform
from .plain_words import glossary
from .story import Story

_MOST_ELEMENTS = 400
_LONGEST_CASCADE = 2000


def environment() -> Environment:
    loader = PackageLoader("tl2hw.explain", ".")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def _egg_boxes(classes: Classification) -> list[dict[str, Any]] | None:
    if (semigroup := classes.semigroup) is None or len(semigroup) > _MOST_ELEMENTS:
        return None

    def cell(members: list[int]) -> dict[str, Any]:
        words = [spell(classes.dfa.letters, semigroup.word(index)) for index in members[:4]]
        return {
            "words": words,
            "more": len(members) - len(words),
            "is_group": not semigroup.idempotents.isdisjoint(members),
        }

    return [
        {"rows": [list(map(cell, row)) for row in box.cells], "order": box.group_order} for box in semigroup.d_classes
    ]


def _language(story: Story, language: Language) -> dict[str, Any]:
    # Every second piece is code. The lines after the reason quote the user's letters, which may be backticks.
    lines = story.needs(language)
    needs = [line.split("`") if line.endswith(".") else [line] for line in lines]
    view: dict[str, Any] = {"name": language.name, "needs": needs, "classes": language.classes}
    if classes := language.classes:
        view |= {
            "verdicts": [(name, classes.holds(name), MEANINGS[name]) for name in CLASSES],
            "boxes": _egg_boxes(classes),
        }
    return view


def _cascade(story: Story) -> str:
    if not all(language.classes for language in story.languages):
        return "# None is shown, since its automaton is large; `tl2hw decompose` looks further."
    if any(language.classes and language.classes.holds("solvable") is False for language in story.languages):
        return "# Its group is not solvable, so no counters can stand in for it. It stays one product."
    try:
        text = decomposition_text(replace(story.spec, limits=effort(story.spec.limits)))
    except Error as error:
        return f"# None is shown: {error.message}"
    if len(text) <= _LONGEST_CASCADE:
        return text
    return text[:_LONGEST_CASCADE].rpartition("\n")[0] + "\n# ... `tl2hw decompose` prints it whole."


def pictures(story: Story) -> dict[str, Picture]:
    """Those that can be drawn, by a name for each."""
    shown = [row for row in story.rows if not row.is_step]
    outputs = [replace(row, label=row.label.removeprefix("= ")) for row in shown[-len(story.rule.outputs) :]]
    inner = [row for row in shown[: -len(outputs)] if row.label != story.rule.text or row.bits != outputs[0].bits]
    found = {"waveform": waveform(story.symbol_rows(), [*inner, *outputs], story.options.width)}
    for language in story.languages:
        dfa = language.classes and language.classes.dfa
        if dfa and len(dfa.moves) > 1 and (picture := automaton(dfa, story.conditions)):
            found[f"automaton-{language.name}"] = picture
    for node in nodes_of([story.rule.formula]):
        if isinstance(node, Product) and (picture := moves(node, story.conditions)):
            found["moves"] = picture
    if not isinstance(design := story.design, str):
        formulas = story.formulas_of_vectors(design.plan.graph)
        if picture := circuit(design.pipeline, story.conditions, formulas):
            found["circuit"] = picture
    return found


def page(stories: list[tuple[Story, dict[str, Picture]]], title: str, left_out: int) -> str:
    sections = [
        {
            "story": story,
            "glossary": glossary(story.spec, story.rule),
            "languages": [_language(story, language) for language in story.languages],
            "cascade": _cascade(story),
            "pictures": drawn,
        }
        for story, drawn in stories
    ]
    return environment().get_template("page.html.jinja").render(title=title, sections=sections, left_out=left_out)
