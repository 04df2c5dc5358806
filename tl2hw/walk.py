"""Traversals that do not recurse, because users control how deep a formula is."""

from __future__ import annotations

from collections.abc import Callable, Container, Generator, Hashable, Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

N = TypeVar("N", bound=Hashable)
R = TypeVar("R")

Recursion: TypeAlias = Generator[Any, Any, R]


def postorder(roots: Iterable[N], children: Callable[[N], Iterable[N]], done: Container[N] = ()) -> Iterator[N]:
    """Each node under `roots` once, children first, without entering those in `done`."""
    seen: set[N] = set()
    for root in roots:
        if root in seen or root in done:
            continue
        seen.add(root)
        stack = [(root, iter(children(root)))]
        while stack:
            node, pending = stack[-1]
            for child in pending:
                if child not in seen and child not in done:
                    seen.add(child)
                    stack.append((child, iter(children(child))))
                    break
            else:
                stack.pop()
                yield node


def unwind(call: Recursion[R]) -> R:
    """Run a generator that recurses by yielding other generators and receiving their results."""
    stack = [call]
    result: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as stop:
            stack.pop()
            result = stop.value
    answer: R = result
    return answer


def set_bits(mask: int) -> Iterator[int]:
    """The indices of the ones in `mask`, lowest first."""
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low
