"""Random regexes, and their matches by outside engines."""

import re

import pytest

import tl2hw
from tl2hw.logic import pattern as p

ATOMS = ["a", "a", "b", "b", "c", "[ab]", "[^a]", ".", " ", r"\n", r"\w"]
ANCHORS = ["^", "$", r"\b", r"\B", "(?=a)", "(?!ab)", "(?<=b)", "(?<!ab)", "(?=[ab]{1,3}c)", "(?m:$)"]
REPEATS = ["*", "*", "+", "?", "{2}", "{0,3}", "{2,}", "{1,2}", "{5,7}"]


def random_regex(random, depth, anchors=0.15):
    if depth == 0:
        return random.choice(ANCHORS if random.random() < anchors else ATOMS)
    parts = [random_regex(random, random.randrange(depth), anchors) for _ in range(random.randint(2, 3))]
    body = f"(?:{random.choice(['', '', '|']).join(parts)})"
    return random.choice([body, body + random.choice(REPEATS), body + random.choice(ATOMS) + random.choice(REPEATS)])


def random_pattern(random, depth, atoms, repeats):
    if depth == 0:
        return random.choice(atoms) + random.choice(["", "", *repeats])
    parts = [random_pattern(random, random.randrange(depth), atoms, repeats) for _ in range(random.randint(1, 3))]
    return f"(?:{random.choice(['', '', '|']).join(parts)})" + random.choice([""] * 2 * len(repeats) + repeats)


def spell(pattern, random):
    """A printable text that matches a pattern over bytes, unless one of its assertions happens to fail."""
    match pattern:
        case p.Symbol(condition):
            return random.choice([chr(code) for code in [9, *range(32, 127)] if condition.values >> code & 1] or "?")
        case p.Concat(parts):
            return "".join(spell(part, random) for part in parts)
        case p.Choice(options):
            return spell(random.choice(options), random)
        case p.Repeat(body, low, high):
            rounds = random.randint(low, low + 2 if high is None else min(high, low + 2))
            return "".join(spell(body, random) for _ in range(rounds))
    return ""


def random_text(random, length):
    return "".join(random.choices(random.choice(["ab", "abc", "aab c\n"]), k=length))


def ends(regex, text):
    """A look-behind pins the end, so that anchors still see the whole text."""
    return [n - 1 for n in range(1, len(text) + 1) if re.search(rf"(?:{regex})(?<=\A[\s\S]{{{n}}})", text)]


def load_rules(folder, *lines, **options):
    (folder / "x.rules").write_text("\n".join(lines), encoding="utf-8")
    return tl2hw.load(folder / "x.rules", **options)


def found_ends(program, text, engine="numpy"):
    """As Hyperscan counts them: one more than the position."""
    return {name: (positions + 1).tolist() for name, positions in program.find(text, engine).items()}


def ends_by_backtracking(pattern, text, flags=""):
    """End offsets in bytes on one line, by the `regex` package, which has atomic groups and Unicode properties.

    The rest of the text goes on a line before it and pins the end, so that the pattern is compiled only once.
    """
    regex = pytest.importorskip("regex")
    pinned = regex.compile(rf"(?m{flags})(?P<rest>.*)\n.*?(?:{pattern})(?=(?P=rest)\Z)")
    return [len(text[:end].encode()) for end in range(1, len(text) + 1) if pinned.match(f"{text[end:]}\n{text}")]


_FLAG_BITS = {"i": 1, "s": 2, "m": 4, "H": 8, "V": 16, "8": 32, "W": 64, "P": 128, "L": 256, "C": 512, "Q": 1024}
_PARAMETERS = ("min_offset", "max_offset", "min_length", "edit_distance", "hamming_distance")


def hyperscan_matches(lines, texts):
    """For each text, the (id, start, end) of each match of some `id:/re/flags{parameters}`. None if it refuses them."""
    hyperscan = pytest.importorskip("hyperscan")
    ids, bodies, letters, settings = zip(
        *(re.fullmatch(r"(\d+):/(.*)/(\w*)(.*)", x).groups() for x in lines), strict=True
    )
    extended = []
    for setting in settings:
        values = {name: int(value) for name, value in re.findall(r"(\w+)=(\d+)", setting)}
        present = sum(1 << bit for bit, name in enumerate(_PARAMETERS) if name in values)
        extended.append(hyperscan.ExpressionExt(present, *(values.get(name, 0) for name in _PARAMETERS)))
    flags = [sum(_FLAG_BITS[letter] for letter in own) for own in letters]
    database = hyperscan.Database()
    try:
        database.compile([body.encode() for body in bodies], ids=list(map(int, ids)), flags=flags, ext=extended)
    except hyperscan.error:
        return None
    found = [[] for _ in texts]
    for text, matches in zip(texts, found, strict=True):
        database.scan(text.encode(), lambda id_, start, end, _, into: into.append((id_, start, end)), context=matches)
    return found


def check_against_hyperscan(folder, lines, texts, engines=("reference", "numpy")):
    """Returns the program, or None if Hyperscan refuses the rules."""
    if (expected := hyperscan_matches(lines, texts)) is None:
        return None
    program = load_rules(folder, *lines)
    for text, matches in zip(texts, expected, strict=True):
        wanted = {(f"r{id_}", end) for id_, _, end in matches if end}
        for engine in engines:
            found = {(name, end) for name, ends in found_ends(program, text.encode(), engine).items() for end in ends}
            assert found == wanted, (engine, lines, text, found - wanted, wanted - found)
    return program
