"""Fuzzes the readers. Anything but success or a `tl2hw.Error` is a fault.

For a long run: python -m tests.support.fuzz grammar|bytes SECONDS
"""

import faulthandler
import json
import sys
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from random import Random

import tl2hw
from tests.support.dfas import random_dfa
from tests.support.formulas import EVERYTHING, HEADER, random_formula
from tests.support.regexes import random_regex
from tl2hw.errors import Source
from tl2hw.limits import Limits
from tl2hw.logic.domain import Domain
from tl2hw.syntax.omega import parse_omega
from tl2hw.syntax.witness import parse_word
from tl2hw.traces.trace import Reading, Trace

LIMITS = {"states": 300, "semigroup": 300, "nodes": 20000, "repeat": 2000}
SIGNALS = tl2hw.compile("input a, data[8]\nmatch m = a")._runner.spec.domain
LETTERS = Domain.of_letters(("a", "b", "go"))
TOKENS = [
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    ":",
    ";",
    "..",
    "%",
    "=",
    "==",
    "<",
    "!",
    "&",
    "|",
    "->",
    "<->",
    "+",
    "*",
    "?",
    "^",
    "$",
    "\\",
    "/",
    '"',
    "'",
    "#",
    "-",
    "a",
    "b",
    "data",
    "byte",
    "0",
    "1",
    "7",
    "0x",
    "99999999999999999999",
    "Y",
    "O",
    "S",
    "U",
    "X",
    "G",
    "F",
    "true",
    "first",
    "count",
    "length",
    "prod",
    "lang",
    "stable",
    "carry",
    "input",
    "alphabet",
    "group",
    "let",
    "match",
    "accept",
    "monitor",
    "state",
    "initial",
    "[*]",
    "[+]",
    "[*2:1]",
    "(1",
    "2)",
    "(?i)",
    "(?<=",
    "(?!",
    "\\Q",
    "\\E",
    "\\x",
    "\\p{",
    "[[:alpha:]]",
    "{2,}",
    "{,}",
    "^w",
    "null",
    "[]",
    "{}",
    "<state>",
    "é",
    "²",
    "٣",
    "\n",
    " ",
    "\r",
    "\x00",
]
JFLAP = (
    '<structure><type>fa</type><state id="0" name="s"><initial/><final/></state>'
    "<transition><from>0</from><to>0</to><read>a</read></transition></structure>"
)
RICH = (
    "input a, b, data[8]\ngroup K = [e x; x e]\nlet s = {a; !b[*1:3]; data == 0x7e}\n"
    "match m = s & stable(data) | prod(K, a: x) == e | lang(/x*y/, x: a, y: b)\nstate q = a\ninitial q\n"
)


def sample(random):
    formula = random_formula(random, EVERYTHING, 2).text
    return random.choice(
        [
            (".tl", f"{HEADER}{random.choice(['match', 'accept', 'monitor'])} m = {formula}\n"),
            (".tl", RICH),
            (".tl", f'alphabet a b c\nmatch m = /{random_regex(random, 2)}/ & "ab"\naccept n = /(ab)+/'),
            (".e", formula),
            (".rules", f"1:/{random_regex(random, 2)}/i\n[a-c]\\d{{2,3}}\n"),
            (".json", json.dumps(random_dfa(random, 2))),
            (".jff", JFLAP),
            (".csv", "time,a,data\n0,1,0x7e\n5,FALSE,12\n"),
            (".letters", "a b go\nb a\n"),
            (".omega", "(aa)*b(a|b)^w|a^ω"),
            (".word", "{a,data=0x41} {} a"),
        ]
    )


def mutate(random, text, by_bytes):
    data = bytearray(text.encode())
    for _ in range(random.randint(by_bytes, 3)):
        at = random.randrange(len(data) + 1)
        new = random.randbytes(random.randint(0, 2)) if by_bytes else random.choice(TOKENS).encode()
        if not by_bytes and random.random() < 0.6:
            at, new = max(0, data.find(b" ", at)), b" " + new
        data[at : at + random.choice([0, 0, 1, 1, 5, 1000])] = new
    return bytes(data)


def read(suffix, data, folder):
    path, text = folder / f"input{suffix}", data.decode(errors="surrogateescape")
    path.write_bytes(data)
    if suffix == ".e":
        tl2hw.compile(text, limits=LIMITS)
    elif suffix == ".omega":
        parse_omega(Source("expression", text), None, Limits(**LIMITS))
    elif suffix == ".word":
        for domain in (SIGNALS, LETTERS, Domain()):
            with suppress(tl2hw.Error):
                parse_word(domain, Source("word", text), Limits(**LIMITS))
    elif suffix in (".csv", ".letters"):
        list(Trace(SIGNALS if suffix == ".csv" else LETTERS, path, Reading()).pieces())
    else:
        tl2hw.load(path, states=True, limits=LIMITS)


def attempt(seed, by_bytes, folder):
    """Whether the mutant was accepted."""
    random = Random(seed)
    suffix, text = sample(random)
    data = mutate(random, text, by_bytes)
    try:
        read(suffix, data, folder)
    except tl2hw.Error as error:
        assert "error: " in str(error)
        return False
    except Exception as fault:
        raise AssertionError(f"seed {seed}, {suffix}: {data!r}") from fault
    return True


if __name__ == "__main__":
    deadline, accepted = time.monotonic() + float(sys.argv[2]), 0
    with tempfile.TemporaryDirectory() as scratch:
        for seed in count():
            faulthandler.dump_traceback_later(20, exit=True)
            accepted += attempt(seed, sys.argv[1] == "bytes", Path(scratch))
            if time.monotonic() > deadline:
                break
    print(f"{seed + 1:,} inputs, {accepted:,} accepted, no fault")
