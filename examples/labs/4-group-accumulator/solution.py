from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

# Two bits for each cup: the place that it goes to, counted from 0. The first cup is in the low bits.
STAY, SWAP, ROTATE = Const(0b10_01_00, 6), Const(0b10_00_01, 6), Const(0b00_10_01, 6)
MIRROR = Const(0b00_01_10, 6)


def compose(first, then):
    """The permutation that does `first`, and after it `then`."""
    return Cat(then.word_select(first.word_select(cup, 2), 2) for cup in range(3))


class Cups(wiring.Component):
    en: In(1)
    last: In(1)
    a: In(2)
    b: In(2)
    valid: Out(1)
    home: Out(2)
    mirrored: Out(2)

    def elaborate(self, platform):
        m = Module()
        product, both = Signal(6, init=STAY.value), Signal(6)
        moves = [Mux(self.a[lane], SWAP, Mux(self.b[lane], ROTATE, STAY)) for lane in range(2)]
        m.d.comb += both.eq(compose(*moves))
        places = [compose(product, prefix) for prefix in (moves[0], both)]
        m.d.sync += self.home.eq(Cat(place == STAY for place in places))
        m.d.sync += self.mirrored.eq(Cat(place == MIRROR for place in places))
        m.d.sync += self.valid.eq(self.en)
        with m.If(self.en):
            m.d.sync += product.eq(Mux(self.last, STAY, compose(product, both)))
        return m
