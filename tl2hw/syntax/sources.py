"""Reads a spec from a file of any kind, chosen by its suffix."""

from __future__ import annotations

from pathlib import Path

from ..errors import Error
from ..files import read_source
from ..limits import Limits
from ..logic.spec import Spec
from .rules import parse_rules
from .spec import parse_spec

AUTOMATON_SUFFIXES = (".json", ".jff")


def load_spec(path: Path, limits: Limits, with_states: bool = False) -> Spec:
    source, suffix = read_source(path), path.suffix.lower()
    if not source.text.strip():
        raise Error("the file is empty", source.span(0))
    if suffix in AUTOMATON_SUFFIXES:
        from .automaton_files import parse_jflap, parse_json

        return (parse_json if suffix == ".json" else parse_jflap)(source, limits, with_states)
    return (parse_rules if suffix in (".rules", ".re", ".txt") else parse_spec)(source, limits)
