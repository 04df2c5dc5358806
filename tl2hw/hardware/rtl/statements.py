"""Gathers, from a whole Amaranth hierarchy, what is assigned to each signal and when."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from amaranth.hdl import Const, Fragment, Instance, MemoryInstance, Print, Signal, Value
from amaranth.hdl._ast import Assign, Concat, Operator, Part, Property, Slice, Statement, Switch, SwitchValue
from amaranth.lib import wiring

from .expressions import Net

Path: TypeAlias = tuple[str, ...]


class Test(NamedTuple):
    """`value` matches one of `patterns`, or with `wanted` false, none of them."""

    value: Value
    patterns: Sequence[str] | None
    wanted: bool = True


Guard: TypeAlias = tuple[Test, ...]


@dataclass(frozen=True)
class Assignment:
    """The bits `start` to `stop` of a signal get those of `source` from `offset` on."""

    start: int
    stop: int
    source: Value | Net
    offset: int
    guard: Guard
    clocked: bool
    path: Path


@dataclass
class Statements:
    """Signals overload `==`, so they are keyed by `duid`, which counts up in the order that they were made."""

    assignments: dict[int, list[Assignment]] = field(default_factory=dict)
    component_ports: set[int] = field(default_factory=set)
    memories: list[tuple[Path, MemoryInstance]] = field(default_factory=list)
    instances: list[tuple[Path, Instance]] = field(default_factory=list)
    reports: list[tuple[Guard, Print | Property]] = field(default_factory=list)

    def gather(self, fragment: Fragment, path: Path = ()) -> None:
        for origin in fragment.origins or ():
            if isinstance(origin, wiring.Component):
                ports = (Value.cast(value) for _, _, value in origin.signature.flatten(origin))
                self.component_ports |= {port.duid for port in ports if isinstance(port, Signal)}
        for domain, statements in fragment.statements.items():
            if domain not in ("comb", "sync"):
                raise NotImplementedError(f"only the clock domain `sync` has a Verilog form, not `{domain}`")
            self._block(statements, (), domain == "sync", path)
        for number, (child, name, _) in enumerate(fragment.subfragments):
            inner = (*path, name or f"unit{number}")
            if isinstance(child, MemoryInstance):
                self.memories.append((inner, child))
            elif isinstance(child, Instance):
                self.instances.append((inner, child))
            else:
                self.gather(child, inner)

    def _block(self, statements: Iterable[Statement], guard: Guard, clocked: bool, path: Path) -> None:
        for statement in statements:
            if isinstance(statement, Assign):
                width = len(statement.lhs)
                self.assign(statement.lhs, Assignment(0, width, statement.rhs, 0, guard, clocked, path))
            elif isinstance(statement, Switch):
                guards = _first_match(guard, statement.test, [case[0] for case in statement.cases])
                for inner, (_, block, _) in zip(guards, statement.cases, strict=True):
                    self._block(block, inner, clocked, path)
            elif clocked and isinstance(statement, Print | Property):
                self.reports.append((guard, statement))
            else:
                raise NotImplementedError(f"{statement!r} has no Verilog form")

    def assign(self, target: Value, whole: Assignment) -> None:
        def within(inner: Value, shift: int, guard: Guard = whole.guard) -> None:
            """Bit n of `target` is bit `n + shift` of `inner`."""
            start, stop = max(0, whole.start + shift), min(len(inner), whole.stop + shift)
            if start < stop:
                offset = whole.offset + start - shift - whole.start
                self.assign(inner, Assignment(start, stop, whole.source, offset, guard, whole.clocked, whole.path))

        match target:
            case Signal():
                self.assignments.setdefault(target.duid, []).append(whole)
            case Slice():
                within(target.value, target.start)
            case Operator():  # A cast between signed and unsigned.
                within(target.operands[0], 0)
            case Concat():
                place = 0
                for part in target.parts:
                    within(part, -place)
                    place += len(part)
            case Part():
                for index in range(min(-(-len(target.value) // target.stride), 1 << len(target.offset))):
                    chosen = Test(target.offset == Const(index), ["1"])
                    within(target.value, index * target.stride, (*whole.guard, chosen))
            case SwitchValue():
                guards = _first_match(whole.guard, target.test, [patterns for patterns, _ in target.cases])
                for guard, (_, choice) in zip(guards, target.cases, strict=True):
                    within(choice, 0, guard)
            case _:
                raise NotImplementedError(f"{target!r} cannot be assigned to")


def _first_match(outer: Guard, value: Value, cases: Sequence[Sequence[str] | None]) -> list[Guard]:
    guards = []
    for number, patterns in enumerate(cases):
        rivals = (earlier for earlier in cases[:number] if _overlap(earlier, patterns))
        guards.append((*outer, *(Test(value, rival, False) for rival in rivals), Test(value, patterns)))
    return guards


def _overlap(one: Sequence[str] | None, other: Sequence[str] | None) -> bool:
    if one is None or other is None:
        return True
    return any(all({x, y} != {"0", "1"} for x, y in zip(p, q, strict=True)) for p in one for q in other)
