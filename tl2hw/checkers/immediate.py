"""The user's own immediate assertions, which often share a macro file with the concurrent ones."""

from __future__ import annotations

from typing import Any

from pyslang.syntax import SyntaxKind

from ..sva.files import find, text_of
from .printer import Edits

_KINDS = (SyntaxKind.ImmediateAssertStatement, SyntaxKind.ImmediateAssumeStatement)


def simplify_immediate(root: Any, edits: Edits) -> None:
    """Icarus reads no label on one, and Yosys no action block."""
    for node in find(root, *_KINDS):
        has_action = node.action.elseClause or node.action.statement.kind != SyntaxKind.EmptyStatement
        if node.delay or not (node.label or has_action):
            continue
        bare = f"{node.keyword.rawText} {text_of(node.expr)}"
        whole = f"{bare} {text_of(node.action)}"
        body = f"\n`ifdef YOSYS\n    {bare};\n`else\n    {whole}\n`endif\n  " if has_action else f" {whole} "
        name = f" : {node.label.name.rawText}" if node.label else ""
        edits.of(node).replacement = f"begin{name} {body}end"
