"""Bytes and letters from a file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

import numpy as np

from ..errors import Error
from ..logic.domain import Domain
from ..logic.frames import Piece, rows
from .values import pack_columns


def byte_pieces(blocks: Iterable[bytes], by_line: bool) -> Iterator[Piece]:
    """The bytes as they are. With `by_line`, each line feed ends a frame and belongs to none."""
    fresh = True
    for block in blocks:
        data = np.frombuffer(block, np.uint8)
        gaps, starts = rows(), rows(0)[: int(fresh)]
        if by_line:
            is_gap = data == ord("\n")
            gaps, starts = np.flatnonzero(is_gap), np.flatnonzero(np.append(is_gap, False) | np.append(fresh, is_gap))
        fresh = bool(len(starts)) and starts[-1] == len(data)
        yield Piece(data.reshape(-1, 1), starts[starts < len(data)], gaps)


def letter_pieces(domain: Domain, texts: Iterable[str], name: str, by_line: bool) -> Iterator[Piece]:
    """Letters apart by spaces or commas. Letters that are all single characters may also touch."""
    codes = {letter: number for number, letter in enumerate(domain.letters)}
    single = all(len(letter) == 1 for letter in codes)
    between = re.escape("".join(mark for mark in " \t,\xa0" if mark not in "".join(codes)))
    token = re.compile(f"[^{between}]" if single else f"\n|[^\n{between}]+")
    line, column, fresh = 1, 1, True
    for text in texts if single else _whole_words(texts):
        numbers = np.array([codes.get(word, -1 - (word != "\n")) for word in token.findall(text)], np.int64)
        if (numbers == -2).any():
            bad = next(found for found in token.finditer(text) if found[0] not in codes and found[0] != "\n")
            line, column = _advance(line, column, text[: bad.start()])
            raise Error(f"`{bad[0][:40]}` is not a letter of the alphabet", f"{name}:{line}:{column}")
        line, column = _advance(line, column, text)
        is_letter = numbers >= 0
        breaks = np.cumsum(is_letter, dtype=np.int64)[~is_letter] if by_line else rows()
        starts, count = np.unique(np.concatenate([rows(0)[: int(fresh)], breaks])), int(is_letter.sum())
        fresh = bool(len(starts)) and starts[-1] == count
        yield Piece(pack_columns(domain, [numbers[is_letter]]), starts[starts < count])


def _advance(line: int, column: int, text: str) -> tuple[int, int]:
    return line + text.count("\n"), len(text) - text.rfind("\n") if "\n" in text else column + len(text)


def _whole_words(texts: Iterable[str]) -> Iterator[str]:
    held = ""
    for text in texts:
        cut = max(text.rfind(mark) for mark in " \t\n,") + 1
        if cut or len(held) > 1 << 16:
            yield held + text[:cut]
            held = ""
        held += text[cut:]
    yield held
