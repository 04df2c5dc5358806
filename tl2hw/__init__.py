"""Compiles temporal formulas, regexes and automata to wide, pipelined, verified Verilog."""

from typing import TYPE_CHECKING

from .errors import Error

if TYPE_CHECKING:
    from .program import Program, SpecWarning, compile, load
else:
    # The compiler loads on first use, so that the command can prepare for Ctrl-C before the slow imports.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'tl2hw' has no attribute {name!r}")
        from . import program

        return getattr(program, name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]


__all__ = ["Error", "Program", "SpecWarning", "compile", "load"]
