"""Small SystemVerilog sources, and the tools that judge what is made of them."""

import subprocess
import warnings

import numpy as np

import tl2hw


def load(folder, text, **options):
    path = folder / "checks.sv"
    path.write_text(text)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return tl2hw.load(path, **options)


def input_names(program):
    return [field.name for field in program._runner.spec.domain.fields]


def failures(program, signals):
    """A string lists a signal's digits by cycle. Signals that the program does not read are left out."""
    frame = {name: [int(digit) for digit in values] for name, values in signals.items() if name in input_names(program)}
    return {name: np.flatnonzero(bits).tolist() for name, bits in program.run(frame, "numpy").items()}


def icarus(folder, *arguments):
    """Compiles and runs, and returns what was printed."""
    for command in (["iverilog", "-g2012", "-o", "sim.vvp", *map(str, arguments)], ["vvp", "-n", "sim.vvp"]):
        result = subprocess.run(command, cwd=folder, text=True, capture_output=True, timeout=600)
        assert command[0] == "vvp" or result.returncode == 0, result.stderr
    return result.stdout + result.stderr
