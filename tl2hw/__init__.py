"""Compiles temporal formulas, regexes and automata to wide, pipelined, verified Verilog."""

from .errors import Error
from .program import Program, compile, load

__all__ = ["Error", "Program", "compile", "load"]
