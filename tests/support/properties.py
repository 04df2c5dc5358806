"""Random sequences and properties over the signals a, b, c, with `rst` and `pulse` to disable them."""

from functools import cache

from tl2hw.limits import Limits
from tl2hw.logic import derived
from tl2hw.logic import properties as pr
from tl2hw.logic import sequences as sq
from tl2hw.logic.domain import Domain, Field
from tl2hw.logic.formula import FALSE, TRUE
from tl2hw.logic.spec import Rule, Spec

DOMAIN = Domain("signals", tuple(Field(name, n, 1) for n, name in enumerate(["a", "b", "c", "rst", "pulse"])))
A, B, C, RST, PULSE = map(derived.high, DOMAIN.fields)
CONDITIONS = [
    *[("a", A, lambda x: x & 1), ("b", B, lambda x: x & 2), ("c", C, lambda x: x & 4)] * 4,
    ("!a", derived.negate(A), lambda x: not x & 1),
    ("(b||c)", derived.any_of(B, C), lambda x: x & 6),
    ("1", TRUE, lambda x: True),
    ("0", FALSE, lambda x: False),
]
SEQUENCES = [*["##"] * 3, "lead", "[*]", "[->]", "[=]", "and", "or", "intersect", "within", "throughout", "first_match"]
PROPERTIES = [
    *["|->", "|->", "|=>", "#-#", "not", "and", "or", "implies", "iff", "if", "if-else"],
    *["nexttime", "always", "eventually", "until", "until_with"],
]


def spec_of(assertion):
    """With one output for each event."""
    rules = (Rule("match", event.name, pr.Outcome(assertion, event), "") for event in pr.Event)
    return Spec(DOMAIN, tuple(rules), Limits())


def random_word(random, length):
    chances = [random.choice([0.1, 0.5, 0.5, 0.9]) for _ in "abc"] + [random.choice([0, 0.05])] * 2
    return [sum((random.random() < chance) << bit for bit, chance in enumerate(chances)) for _ in range(length)]


def _bounds(random, reach):
    low = random.choice([0, 1, random.randrange(reach)])
    return low, random.choice([low, low + random.randrange(reach), low + random.randrange(reach), None])


def random_sequence(random, depth, reach=3, operators=SEQUENCES, conditions=CONDITIONS):
    """Its text, its node, and whether it matches a word, by the standard's prose and without tl2hw."""
    name, condition, test = random.choice(conditions)
    if depth == 0:
        return name, sq.Boolean(condition), lambda w: len(w) == 1 and bool(test(w[0]))
    (s, left, f), (t, right, g) = (
        random_sequence(random, d, reach, operators, conditions)
        for d in random.sample([depth - 1, random.randrange(depth)], 2)
    )
    low, high = _bounds(random, reach)
    bounds = f"{low}:{'$' if high is None else high}"

    def counts(w):
        return range(low, (len(w) + low + 1 if high is None else high) + 1)

    def cuts(w):
        return range(len(w) + 1)

    def delayed(w):
        apart = any(f(w[:i]) and g(w[i + n - 1 :]) for i in cuts(w) for n in counts(w) if n and i + n - 1 <= len(w))
        return apart or (low == 0 and any(f(w[: i + 1]) and g(w[i:]) for i in range(len(w))))

    @cache
    def rounds(w, n):
        return any(f(w[:i]) and rounds(w[i:], n - 1) for i in cuts(w)) if n else not w

    def occurrences(w):
        return sum(bool(test(x)) for x in w)

    text, node, matches = {
        "##": (f"{s} ##[{bounds}] {t}", sq.delay(left, low, high, right), delayed),
        "lead": (
            f"##[{bounds}] {s}",
            sq.delay(None, low, high, left),
            lambda w: any(f(w[n:]) for n in counts(w) if n <= len(w)),
        ),
        "[*]": (f"{s}[*{bounds}]", sq.Repeat(left, low, high), lambda w: any(rounds(w, n) for n in counts(w))),
        "[->]": (
            f"{name}[->{bounds}]",
            sq.goto(condition, low, high),
            lambda w: occurrences(w) in counts(w) and (not w or bool(test(w[-1]))),
        ),
        "[=]": (f"{name}[={bounds}]", sq.nonconsecutive(condition, low, high), lambda w: occurrences(w) in counts(w)),
        "and": (
            f"{s} and {t}",
            sq.And(left, right),
            lambda w: any((f(w) and g(w[:i])) or (g(w) and f(w[:i])) for i in cuts(w)),
        ),
        "or": (f"{s} or {t}", sq.Or((left, right)), lambda w: f(w) or g(w)),
        "intersect": (f"{s} intersect {t}", sq.Intersect(left, right), lambda w: f(w) and g(w)),
        "within": (
            f"{s} within {t}",
            sq.within(left, right),
            lambda w: g(w) and any(f(w[i:j]) for j in cuts(w) for i in range(j + 1)),
        ),
        "throughout": (f"{name} throughout {s}", sq.throughout(condition, left), lambda w: f(w) and all(map(test, w))),
        "first_match": (
            f"first_match({s})",
            sq.FirstMatch(left),
            lambda w: f(w) and not any(f(w[:i]) for i in range(len(w))),
        ),
    }[random.choice(operators)]
    return f"({text})", node, cache(matches)


def random_property(random, depth, reach=3, inner=2):
    """Its text and its node. `inner` is the depth of its sequences."""
    r, sequence, _ = random_sequence(random, random.randint(0, inner), reach)
    strong = random.random() < 0.4
    if depth == 0:
        return f"strong({r})" if strong else r, pr.Holds(sequence, strong)
    (s, left), (t, right) = (
        random_property(random, d, reach, inner) for d in random.sample([depth - 1, random.randrange(depth)], 2)
    )
    low, high = _bounds(random, reach)
    bounds, mark = f"[{low}:{'$' if high is None else high}]", "s_" if strong else ""
    name, condition, _ = random.choice(CONDITIONS)
    text, node = {
        "|->": (f"{r} |-> {s}", pr.Implication(sequence, left)),
        "|=>": (f"{r} |=> {s}", pr.Implication(sequence, left, False)),
        "not": (f"not {s}", pr.Negation(left)),
        "and": (f"{s} and {t}", pr.Conjunction((left, right))),
        "or": (f"{s} or {t}", pr.Disjunction((left, right))),
        "if": (f"if ({name}) {s}", pr.conditional(condition, left)),
        "if-else": (f"if ({name}) {s} else {t}", pr.conditional(condition, left, right)),
        "nexttime": (f"{mark}nexttime[{low}] {s}", pr.nexttime(left, low, strong)),
        "always": (f"{mark}always{bounds} {s}", pr.Always(left, low, high, strong and high is not None)),
        "eventually": (f"{mark}eventually{bounds} {s}", pr.eventually(left, low, high, strong or high is None)),
        "until": (f"{s} {mark}until {t}", pr.Until(left, right, strong)),
        "until_with": (f"{s} {mark}until_with {t}", pr.until_with(left, right, strong)),
        "implies": (f"{s} implies {t}", pr.implies(left, right)),
        "iff": (f"{s} iff {t}", pr.iff(left, right)),
        "#-#": (f"{r} #{'=' if strong else '-'}# {s}", pr.followed_by(sequence, left, not strong)),
    }[random.choice(PROPERTIES)]
    return f"({text})", node
