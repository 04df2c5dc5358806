"""One self-contained HTML page. It loads nothing and runs no script."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..algebra.classes import CLASSES, Classification
from ..algebra.wording import MEANINGS, spell
from ..analysis.vectorial import Named
from ..compiler.realise import effort
from ..errors import Error
from . import pictures
from .decomposition import decomposition_text
from .story import Story

_MOST_ELEMENTS = 400
_LONGEST_CASCADE = 6000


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


def _language(story: Story, index: int) -> dict[str, Any]:
    language = story.languages[index]
    view: dict[str, Any] = {"name": language.name, "needs": story.needs(language), "classes": language.classes}
    if classes := language.classes:
        dfa = classes.dfa
        named = Named(dfa.letters, [f"q{n}" for n in range(len(dfa.moves))], dfa.moves, dfa.accepting)
        view |= {
            "verdicts": [(name, classes.holds(name), MEANINGS[name]) for name in CLASSES],
            "automaton": pictures.automaton(named) if len(dfa.moves) <= pictures.MOST_STATES else None,
            "boxes": _egg_boxes(classes),
        }
    return view


def _cascade(story: Story) -> str:
    try:
        text = decomposition_text(replace(story.spec, limits=effort(story.spec.limits)))
    except Error as error:
        return f"# None is shown: {error.message}"
    return (
        text
        if len(text) <= _LONGEST_CASCADE
        else text[:_LONGEST_CASCADE] + "\n# ... `tl2hw decompose` prints it whole."
    )


def page(stories: list[Story], title: str, left_out: int) -> str:
    sections = []
    for story in stories:
        pipeline = None if isinstance(story.design, str) else story.design.pipeline
        sections.append(
            {
                "story": story,
                "languages": [_language(story, index) for index in range(len(story.languages))],
                "cascade": _cascade(story),
                "circuit": pipeline and pictures.fits(pipeline) and pictures.circuit(pipeline),
                "outputs": [] if isinstance(story.design, str) else story.design.manifest["outputs"],
            }
        )
    template = environment().get_template("page.html.jinja")
    return template.render(title=title, sections=sections, left_out=left_out, wave=pictures.wave)
