"""One pipeline stage, as the primitives see it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import reduce

from amaranth.hdl import Const, Module, Mux, Signal, Value

from ..vector.ir import Circuit, Op

# Amaranth's simulator recurses over expressions.
_FAN_IN = 8
_DEEPEST = 24


def gate(op: Op, args: Sequence[Value]) -> Value:
    if not args:
        return Const(op is Op.TRUE, 1)
    if op is Op.NOT:
        return ~args[0]
    return reduce(lambda a, b: a & b if op is Op.AND else a | b if op is Op.OR else a ^ b, args)


class Stage:
    """`valid` says that a beat is here. `clear` says that no frame goes on after this clock.
    `enable` is either of them.

    Registers are written with `Mux`, because Icarus can leave an `If` unknown until an input changes.
    """

    def __init__(
        self,
        m: Module,
        number: int,
        valid: Value,
        clear: Value,
        enable: Value,
        *,
        resets: bool = False,
        reset_pins: bool = False,
    ) -> None:
        self.m, self.number, self.valid, self.clear, self.enable = m, number, valid, clear, enable
        self.resets, self.reset_pins = resets, reset_pins
        self.prefix = ""
        """Names the signals of the cell that is being built."""

    def name(self, role: str = "") -> str:
        return "_".join(filter(None, (self.prefix, role, f"s{self.number}")))

    def wire(self, value: Value, role: str = "") -> Signal:
        """Amaranth copies an expression at each use, so what is used twice needs a name."""
        signal = Signal(len(value), name=self.name(role))
        self.m.d.comb += signal.eq(value)
        return signal

    def state(self, width: int, role: str) -> Signal:
        # Where `clear` is a register, reset raises it, so the reset line itself need not reach the state.
        return Signal(width, name=self.name(role), reset_less=not self.resets)

    def update(self, state: Signal, value: Value, *, restarts: bool = True) -> None:
        """`state` takes `value` at each beat, and is zero at the start of each frame."""
        following = value[: len(state)]
        if not restarts:
            following = Mux(self.valid, following, state)
        elif self.reset_pins:
            following = Mux(self.clear, 0, Mux(self.valid, following, state))
        else:
            # Synthesis would give a multiplexer to the reset pin, but leaves a gate in a LUT.
            following = Mux(self.enable, following & (~self.clear).replicate(len(following)), state)
        self.m.d.sync += state.eq(following)

    def evaluate(self, circuit: Circuit, inputs: Sequence[Value]) -> list[Value]:
        """`circuit` on single bits, with no registers inside."""

        uses = Counter([*circuit.outputs, *(arg for node in circuit.nodes for arg in node.args)])
        values: list[Value] = []
        depths: list[int] = []
        for index, node in enumerate(circuit.nodes):
            args = [values[arg] for arg in node.args]
            while len(args) > _FAN_IN:
                args = [
                    self.wire(gate(node.op, args[at : at + _FAN_IN]), "gate") for at in range(0, len(args), _FAN_IN)
                ]
            value = inputs[node.param] if node.op is Op.INPUT else gate(node.op, args)
            depth = len(args) + max((depths[arg] for arg in node.args), default=0)
            named = depth > _DEEPEST or (depth > 1 and uses[index] > 1)
            values.append(self.wire(value, "gate") if named else value)
            depths.append(0 if named else depth)
        return [values[output] for output in circuit.outputs]
