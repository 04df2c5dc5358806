"""A simpler body with the same star: counts and empty words that the star itself makes needless are dropped.

This is Brüggemann-Klein's star normal form, extended to counted repeats.
"""

from __future__ import annotations

from collections.abc import Sequence

from ..logic import pattern as p

_MOST_GAPS = 16


def simplest_body(body: p.Pattern) -> p.Pattern:
    """For a body without anchors. The result never matches the empty word, and is `body` if nothing is gained."""
    options: list[p.Pattern] = []
    pending, seen = [body], set[p.Pattern]()
    while pending:
        if (node := pending.pop()) in seen:
            continue
        seen.add(node)
        match node:
            case p.Choice(parts):
                pending += reversed(parts)
            case p.Concat(parts) if len(parts) == 1 or p.matches_empty(node):
                pending += reversed(parts)
            case p.Repeat(inner, low) if low <= 1 or p.matches_empty(inner):
                pending.append(inner)
            case p.Concat(parts) if shorter := _without_outer_count(parts):
                pending.append(shorter)
            case _:
                options.append(node)
    unchanged = list(body.options) if isinstance(body, p.Choice) else [body]
    return body if options == unchanged else p.choice(options)


def _without_outer_count(parts: Sequence[p.Pattern]) -> p.Pattern | None:
    """`x{1,n} y` as `x y` if `y` may be empty, since the other rounds of `x` are then rounds of the star. Or `y x`."""
    for place in (0, len(parts) - 1):
        run, before, after = parts[place], parts[:place], parts[place + 1 :]
        if isinstance(run, p.Repeat) and run.low == 1 and all(map(p.matches_empty, [*before, *after])):
            return p.Concat((*before, run.body, *after))
    return None


def plus_as_runs(body: p.Pattern) -> p.Pattern | None:
    """`(x{3,4})+` as `x{3,4}|x{6,}`, for a class `x`: from some number of rounds on, every count can be reached."""
    if isinstance(body, p.Symbol):
        return p.Repeat(body, 1, None)
    if not isinstance(body, p.Repeat) or not isinstance(body.body, p.Symbol) or body.low == body.high:
        return None
    options: list[p.Pattern] = []
    for rounds in range(1, _MOST_GAPS):
        if body.high is None or (rounds + 1) * body.low <= rounds * body.high + 1:
            return p.choice([*options, p.Repeat(body.body, rounds * body.low, None, body.span)])
        options.append(p.Repeat(body.body, rounds * body.low, rounds * body.high, body.span))
    return None
