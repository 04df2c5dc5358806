from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Since(wiring.Component):
    en: In(1)
    last: In(1)
    a: In(8)
    b: In(8)
    valid: Out(1)
    held: Out(8)

    def elaborate(self, platform):
        m = Module()
        carry, total = Signal(), Signal(9)
        # Choose the operands of the addition, and read the result off its sum.
        m.d.comb += total.eq(self.a + self.b + carry)
        m.d.sync += self.held.eq(self.b)
        m.d.sync += self.valid.eq(self.en)
        with m.If(self.en):
            m.d.sync += carry.eq(Mux(self.last, 0, total[8]))
        return m
