"""What a `Program` looks like in a notebook."""

from __future__ import annotations

from dataclasses import replace

from ..algebra.report import needs
from ..analysis.checker import languages
from ..artifacts import Artifacts
from ..compiler.realise import effort
from .page import environment
from .subformulas import shorten

_MOST_RULES = 20
_EFFORT = 100


def summary_html(artifacts: Artifacts) -> str:
    spec, rows = artifacts.spec, []
    for rule in spec.rules[:_MOST_RULES]:
        for language in languages(replace(spec, definitions=(rule,), limits=effort(spec.limits, _EFFORT))):
            needed = (
                needs(language.classes)
                if language.classes
                else "Its automaton is large; `tl2hw classify` looks further."
            )
            rows.append((language.name, rule.kind, shorten(rule.text), needed))
    template = environment().get_template("summary.html.jinja")
    return template.render(domain=spec.domain, count=len(spec.outputs), rows=rows)
