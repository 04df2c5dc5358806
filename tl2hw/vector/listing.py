"""The IR as text."""

from __future__ import annotations

from collections.abc import Mapping

from ..logic.domain import Domain
from ..walk import postorder
from .graph import Graph
from .ir import Node, Op


def listing(graph: Graph, domain: Domain, roots: Mapping[str, int]) -> str:
    """A line for each operation that `roots` need, numbered from 0, and then one for each root."""
    inputs = [field.bit(index).name for field in domain.fields for index in range(field.width)]
    names: dict[int, str] = {}
    lines: list[str] = []
    for index in postorder(roots.values(), lambda index: graph.nodes[index].args):
        node = graph.nodes[index]
        if node.op is Op.INPUT:
            names[index] = inputs[node.param]
        elif node.op in (Op.FALSE, Op.TRUE):
            names[index] = node.op.name.lower()
        else:
            names[index] = f"%{len(lines)}"
            lines.append(f"{names[index]} = {_operation(node, [names[arg] for arg in node.args])}")
    return "\n".join([*lines, *(f"{name} = {names[index]}" for name, index in roots.items())])


def _operation(node: Node, args: list[str]) -> str:
    name = node.op.name.lower()
    words = [f"{name}_ahead" if node.ahead else name, *args]
    if node.op is Op.PRODUCT:
        words.append(f"[{node.param.description}]")
    elif node.op is Op.MACHINE:
        words.append(f"[{node.param.state_bits} state bits]")
    elif node.param is not None:
        words.append(f"[{node.param}]")
    return " ".join(words)
