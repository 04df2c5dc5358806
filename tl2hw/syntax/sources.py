"""Reads a spec from text, or from files of any kind, chosen by their suffix."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import Error, Source, suggestion, warning
from ..files import read_source
from ..limits import Limits
from ..logic.spec import Spec
from ..sva.options import Elaboration, is_system_verilog, require_pyslang
from .options import DEFAULT_OPTIONS, ReadOptions
from .rules import is_rule_list, parse_rules
from .spec import parse_spec, parse_text

AUTOMATON_SUFFIXES = (".json", ".jff", ".jflap")
_RULE_SUFFIXES = (".rules", ".re", ".regex", ".txt")


def load_spec(files: Path | Sequence[Path], limits: Limits, options: ReadOptions = DEFAULT_OPTIONS) -> Spec:
    """Only SystemVerilog may come in several files."""
    first, *others = specs = load_specs(files, limits, options)
    if not others:
        return first
    clocks = ", ".join(f"`{spec.clock}`" for spec in specs)
    if not options.skip_unsupported:
        message = f"the assertions have several clocks: {clocks}; choose among them with `--clock` or `--rule`"
        raise Error(message, others[0].rules[0].span)
    return replace(first, warnings=(*first.warnings, *_left_out(others)))


def load_specs(files: Path | Sequence[Path], limits: Limits, options: ReadOptions = DEFAULT_OPTIONS) -> list[Spec]:
    """One spec, or one for each clock of a design."""
    paths = [files] if isinstance(files, Path) else list(files)
    if not paths:
        raise Error("there is no file to read")
    others = [path for path in paths if not is_system_verilog(path)]
    if not others:
        return _read_design(paths, limits, options)
    if paths[1:]:
        raise Error("only SystemVerilog files can be read together", str(others[0]))
    _refuse_elaboration(options)
    return _only([_read_file(paths[0], limits, options)], options.rules)


def text_spec(source: Source, limits: Limits, options: ReadOptions = DEFAULT_OPTIONS) -> Spec:
    """A whole spec, one formula, or numbered rules."""
    _refuse_elaboration(options)
    parse = parse_rules if is_rule_list(source) else parse_text
    return _only([parse(source, limits, options)], options.rules)[0]


def _read_file(path: Path, limits: Limits, options: ReadOptions) -> Spec:
    suffix = path.suffix.lower()
    source = read_source(path, stray_bytes=suffix in _RULE_SUFFIXES)
    if not source.text.strip():
        raise Error("the file is empty", source.span(0))
    if suffix in AUTOMATON_SUFFIXES:
        from .automaton_files import parse_jflap, parse_json

        return (parse_json if suffix == ".json" else parse_jflap)(source, limits, options.states)
    parse = parse_rules if suffix in _RULE_SUFFIXES or is_rule_list(source) else parse_spec
    return parse(source, limits, options)


def _refuse_elaboration(options: ReadOptions) -> None:
    if options.elaboration != Elaboration():
        raise Error("`-I`, `-D`, `-G` and `--top` apply only to SystemVerilog files")


def _read_design(paths: list[Path], limits: Limits, options: ReadOptions) -> list[Spec]:
    require_pyslang()
    from ..sva.reader import read_assertions

    elaboration, skip = options.elaboration, options.skip_unsupported
    specs = read_assertions(paths, limits, elaboration, options.rules, skip, options.trace_names)
    warnings, specs = specs[0].warnings, _only(specs, _with_labels(specs, options.rules))
    if options.clock is not None and specs[1:]:
        clocks = [str(spec.clock) for spec in specs]
        if options.clock not in clocks:
            raise Error(f"no assertion has the clock `{options.clock}`; theirs are `{'`, `'.join(clocks)}`")
        chosen = specs.pop(clocks.index(options.clock))
        warnings, specs = (*warnings, *_left_out(specs)), [chosen]
    return [replace(specs[0], warnings=warnings), *specs[1:]]


def _with_labels(specs: list[Spec], names: tuple[str, ...]) -> tuple[str, ...]:
    """A label that is no rule's whole name stands for its assertion in every instance, and in every pass of a loop."""
    known = [rule.name for spec in specs for rule in spec.rules]
    found: list[str] = []
    for name in names:
        labelled = [rule for rule in known if re.fullmatch(rf"(.*\.)?{re.escape(name)}(\[-?\d+\])*", rule)]
        found += [name] if name in known or not labelled else labelled
    return tuple(found)


def _left_out(specs: list[Spec]) -> list[str]:
    found = []
    for spec in specs:
        names = ", ".join(f"`{rule.name}`" for rule in spec.rules)
        found.append(warning(f"skipped, for another clock, `{spec.clock}`: {names}", spec.rules[0].span))
    return found


def _only(specs: list[Spec], names: tuple[str, ...]) -> list[Spec]:
    """The specs with only these rules, if any are named."""
    if not names:
        return specs
    known = [rule.name for spec in specs for rule in spec.rules]
    for name in names:
        if name not in known:
            raise Error(f"there is no rule `{name}`{suggestion(name, known)}")
    narrowed = []
    for spec in specs:
        kept = tuple(rule for rule in spec.definitions if rule.kind == "let" or rule.name in names)
        narrowed.append(replace(spec, definitions=kept, initial=spec.initial if spec.initial in names else None))
    return [spec for spec in narrowed if spec.rules]
