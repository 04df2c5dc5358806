"""A word and its vectors as a timing diagram."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby

from ..vectors import Row
from .graphviz import BLUE, FONTS, INK, MUTED, PALE_BLUE, PAPER, Picture

_ROW, _CHARACTER, _HIGH, _LOW = 28, 7.9, 5, 23


def waveform(buses: Sequence[tuple[str, list[str]]], rows: Sequence[Row], width: int) -> Picture:
    """`buses` are the inputs that are more than a bit, each with its text at every position."""
    length, names = len(rows[0].bits), ["position", *(name for name, _ in buses), *(row.label for row in rows)]
    step = max(26, round(_CHARACTER * max((len(text) for _, texts in buses for text in texts), default=0)) + 12)
    margin, height = round(_CHARACTER * max(map(len, names))) + 20, _ROW * len(names)
    size = margin + step * length + 4, height
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="waveform"',
        f' width="{size[0]}" height="{size[1]}"',
        f' viewBox="0 0 {size[0]} {size[1]}" font-family="{FONTS}" font-size="13" fill="{INK}" xml:space="preserve">',
        '<rect width="100%" height="100%" fill="white"/>',
        *(f'<path d="M{margin + step * n},0 v{height}" stroke="#c9d0da"/>' for n in range(0, length + 1, width)),
    ]
    drawn = [
        [_text(step * (n + 0.5), str(n), "middle", MUTED) for n in range(length)],
        *(_bus(texts, step) for _, texts in buses),
        *(_wave(row.bits, step) for row in rows),
    ]
    for number, (name, shapes) in enumerate(zip(names, drawn, strict=True)):
        parts += [f'<g transform="translate({margin},{_ROW * number})">', _text(-10, name, "end"), *shapes, "</g>"]
    caption = f"A line starts each beat of {width} positions, which the circuit takes in one clock."
    return Picture("".join([*parts, "</svg>"]), caption)


def _text(x: float, text: str, anchor: str, colour: str = INK) -> str:
    printable = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
    return f'<text x="{x:g}" y="18.5" text-anchor="{anchor}" fill="{colour}">{escape(printable)}</text>'


def _bus(texts: list[str], step: int) -> Iterator[str]:
    for position, text in enumerate(texts):
        left, right, middle = step * position, step * (position + 1), (_HIGH + _LOW) // 2
        outline = (
            f"M{left},{middle} L{left + 3},{_HIGH} H{right - 3} L{right},{middle} L{right - 3},{_LOW} H{left + 3} z"
        )
        yield f'<path d="{outline}" fill="{PAPER}" stroke="{MUTED}"/>' + _text(left + step / 2, text, "middle")


def _wave(bits: list[bool], step: int) -> Iterator[str]:
    start, moves = 0, []
    for bit, run in groupby(bits):
        end = start + step * len(list(run))
        if bit:
            yield f'<rect x="{start}" y="{_HIGH}" width="{end - start}" height="{_LOW - _HIGH}" fill="{PALE_BLUE}"/>'
        moves.append(f"{_HIGH if bit else _LOW} H{end}")
        start = end
    yield f'<path d="M0,{" V".join(moves)}" fill="none" stroke="{BLUE}" stroke-width="1.5"/>'
