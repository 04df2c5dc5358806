"""Builds the IR. Equal nodes are shared and constants fold as they are made."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from ..errors import Span
from ..limits import Limits
from ..walk import postorder
from .ir import FALSE, GATES, TRUE, Circuit, Node, Op, reachable


class Graph:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.nodes: list[Node] = []
        self.labels: list[str] = []
        """The rule or `let` that first needed each node."""
        self.spans: list[Span | None] = []
        self.label = ""
        self.span: Span | None = None
        self._looks_ahead: list[bool] = []
        self._index: dict[Node, int] = {}
        self.add(Node(Op.FALSE))
        self.add(Node(Op.TRUE))

    def add(self, node: Node) -> int:
        index = self._index.setdefault(node, len(self.nodes))
        if index == len(self.nodes):
            self.limits.check("nodes", index + 1, "the number of vector operations", self.span)
            self.nodes.append(node)
            self._looks_ahead.append(node.ahead or any(self._looks_ahead[arg] for arg in node.args))
            self.labels.append(self.label)
            self.spans.append(self.span)
        return index

    def cone(self, roots: Iterable[int]) -> list[int]:
        return reachable(self.nodes, roots)

    def circuit(self, outputs: Sequence[int]) -> Circuit:
        return Circuit.of(self.nodes, outputs)

    def copy(
        self, other: Graph, roots: Sequence[int], inputs: Sequence[int], replaced: Mapping[int, int] | None = None
    ) -> list[int]:
        """The `roots` of another graph, reading `inputs` in place of its lane, and with some nodes `replaced`."""
        new = dict(replaced or {})
        for index in sorted(postorder(roots, lambda index: other.nodes[index].args, new)):
            node = other.nodes[index]
            args = tuple(new[arg] for arg in node.args)
            if node.op is Op.INPUT:
                new[index] = inputs[node.param]
            else:
                new[index] = self.gate(node.op, args) if node.op in GATES else self.add(node._replace(args=args))
        return [new[root] for root in roots]

    def looks_ahead(self, root: int) -> bool:
        return self._looks_ahead[root]

    def input(self, bit: int) -> int:
        return self.add(Node(Op.INPUT, param=bit))

    def inputs(self, start: int, count: int) -> list[int]:
        return [self.input(bit) for bit in range(start, start + count)]

    def gate(self, op: Op, args: Sequence[int]) -> int:
        match op:
            case Op.FALSE:
                return FALSE
            case Op.TRUE:
                return TRUE
            case Op.NOT:
                return self.invert(*args)
            case Op.AND:
                return self.both(*args)
            case Op.OR:
                return self.either(*args)
            case Op.XOR:
                return self.xor(*args)
        raise AssertionError(f"{op} is not a gate")

    def invert(self, x: int) -> int:
        if x in (FALSE, TRUE):
            return x ^ 1
        return self.nodes[x].args[0] if self.nodes[x].op is Op.NOT else self.add(Node(Op.NOT, (x,)))

    def both(self, *args: int) -> int:
        shifted = {self.nodes[arg].ahead for arg in args if self.nodes[arg].op is Op.SHIFT}
        if shifted and any(self.nodes[arg].op is Op.FIRST and self.nodes[arg].ahead in shifted for arg in args):
            return FALSE
        return self._junction(Op.AND, TRUE, args)

    def either(self, *args: int) -> int:
        return self._junction(Op.OR, FALSE, args)

    def _junction(self, op: Op, unit: int, args: Sequence[int]) -> int:
        kept = set(args) - {unit}
        nodes = self.nodes
        if unit ^ 1 in kept or any(nodes[arg].op is Op.NOT and nodes[arg].args[0] in kept for arg in kept):
            return unit ^ 1
        if len(kept) == 2:
            inner, outer = sorted(kept)
            if nodes[outer].op in (Op.AND, Op.OR) and inner in nodes[outer].args:
                return outer if nodes[outer].op is op else inner
        return self._several(op, unit, kept)

    def _several(self, op: Op, unit: int, args: set[int]) -> int:
        if len(args) > 1:
            return self.add(Node(op, tuple(sorted(args))))
        return args.pop() if args else unit

    def xor(self, *args: int) -> int:
        kept: set[int] = set()
        for arg in args:
            kept ^= {self.nodes[arg].args[0], TRUE} if self.nodes[arg].op is Op.NOT else {arg}
        result = self._several(Op.XOR, FALSE, kept - {FALSE, TRUE})
        return self.invert(result) if TRUE in kept else result

    def mux(self, select: int, if_set: int, if_clear: int) -> int:
        if if_set == if_clear:
            return if_set
        if if_set == TRUE:
            return self.either(select, if_clear)
        if if_clear == TRUE:
            return self.either(self.invert(select), if_set)
        if Node(Op.NOT, (if_set,)) == self.nodes[if_clear] or Node(Op.NOT, (if_clear,)) == self.nodes[if_set]:
            return self.xor(select, if_clear)
        return self.either(self.both(select, if_set), self.both(self.invert(select), if_clear))

    def implies(self, x: int, y: int) -> bool:
        """Whether the shapes of `x` and `y` show that `y` holds wherever `x` does."""
        if x in (FALSE, y) or y == TRUE:
            return True
        return (self.nodes[x].op is Op.AND and y in self.nodes[x].args) or (
            self.nodes[y].op is Op.OR and x in self.nodes[y].args
        )

    def first(self, ahead: bool = False) -> int:
        return self.add(Node(Op.FIRST, ahead=ahead))

    def shift(self, x: int, steps: int, ahead: bool = False) -> int:
        if steps == 0 or x == FALSE:
            return x
        self.limits.check("repeat", steps, "the length of a delay", self.span)
        if x == TRUE:
            return self.invert(self.since(TRUE, self.first(ahead), steps - 1, ahead))
        inner = self.nodes[x]
        if inner.op is Op.SHIFT and inner.ahead == ahead:
            return self.shift(inner.args[0], inner.param + steps, ahead)
        return self.add(Node(Op.SHIFT, (x,), steps, ahead))

    def since(self, hold: int, trigger: int, reach: int | None = None, ahead: bool = False) -> int:
        """SINCE, or WITHIN if `trigger` may be at most `reach` positions back."""
        if reach == 0 or trigger == FALSE or self.implies(hold, trigger):
            return trigger
        if reach is not None and reach >= 1 << 62:
            reach = None  # No frame is this long.
        inner = self.nodes[trigger]
        if inner.ahead == ahead:
            if inner.op is Op.FIRST and hold == TRUE and reach is None:
                return TRUE
            if inner.op is Op.SINCE and inner.args[0] == hold:
                return trigger
            if inner.op is Op.WITHIN and inner.args[0] == hold:
                return self.since(hold, inner.args[1], None if reach is None else reach + inner.param, ahead)
        return self.add(Node(Op.SINCE if reach is None else Op.WITHIN, (hold, trigger), reach, ahead))

    def always(self, x: int, reach: int, ahead: bool = False) -> int:
        """`x` holds here and at the `reach` positions before, as far as the frame has them."""
        return self.invert(self.since(TRUE, self.invert(x), reach, ahead))

    def count(self, x: int, modulus: int, residue: int, ahead: bool = False) -> int:
        if modulus == 1 or x == FALSE:
            return TRUE if residue == 0 else FALSE
        if modulus == 2 and residue == 0:
            return self.invert(self.count(x, 2, 1, ahead))
        return self.add(Node(Op.RESIDUE, (self.add(Node(Op.COUNT, (x,), modulus, ahead)),), residue))

    def planes(self, bundle: Node, count: int) -> list[int]:
        """The first `count` planes of a PRODUCT or a MACHINE."""
        index = self.add(bundle)
        return [self.add(Node(Op.PLANE, (index,), plane)) for plane in range(count)]
