"""The registers that reset must reach."""

from __future__ import annotations

from dataclasses import dataclass

from amaranth.hdl import Module, Mux, ShapeLike, Signal, Value


@dataclass(frozen=True, eq=False)
class Control:
    """Reset cannot cross a large design in one clock. There, a registered copy, `flush`, stands in for it."""

    m: Module
    flush: Value | None = None

    def register(self, name: str, shape: ShapeLike = 1, init: int = 0) -> Signal:
        return Signal(shape, name=name, init=init, reset_less=self.flush is not None)

    def load(self, register: Signal, value: Value) -> None:
        self.m.d.sync += register.eq(value if self.flush is None else Mux(self.flush, register.init, value))
