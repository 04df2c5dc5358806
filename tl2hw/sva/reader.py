"""Reads the concurrent assertions of a design as specs, one for each clock."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path

from pyslang.syntax import SyntaxKind

from ..errors import Error, Errors, warning
from ..limits import Limits
from ..logic.spec import Spec
from ..vector.graph import Graph
from ..vector.lower import Lowering
from .assertions import Translation, Translator, lane_for, own_name
from .clocks import Clock
from .design import Design, without_echoes
from .expressions import Unknowns
from .guards import top_guard
from .options import Elaboration
from .signals import Lane, Naming
from .sites import Hierarchy, Site


def read_assertions(
    paths: Sequence[Path],
    limits: Limits,
    elaboration: Elaboration,
    only: Sequence[str] = (),
    skip_unsupported: bool = False,
    trace_names: Callable[[], Collection[str]] = tuple,
) -> list[Spec]:
    """If `only` names rules, the other assertions are left unread. The first spec has the warnings."""
    design = Design(paths, elaboration)
    if elaboration.top is None and not design.hierarchies and len(unreached := design.unreached()) == 1:
        # slang never takes an interface for the top by itself.
        design = Design(paths, replace(elaboration, top=unreached[0]))
    hierarchy = _top(design)
    errors = design.problems([hierarchy])
    leaves = {re.sub(r"\[.*", "", name.rpartition(".")[2]) for name in trace_names()}
    naming = Naming(hierarchy, lambda name: not leaves or name in leaves)
    # Only a trace can hold an X, so only there is `===` worth a mask for each signal.
    translator = Translator(design, naming, Unknowns(in_case_equality=bool(leaves)), limits)

    sites = _named_sites(design, hierarchy)
    wanted = {name: site for name, site in sites.items() if any(_is_rule_of(name, rule) for rule in only)} or sites
    by_clock: dict[Clock, dict[str, Translation]] = {}
    for name, site in wanted.items():
        try:
            translation = translator.translate(site, name, Lane())
            if skip_unsupported:
                _try_lowering(translator, site, name, translation)
            by_clock.setdefault(translation.clock, {})[name] = translation
        except Error as error:
            errors.append(error)
    if errors and not (skip_unsupported and by_clock):
        hint = "`--skip-unsupported` goes on with the other assertions" if by_clock else ""
        raise Errors(without_echoes(errors), "\n".join([*design.warnings, hint]).strip())

    warnings = (*design.warnings, *(warning(f"skipped: {error.message}", error.where) for error in errors))
    specs: list[Spec] = []
    for clock, drafts in by_clock.items():
        lane, domain = lane_for(list(drafts.values()))
        rules = tuple(rule for name in drafts for rule in translator.translate(sites[name], name, lane).rules)
        spec = Spec(domain, rules, limits, None, () if specs else warnings, str(clock), hierarchy.top.name)
        specs.append(replace(spec, top_parameters=top_guard(hierarchy.top, (sites[name] for name in drafts))))
    return specs


def _try_lowering(translator: Translator, site: Site, name: str, draft: Translation) -> None:
    """An assertion may turn out too large only now, and it is to be skipped like any other."""
    for rule in translator.translate(site, name, lane_for([draft])[0]).rules:
        try:
            Lowering(Graph(translator.limits))(rule.formula)
        except Error as error:
            raise Error(f"`{name}`: {error.message}", rule.span) from None


def _is_rule_of(name: str, rule: str) -> bool:
    return rule == name or rule.startswith(f"{name}[") or name.endswith(f".{rule}")


def _checked(hierarchy: Hierarchy) -> list[Site]:
    """A `restrict` is only for proofs (IEEE 1800, 16.14.4)."""
    return [site for site in hierarchy.sites if site.syntax.kind != SyntaxKind.RestrictPropertyStatement]


def _top(design: Design) -> Hierarchy:
    first = str(design.files.paths[0])
    candidates = [hierarchy for hierarchy in design.hierarchies if _checked(hierarchy)]
    if candidates[1:]:
        names = ", ".join(f"`{hierarchy.top.name}`" for hierarchy in candidates)
        raise Error(f"several top modules have assertions: {names}; choose one with `--top`", first)
    if candidates:
        return candidates[0]
    errors = design.problems(design.hierarchies)
    tops = ", ".join(f"`{hierarchy.top.name}`" for hierarchy in design.hierarchies[:5])
    hint = "they may need a macro (`-D`), a parameter (`-G`), more files or another `--top`"
    if design.elaboration.top is None and (unreached := design.unreached()):
        hint = f"`{unreached[0]}` has some, but no instance; choose it with `--top`, and set its parameters with `-G`"
    errors.append(Error(f"there is no concurrent assertion in {tops or 'any top module'}; {hint}", first))
    raise Errors(errors, "\n".join(design.warnings))


def _named_sites(design: Design, hierarchy: Hierarchy) -> dict[str, Site]:
    named: dict[str, Site] = {}
    for site in _checked(hierarchy):
        wanted = ".".join(filter(None, [hierarchy.path(site.context.scope), own_name(design, site.syntax)]))
        name, count = wanted, 1
        while name in named:
            count += 1
            name = f"{wanted}_{count}"
        named[name] = site
    return named
