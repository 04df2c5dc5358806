"""Reading text as people save it, and writing files so that a failure loses nothing."""

from __future__ import annotations

import codecs
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from .errors import Error, Source

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:16:2], head[1:16:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    if odd and all(odd) and not any(even):
        return "utf-16-be"
    return "utf-8"


def decode(blocks: Iterable[bytes], name: str, *, stray_bytes: bool = False) -> Iterator[str]:
    """Blocks of a text file as text, with the byte-order mark gone and every line ending as a newline.

    With `stray_bytes`, a byte that is not UTF-8 is no error, and is kept as a lone surrogate.
    """
    decoder = None
    held = ""
    line, column = 1, 1
    stream = iter(blocks)
    while True:
        block = next(stream, b"")
        decoder = decoder or codecs.getincrementaldecoder(_encoding(block))("surrogateescape")
        try:
            text = held + decoder.decode(block, final=not block)
        except UnicodeError:
            raise Error("this is not valid UTF-16 text; save it as UTF-8", f"{name}:{line}:{column}") from None
        # A carriage return may be the first half of a line ending.
        held = "\r" if block and text.endswith("\r") else ""
        text = text.removesuffix(held).replace("\r\n", "\n").replace("\r", "\n")
        _check_text(text, name, line, column, stray_bytes)
        line += text.count("\n")
        column = len(text) - text.rfind("\n") if "\n" in text else column + len(text)
        yield text
        if not block:
            return


def _check_text(text: str, name: str, line: int, column: int, stray_bytes: bool) -> None:
    bad = text.find("\0")
    cause = "this is a binary file, not text (it has a NUL byte)"
    if bad < 0:
        try:
            text.encode(errors="surrogateescape" if stray_bytes else "strict")
            return
        except UnicodeEncodeError as failure:
            bad = failure.start
            cause = f"byte 0x{ord(text[bad]) & 0xFF:02x} is not UTF-8; save the file as UTF-8"
    span = Source(name, text, line).span(bad)
    raise Error(cause, f"{name}:{span.line}:{span.column + (column - 1 if span.line == line else 0)}")


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as failure:
        raise Error(f"cannot read it: {failure.strerror}", str(path)) from None


def read_source(path: Path, *, stray_bytes: bool = False) -> Source:
    return Source(str(path), "".join(decode([read_bytes(path)], str(path), stray_bytes=stray_bytes)))


def cache_folder(kind: str) -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "tl2hw"
    return Path(os.environ.get("TL2HW_CACHE") or default) / kind


def write_files(files: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its target first, so that a failure leaves the old set whole."""
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in files.items():
            if path.is_dir():
                raise Error("cannot write it: it is a directory", str(path))
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".tl2hw-{secrets.token_hex(6)}.tmp")
            staged[path].write_bytes(content.encode() if isinstance(content, str) else content)
        for path, temporary in staged.items():
            os.replace(temporary, path)
    except OSError as failure:
        raise Error(f"cannot write it: {failure.strerror}", str(path)) from None
    finally:
        for temporary in staged.values():
            if os.path.lexists(temporary):
                temporary.unlink()
