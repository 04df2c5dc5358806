"""Reads a spec from text, or from files of any kind, chosen by their suffix."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import Error, Source, suggestion
from ..files import read_source
from ..limits import Limits
from ..logic.spec import Spec
from ..sva.options import Elaboration, is_system_verilog
from .options import DEFAULT_OPTIONS, ReadOptions
from .rules import parse_rules
from .spec import parse_spec, parse_text

AUTOMATON_SUFFIXES = (".json", ".jff", ".jflap")
_RULE_SUFFIXES = (".rules", ".re", ".regex", ".txt")


def load_spec(files: Path | Sequence[Path], limits: Limits, options: ReadOptions | bool = DEFAULT_OPTIONS) -> Spec:
    """Only SystemVerilog may come in several files."""
    if isinstance(options, bool):
        options = ReadOptions(states=options)
    paths = [files] if isinstance(files, Path) else list(files)
    if not paths:
        raise Error("there is no file to read")
    others = [path for path in paths if not is_system_verilog(path)]
    if not others:
        from ..sva.reader import read_assertions

        spec = read_assertions(paths, limits, options.elaboration, options.rules, options.skip_unsupported)
        return _only(spec, options.rules)
    if paths[1:]:
        raise Error("only SystemVerilog files can be read together", str(others[0]))
    _refuse_elaboration(options)
    return _only(_read_file(paths[0], limits, options), options.rules)


def text_spec(source: Source, limits: Limits, options: ReadOptions = DEFAULT_OPTIONS) -> Spec:
    """A whole spec, or one formula."""
    _refuse_elaboration(options)
    return _only(_call(parse_text, source, limits, options), options.rules)


def _read_file(path: Path, limits: Limits, options: ReadOptions) -> Spec:
    source, suffix = read_source(path), path.suffix.lower()
    if not source.text.strip():
        raise Error("the file is empty", source.span(0))
    if suffix in AUTOMATON_SUFFIXES:
        from .automaton_files import parse_jflap, parse_json

        return (parse_json if suffix == ".json" else parse_jflap)(source, limits, options.states)
    return _call(parse_rules if suffix in _RULE_SUFFIXES else parse_spec, source, limits, options)


def _call(reader: Callable[..., Spec], source: Source, limits: Limits, options: ReadOptions) -> Spec:
    if "options" in inspect.signature(reader).parameters:
        return reader(source, limits, options)
    return reader(source, limits)


def _refuse_elaboration(options: ReadOptions) -> None:
    if options.elaboration != Elaboration():
        raise Error("`-I`, `-D`, `-G` and `--top` apply only to SystemVerilog files")


def _only(spec: Spec, names: tuple[str, ...]) -> Spec:
    if not names:
        return spec
    known = [rule.name for rule in spec.rules]
    for name in names:
        if name not in known:
            raise Error(f"there is no rule `{name}`{suggestion(name, known)}")
    kept = tuple(rule for rule in spec.definitions if rule.kind == "let" or rule.name in names)
    return replace(spec, definitions=kept, initial=spec.initial if spec.initial in names else None)
