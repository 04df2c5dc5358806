"""A design's sources again, for tools that read neither concurrent assertions nor `bind`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from textwrap import indent
from typing import Any

from pyslang import ast, syntax
from pyslang.parsing import TokenKind
from pyslang.syntax import SyntaxKind

from ..errors import Error, Errors, warning
from ..hardware.text import comment, identifier, legal_names
from ..limits import Limits
from ..logic.spec import Spec
from ..sva.assertions import Translator, lane_for, own_name
from ..sva.design import Design, without_echoes
from ..sva.expressions import Unknowns
from ..sva.files import Identity, find, identity, outermost, text_of
from ..sva.guards import guard_of
from ..sva.options import Elaboration
from ..sva.signals import Lane, LocalNaming
from ..sva.sites import ASSERTIONS, Hierarchy, Site
from ..templates import render
from .binds import lower_binds
from .declarations import remove_declarations
from .immediate import simplify_immediate
from .messages import place, string
from .printer import Edits, is_listed
from .serial import Checker, serial_checker
from .statements import statements

_LOWERED = "tl2hw lowered"
_TRANSLATE = r"(//|/\*)[ \t]*(?:synopsys|synthesis|pragma)[ \t]+translate_"
_PRAGMA = re.compile(rf"{_TRANSLATE}(?:off|on)")
_HIDDEN = re.compile(rf"{_TRANSLATE}off.*?(?:{_TRANSLATE}on|\Z)", re.DOTALL)


@dataclass(frozen=True)
class Lowered:
    texts: dict[Path, str]
    """By the file that each stands for."""
    included: list[Path]
    assertions: int
    warnings: list[str]


@dataclass(frozen=True)
class _Variant:
    """What an assertion becomes in the instances that meet `guard`."""

    guard: tuple[str, ...]
    spec: Spec
    checker: Checker
    statements: tuple[str, ...]
    shown: int
    """How many bits the statements take from the checker."""


def lower(paths: Sequence[Path], limits: Limits, elaboration: Elaboration, skip_unsupported: bool) -> Lowered:
    design = Design(paths, elaboration)
    lowering = _Lowering(design, limits)
    errors = design.problems(design.hierarchies) + lower_binds(design, lowering.edits)
    count = 0
    for node in find(design.files.parsed.root, *ASSERTIONS):
        try:
            count += lowering.replace(node)
        except Error as error:
            errors.append(error)
            lowering.remove(node, "tl2hw skipped")
    lowering.warn_of_unreached()
    if errors and not skip_unsupported:
        hint = "`--skip-unsupported` leaves these out, and goes on"
        raise Errors(without_echoes(errors), "\n".join([*dict.fromkeys(design.warnings), hint]))
    if not count and not find(design.files.parsed.root, SyntaxKind.BindDirective):
        hint = "they may need a macro (`-D`), a parameter (`-G`) or another `--top`"
        raise Errors([*errors, Error(f"there is no concurrent assertion to lower; {hint}", str(paths[0]))])
    simplify_immediate(design.files.parsed.root, lowering.edits)
    remove_declarations(design.files.parsed.root, lowering.edits)
    warnings = [*design.warnings, *(warning(f"skipped: {error.message}", error.where) for error in errors)]
    texts = dict(zip(design.files.paths, map(_unhidden, lowering.edits.apply(design.files)), strict=True))
    return Lowered(texts, design.files.included, count, list(dict.fromkeys(warnings)))


def _unhidden(text: str) -> str:
    """Yosys skips what is under `translate_off`, so a proof would pass without the assertions there."""

    def shown(region: re.Match[str]) -> str:
        return _PRAGMA.sub(r"\1 (tl2hw removed a pragma)", region[0]) if _LOWERED in region[0] else region[0]

    return _HIDDEN.sub(shown, text)


class _Lowering:
    def __init__(self, design: Design, limits: Limits) -> None:
        self.design, self.limits, self.edits = design, limits, Edits()
        self.sites: dict[Identity, list[tuple[Hierarchy, Site]]] = {}
        for hierarchy in design.hierarchies:
            for site in hierarchy.sites:
                self.sites.setdefault(identity(site.syntax), []).append((hierarchy, site))
        self.taken = {definition.name for definition in design.compilation.getDefinitions()}
        self._unreached: dict[Identity, list[Any]] = {}

    def warn_of_unreached(self) -> None:
        """Once for each module."""
        for nodes in self._unreached.values():
            names = ", ".join(f"`{own_name(self.design, node)}`" for node in nodes)
            message = f"with these parameters no instance reaches {names}, so no checker is built"
            self.design.warnings.append(warning(message, self.design.files.statement_span(nodes[0])))

    def replace(self, node: Any) -> bool:
        """Whether the assertion has a checker now. It has none if no instance reaches it."""
        name, variants = own_name(self.design, node), self._variants(node)
        where = place(self.design.files.statement_span(node))
        if not variants:
            self._unreached.setdefault(identity(outermost(node)), []).append(node)
        elif any(rule.left_open for rule in variants[0].spec.rules):
            message = f"`{name}` has a strong operator, and its checker does not report what is open at the end"
            self.design.warnings.append(warning(message, self.design.files.statement_span(node)))
        passing = node.action.statement
        if node.keyword.kind != TokenKind.CoverKeyword and passing and passing.kind != SyntaxKind.EmptyStatement:
            message = f"what `{name}` does when it passes is left out"
            self.design.warnings.append(warning(message, self.design.files.span_of(passing)))
        unit = outermost(node)
        modules: dict[str, str] = {}
        for variant in variants:
            if variant.checker.body not in modules and not _is_inline(node):
                module = modules[variant.checker.body] = self._new_name(f"{unit.header.name.valueText}_{name}_checker")
                heading = f"// The checker of {comment(name)} ({comment(where)}), generated by tl2hw."
                self.edits.of(unit).after += f"\n\n{heading}\nmodule {module}{variant.checker.body}endmodule"
        text = render(
            "lowered_assertion.sv",
            block=self._new_name(f"tl2hw_{name}"),
            variants=[_placed(variant, modules.get(variant.checker.body)) for variant in variants],
            is_for_proofs=node.kind == SyntaxKind.RestrictPropertyStatement,
            unlowered=string(f"{name} ({where}) has no checker for these parameters; run tl2hw lower with them"),
        )
        self.remove(node, _LOWERED, text)
        return bool(variants)

    def _new_name(self, wanted: str) -> str:
        [name] = legal_names([identifier(wanted)], self.taken)
        self.taken.add(name)
        return name

    def _variants(self, node: Any) -> list[_Variant]:
        name, found = own_name(self.design, node), []
        if node.kind == SyntaxKind.ExpectPropertyStatement:
            raise Error(f"`{name}`: `expect` is not supported", self.design.files.statement_span(node))
        if outermost(node).kind == SyntaxKind.ProgramDeclaration:
            reason = "a `program` cannot hold a checker; move the assertion to a module"
            raise Error(f"`{name}`: {reason}", self.design.files.statement_span(node))
        for hierarchy, site in self.sites.get(identity(node), []):
            if isinstance(site.context.scope, ast.CheckerInstanceBodySymbol):
                raise Error(
                    f"`{name}`: a `checker` cannot be lowered; make it a module", self.design.files.statement_span(node)
                )
            # Each signal has its mask, so that an X means in the checker what it means in the assertion.
            naming = LocalNaming(hierarchy, site.context.scope)
            translator = Translator(self.design, naming, Unknowns(everywhere=True), self.limits, keeps_actions=True)
            lane, domain = lane_for([translator.translate(site, name, Lane())])
            translation = translator.translate(site, name, lane)
            if translation.rules:
                spec = Spec(domain, tuple(translation.rules), self.limits, clock=str(translation.clock))
                texts, shown = statements(translation.rules, translation.actions)
                checker = serial_checker(spec, shown, _is_inline(node))
                found.append(_Variant(guard_of(site), spec, checker, texts, len(shown)))
            for action in translation.actions:
                if action.refusal:
                    message = f"the action block of `{name}` is left out: {action.refusal}"
                    self.design.warnings.append(warning(message, self.design.files.statement_span(node)))
        # The widths of an interface's signals follow parameters that the assertion does not name.
        for variants in (found, [_with_widths(variant) for variant in found]):
            distinct = {variant.guard: variant for variant in variants}
            if all(_is_alike(variant, distinct[variant.guard]) for variant in variants):
                return list(distinct.values())
        reason = "its instances need different checkers, and no parameter of its module tells them apart"
        raise Error(f"`{name}`: {reason}", self.design.files.statement_span(node))

    def remove(self, node: Any, note: str, replacement: str = "") -> None:
        """`replacement` is module items. They take the assertion's place, or follow its procedure."""
        member = node.parent
        while not isinstance(member, syntax.MemberSyntax):
            member = member.parent
        original = f"// {note}: {comment(text_of(node.propertySpec))}"
        edit = self.edits.of(member)
        if not is_listed(member):
            # It is the only item of a generate branch, and is about to become several.
            edit.before, edit.closing = "begin ", "end "
        if member.kind == SyntaxKind.ConcurrentAssertionMember:
            edit.replacement = ""
        else:
            self.edits.of(node).replacement = "begin end"
            edit.after += "\n  "
        edit.after += f"{original}\n{indent(replacement, '  ', lambda line: not line.startswith('`'))}"


def _is_inline(node: Any) -> bool:
    """An interface may not hold a module."""
    return bool(outermost(node).kind == SyntaxKind.InterfaceDeclaration)


def _with_widths(variant: _Variant) -> _Variant:
    widths = [f"$bits({field.name}) == {field.width}" for field in variant.spec.domain.fields if not field.unknown_of]
    return replace(variant, guard=(*variant.guard, *widths))


def _is_alike(one: _Variant, other: _Variant) -> bool:
    return (one.checker, one.spec.clock, one.statements) == (other.checker, other.spec.clock, other.statements)


def _placed(variant: _Variant, module: str | None) -> dict[str, Any]:
    clock = str(variant.spec.clock)
    return {
        "guard": " && ".join(variant.guard),
        "module": module,
        "body": variant.checker.body,
        "clock": clock.removeprefix("!"),
        "edge": "negedge" if clock.startswith("!") else "posedge",
        "connections": variant.checker.connections,
        # No guard covers the width of a signal in another module or an interface.
        "widths": [(f.name, f.width) for f in variant.spec.domain.fields if "." in f.name and not f.unknown_of],
        "checks": [(rule.kind, text) for rule, text in zip(variant.spec.rules, variant.statements, strict=True)],
        "shown": variant.shown,
    }
