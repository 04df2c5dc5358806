"""What a checker prints in a simulator."""

from __future__ import annotations

from pathlib import Path

from ..errors import Span


def string(text: str) -> str:
    """A Verilog literal that `$display` prints as `text`."""
    plain = [chr(byte) if 0x20 <= byte < 0x7F and byte not in b'"\\`' else f"\\{byte:03o}" for byte in _bytes(text)]
    return '"' + "".join(plain).replace("%", "%%") + '"'


def _bytes(text: str) -> bytes:
    return text.encode(errors="replace")


def place(span: Span | None) -> str:
    """The file's folder is left out, so that the same sources give the same bytes anywhere."""
    return f"{Path(span.source.name).name}:{span.line}" if span else "?"
