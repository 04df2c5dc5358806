"""What a SystemVerilog design needs beside its files. Importing this does not need pyslang."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from ..errors import Error

_SUFFIXES = (".sv", ".svh", ".sva", ".v", ".vh")


@dataclass(frozen=True)
class Elaboration:
    includes: tuple[Path, ...] = ()
    defines: tuple[str, ...] = ()
    """Each is NAME or NAME=TEXT."""
    parameters: tuple[str, ...] = ()
    """Each is NAME=VALUE, for the top module."""
    top: str | None = None


def is_system_verilog(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


def require_pyslang() -> None:
    if find_spec("pyslang") is None:
        raise Error("reading SystemVerilog needs pyslang; install it with `pip install 'tl2hw[sva]'`")
