"""Random formulas, each with its meaning written out from the definitions. Nothing here uses tl2hw."""

from functools import cache
from typing import NamedTuple

HEADER = "input a, b, c\n"
GROUPS = {
    "(1 2)": (1, 0, 2, 3, 4),
    "(1 2 3)": (1, 2, 0, 3, 4),
    "(1 2)(3 4)": (1, 0, 3, 2, 4),
    "(1 2 3 4 5)": (1, 2, 3, 4, 0),
    "()": (0, 1, 2, 3, 4),
}
BOOLEAN = ["!", "&", "|", "^", "->"]
PAST = [*BOOLEAN, "Y", "Z", "O", "H", "S", "S", "T", "O[]", "H[]", "S[]", "Y[]", "rose", "first", "+", "carry"]
COUNTING = [*PAST, "count", "count", "length", "prod"]
LOOKAHEAD = [*PAST, "X", "WX", "X[]", "F[]", "G[]", "U[]", "last", "count"]
LTL = [*BOOLEAN, "X", "WX", "F", "G", "G", "U", "R", "W", "M"]
MIXED = [*LTL, *LTL, "Y", "O", "S", "H", "F[]", "G[]", "U[]", "O[]", "count", "first", "last"]
EVERYTHING = [*COUNTING, *LOOKAHEAD, *LTL, "count_ahead", "prod_ahead"]


class Formula(NamedTuple):
    text: str
    holds: object
    """Takes a word, which is a tuple of strings of the signals that are high, and a position."""


def random_formula(random, operators, depth, reach=6):
    if depth == 0:
        name = random.choice("abc")
        return Formula(name, lambda w, i: name in w[i])
    operator = random.choice(operators)
    (s, f), (t, g) = (random_formula(random, operators, d, reach) for d in (depth - 1, random.randrange(depth)))
    low = random.choice([0, 0, random.randrange(reach)])
    high = low + random.randrange(reach)
    high = None if operator in ("O[]", "H[]", "S[]") and random.random() < 0.2 else high
    bounds = f"[{low}:{'' if high is None else high}]" if operator.endswith("[]") else ""
    low, high = (low, high) if bounds else (0, None)
    q = random.randint(1, 2 * reach)
    r = random.randrange(q)
    x, y, z = random.choices(list(GROUPS), k=3)

    def back(i):
        return range(i - low, -1 if high is None else max(-1, i - high - 1), -1)

    def forth(w, i):
        return range(i + low, len(w) if high is None else min(len(w), i + high + 1))

    def until(hold, goal, w, i):
        return any(goal(w, j) and all(hold(w, k) for k in range(i, j)) for j in forth(w, i))

    def total(w, i):
        return sum((f(w, j) + g(w, j)) << j for j in range(i))

    def product(w, span):
        points = GROUPS["()"]
        for j in span:
            points = tuple(GROUPS[x if f(w, j) else y if g(w, j) else "()"][p] for p in points)
        return points == GROUPS[z]

    text, holds = {
        "!": (f"!{s}", lambda w, i: not f(w, i)),
        "&": (f"{s} & {t}", lambda w, i: f(w, i) and g(w, i)),
        "|": (f"{s} | {t}", lambda w, i: f(w, i) or g(w, i)),
        "^": (f"{s} ^ {t}", lambda w, i: f(w, i) != g(w, i)),
        "->": (f"{s} -> {t}", lambda w, i: not f(w, i) or g(w, i)),
        "first": (f"first | {s}", lambda w, i: i == 0 or f(w, i)),
        "last": (f"last ^ {s}", lambda w, i: (i == len(w) - 1) != f(w, i)),
        "Y": (f"Y[{low}] {s}" if bounds else f"Y {s}", lambda w, i: i >= (k := low if bounds else 1) and f(w, i - k)),
        "Z": (f"Z {s}", lambda w, i: i == 0 or f(w, i - 1)),
        "X": (
            f"X[{low}] {s}" if bounds else f"X {s}",
            lambda w, i: (j := i + (low if bounds else 1)) < len(w) and f(w, j),
        ),
        "WX": (f"WX {s}", lambda w, i: i + 1 == len(w) or f(w, i + 1)),
        "O": (f"O{bounds} {s}", lambda w, i: any(f(w, j) for j in back(i))),
        "H": (f"H{bounds} {s}", lambda w, i: all(f(w, j) for j in back(i))),
        "F": (f"F{bounds} {s}", lambda w, i: any(f(w, j) for j in forth(w, i))),
        "G": (f"G{bounds} {s}", lambda w, i: all(f(w, j) for j in forth(w, i))),
        "S": (
            f"{s} S{bounds} {t}",
            lambda w, i: any(g(w, j) and all(f(w, k) for k in range(j + 1, i + 1)) for j in back(i)),
        ),
        "T": (f"{s} T {t}", lambda w, i: all(g(w, j) or any(f(w, k) for k in range(j + 1, i + 1)) for j in back(i))),
        "U": (f"{s} U{bounds} {t}", lambda w, i: until(f, g, w, i)),
        "W": (f"{s} W {t}", lambda w, i: until(f, g, w, i) or all(f(w, j) for j in forth(w, i))),
        "R": (f"{s} R {t}", lambda w, i: all(g(w, j) or any(f(w, k) for k in range(i, j)) for j in forth(w, i))),
        "M": (f"{s} M {t}", lambda w, i: any(f(w, j) and all(g(w, k) for k in range(i, j + 1)) for j in forth(w, i))),
        "rose": (f"rose({s})", lambda w, i: i > 0 and f(w, i) and not f(w, i - 1)),
        "+": (f"{s} + {t}", lambda w, i: total(w, i + 1) >> i & 1),
        "carry": (f"carry({s}, {t})", lambda w, i: total(w, i) >> i),
        "count": (f"count({s}) % {q} == {r}", lambda w, i: sum(f(w, j) for j in range(i + 1)) % q == r),
        "count_ahead": (f"count_ahead({s}) % {q} == {r}", lambda w, i: sum(f(w, j) for j in range(i, len(w))) % q == r),
        "length": (f"length % {q} == {r}", lambda w, i: (i + 1) % q == r),
        "prod": (f"prod({s}: {x}, {t}: {y}) == {z}", lambda w, i: product(w, range(i + 1))),
        "prod_ahead": (f"prod_ahead({s}: {x}, {t}: {y}) == {z}", lambda w, i: product(w, range(i, len(w)))),
    }[operator.removesuffix("[]")]
    return Formula(f"({text})", cache(lambda w, i: bool(holds(w, i))))


def random_word(random, length):
    biases = {name: random.choice([0.05, 0.5, 0.5, 0.95]) for name in "abc"}
    return tuple("".join(name for name in "abc" if random.random() < biases[name]) for _ in range(length))


def signals(word):
    return {name: [name in letter for letter in word] for name in "abc"}


def spec_of(formulas, kind="match"):
    return HEADER + "".join(f"{kind} o{n} = {formula.text}\n" for n, formula in enumerate(formulas))


def bits(values):
    return "".join("01"[bool(value)] for value in values)
