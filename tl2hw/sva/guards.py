"""A checker is built for one set of parameters. Its guard is the generate condition that says which."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import pyslang
from pyslang import ast, syntax
from pyslang.parsing import TokenKind
from pyslang.syntax import SyntaxKind

from .files import find, spelled, tokens_of
from .sites import Site

_DEFINITIONS = (ast.SequenceSymbol, ast.PropertySymbol, ast.LetDeclSymbol, ast.SubroutineSymbol, ast.TypeAliasType)


def top_guard(top: Any, sites: Iterable[Site]) -> tuple[str, ...]:
    """For a checker of a whole hierarchy. What is below the top's own scope may depend on any of its parameters."""
    tests: set[str] = set()
    for site in sites:
        if site.context.scope is not top.body or _reaches_out(site):
            return tuple(test for p in top.body.parameters if not p.isLocalParam for test in _tests(_spelled(p), p))
        tests.update(guard_of(site))
    return tuple(sorted(tests))


def _reaches_out(site: Site) -> bool:
    return bool(find(site.statement, ast.ExpressionKind.HierarchicalValue))


def _spelled(parameter: Any) -> str:
    return spelled(parameter.syntax.name).lstrip()


def _tests(name: str, parameter: Any) -> list[str]:
    if isinstance(parameter, ast.ParameterSymbol):
        return _equalities(name, parameter.type.canonicalType, parameter.value)
    return [f"$bits({name}) == {parameter.targetType.type.bitstreamWidth}"]


def guard_of(site: Site) -> tuple[str, ...]:
    """A test for each parameter and genvar that the assertion mentions, or that the width of a signal does."""
    scope, tests, seen = site.context.scope, [], set()
    pending = [site.syntax.propertySpec, *_controls(site)]
    pending += [default.syntax for default in (site.context.disable, site.context.clock) if default and default.syntax]
    while pending:
        for name in _names(pending.pop()):
            symbol = scope.lookupName(name)
            if symbol is None or symbol in seen or symbol.parentScope.containingInstance is None:
                continue
            seen.add(symbol)
            if isinstance(symbol, ast.ParameterSymbol):
                tests += _equalities(name, symbol.type.canonicalType, symbol.value)
            elif isinstance(symbol, ast.EnumValueSymbol):
                pending.append(symbol.type.canonicalType.syntax)
            elif symbol.syntax and symbol.syntax.parent.kind == SyntaxKind.TypeParameterDeclaration:
                tests.append(f"$bits({name}) == {symbol.bitstreamWidth}")
            elif isinstance(symbol, _DEFINITIONS):
                pending.append(symbol.syntax)
            elif isinstance(symbol, ast.ValueSymbol):
                pending += [symbol.declaredType.typeSyntax, *getattr(symbol.syntax, "dimensions", ())]
    return tuple(sorted(tests))


def _controls(site: Site) -> Iterator[Any]:
    """The conditions, case labels and loop headers around a procedural assertion."""
    node = site.syntax.parent
    while site.is_procedural and node is not None and not isinstance(node, syntax.MemberSyntax):
        for child in node:
            if isinstance(child, syntax.SyntaxNode) and not _holds_statements(child):
                yield child
        node = node.parent


def _holds_statements(node: Any) -> bool:
    return isinstance(node, syntax.StatementSyntax | syntax.ElseClauseSyntax | syntax.CaseItemSyntax)


def _names(node: Any) -> Iterator[str]:
    for before, token in pairwise([None, *(tokens_of(node) if node else ())]):
        is_member = before is not None and before.kind in (TokenKind.Dot, TokenKind.DoubleColon)
        if token is not None and token.kind == TokenKind.Identifier and not is_member:
            yield spelled(token).lstrip()


def _equalities(name: str, kind: Any, constant: Any) -> list[str]:
    value = constant.value
    if isinstance(value, pyslang.SVInt):
        if value.hasUnknown:
            return [
                f"{name} === {value.bitWidth}'b" + "".join(str(value[at]) for at in reversed(range(value.bitWidth)))
            ]
        number = int(value)
        return [
            f"{name} == {number}"
            if abs(number) < 1 << 31
            else f"{name} == {value.bitWidth}'h{number % (1 << value.bitWidth):x}"
        ]
    if not isinstance(value, list):
        return [f"{name} == {constant}"] if constant else []
    if kind.isUnpackedStruct:
        members = [(f"{name}.{field.name}", field.type) for field in kind if isinstance(field, ast.FieldSymbol)]
    else:
        left, step = (kind.fixedRange.left, -1 if kind.fixedRange.isDescending else 1) if kind.hasFixedRange else (0, 1)
        members = [(f"{name}[{left + step * at}]", kind.arrayElementType) for at in range(len(value))]
    pairs = zip(members, value, strict=True)
    return [test for (member, type_), part in pairs for test in _equalities(member, type_.canonicalType, part)]
