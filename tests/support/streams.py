"""Drives an Amaranth component with the streams `i` and `o`."""

from dataclasses import dataclass, field
from random import Random

from amaranth.sim import Simulator


@dataclass
class Traffic:
    words: list = field(default_factory=list)
    taken_at: list = field(default_factory=list)
    given_at: list = field(default_factory=list)

    @property
    def refusals(self):
        """The clocks in which no word went in, between the first and the last."""
        return self.taken_at[-1] - self.taken_at[0] + 1 - len(self.taken_at)


def play(component, words, idle=0, stall=0, seed=0, patience=60):
    """`idle` and `stall` are the chances of a gap and of back-pressure. One stall is long enough to fill any FIFO."""
    random, traffic, i, o = Random(seed), Traffic(), component.i, component.o

    async def bench(context):
        offering, waiting, quiet, clock = False, None, 0, 0
        while quiet < patience:
            sent = len(traffic.taken_at)
            offering = offering or (sent < len(words) and random.random() >= idle)
            context.set(i.payload, words[sent] if offering else random.choice(words))
            context.set(i.valid, offering)
            is_ready = not stall or (random.random() >= stall and not 20 <= clock < 120)
            context.set(o.ready, is_ready)
            _, _, taken, shown, word = await context.tick().sample(i.ready, o.valid, o.payload)
            assert waiting is None or (shown and word == waiting), "a word changed or vanished before it was taken"
            waiting = word if shown and not is_ready else None
            quiet += is_ready
            if offering and taken:
                traffic.taken_at.append(clock)
                offering, quiet = False, 0
            if shown and is_ready:
                traffic.words.append(word)
                traffic.given_at.append(clock)
                quiet = 0
            clock += 1

    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert len(traffic.taken_at) == len(words)
    return traffic


def beats_of(pieces, width):
    """One frame, with a beat for each piece. `_` and whatever a piece lacks are null bytes."""
    return [
        {
            "data": list(piece.ljust(width, b"_")),
            "keep": sum((byte != ord("_")) << lane for lane, byte in enumerate(piece)),
            "last": number == len(pieces) - 1,
        }
        for number, piece in enumerate(pieces)
    ]


def cut(text, width):
    return [text[start : start + width] for start in range(0, len(text), width)]
