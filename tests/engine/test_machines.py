"""The jit's lazy DFA for a MACHINE, against the machine's own step function."""

from random import Random

import numpy as np
import pytest

import tl2hw
from tl2hw.limits import Limits
from tl2hw.vector.graph import Graph
from tl2hw.vector.ir import Machine, Op, bitwise
from tl2hw.vector.runs import run_machine

pytest.importorskip("llvmlite")
from tl2hw.engine.jit.chunks import BLOCK, Chunk, aligned_words
from tl2hw.engine.jit.dense.kernel import DenseKernel
from tl2hw.engine.jit.flatten import flatten
from tl2hw.engine.jit.records import Records
from tl2hw.logic.frames import Piece, rows


def random_machine(random, states, inputs):
    """A shift register with feedback, which shows its state. The first input feeds it, and the second clears it."""
    logic = Graph(Limits())
    state, (feed, clear, *others) = logic.inputs(0, states), logic.inputs(states, inputs)
    mixed = [
        logic.gate(Op.XOR, [x, logic.both(random.choice(state), others[-n % len(others)])]) for n, x in enumerate(state)
    ]
    after = [logic.both(bit, logic.invert(clear)) for bit in [feed, *mixed[:-1]]]
    return Machine(logic.circuit([*after, *after, logic.both(clear, others[-1])]), states)


@pytest.mark.parametrize(("states", "inputs"), [(3, 3), (64, 63), (70, 66)])
def test_each_state_follows_from_the_last_through_rests_restarts_and_full_tables(states, inputs):
    machine, random, length = random_machine(Random(1), states, inputs), np.random.default_rng(1), 6 * BLOCK
    bits = random.random((length, inputs)) < 0.5
    bits[:, 1] = random.random(length) < 0.002
    bits[4 * BLOCK + 100 : 5 * BLOCK + 3000, 0] = False
    starts = np.unique([0, 3 * BLOCK, *random.integers(length, size=5)])

    outputs = states + 1
    plan = tl2hw.compile(f"input x[{inputs}]\n" + "".join(f"match o{n} = x[0]\n" for n in range(outputs)))._runner.plan
    plan.outputs.update(zip(plan.outputs, run_machine(plan.graph, machine, plan.graph.inputs(0, inputs)), strict=True))
    kernel, piece = DenseKernel(flatten(plan, True)), Piece(np.packbits(bits, 1, "little"), starts, rows())
    state, parts = aligned_words(kernel.state_words), []
    for start, stop in ((0, BLOCK), (BLOCK, length)):
        found = Records(kernel.advance(Chunk(piece.cut(start, stop), start, stop), state), outputs, start, stop - start)
        parts.append([found.bits(n) for n in range(outputs)])
    shown = np.concatenate(parts, axis=1)

    before = np.roll(shown[:states], 1, axis=1)
    before[:, starts] = False
    expected = machine.step.evaluate([*before, *bits.T], bitwise(np.False_, np.True_))[states:]
    assert shown.any(axis=1).all() and (shown == expected).all()
