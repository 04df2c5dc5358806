"""Random regexes, and their end positions by Python's `re`."""

import re

ATOMS = ["a", "a", "b", "b", "c", "[ab]", "[^a]", ".", " ", r"\n", r"\w"]
ANCHORS = ["^", "$", r"\b", r"\B", "(?=a)", "(?!ab)", "(?<=b)", "(?<!ab)", "(?=[ab]{1,3}c)", "(?m:$)"]
REPEATS = ["*", "*", "+", "?", "{2}", "{0,3}", "{2,}", "{1,2}", "{5,7}"]


def random_regex(random, depth, anchors=0.15):
    if depth == 0:
        return random.choice(ANCHORS if random.random() < anchors else ATOMS)
    parts = [random_regex(random, random.randrange(depth), anchors) for _ in range(random.randint(2, 3))]
    body = f"(?:{random.choice(['', '', '|']).join(parts)})"
    return random.choice([body, body + random.choice(REPEATS), body + random.choice(ATOMS) + random.choice(REPEATS)])


def random_text(random, length):
    return "".join(random.choices(random.choice(["ab", "abc", "aab c\n"]), k=length))


def ends(regex, text):
    """A look-behind pins the end, so that anchors still see the whole text."""
    return [n - 1 for n in range(1, len(text) + 1) if re.search(rf"(?:{regex})(?<=\A[\s\S]{{{n}}})", text)]
