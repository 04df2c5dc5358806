"""Removes the declarations that only assertions used."""

from __future__ import annotations

from collections import Counter
from typing import Any

from pyslang.parsing import TokenKind
from pyslang.syntax import SyntaxKind

from ..sva.files import find, outermost, tokens_of
from ..sva.sites import ASSERTIONS
from .printer import Edits, is_listed

_ONLY_FOR_ASSERTIONS = (
    SyntaxKind.PropertyDeclaration,
    SyntaxKind.SequenceDeclaration,
    SyntaxKind.DefaultDisableDeclaration,
)
_CLOCKING = (SyntaxKind.ClockingDeclaration, SyntaxKind.DefaultClockingReference)


def remove_declarations(root: Any, edits: Edits) -> None:
    removed = find(root, *_ONLY_FOR_ASSERTIONS)
    for kinds in (_CLOCKING, (SyntaxKind.LetDeclaration,)):
        by_unit: dict[Any, list[Any]] = {}
        for node in find(root, *kinds):
            unit = outermost(node)
            # Other units can name what an interface or a package declares.
            by_unit.setdefault(unit if unit.kind == SyntaxKind.ModuleDeclaration else root, []).append(node)
        for unit, nodes in by_unit.items():
            if not _is_any_used(nodes, unit):
                removed += nodes
    for node in removed:
        edits.of(node).replacement = "" if is_listed(node) else "begin end"


def _is_any_used(declarations: list[Any], unit: Any) -> bool:
    if declarations[0].kind in _CLOCKING and find(unit, SyntaxKind.CycleDelay):
        return True
    gone = [*declarations, *find(unit, *_ONLY_FOR_ASSERTIONS), *(node.propertySpec for node in find(unit, *ASSERTIONS))]
    used = _identifiers([unit]) - _identifiers(gone)
    return any(_name(node) in used for node in declarations)


def _name(declaration: Any) -> str:
    match declaration.kind:
        case SyntaxKind.LetDeclaration:
            return str(declaration.identifier.valueText)
        case SyntaxKind.ClockingDeclaration:
            return str(declaration.blockName.valueText)
    return str(declaration.name.valueText)


def _identifiers(nodes: list[Any]) -> Counter[str]:
    return Counter(token.valueText for node in nodes for token in tokens_of(node) if token.kind == TokenKind.Identifier)
