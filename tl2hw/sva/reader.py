"""Reads the concurrent assertions of a design as a spec."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..errors import Error
from ..limits import Limits
from ..logic.spec import Spec
from .options import Elaboration


def read_assertions(
    paths: Sequence[Path], limits: Limits, elaboration: Elaboration, only: Sequence[str], skip_unsupported: bool
) -> Spec:
    raise Error("SystemVerilog cannot be read yet", str(paths[0]))
