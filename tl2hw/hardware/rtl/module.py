"""Lays a flat module out: its ports, then a section for each submodule and pipeline stage."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from ...walk import postorder
from ..text import comment, identifier, legal_names
from .expressions import ALWAYS, Bits, Expression, Net, join, reads
from .flatten import Child, Flat, Memory, Report
from .pruning import inline_temporaries, inline_wiring, live_bits
from .spelling import LINE_LENGTH, bit_range, folded, literal, spell

_STAGE = re.compile(r"_s(\d+)(?:_wide)?$")


class ModuleText:
    """`names` has the identifier of each net that is written. `port_order` lists the ports by name."""

    def __init__(self, flat: Flat, name: str, port_order: Sequence[str], keeps_hierarchy: bool = False) -> None:
        inline_wiring(flat)
        inline_temporaries(flat)
        self._flat, self._live = flat, live_bits(flat)
        self._memories = {memory.net: memory for memory in flat.memories}
        self._ports = [flat.ports[port] for port in port_order]
        self._declared: set[Net] = set(self._ports)
        inner = sorted((net for net in self._live if net not in self._declared), key=lambda net: net.order)
        taken = [name, *port_order, *(child.name for child in flat.children)]
        *legal, self._unused, self._address = legal_names([*_distinct(inner, taken), "unused", "address"], taken)
        self.names = dict(zip([*self._ports, *inner], [*port_order, *legal], strict=True))
        self._written: set[Net] = set()
        self._always = f"  always @(posedge {self._spell(flat.clock)})"
        lines = [*self._head(name, keeps_hierarchy), *self._body([*inner, *self._ports]), "endmodule"]
        self.text = "\n".join(lines)

    def paths(self) -> dict[str, str]:
        """The identifier of each signal and memory, under its dotted path in the Amaranth hierarchy."""
        found = {".".join([*net.path, net.name]): name for net, name in self.names.items()}
        for signal, x in self._flat.signals.values():
            if isinstance(x, Bits) and x.width == x.net.width and x.net in self.names:
                found.setdefault(".".join([*self._flat.path_of(signal), signal.name]), self.names[x.net])
        return found

    def _spell(self, x: Expression) -> str:
        return spell(x, self.names)

    def _head(self, name: str, keeps_hierarchy: bool) -> Iterator[str]:
        if keeps_hierarchy:
            yield '(* keep_hierarchy = "yes" *)'
        yield f"module {name} ("
        for net in self._ports:
            kind = {"input": "input  wire", "register": "output reg "}.get(net.kind, "output wire")
            yield from _attributes(net)
            yield f"  {kind} {_size(net)}{self.names[net]}{'' if net is self._ports[-1] else ','}"
        yield ");"
        if any(not any(memory.words) for net, memory in self._memories.items() if net in self._live):
            yield f"  integer {self._address};"

    def _body(self, nets: list[Net]) -> Iterator[str]:
        driven = [net for net in nets if net.driver or net.kind == "memory"]
        # Submodules keep the order in which they were made, and the outputs come last.
        paths = {path: number for number, path in enumerate(dict.fromkeys(net.path for net in driven))}
        outputs = {net for net in self._ports if net.kind == "wire"}

        def section(net: Net) -> tuple[bool, int, bool, int]:
            stage = _STAGE.search(net.name)
            return net in outputs, 0 if net in outputs else paths[net.path], not stage, int(stage[1]) if stage else 0

        for (is_output, _, unstaged, stage), group in groupby(sorted(driven, key=section), section):
            members = [net for net in group if net not in self._written]
            if members:
                place = f"In {'.'.join(members[0].path)}" if members[0].path else "Ports"
                yield ""
                yield f"  // {'Outputs' if is_output else comment(place) if unstaged else f'Stage {stage}'}"
                yield from self._section(members)
        for child in self._flat.children:
            yield from self._child(child)
        yield from self._reports(self._flat.reports)
        yield from self._unused_bits()

    def _section(self, members: list[Net]) -> Iterator[str]:
        registers = [net for net in members if net.kind == "register"]
        memories = [self._memories[net] for net in members if net.kind == "memory"]
        yield from self._declare(net for net in members if net.kind != "wire")
        needed = [net.driver if net.kind == "register" else net.whole() for net in members]
        needed += [x for memory in memories for w in memory.writes for x in (w.enable, w.address, w.data)]
        yield from self._wires(x for x in needed if x)
        if starts := [f"{self.names[r]} = {literal(r.init, r.width)};" for r in registers if r.init is not None]:
            yield from _initial(starts)
        updates = []
        for net in registers:
            updates += [*_comment(net), self._update(self.names[net], *net.enable_and_value())]
        if updates:
            yield from _block(self._always, updates)
        for memory in memories:
            yield from self._memory(memory)

    def _declare(self, nets: Iterable[Net]) -> Iterator[str]:
        fresh = [net for net in dict.fromkeys(nets) if net not in self._declared]
        self._declared.update(fresh)
        alike: dict[tuple[str, ...], list[str]] = {}
        for net in fresh:
            depth = f" [0:{len(self._memories[net].words) - 1}]" if net.kind == "memory" else ""
            head = f"  {'wire' if net.kind == 'wire' else 'reg'} {_size(net)}"
            alike.setdefault((*_attributes(net), head), []).append(self.names[net] + depth)
        for (*attributes, head), names in alike.items():
            yield from attributes
            yield from folded(f"{head}{', '.join(names)};")

    def _wires(self, roots: Iterable[Expression]) -> Iterator[str]:
        """Defines what `roots` read, each wire after those that it reads in turn."""

        def sources(net: Net) -> list[Net]:
            return [bits.net for bits in reads([net.driver])] if net.kind == "wire" and net.driver else []

        needed = list(postorder((bits.net for bits in reads(roots)), sources, self._written))
        wires = [net for net in needed if net.kind == "wire" and net.driver]
        yield from self._declare(net for net in needed if net.kind != "wire" or not net.driver)
        for net in wires:
            assert net.driver
            # Wires can read each other in a ring, as long as no single bit depends on itself.
            yield from self._declare(sources(net))
            head = "assign " if net in self._declared else f"wire {_size(net)}"
            yield from (part for line in _comment(net) for part in folded(f"  {line}", "  //   "))
            if net not in self._declared:
                yield from _attributes(net)
            yield from folded(f"  {head}{self.names[net]} = {self._spell(net.driver)};")
            self._declared.add(net)
            self._written.add(net)

    def _update(self, target: str, enable: Expression, value: Expression) -> str:
        guard = "" if enable == ALWAYS else f"if ({self._spell(enable)}) "
        return f"{guard}{target} <= {self._spell(value)};"

    def _memory(self, memory: Memory) -> Iterator[str]:
        name, width, at = self.names[memory.net], memory.net.width, self._address
        if any(memory.words):
            yield from _initial([f"{name}[{n}] = {literal(word, width)};" for n, word in enumerate(memory.words)])
        else:
            loop = f"for ({at} = 0; {at} < {len(memory.words)}; {at} = {at} + 1)"
            yield from folded(f"  initial {loop} {name}[{at}] = {literal(0, width)};")
        writes = []
        for write in memory.writes:
            target = f"{name}[{self._spell(write.address)}]{bit_range(write.start, write.data.width, width)}"
            writes.append(self._update(target, write.enable, write.data))
        if writes:
            yield from _block(self._always, writes)

    def _child(self, child: Child) -> Iterator[str]:
        ports = child.inputs | {port: net.whole() for port, net in child.outputs.items()}
        yield ""
        yield from self._wires(ports.values())
        yield f"  {child.module} {child.name} ("
        yield from folded("    " + ", ".join(f".{port}({self._spell(x)})" for port, x in ports.items()), "    ")
        yield "  );"

    def _reports(self, reports: list[Report]) -> Iterator[str]:
        if not reports:
            return
        yield from ("", "  // For simulation only", "`ifndef SYNTHESIS", "`ifndef FORMAL")
        for report in reports:
            values = [chunk[0] for chunk in report.chunks if not isinstance(chunk, str)]
            yield from self._wires([report.condition, *values])
            yield from folded(f"{self._always} if ({self._spell(report.condition)})")
            arguments = [argument for chunk in report.chunks for argument in self._arguments(chunk)]
            yield f"    {report.task}("
            yield ",\n".join(f"      {argument}" for argument in arguments)
            yield "    );"
        yield from ("`endif", "`endif")

    def _arguments(self, chunk: str | tuple[Expression, str]) -> list[str]:
        if isinstance(chunk, str):
            return [f'"{_string(chunk[n : n + 80])}"' for n in range(0, len(chunk), 80)]
        radix = {"x": "h", "b": "b"}.get(chunk[1][-1:], "d")
        return [f'"%0{radix}", {self._spell(chunk[0])}']

    def _unused_bits(self) -> Iterator[str]:
        """Lint tools take a wire of this name as a promise that these bits were left on purpose."""
        spare = [
            Bits(net, found.start(), len(found[0]))
            for net in self.names
            if net.kind != "memory" and self._live[net].bit_count() < net.width
            for found in re.finditer("0+", f"{self._live[net]:0{net.width}b}"[::-1])
        ]
        if spare:
            yield from folded(f"  wire {self._unused} = &{self._spell(join(reversed(spare)))};")


def _distinct(nets: Sequence[Net], taken: Iterable[str]) -> list[str]:
    """A name that several submodules use gets the submodule's name before it, and then its parent's."""
    names = [identifier(net.name) for net in nets]
    for depth in range(1, max((len(net.path) for net in nets), default=0) + 1):
        users = Counter(name for name, _ in {*zip(names, (net.path for net in nets), strict=True)})
        users.update(taken)
        names = [
            identifier("_".join([*net.path[-depth:], net.name])) if users[name] > 1 else name
            for net, name in zip(nets, names, strict=True)
        ]
    return names


def _size(net: Net) -> str:
    return f"[{net.width - 1}:0] " if net.width > 1 else ""


def _attributes(net: Net) -> list[str]:
    pairs: Mapping[str, object] = net.attributes
    texts = (f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value}" for key, value in pairs.items())
    return [f"  (* {text} *)" for text in texts if not text.startswith(("comment ", "anonymous "))]


def _comment(net: Net) -> list[str]:
    return [f"// {comment(str(net.attributes['comment']))}"] if "comment" in net.attributes else []


def _block(head: str, statements: list[str]) -> Iterator[str]:
    if len(statements) == 1:
        yield from folded(f"{head} {statements[0]}")
        return
    yield f"{head} begin"
    for statement in statements:
        yield from folded(f"    {statement}", "    //   " if statement.startswith("//") else None)
    yield "  end"


def _initial(statements: list[str]) -> Iterator[str]:
    """As many to a line as fit."""
    if len(line := f"  initial begin {' '.join(statements)} end") <= LINE_LENGTH and len(statements) > 1:
        return iter([line])
    lines = statements[:1]
    for statement in statements[1:]:
        if len(f"    {lines[-1]} {statement}") <= LINE_LENGTH:
            lines[-1] += f" {statement}"
        else:
            lines.append(statement)
    if len(lines) == 1 < len(statements):
        return iter(["  initial begin", f"    {lines[0]}", "  end"])
    return _block("  initial", lines)


def _string(text: str) -> str:
    escapes = {"\n": "\\n", "%": "%%"}
    plain = re.compile(r"[ !#-\[\]-_a-~]")
    return "".join(escapes.get(c) or (c if plain.match(c) else "".join(f"\\{b:03o}" for b in c.encode())) for c in text)
