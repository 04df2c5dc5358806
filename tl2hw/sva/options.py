"""What a SystemVerilog design needs beside its files. Importing this does not need pyslang."""

from __future__ import annotations

import re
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

    @property
    def settings(self) -> dict[str, str]:
        """The value of each of the `parameters`."""
        for setting in self.parameters:
            if not re.fullmatch(r"[A-Za-z_][\w$]*=.+", setting, re.ASCII) or not setting.isprintable():
                raise Error(f"`-G` takes NAME=VALUE, not `{setting}`")
        return dict(setting.split("=", 1) for setting in self.parameters)


def is_system_verilog(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


def require_pyslang() -> None:
    if find_spec("pyslang") is None:
        raise Error("reading SystemVerilog needs pyslang; install it with `pip install 'tl2hw[sva]'`")
