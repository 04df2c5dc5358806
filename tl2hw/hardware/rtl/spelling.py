"""Expressions in Verilog's syntax."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import assert_never

from .expressions import Bits, Constant, Expression, Join, Net, Operation

LINE_LENGTH = 100
_LONGEST_LITERAL = 256
_BREAKS = re.compile(r"[ (){}]")
_ASSOCIATIVE = frozenset({"&", "|", "^"})


def spell(x: Expression, names: Mapping[Net, str]) -> str:
    match x:
        case Bits():
            return names[x.net] + bit_range(x.start, x.width, x.net.width)
        case Constant():
            return literal(x.value, x.width)
        case Join():
            runs = [(part, len(list(copies))) for part, copies in groupby(reversed(x.parts))]
            texts = [spell(x, names) if count == 1 else f"{{{count}{{{spell(x, names)}}}}}" for x, count in runs]
            return texts[0] if len(texts) == 1 else "{" + ", ".join(texts) + "}"
        case Operation():
            return _spell_operation(x, names)
        case _:
            assert_never(x)


def _spell_operation(x: Operation, names: Mapping[Net, str]) -> str:
    def operand(arg: Expression) -> str:
        """Only `~`, and a chain of one operator, go without brackets: no reader should need Verilog's precedence."""
        bare = not isinstance(arg, Operation) or arg.symbol in ("~", "[]")
        return spell(arg, names) if bare else f"({spell(arg, names)})"

    def chained(arg: Expression) -> str:
        return spell(arg, names) if isinstance(arg, Operation) and arg.symbol == x.symbol else operand(arg)

    symbol, first, last = x.symbol, x.args[0], x.args[-1]
    if symbol == "~":
        return f"~{operand(first)}"
    if symbol.startswith("r"):
        # `&~x` would read as one operator.
        return symbol[1:] + (f"({spell(first, names)})" if isinstance(first, Operation) else spell(first, names))
    if symbol == "?":
        return f"{operand(first)} ? {operand(x.args[1])} : {chained(last)}"
    if symbol == "[]":
        return f"{spell(first, names)}[{spell(last, names)}]"
    if symbol == "s>>":
        return f"$unsigned($signed({spell(first, names)}) >>> {operand(last)})"
    if symbol.startswith("s"):
        return f"$signed({spell(first, names)}) {symbol[1:]} $signed({spell(last, names)})"
    return f" {symbol} ".join(map(chained if symbol in _ASSOCIATIVE else operand, x.args))


def bit_range(start: int, width: int, of: int) -> str:
    if width == of:
        return ""
    return f"[{start}]" if width == 1 else f"[{start + width - 1}:{start}]"


def literal(value: int, width: int) -> str:
    if width > _LONGEST_LITERAL and value:
        starts = reversed(range(0, width, _LONGEST_LITERAL))
        sizes = ((start, min(_LONGEST_LITERAL, width - start)) for start in starts)
        return "{" + ", ".join(literal(value >> start & (1 << size) - 1, size) for start, size in sizes) + "}"
    return f"1'b{value}" if width == 1 else f"{width}'h{value:x}"


def folded(line: str, continuation: str | None = None) -> Iterator[str]:
    """`line`, broken at spaces. Later lines begin with `continuation`, or else are indented further."""
    indent = len(line) - len(line.lstrip())
    continuation = " " * (indent + 4) if continuation is None else continuation
    prefix, start = "", 0
    while len(prefix) + len(line) - start > LINE_LENGTH:
        end = start + LINE_LENGTH - len(prefix)
        cut = _best_break(line, start + (end - start) // 3, end)
        if cut < 0 and (cut := line.find(" ", end)) < 0:
            break
        # A backslash at the end of a line would join the next one to a comment.
        yield prefix + re.sub(r"\\$", r"\\x5c", line[start:cut])
        prefix, start = continuation, cut + 1
    yield prefix + line[start:]


def _best_break(line: str, start: int, end: int) -> int:
    """The last of the spaces in the fewest brackets, preferring one after a comma or before an operator; or -1."""
    best, depth = (float("-inf"), False, -1), 0
    for found in _BREAKS.finditer(line, start, end + 3):
        if found[0] != " ":
            depth += 1 if found[0] in "({" else -1
        elif found.start() <= end:
            natural = line[found.start() - 1] == "," or line[found.end() : found.end() + 1] in "|&^?:+"
            best = max(best, (-depth, natural, found.start()))
    return best[2]
