"""Finds each concurrent assertion of an elaborated design, with what its surroundings give it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from pyslang import ast
from pyslang.parsing import TokenKind
from pyslang.syntax import SyntaxKind

from .files import DEFAULT_DISABLE, find

ASSERTIONS = (
    SyntaxKind.AssertPropertyStatement,
    SyntaxKind.AssumePropertyStatement,
    SyntaxKind.CoverPropertyStatement,
    SyntaxKind.CoverSequenceStatement,
    SyntaxKind.RestrictPropertyStatement,
    SyntaxKind.ExpectPropertyStatement,
)


@dataclass(frozen=True)
class Context:
    scope: Any
    """The body of an instance, or a generate block."""
    clock: Any = None
    """The event of the default clocking."""
    disable: Any = None
    """The condition of the default disable."""


@dataclass(frozen=True)
class Site:
    syntax: Any
    context: Context
    owner: Any
    """The procedure or subroutine that it is in. slang wraps an assertion that stands alone in a procedure."""
    statement: Any
    """None if an error nearby kept slang from elaborating it."""

    @property
    def is_procedural(self) -> bool:
        return bool(self.syntax.parent.kind != SyntaxKind.ConcurrentAssertionMember)


@dataclass
class Hierarchy:
    """What there is at and below one top module."""

    top: Any
    sites: list[Site] = field(default_factory=list)
    instances: list[Any] = field(default_factory=list)
    missing: list[Any] = field(default_factory=list)
    """Instances of modules that no file defines."""
    assignments: dict[Any, list[Any]] = field(default_factory=dict)
    """For each signal that is continuously assigned as a whole, the values assigned."""
    ports: dict[Any, str] = field(default_factory=dict)
    """The name of each interface on the top's ports, by its body."""
    order: dict[Any, int] = field(default_factory=dict)
    """Every symbol's place among the declarations."""

    @staticmethod
    def below(top: Any) -> Hierarchy:
        hierarchy = Hierarchy(top, instances=[top])
        # slang makes up an interface for each of the top's ports that needs one.
        for port in top.body.portList:
            if isinstance(port, ast.InterfacePortSymbol) and port.connection[0] is not None:
                hierarchy._enter_port(port.name, port.connection[0])
        hierarchy._enter(Context(top.body))
        return hierarchy

    def path(self, symbol: Any) -> str | None:
        """From the top, if it is below the top or one of its ports."""
        if symbol is self.top.body:
            return ""
        if path := path_below(self.top, symbol):
            return path
        body = symbol if isinstance(symbol, ast.InstanceBodySymbol) else symbol.parentScope.containingInstance
        while body is not None and body not in self.ports:
            scope = body.parentInstance.parentScope
            body = None if scope is None else scope.containingInstance
        if body is None:
            return None
        return ".".join(filter(None, [self.ports[body], path_below(body, symbol)]))

    def _enter_port(self, name: str, interface: Any) -> None:
        if isinstance(interface, ast.InstanceArraySymbol):
            for index, element in enumerate(interface.elements, interface.range.lower):
                self._enter_port(f"{name}[{index}]", element)
        else:
            self.ports[interface.body] = name
            self._enter(Context(interface.body))

    def _enter(self, outer: Context) -> None:
        context = _with_defaults(outer)
        for member in _members(context.scope):
            self.order[member] = len(self.order)
            match member:
                case ast.ProceduralBlockSymbol() | ast.SubroutineSymbol() if member.syntax:
                    self.sites += _sites(member, context)
                case ast.InstanceSymbol() | ast.CheckerInstanceSymbol():
                    self.instances.append(member)
                    is_nested = member.body.syntax.parent.kind != SyntaxKind.CompilationUnit
                    self._enter(replace(context, scope=member.body) if is_nested else Context(member.body))
                case ast.GenerateBlockSymbol() if not member.isUninstantiated:
                    self._enter(replace(context, scope=member))
                case ast.UninstantiatedDefSymbol():
                    self.missing.append(member)
                case ast.NetSymbol() if member.initializer and not _is_delayed(member):
                    self.assignments.setdefault(member, []).append(member.initializer)
                case ast.ContinuousAssignSymbol() if not member.assignment.bad and not member.delay:
                    assignment: Any = member.assignment
                    if isinstance(assignment.left, ast.NamedValueExpression) and not _is_delayed(
                        assignment.left.symbol
                    ):
                        self.assignments.setdefault(assignment.left.symbol, []).append(assignment.right)


def _is_delayed(signal: Any) -> bool:
    return isinstance(signal, ast.NetSymbol) and signal.delay is not None


def path_below(scope: Any, symbol: Any) -> str | None:
    prefix, path = f"{scope.hierarchicalPath}.", str(symbol.hierarchicalPath)
    return path.removeprefix(prefix) if path.startswith(prefix) else None


def is_bound(instance: Any) -> bool:
    node = instance.syntax
    return bool(node and node.parent and node.parent.parent and node.parent.parent.kind == SyntaxKind.BindDirective)


def _members(scope: Any) -> Iterator[Any]:
    for member in scope:
        if isinstance(member, ast.InstanceArraySymbol | ast.GenerateBlockArraySymbol | ast.StatementBlockSymbol):
            yield from _members(member)
        else:
            yield member


def _sites(owner: Any, context: Context) -> list[Site]:
    written = find(owner.syntax, *ASSERTIONS)
    if not written:
        return []
    statements = {found.syntax: found for found in find(owner.body, ast.StatementKind.ConcurrentAssertion)}
    return [Site(node, context, owner, statements.get(node)) for node in written]


def _with_defaults(context: Context) -> Context:
    """A default holds in the whole of its scope, also before its declaration."""
    scope = context.scope
    for node in _items(scope.syntax):
        if node.kind == SyntaxKind.DefaultClockingReference:
            context = replace(context, clock=getattr(scope.lookupName(node.name.valueText), "event", None))
    for member in scope:
        if member.kind == ast.SymbolKind.ClockingBlock:
            if member.syntax.globalOrDefault.kind == TokenKind.DefaultKeyword:
                context = replace(context, clock=member.event)
        elif member.name == DEFAULT_DISABLE:
            context = replace(context, disable=member.initializer)
    return context


def _items(node: Any) -> Iterator[Any]:
    for item in getattr(node, "members", ()):
        if item.kind == SyntaxKind.GenerateRegion:
            yield from _items(item)
        else:
            yield item
