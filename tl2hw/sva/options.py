"""What a SystemVerilog design needs beside its files. Importing this does not need pyslang."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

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
