"""One assertion of the source as rules."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from pyslang import ast

from ..errors import Error, Span
from ..limits import Limits
from ..logic.domain import Domain
from ..logic.formula import FALSE, TRUE
from ..logic.properties import Assertion, Holds, Implication, Property, followed_by
from ..logic.sequences import Boolean, Fusion
from ..logic.spec import Directive, Rule
from . import procedures
from .actions import Action, read_action
from .clocks import Clock
from .design import Design
from .expressions import Expressions, Unknowns
from .files import find, text_of
from .properties import Properties
from .refusal import Unsupported, invalid
from .signals import Lane, Naming
from .sites import Site

_DIRECTIVES: dict[ast.AssertionKind, Directive] = {
    ast.AssertionKind.Assert: "assert",
    ast.AssertionKind.Assume: "assume",
    ast.AssertionKind.Restrict: "assume",
    ast.AssertionKind.CoverProperty: "cover",
    ast.AssertionKind.CoverSequence: "cover",
}


@dataclass(frozen=True)
class Translation:
    rules: list[Rule]
    """One, or one for each pass of the loops around it."""
    clock: Clock
    lane: Lane
    actions: list[Action]
    """One for each rule, if the translator keeps them."""


@dataclass(frozen=True)
class Translator:
    design: Design
    naming: Naming
    unknowns: Unknowns
    limits: Limits
    keeps_actions: bool = False

    def translate(self, site: Site, name: str, lane: Lane) -> Translation:
        """Raises an error that names the assertion."""
        files = self.design.files
        own = files.statement_span(site.syntax)
        try:
            named = find(site.statement, ast.ExpressionKind.AssertionInstance) if site.statement else []
            for written in (site.syntax, *(instance.symbol.syntax for instance in named)):
                if error := self.design.error_in(written):
                    raise error
            return self._translate(site, name, lane)
        except Unsupported as refusal:
            node = refusal.node if hasattr(refusal.node, "sourceRange") else getattr(refusal.node, "syntax", None)
            reason, where = refusal.reason, files.span_of(node) if node else None
        except Error as error:
            reason, where = error.message, error.where if isinstance(error.where, Span) else None
        except RecursionError:
            reason, where = "it is nested too deeply, or calls a function that never ends", None
        if where and own and (where.source, where.line) != (own.source, own.line):
            raise Error(f"`{name}` ({own.source.name}:{own.line}): {reason}", where)
        raise Error(f"`{name}`: {reason}", where or own)

    def _translate(self, site: Site, name: str, lane: Lane) -> Translation:
        if site.statement is None or site.statement.propertySpec.bad:
            raise invalid(None)
        kind = _DIRECTIVES.get(site.statement.assertionKind)
        if kind is None:
            raise Unsupported(f"`{site.syntax.keyword.rawText}` is not supported; `assert`, `assume` and `cover` are")
        expressions = Expressions(site.context, self.naming, lane, self.unknowns, self.limits)
        inferred = procedures.inferred_event(site)
        reader = Properties(expressions, inferred or site.context.clock, strong=kind == "cover")
        if inferred:
            reader.note_clock(inferred)
        text, span, rules = text_of(site.syntax.propertySpec), self.design.files.statement_span(site.syntax), []
        actions = []
        for suffix, starts in procedures.attempts(expressions, site):
            reader.disable, expressions.parts = None, []
            body = reader.property(site.statement.propertySpec, outermost=True)
            disable = reader.disable
            if disable is None:
                disable = expressions.condition(site.context.disable) if site.context.disable else FALSE
            if starts is not TRUE:
                body = _started(Boolean(starts), body, kind)
            rule = Rule.of_assertion(kind, name + suffix, Assertion(body, disable), text, span)
            spelled = [(self.design.files.spelling(node), formula) for node, formula in expressions.parts]
            rules.append(replace(rule, parts=tuple((place, formula) for place, formula in spelled if place)))
            if self.keeps_actions:
                actions.append(read_action(expressions, site, kind == "cover"))
        return Translation(rules, _only_clock(reader.clocks), lane, actions)


def _started(start: Boolean, body: Property, kind: Directive) -> Property:
    """`body`, attempted only where `start` matches."""
    if isinstance(body, Implication):
        return Implication(Fusion(start, body.antecedent), body.consequent, body.overlapping)
    if kind != "cover":
        return Implication(start, body)
    return Holds(Fusion(start, body.sequence), body.strong) if isinstance(body, Holds) else followed_by(start, body)


def _only_clock(clocks: dict[Clock, Any]) -> Clock:
    if not clocks:
        raise Unsupported("it has no clock; give it one, or declare a `default clocking`")
    first, *more = clocks
    if more:
        reason = f"two clocks in one property are not supported: `{first.event}` and `{more[0].event}`"
        raise Unsupported(reason, clocks[more[0]])
    return first


def own_name(design: Design, assertion: Any) -> str:
    """Its label, or its kind and its line."""
    if assertion.label:
        return str(assertion.label.name.valueText)
    span = design.files.statement_span(assertion)
    return f"{assertion.keyword.rawText}_{span.line if span else 0}"


def lane_for(translations: list[Translation]) -> tuple[Lane, Domain]:
    """The lane of what they read. A lane needs a bit, so if they read nothing it has their clock."""
    lane = Lane.packed([translation.lane for translation in translations], translations[0].clock.name)
    assert lane.domain is not None
    return lane, lane.domain
