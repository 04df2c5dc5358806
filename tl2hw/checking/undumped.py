"""Leaves out the assertions that read a signal that a trace lacks, for `--skip-unsupported`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from ..errors import warning
from ..logic.spec import Spec
from ..traces.names import trace_name
from .report import signals_read


def without_undumped(specs: Sequence[Spec], names: Collection[str]) -> tuple[list[Spec], list[str]]:
    """The specs that are left, and a warning for each assertion that is not. If none would be left, all are."""
    folded = {name.casefold() for name in names}
    narrowed, warnings = [], []
    for spec in specs:
        absent = [x for x in spec.domain.fields if x.unknown_of is None and trace_name(x).casefold() not in folded]
        kept = []
        for rule in spec.rules:
            if lacking := [field.name for field in signals_read(rule, spec.domain) if field in absent]:
                warnings.append(warning(f"skipped: `{rule.name}`: the trace has no signal `{lacking[0]}`", rule.span))
            else:
                kept.append(rule)
        gone = {field.name for field in absent}
        fields = tuple(field for field in spec.domain.fields if (field.unknown_of or field.name) not in gone)
        if kept and fields:
            narrowed.append(replace(spec, domain=replace(spec.domain, fields=fields), definitions=tuple(kept)))
        elif kept:
            return list(specs), []
    return (narrowed, warnings) if narrowed else (list(specs), [])
