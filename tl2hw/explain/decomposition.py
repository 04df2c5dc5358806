"""A decomposition as a `.tl` file."""

from __future__ import annotations

from random import Random

import numpy as np

from ..algebra.operators import Operators
from ..algebra.wording import LADDER
from ..analysis.checker import decomposed
from ..compiler.planner import analysis_plan
from ..engine.runner import Runner
from ..errors import Error, Source
from ..logic.spec import Spec
from ..syntax.printer import Printer, declaration
from ..syntax.spec import parse_spec
from ..verify.stimulus import random_word


def _agree(one: Spec, other: Spec) -> bool:
    random, domain = Random(1), one.domain
    frames = [domain.pack(random_word(domain, length, random)) for length in range(1, 150)]
    tables = []
    for spec in (one, other):
        results = np.hstack(Runner(spec, analysis_plan(spec)).frames(frames))
        tables.append({name: row.tolist() for name, row in zip(spec.outputs, results, strict=True)})
    return tables[0] == tables[1]


def decomposition_text(spec: Spec, allowed: Operators | None = None) -> str:
    """The formulas are proved equal to the rules' automata. The text is read back and run, to check the printing."""
    printer, lines = Printer(spec.domain, spec.outputs), declaration(spec.domain)
    for rules, found in decomposed(spec, allowed):
        uses = f"it uses only {allowed}" if allowed else f"it can be written with {LADDER[found.kind][0]}"
        kind = "not solvable" if found.kind == "any" else found.kind
        lines += ["", f"# {rules[0].name}: {uses}." if allowed else f"# {rules[0].name} is {kind}: {uses}."]
        lines += [f"# Level {number}: {level}." for number, level in enumerate(found.levels, 1)]
        heads = [f"{'state' if rule.kind == 'state' else 'match'} {name}" for rule in rules for name in rule.outputs]
        printer.lengths = found.counts_length
        lines += printer.statements(list(zip(heads, found.formulas, strict=True)))
    if spec.initial:
        lines.append(f"initial {spec.initial}")
    text = "\n".join(lines).lstrip() + "\n"
    if not _agree(spec, parse_spec(Source("<decomposition>", text), spec.limits)):
        raise Error("internal check failed: the printed spec differs from the given one; please report this spec")
    return text
