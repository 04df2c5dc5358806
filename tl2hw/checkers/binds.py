"""Turns each `bind` into the instance that it stands for."""

from __future__ import annotations

from typing import Any

from pyslang import ast
from pyslang.syntax import SyntaxKind

from ..errors import Error
from ..sva.design import Design
from ..sva.files import Identity, find, identity, text_of
from ..sva.sites import is_bound
from .printer import Edits


def lower_binds(design: Design, edits: Edits) -> list[Error]:
    instances = [instance for hierarchy in design.hierarchies for instance in hierarchy.instances]
    hosts: dict[Identity, list[Any]] = {}
    for instance in filter(is_bound, instances):
        hosts.setdefault(identity(instance.syntax.parent), []).append(instance.parentScope.containingInstance)
    errors = []
    for bind in find(design.files.parsed.root, SyntaxKind.BindDirective):
        edits.of(bind).replacement = ""
        if not (bodies := hosts.get(identity(bind.instantiation))):
            continue
        module = bodies[0].definition
        alike = [i for i in instances if isinstance(i, ast.InstanceSymbol) and i.definition is module]
        if any(instance.body not in bodies for instance in alike):
            reason = f"this `bind` is for only some instances of `{module.name}`, whose source they all share"
            errors.append(Error(reason, design.files.span_of(bind)))
            continue
        # Last, so that all that it connects has been declared.
        members = list(module.syntax.members)
        edits.of(members[-1] if members else module.syntax.header).after += f"\n  {text_of(bind.instantiation)}"
    return errors
