from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Thirds(wiring.Component):
    en: In(1)
    last: In(1)
    a: In(4)
    valid: Out(1)
    third: Out(4)

    def elaborate(self, platform):
        m = Module()
        count = Signal(range(3))
        # Each lane needs the number of ones in it and in all the lanes before it.
        sums = [self.a[lane] for lane in range(4)]
        for lane, prefix in enumerate(sums):
            m.d.sync += self.third[lane].eq((count + prefix) % 3 == 0)
        m.d.sync += self.valid.eq(self.en)
        with m.If(self.en):
            m.d.sync += count.eq(Mux(self.last, 0, (count + sums[-1]) % 3))
        return m
