"""Elaborates a design, and sorts slang's errors by whether they can hide or change an assertion."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyslang
from pyslang import ast
from pyslang.syntax import SyntaxKind, SyntaxTree

from ..errors import Error, Errors, suggestion, warning
from .files import Files, find, identity
from .options import Elaboration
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
_MAX_ERRORS = 20
_WRAPPER = "tl2hw$top"


class Design:
    def __init__(self, paths: Sequence[Path], elaboration: Elaboration) -> None:
        self.files = Files(paths, elaboration)
        self.elaboration = elaboration
        self.warnings: list[str] = []
        self._engine = pyslang.DiagnosticEngine(self.files.manager)
        if errors := [self._error(found) for found in self.files.parsed.diagnostics if found.isError()]:
            raise Errors(errors[:_MAX_ERRORS])
        # The compilation borrows the strings of its options.
        self._options = _compilation_options(elaboration)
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
        settings = ", ".join(".{}({})".format(*setting.split("=", 1)) for setting in self.elaboration.parameters)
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
        if diagnostic.code == pyslang.Diags.CouldNotOpenIncludeFile:
            message += "; name its folder with `-I`"
        elif diagnostic.code == pyslang.Diags.UnknownDirective:
            message += "; give the file that defines it first, or define it with `-D`"
        return Error(message, self.files.span(diagnostic.location))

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
        assertions, behaviour, errors = find(root, *ASSERTIONS), find(root, *_BEHAVIOUR), []
        for diagnostic in self._diagnostics:
            if diagnostic.symbol and diagnostic.symbol.hierarchicalPath.split(".")[0] in others:
                continue
            if any(self._is_in(diagnostic, node) for node in assertions):
                continue
            error = self._error(diagnostic)
            if any(self._is_in(diagnostic, node) for node in behaviour):
                self.warnings.append(warning(error.message, error.where))
            else:
                errors.append(error)
        return errors[:_MAX_ERRORS]

    def _check_parameters(self, hierarchies: list[Hierarchy]) -> None:
        known = [p.name for h in hierarchies for p in h.top.body.parameters if not p.isLocalParam]
        for name in (setting.partition("=")[0] for setting in self.elaboration.parameters):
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
                message = f"this `bind` or `{target}` is not below the top, so its assertions are not checked"
                if bound in (hierarchy.top.name for hierarchy in hierarchies):
                    message = f"no file defines `{target}`, so `{bound}` stands alone, with the names of its own ports"
                self.warnings.append(warning(message, self.files.span_of(bind)))


def _matters(diagnostic: Any) -> bool:
    # slang only warns of a second module of one name, and drops the first with its assertions.
    return bool(diagnostic.isError() or diagnostic.code == pyslang.Diags.DuplicateDefinition)


def _compilation_options(elaboration: Elaboration) -> Any:
    for setting in elaboration.parameters:
        if not re.fullmatch(r"[A-Za-z_][\w$]*=.+", setting, re.ASCII) or not setting.isprintable():
            raise Error(f"`-G` takes NAME=VALUE, not `{setting}`")
    options = ast.CompilationOptions()
    options.flags = _FLAGS
    options.errorLimit = 0
    options.defaultTimeScale = pyslang.TimeScale.fromString("1ns/1ps")
    options.paramOverrides = list(elaboration.parameters)
    if elaboration.top is not None and elaboration.top.isprintable():
        options.topModules = {elaboration.top}
    return options
