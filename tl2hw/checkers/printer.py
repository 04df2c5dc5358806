"""Prints a design's files again, with macros and includes expanded, comments kept, and some nodes changed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pyslang import syntax
from pyslang.parsing import Token, TriviaKind
from pyslang.syntax import SyntaxKind

from ..sva.files import END_OF_FILE, Files, Identity, identity, tokens_of

# The directives that are meant for the compiler, and not for the preprocessor.
_KEPT_DIRECTIVES = (
    SyntaxKind.TimeScaleDirective,
    SyntaxKind.DefaultNetTypeDirective,
    SyntaxKind.ResetAllDirective,
    SyntaxKind.CellDefineDirective,
    SyntaxKind.EndCellDefineDirective,
    SyntaxKind.UnconnectedDriveDirective,
    SyntaxKind.NoUnconnectedDriveDirective,
    SyntaxKind.BeginKeywordsDirective,
    SyntaxKind.EndKeywordsDirective,
)
_MEMBER_LISTS = (
    syntax.CompilationUnitSyntax,
    syntax.ModuleDeclarationSyntax,
    syntax.GenerateBlockSyntax,
    syntax.GenerateRegionSyntax,
)


@dataclass
class Edit:
    before: str = ""
    replacement: str | None = None
    after: str = ""
    closing: str = ""
    """Ends what `before` began."""


@dataclass
class Edits:
    changes: dict[Identity, Edit] = field(default_factory=dict)

    def of(self, node: Any) -> Edit:
        return self.changes.setdefault(identity(node), Edit())

    def apply(self, files: Files) -> list[str]:
        """The new text of each file."""
        texts = "".join(self._pieces(files.parsed.root)).split(END_OF_FILE)
        return [text.strip("\n") + "\n" for text in texts[: len(files.paths)]]

    def _pieces(self, root: Any) -> Iterator[str]:
        kinds = {kind for kind, _, _ in self.changes}
        pending, spaced = [root], None
        while pending:
            item = pending.pop()
            if isinstance(item, str):
                yield item
            elif isinstance(item, Token):
                yield item.rawText if item.location == spaced else _spacing(item) + item.rawText
            elif item.kind in kinds and (edit := self.changes.get(identity(item))):
                # An edit goes after the comments that lead up to its node.
                first = item.getFirstToken()
                spacing = "" if first.location == spaced else _spacing(first)
                if edit != Edit(replacement="") or spacing.strip():
                    yield spacing + edit.before
                spaced = first.location
                pending += [
                    edit.after + edit.closing,
                    *(reversed(list(item)) if edit.replacement is None else [edit.replacement]),
                ]
            else:
                pending += reversed(list(item))


def is_listed(member: Any) -> bool:
    """Whether several items may take its place. They may not if it is all of a generate branch."""
    return isinstance(member.parent, _MEMBER_LISTS)


def _spacing(token: Any) -> str:
    pieces = []
    for trivia in token.trivia:
        if trivia.kind == TriviaKind.Directive:
            directive = trivia.syntax()
            if directive.kind in _KEPT_DIRECTIVES:
                pieces += [_spacing(part) + part.rawText for part in tokens_of(directive)]
            else:
                pieces.append(_spacing(directive.getFirstToken()))
        elif trivia.kind != TriviaKind.DisabledText:
            pieces.append(trivia.getRawText())
    return "".join(pieces)
