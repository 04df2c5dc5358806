"""Simulation of a program's circuit against expected bits."""

import numpy as np

from tl2hw.hardware.options import Options
from tl2hw.traces.values import frame_of
from tl2hw.verify.oracle import Oracle
from tl2hw.verify.script import Script
from tl2hw.verify.simulate import simulate
from tl2hw.verify.stimulus import make_frames


def design_of(program, width, name="matcher", **options):
    return program._artifacts.design(Options(width, **options), name)


def check_circuit(program, width, frames=None, simulator=None, **options):
    """With idle clocks, back-pressure, one-symbol frames and resets. Returns the script."""
    design = design_of(program, width, **options)
    oracle = Oracle(design.spec)
    lanes = [frame_of(oracle.spec.domain, frame) for frame in frames] if frames else make_frames(oracle, width, 1)
    script = Script(design, oracle, [(None, np.array(x)) for x in lanes], seed=width)
    outcome = simulate(script, simulator)
    assert outcome.mismatch is None, outcome.mismatch
    return script
