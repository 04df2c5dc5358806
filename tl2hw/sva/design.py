"""Elaborates a design, and sorts slang's errors by whether they can hide or change an assertion."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pyslang
from pyslang import ast
from pyslang.syntax import SyntaxKind, SyntaxTree

from ..errors import Error, Errors, suggestion, warning
from .files import Files, find, identity
from .options import Elaboration
from .refusal import INVALID
from .sites import ASSERTIONS, Hierarchy, is_bound

_FLAGS = (
    # Each instance needs its own symbols, as each has its own signals.
    ast.CompilationFlags.DisableInstanceCaching
    | ast.CompilationFlags.IgnoreUnknownModules
    | ast.CompilationFlags.AllowTopLevelIfacePorts
    # What commercial simulators accept, and real designs therefore do.
    | ast.CompilationFlags.AllowBareValParamAssignment
    | ast.CompilationFlags.AllowHierarchicalConst
    | ast.CompilationFlags.AllowMergingAnsiPorts
    | ast.CompilationFlags.AllowSelfDeterminedStreamConcat
    | ast.CompilationFlags.AllowUnnamedGenerate
    | ast.CompilationFlags.AllowUseBeforeDeclare
    | ast.CompilationFlags.RelaxEnumConversions
    | ast.CompilationFlags.RelaxStringConversions
)
# An error in one of these loses no assertion unnoticed: one that it touches is refused on its own.
_BEHAVIOUR = (
    SyntaxKind.AlwaysBlock,
    SyntaxKind.AlwaysCombBlock,
    SyntaxKind.AlwaysFFBlock,
    SyntaxKind.AlwaysLatchBlock,
    SyntaxKind.InitialBlock,
    SyntaxKind.FinalBlock,
    SyntaxKind.ContinuousAssign,
    SyntaxKind.FunctionDeclaration,
    SyntaxKind.TaskDeclaration,
    SyntaxKind.ClassDeclaration,
    SyntaxKind.CovergroupDeclaration,
    SyntaxKind.ElabSystemTask,
    SyntaxKind.ImmediateAssertionMember,
    SyntaxKind.NamedPortConnection,
    SyntaxKind.OrderedPortConnection,
)
_ADVICE = {
    pyslang.Diags.CouldNotOpenIncludeFile: "name its folder with `-I`",
    pyslang.Diags.UnknownDirective: "give the file that defines it first, or define it with `-D`",
    pyslang.Diags.UnknownPackage: "give its file too",
    pyslang.Diags.UnknownClassOrPackage: "give its file too",
    pyslang.Diags.InvalidMemberAccess: "if that is a type parameter, set it with `-G`, or give a module that sets it",
    pyslang.Diags.NotAllowedInCU: "put it in a module, whose ports declare the signals",
    pyslang.Diags.ConcurrentAssertActionBlock: "a `;` may be missing before it",
}
_MAX_ERRORS = 20
_MAX_WARNINGS = 5
_WRAPPER = "tl2hw$top"


class _DesignError(Error):
    """One that slang found."""


class Design:
    def __init__(self, paths: Sequence[Path], elaboration: Elaboration) -> None:
        self.files = Files(paths, elaboration)
        self.elaboration = elaboration
        self.warnings: list[str] = []
        self._engine = pyslang.DiagnosticEngine(self.files.manager)
        if faults := [found for found in self.files.parsed.diagnostics if found.isError()]:
            # What follows a missing file is likely to be about its macros.
            causes = [fault for fault in faults if fault.code == pyslang.Diags.CouldNotOpenIncludeFile] or faults
            raise Errors(_first_of_each(map(self._error, causes))[:_MAX_ERRORS])
        # The compilation borrows the strings of its options.
        self._options = _compilation_options(elaboration, self.files.types_set)
        self._trees = [self.files.tree]
        interfaces = find(self.files.parsed.root, SyntaxKind.InterfaceDeclaration)
        is_wrapped = elaboration.top in [interface.header.name.valueText for interface in interfaces]
        if is_wrapped:
            self._wrap_interface()
        self.compilation = ast.Compilation(pyslang.Bag([self._options]))
        for tree in self._trees:
            self.compilation.addSyntaxTree(tree)
        self._check_top()
        self._diagnostics = [found for found in self.compilation.getAllDiagnostics() if _matters(found)]
        tops = self.compilation.getRoot().topInstances
        if is_wrapped:
            tops = [member for member in tops[0].body if isinstance(member, ast.InstanceSymbol)]
        self.hierarchies = [Hierarchy.below(top) for top in tops]

    def _wrap_interface(self) -> None:
        """slang takes only a module for the top."""
        settings = ", ".join(f".{name}({value})" for name, value in self.elaboration.settings.items())
        text = f"module {_WRAPPER}; \\{self.elaboration.top} #({settings}) \\{self.elaboration.top} (); endmodule"
        self._trees.append(SyntaxTree.fromText(text, self.files.manager, _WRAPPER, _WRAPPER))
        self._options.topModules, self._options.paramOverrides = {_WRAPPER}, []

    def _check_top(self) -> None:
        known, top = [definition.name for definition in self.compilation.getDefinitions()], self.elaboration.top
        if top is not None and top not in known:
            raise Error(f"no file defines the module `{top}`{suggestion(top, known)}", str(self.files.paths[0]))

    def unreached(self) -> list[str]:
        """The definitions that have assertions, and no instance."""
        used = {getattr(instance, "definition", None) for h in self.hierarchies for instance in h.instances}
        unused = [definition for definition in self.compilation.getDefinitions() if definition not in used]
        return [definition.name for definition in unused if definition.syntax and find(definition.syntax, *ASSERTIONS)]

    def _error(self, diagnostic: Any) -> Error:
        message = re.sub(r"(?<!\w)'`?([^'\n]+)'(?!\w)", r"`\1`", self._engine.formatMessage(diagnostic))
        where = self.files.span(diagnostic.location)
        if where is None and self.elaboration.parameters and diagnostic.code == pyslang.Diags.UndeclaredIdentifier:
            message += """; `-G` takes a number, a string in quotes, as in `-G 'MODE="fast"'`, or `package::name`"""
        elif diagnostic.code in _ADVICE:
            message += f"; {_ADVICE[diagnostic.code]}"
        return _DesignError(message, where)

    def error_in(self, node: Any) -> Error | None:
        return next((self._error(found) for found in self._diagnostics if self._is_in(found, node)), None)

    def _is_in(self, diagnostic: Any, node: Any) -> bool:
        if diagnostic.location == pyslang.SourceLocation.NoLocation:
            return False
        locations = (node.sourceRange.start, diagnostic.location, node.sourceRange.end)
        start, at, end = map(self.files.manager.getFullyExpandedLoc, locations)
        return bool(start.buffer == at.buffer and start.offset <= at.offset <= end.offset)

    def problems(self, hierarchies: list[Hierarchy]) -> list[Error]:
        """The errors that may hide an assertion of these hierarchies. The harmless ones become `warnings`."""
        self._check_parameters(hierarchies)
        self._note_missing(hierarchies)
        if not self._diagnostics:
            return []
        others = {h.top.name for h in self.hierarchies} - {h.top.name for h in hierarchies}
        root = self.files.tree.root
        assertions, behaviour = find(root, *ASSERTIONS), find(root, *_BEHAVIOUR)
        errors: list[Error] = []
        harmless: list[Error] = []
        for diagnostic in self._diagnostics:
            if diagnostic.symbol and diagnostic.symbol.hierarchicalPath.split(".")[0] in others:
                continue
            if any(self._is_in(diagnostic, node) for node in assertions):
                continue
            is_harmless = any(self._is_in(diagnostic, node) for node in behaviour)
            (harmless if is_harmless else errors).append(self._error(diagnostic))
        shown = _first_of_each(harmless)[:_MAX_WARNINGS]
        self.warnings += [warning(error.message, error.where) for error in shown]
        if len(shown) < len(harmless):
            self.warnings.append(warning(f"{len(harmless) - len(shown)} more in code that no assertion depends on"))
        return _first_of_each(errors)[:_MAX_ERRORS]

    def _check_parameters(self, hierarchies: list[Hierarchy]) -> None:
        known = [p.name for h in hierarchies for p in h.top.body.parameters if not p.isLocalParam]
        for name in self.elaboration.settings:
            if hierarchies and name not in known:
                raise Error(f"the top module has no parameter `{name}`{suggestion(name, known)}")

    def _note_missing(self, hierarchies: list[Hierarchy]) -> None:
        missing = {instance.definitionName: instance for h in hierarchies for instance in h.missing}
        for name, instance in missing.items():
            message = f"no file defines `{name}`, so any assertions in it are not checked"
            self.warnings.append(warning(message, self.files.span(instance.location)))
        instances = [instance for hierarchy in hierarchies for instance in hierarchy.instances]
        present = {instance.definition.name for instance in instances if isinstance(instance, ast.InstanceSymbol)}
        made = {identity(instance.syntax.parent) for instance in instances if is_bound(instance)}
        defined = {definition.name for definition in self.compilation.getDefinitions()}
        for bind in find(self.files.tree.root, SyntaxKind.BindDirective):
            target = bind.target.getFirstToken().valueText
            bound = bind.instantiation.type.valueText
            if identity(bind.instantiation) not in made and (target in present or target not in defined):
                cause = "it is outside the top module" if target in defined else f"no file defines `{target}`"
                message = f"the assertions of this `bind` are not checked, as {cause}"
                if bound in (hierarchy.top.name for hierarchy in hierarchies):
                    message = f"no file defines `{target}`, so `{bound}` stands alone, with the names of its own ports"
                self.warnings.append(warning(message, self.files.span_of(bind)))


def _matters(diagnostic: Any) -> bool:
    # slang only warns of a second module of one name, and drops the first with its assertions.
    return bool(diagnostic.isError() or diagnostic.code == pyslang.Diags.DuplicateDefinition)


def without_echoes(errors: list[Error]) -> list[Error]:
    """An error in a declaration, such as a missing package, spoils every assertion that depends on it."""
    causes = [error for error in errors if not error.message.endswith(INVALID)]
    return causes if any(isinstance(error, _DesignError) for error in causes) else errors


def _first_of_each(errors: Iterable[Error]) -> list[Error]:
    by_message: dict[str, Error] = {}
    for error in errors:
        by_message.setdefault(error.message, error)
    return list(by_message.values())


def _compilation_options(elaboration: Elaboration, types_set: set[str]) -> Any:
    options = ast.CompilationOptions()
    options.flags = _FLAGS
    options.errorLimit = 0
    options.defaultTimeScale = pyslang.TimeScale.fromString("1ns/1ps")
    options.paramOverrides = [f"{name}={text}" for name, text in elaboration.settings.items() if name not in types_set]
    if elaboration.top is not None and elaboration.top.isprintable():
        options.topModules = {elaboration.top}
    return options
