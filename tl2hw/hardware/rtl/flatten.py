"""From gathered statements to one flat module: a driver for each net that an output depends on."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from amaranth.hdl import (
    ClockDomain,
    ClockSignal,
    Const,
    Fragment,
    Instance,
    MemoryInstance,
    Print,
    ResetSignal,
    Shape,
    Signal,
    Value,
)
from amaranth.hdl._ast import Concat, Property, Slice

from .expressions import (
    ALWAYS,
    Bits,
    Expression,
    Net,
    NetKind,
    Operation,
    bitwise,
    constant,
    invert,
    join,
    select,
    take,
)
from .statements import Assignment, Guard, Path, Statements
from .values import Values


@dataclass
class Memory:
    net: Net
    words: Sequence[int]
    writes: list[Write] = field(default_factory=list)


@dataclass
class Write:
    """`data` goes to the word at `address`, from its bit `start` on."""

    enable: Expression
    address: Expression
    start: int
    data: Expression


@dataclass
class Child:
    """An instance of another module."""

    module: str
    path: Path
    inputs: dict[str, Expression]
    outputs: dict[str, Net]

    @property
    def name(self) -> str:
        return self.path[-1]


@dataclass
class Report:
    """A message that a simulator prints at each clock edge at which `condition` holds."""

    task: str
    condition: Expression
    chunks: list[str | tuple[Expression, str]]


class Flat:
    """All registers are in `domain`, whose reset is synchronous."""

    def __init__(
        self, fragment: Fragment, inputs: Sequence[Signal], outputs: Sequence[Signal], domain: ClockDomain
    ) -> None:
        self._statements, self._values, self._domain = Statements(), Values(self._read), domain
        self._statements.gather(fragment)
        self.signals: dict[int, tuple[Signal, Expression]] = {}
        self._pending: list[tuple[Signal, Net]] = []
        self._inlining: set[int] = set()
        self.ports = {signal.name: self._net(signal, "input") for signal in inputs}
        self.ports |= {signal.name: self._net(signal, "wire") for signal in outputs}
        # Whatever drives a signal has to be known before the first signal is read.
        read_ports = [self._read_ports(path, memory) for path, memory in self._statements.memories]
        child_outputs = [self._child_outputs(path, instance) for path, instance in self._statements.instances]
        self.clock = self._read(domain.clk)
        self.memories = [
            self._memory(path, memory, nets)
            for (path, memory), nets in zip(self._statements.memories, read_ports, strict=True)
        ]
        self.children = [
            self._child(path, instance, nets)
            for (path, instance), nets in zip(self._statements.instances, child_outputs, strict=True)
        ]
        self.reports = [self._report(guard, statement) for guard, statement in self._statements.reports]
        while self._pending:
            self._drive(*self._pending.pop())

    def path_of(self, signal: Signal) -> Path:
        assignments = self._statements.assignments.get(signal.duid)
        return assignments[0].path if assignments else ()

    def _net(self, signal: Signal, kind: NetKind) -> Net:
        net = Net(kind, signal.name, len(signal), self.path_of(signal), signal.duid, attributes=signal.attrs)
        self.signals[signal.duid] = signal, net.whole()
        if kind != "input":
            self._pending.append((signal, net))
        return net

    def _read(self, signal: Signal | ClockSignal | ResetSignal) -> Expression:
        if not isinstance(signal, Signal):
            signal = self._domain.clk if isinstance(signal, ClockSignal) else self._domain.rst
        if signal.duid not in self.signals:
            assignments = self._statements.assignments.get(signal.duid, [])
            if signal.duid not in self._inlining and self._only_renames(signal, assignments):
                self._inlining.add(signal.duid)
                found = join(piece for _, piece in self._pieces(signal, None))
                self.signals.setdefault(signal.duid, (signal, found))
            else:
                self._net(signal, "wire")
        return self.signals[signal.duid][1]

    def _only_renames(self, signal: Signal, assignments: list[Assignment]) -> bool:
        """Such a signal needs no net. A name that was given to some choice of bits is kept, unless it is a port's."""
        if not len(signal):
            return True
        if signal.attrs or any(item.clocked or item.guard for item in assignments):
            return False
        if signal.duid in self._statements.component_ports:
            return all(_is_wiring(item.source) for item in assignments)
        return len(assignments) <= 1 and all(isinstance(item.source, Signal | Const | Net) for item in assignments)

    def _drive(self, signal: Signal, net: Net) -> None:
        self._values.owner = net
        assignments = self._statements.assignments.get(signal.duid, [])
        if assignments and all(item.clocked for item in assignments):
            self._make_register(net, signal, 0, join(piece for _, piece in self._pieces(signal, net)))
            return
        parts: list[Expression] = []
        start = 0
        for clocked, piece in self._pieces(signal, net):
            if clocked:
                register = Net("register", f"{net.name}_from{start}", piece.width, net.path, net.order)
                self._make_register(register, signal, start, piece)
            parts.append(register.whole() if clocked else piece)
            start += piece.width
        net.driver = join(parts)

    def _make_register(self, net: Net, signal: Signal, start: int, following: Expression) -> None:
        init = constant(signal.init >> start, net.width)
        net.kind, net.init = "register", init.value
        net.driver = following if signal.reset_less else select(self._read(self._domain.rst), init, following)

    def _pieces(self, signal: Signal, net: Net | None) -> list[tuple[bool, Expression]]:
        """The signal, cut wherever an assignment starts or stops: whether each piece is clocked, and its driver."""
        assignments = self._statements.assignments.get(signal.duid, []) if len(signal) else []
        cuts = sorted({0, len(signal), *(bit for item in assignments for bit in (item.start, item.stop))})
        spans = list(pairwise(cuts))
        covering: list[list[Assignment]] = [[] for _ in spans]
        for item in assignments:
            for index in range(bisect_left(cuts, item.start), bisect_left(cuts, item.stop)):
                covering[index].append(item)
        holds = bool(assignments) and all(item.clocked for item in assignments)
        pieces = []
        for (start, stop), items in zip(spans, covering, strict=True):
            assert len({(item.clocked, item.path) for item in items}) <= 1, f"{signal!r} has two drivers"
            clocked = items[0].clocked if items else holds
            width = stop - start
            driver: Expression = Bits(net, start, width) if net and clocked else constant(signal.init >> start, width)
            for item in items:
                low, high = (item.offset + bit - item.start for bit in (start, stop))
                given = item.source.whole() if isinstance(item.source, Net) else self._values.sized(item.source, high)
                driver = select(self._holds(item.guard), take(given, low, high), driver)
            pieces.append((clocked, driver))
        return pieces

    def _holds(self, guard: Guard) -> Expression:
        condition: Expression = ALWAYS
        for value, patterns, wanted in guard:
            matches = self._values.matches(value, patterns)
            condition = bitwise("&", condition, matches if wanted else invert(matches))
        return condition

    def _output_net(self, target: Value, name: str, path: Path) -> Net:
        net = Net("wire", name, len(target), path, getattr(target, "duid", 0))
        self._statements.assign(target, Assignment(0, net.width, net, 0, (), False, path))
        return net

    def _read_ports(self, path: Path, memory: MemoryInstance) -> list[Net]:
        return [self._output_net(port._data, f"{path[-1]}_read", path[:-1]) for port in memory._read_ports]

    def _child_outputs(self, path: Path, instance: Instance) -> dict[str, Net]:
        return {
            port: self._output_net(target, f"{path[-1]}_{port}", path[:-1])
            for port, (target, direction) in instance.ports.items()
            if direction == "o"
        }

    def _memory(self, path: Path, memory: MemoryInstance, results: list[Net]) -> Memory:
        values, data = self._values, memory._data
        width, order = Shape.cast(data.shape).width, results[0].order
        values.owner = net = Net("memory", path[-1], width, path[:-1], order, attributes=memory._attrs)
        address_bits = max(1, (data.depth - 1).bit_length())
        writes = []
        for port in memory._write_ports:
            address, size = values.sized(port._addr, address_bits), port._granularity
            enables = (take(values(port._en), n, n + 1) for n in range(len(port._en)))
            writes.append(
                [
                    Write(enable, address, n * size, take(values(port._data), n * size, (n + 1) * size))
                    for n, enable in enumerate(enables)
                ]
            )
        for port, result in zip(memory._read_ports, results, strict=True):
            address = values.sized(port._addr, address_bits)
            result.driver = Operation("[]", (net.whole(), address), width)
            for index in port._transparent_for:
                (write,) = writes[index]
                collides = bitwise("&", write.enable, Operation("==", (write.address, address), 1))
                result.driver = select(collides, write.data, result.driver)
            if port._domain != "comb":
                result.kind, result.driver = "register", select(values(port._en), result.driver, result.whole())
        return Memory(net, data.init._raw, [write for port in writes for write in port])

    def _child(self, path: Path, instance: Instance, outputs: dict[str, Net]) -> Child:
        assert not instance.parameters, "an instance with parameters has no Verilog form"
        inputs = {port: self._values(value) for port, (value, direction) in instance.ports.items() if direction == "i"}
        return Child(instance.type, path, inputs, outputs)

    def _report(self, guard: Guard, statement: Print | Property) -> Report:
        condition = self._holds(guard)
        chunks = list(statement.message._chunks) if statement.message is not None else ["an assertion failed"]
        if isinstance(statement, Property):
            condition = bitwise("&", condition, invert(self._values(statement.test.bool())))
        task = "$error" if isinstance(statement, Property) else "$write"
        return Report(task, condition, [c if isinstance(c, str) else (self._values(c[0]), c[1]) for c in chunks])


def _is_wiring(source: Value | Net) -> bool:
    if isinstance(source, Slice):
        return _is_wiring(source.value)
    if isinstance(source, Concat):
        return all(map(_is_wiring, source.parts))
    return isinstance(source, Signal | Const | Net)
