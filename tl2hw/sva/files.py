"""A design's files as one syntax tree, and the way back from slang's locations to spans."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pyslang
from pyslang import parsing, syntax

from ..errors import Error, Source, Span
from ..files import decode, read_bytes
from .options import Elaboration

END_OF_FILE = "//tl2hw: end of file"
"""The files are one compilation unit, so that they share macros. This comment follows each."""
DEFAULT_DISABLE = "tl2hw$default_disable"
"""slang does not expose a `default disable iff`, so a variable of this name is given its condition."""
_INSTANTIABLE = (syntax.SyntaxKind.ModuleDeclaration, syntax.SyntaxKind.InterfaceDeclaration)

Identity: TypeAlias = tuple[syntax.SyntaxKind, int, int]


class Files:
    def __init__(self, paths: Sequence[Path], elaboration: Elaboration) -> None:
        self.paths = list({path.resolve(): path for path in paths}.values())
        self._parse_files(elaboration, [])
        # slang reads only UTF-8 by itself, but includes from memory a file that it has been given.
        decoded: list[Path] = []
        while more := {path for path in self.included if path not in (*self.paths, *decoded) and not _is_plain(path)}:
            decoded += more
            self._parse_files(elaboration, decoded)
        # A rewritten tree borrows memory from those that it was made of.
        self._borrowed: list[Any] = []
        self.tree: Any = self.parsed
        # Rewriting a tree that has syntax errors can crash slang.
        is_sound = not any(diagnostic.isError() for diagnostic in self.parsed.diagnostics)
        self._types = dict(self._type_settings(elaboration)) if is_sound else {}
        self.types_set = {node.name.valueText for node in self._types.values()}
        """The type parameters that `-G` sets. slang would ignore it, so `tree` has them as their defaults."""
        if is_sound and (self._types or find(self.parsed.root, syntax.SyntaxKind.DefaultDisableDeclaration)):
            self.tree = syntax.rewrite(self.parsed, self._rewrite)

    def _parse_files(self, elaboration: Elaboration, decoded: list[Path]) -> None:
        manager = pyslang.SourceManager()
        self._sources: dict[int, tuple[Source, bytes]] = {}
        for path in decoded:
            manager.assignText(str(path), _read(path))
        buffers = []
        for path in self.paths:
            source = Source(str(path), _read(path))
            buffers.append(manager.assignText(_printable(path), f"{source.text}\n"))
            self._sources[buffers[-1].id.id] = source, source.text.encode()
            # In a buffer of its own, as the file may be included too.
            buffers.append(manager.assignText(f"<end of file {len(buffers)}>", f"{END_OF_FILE}\n"))
        options = pyslang.Bag([_preprocessor_options(elaboration)])
        self.parsed: Any = syntax.SyntaxTree.fromBuffers(buffers, manager, options)
        self.manager = manager

    def _type_settings(self, elaboration: Elaboration) -> Iterator[tuple[Identity, Any]]:
        settings, root = elaboration.settings, self.parsed.root
        if not settings:
            return
        used = {node.type.valueText for node in find(root, syntax.SyntaxKind.HierarchyInstantiation)}
        for node in find(root, syntax.SyntaxKind.TypeAssignment):
            name, unit = node.name.valueText, outermost(node)
            if name not in settings or unit.kind not in _INSTANTIABLE:
                continue
            module = unit.header.name.valueText
            if module == elaboration.top or (elaboration.top is None and module not in used):
                tree = self._parse(f"parameter type {name} = {settings[name]};")
                found = find(tree.root, syntax.SyntaxKind.TypeAssignment)
                if len(found) != 1 or any(diagnostic.isError() for diagnostic in tree.diagnostics):
                    raise Error(f"`-G {name}` takes a type, not `{settings[name]}`")
                yield identity(node), found[0]

    def _parse(self, text: str) -> Any:
        name = f"<inserted {len(self._borrowed)}>"
        self._borrowed.append(syntax.SyntaxTree.fromText(text, self.manager, name, name))
        return self._borrowed[-1]

    def _rewrite(self, node: Any, rewriter: Any) -> None:
        if node.kind == syntax.SyntaxKind.DefaultDisableDeclaration:
            rewriter.insertAfter(node, self._parse(f"logic {DEFAULT_DISABLE} = |({text_of(node.expr)} );").root)
        elif node.kind == syntax.SyntaxKind.TypeAssignment and identity(node) in self._types:
            rewriter.replace(node, self._types[identity(node)])

    @property
    def included(self) -> list[Path]:
        return [Path(self.manager.getFullPath(i.buffer.id)) for i in self.parsed.getIncludeDirectives() if i.buffer]

    def span(self, start: Any, end: Any = None) -> Span | None:
        """Where the user wrote it: a macro's argument stands for itself, and its body for the call."""
        first = self._in_file(start)
        if not (found := self._source(first)):
            return None
        source, data = found
        last = first if end is None else self._in_file(end)
        stop = last.offset if last.buffer == first.buffer and last.offset > first.offset else first.offset + 1
        return source.span(*(len(data[:offset].decode(errors="replace")) for offset in (first.offset, stop)))

    def span_of(self, node: Any) -> Span | None:
        return self.span(node.sourceRange.start, node.sourceRange.end)

    def statement_span(self, node: Any) -> Span | None:
        """For a statement that a macro wrote, the macro's call."""
        start, end = node.sourceRange.start, node.sourceRange.end
        while self.manager.isMacroLoc(start):
            call = self.manager.getExpansionRange(start)
            start, end = call.start, call.end
        return self.span(start, end)

    def spelling(self, node: Any) -> Span | None:
        """Its span, if that is its own text and not a macro's call."""
        span = self.span_of(node) if node.syntax else None
        return span if span and "".join(span.text.split()) == "".join(text_of(node.syntax).split()) else None

    def _in_file(self, location: Any) -> Any:
        while location != pyslang.SourceLocation.NoLocation and self.manager.isMacroLoc(location):
            is_argument = self.manager.isMacroArgLoc(location)
            original = self.manager.getFullyOriginalLoc(location)
            call = self.manager.getFullyExpandedLoc(location)
            # A default argument is written in the macro's definition, which comes before the call.
            if is_argument and original.buffer == call.buffer and original.offset > call.offset:
                return original
            location = call
        return location

    def _source(self, location: Any) -> tuple[Source, bytes] | None:
        if location == pyslang.SourceLocation.NoLocation:
            return None
        if location.buffer.id not in self._sources:
            if not self.manager.isIncludedFileLoc(location):
                return None
            text = self.manager.getSourceText(location.buffer).rstrip("\0")
            name = self.manager.getRawFileName(location.buffer)
            self._sources[location.buffer.id] = Source(name, text), text.encode()
        return self._sources[location.buffer.id]


def find(node: Any, *kinds: Any) -> list[Any]:
    """The syntax nodes, or the AST nodes, of these kinds at and below `node`."""
    found: list[Any] = []
    node.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def identity(node: Any) -> Identity:
    """The same for a syntax node of `Files.parsed` and its copy in `Files.tree`, whose parents are of the former."""
    start = node.sourceRange.start
    return node.kind, start.buffer.id, start.offset


def outermost(node: Any) -> Any:
    """The module, interface or package that it is in."""
    while node.parent.kind != syntax.SyntaxKind.CompilationUnit:
        node = node.parent
    return node


def tokens_of(node: Any) -> list[Any]:
    found: list[Any] = []
    node.visit(lambda item: found.append(item) if isinstance(item, parsing.Token) else None)
    return found


def text_of(node: Any) -> str:
    """On one line, with macros expanded and comments gone."""
    return "".join(map(spelled, tokens_of(node))).lstrip()


def spelled(token: Any) -> str:
    """With the spaces that keep it apart from its neighbours."""
    text = f"{token.rawText} " if token.rawText.startswith("\\") else token.rawText
    return f" {text}" if token.trivia else text


def _printable(path: Path) -> str:
    return str(path).encode(errors="replace").decode()


def _is_plain(path: Path) -> bool:
    return read_bytes(path).replace(b"\r\n", b"\n") == _read(path).encode()


def _read(path: Path) -> str:
    data = read_bytes(path)
    try:
        return "".join(decode([data], str(path)))
    except Error:
        if b"\0" in data:
            raise
    # Only comments and strings can hold other bytes than ASCII, so their code page changes no verdict.
    return re.sub("\r\n?", "\n", data.decode("latin-1"))


def _preprocessor_options(elaboration: Elaboration) -> Any:
    for folder in elaboration.includes:
        if not folder.is_dir():
            raise Error("this include folder does not exist", str(folder))
    for define in elaboration.defines:
        if not re.fullmatch(r"[A-Za-z_][\w$]*(\([\w, ]*\))?(=.*)?", define, re.ASCII) or not define.isprintable():
            raise Error(f"`-D` takes NAME or NAME=TEXT, not `{define}`")
    options = parsing.PreprocessorOptions()
    options.predefines = list(elaboration.defines)
    options.additionalIncludePaths = [*map(_printable, elaboration.includes), "."]
    return options
