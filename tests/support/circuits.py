"""Simulation of a program's circuit against expected bits."""

import numpy as np

from tl2hw.hardware.options import Options
from tl2hw.traces.values import frame_of
from tl2hw.verify.script import Script
from tl2hw.verify.simulate import simulate
from tl2hw.verify.stimulus import make_frames


def design_of(program, width, name="matcher", **options):
    return program._compilation.design(Options(width, **options), name)


def check_circuit(program, width, frames=None, simulator="amaranth", **options):
    """With idle clocks, back-pressure, one-symbol frames and a reset in mid-frame. Returns the script."""
    runner = program._runner
    lanes = [frame_of(runner.spec.domain, frame) for frame in frames] if frames else make_frames(runner, width, 1)
    script = Script(design_of(program, width, **options), runner, [(None, np.array(x)) for x in lanes], seed=width)
    outcome = simulate(script, simulator)
    assert outcome.mismatch is None, outcome.mismatch
    return script
