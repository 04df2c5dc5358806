"""The two designs that go on a board, wired to its pins."""

from __future__ import annotations

from typing import Any

from amaranth.hdl import Elaboratable, Module, Value
from amaranth.lib import io

from ..errors import Error
from ..hardware.design import Design
from . import boards, link
from .gateware.top import Appliance
from .self_test_input import self_test_pattern
from .stepper import Stepper

_BAUD_TOLERANCE = 0.02
_BOUNCE_SECONDS = 0.02


class Pins(Elaboratable):
    """`facts` go into the manifest."""

    def __init__(self, inner: Elaboratable, facts: dict[str, Any]) -> None:
        self.inner, self.facts = inner, facts
        self.wires: list[tuple[tuple[str, int], str | None, str, Value]] = []
        """For each pin: its resource, its name in that, its direction, and its signal."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.appliance = self.inner
        ports = {key: platform.request(*key, dir="-") for key in dict.fromkeys(key for key, *_ in self.wires)}
        for key, member, direction, signal in self.wires:
            buffer = io.Buffer(direction, getattr(ports[key], member) if member else ports[key])
            m.submodules[member or f"{key[0]}{key[1]}"] = buffer
            m.d.comb += signal.eq(buffer.i) if direction == "i" else buffer.o.eq(signal)
        return m


def serial_pins(design: Design, platform: Any, baud: int) -> Pins:
    if not (uarts := boards.resources(platform, "uart")):
        raise Error("this board has no UART; add `--switches` to use its switches and LEDs")
    if len(design.plan.outputs) >> 16:
        raise Error("a board can report at most 65,535 outputs")
    hertz, pattern = platform.default_clk_frequency, self_test_pattern(design)
    divisor = round(hertz / baud)
    if divisor < 4 or abs(hertz / divisor / baud - 1) > _BAUD_TOLERANCE:
        raise Error(f"a {hertz / 1e6:g} MHz clock cannot make {baud} baud within 2%; try 115200")
    facts = {
        "protocol": link.VERSION,
        "baud": baud,
        "digest": f"{link.digest(design.spec):08x}",
        "self_test": {"signature": f"{pattern.signature:08x}", "matches": pattern.matches},
    }
    appliance = Appliance(design, pattern, divisor)
    pins = Pins(appliance, facts)
    pins.wires += [(uarts[0], "rx", "i", appliance.rx), (uarts[0], "tx", "o", appliance.tx)]
    free = [
        led for led in boards.leds(platform) if not boards.pins_of(platform, led) & boards.pins_of(platform, uarts[0])
    ]
    pins.wires += [(led, None, "o", appliance.led) for led in free[:1]]
    return pins


def switch_pins(design: Design, platform: Any, steps_per_second: float | None) -> Pins:
    """Inputs take the switches, and then the buttons that are left."""
    hertz, domain, outputs = platform.default_clk_frequency, design.spec.domain, list(design.plan.outputs)
    buttons, leds = boards.buttons(platform), boards.leds(platform)
    if not steps_per_second and not buttons:
        raise Error("this board has no button to step with; add `--step-rate 1` to step once a second")
    step = None if steps_per_second else buttons.pop(0)
    controls = boards.switches(platform) + buttons
    if domain.bits > len(controls):
        advice = "; `--step-rate 1` frees the button that steps" if domain.bits == len(controls) + 1 and step else ""
        raise Error(
            f"the spec needs {domain.bits} switches or buttons, but this board has {len(controls)} to spare{advice}"
        )
    if len(outputs) > len(leds):
        raise Error(f"the spec needs {len(outputs)} LEDs, but this board has {len(leds)}; pick rules with `--rule`")

    period = max(2, round(hertz / steps_per_second)) if steps_per_second else None
    stepper = Stepper(design.pipeline, round(hertz * _BOUNCE_SECONDS), period)
    bits = [field.bit(n).name for field in domain.fields for n in range(field.width)]
    uses = [(name, controls[n], "i", stepper.lane[n]) for n, name in enumerate(bits)]
    uses += [(name, leds[n], "o", stepper.results[n]) for n, name in enumerate(outputs)]
    if step:
        uses.append(("(step)", step, "i", stepper.step))
    if spare := controls[domain.bits :]:
        uses.append(("(restart)", next((key for key in spare if key in buttons), spare[-1]), "i", stepper.restart))
    if len(leds) > len(outputs):
        uses.append(("(changes at each step)", leds[-1], "o", stepper.heartbeat))
    wiring = {name: f"{key[0]} {key[1]}" for name, key, _, _ in uses}
    pins = Pins(stepper, {"wiring": wiring, "steps_per_second": steps_per_second})
    pins.wires += [(key, None, direction, signal) for _, key, direction, signal in uses]
    return pins
