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
from tests.support.corpus import fault
from tests.support.dfas import random_dfa
from tests.support.formulas import EVERYTHING, HEADER, random_formula
from tests.support.jflap import jflap, jflap_8
from tests.support.regexes import random_regex
from tl2hw.errors import Source
from tl2hw.grading.lab import load_lab
from tl2hw.limits import Limits
from tl2hw.logic.domain import Domain
from tl2hw.syntax.omega import parse_omega
from tl2hw.syntax.witness import parse_word
from tl2hw.traces.trace import Reading, Trace

LIMITS = {"states": 300, "semigroup": 300, "nodes": 20000, "repeat": 2000}
SIGNALS = tl2hw.compile("input a, data[8]\nmatch m = a")._runner.spec.domain
LETTERS = Domain.of_letters(("a", "b", "go"))
_TOKENS = r"""
( ) [ ] { } , : ; .. % = == < ! & | -> <-> + * ? ^ $ \ / " ' # - a b data byte 0 1 7 0x 99999999999999999999
Y O S U X G F true first count length prod lang stable carry input alphabet group let match accept monitor state initial
[*] [+] [*2:1] (1 2) (?i) (?<= (?! \Q \E \x \p{ [[:alpha:]] {2,} {,} ^w null [] {} <state> é ² ٣
assert cover const past signed as |-> |=> disable iff 8'hff [9:2] ## ##[1:$] [->2] not until $past $rose `define `M
(?> ++ (*UTF8) \p{Greek} {min_length=3} {edit_distance=1} 8 W H C $var $end $dumpoff $scope #5 bx1 x r1.5 [0-9]
"""
TOKENS = [*_TOKENS.split(), "\n", " ", "\r", "\x00"]
FAULTS = sorted(path for path in fault("").iterdir() if path.suffix in (".vcd", ".csv"))
WORDS = (
    "input req, ack, addr[9:2], x[4]\nmatch m = addr[5:2] + x < past(x, 2) - 4'd3 & onehot(x)\n"
    "assert n = disable iff (x == 1) {req} |=> {!ack[*1:3]; ack}\n"
)
HYPERSCAN = "1:/gr[üu]n+/8i{min_offset=2}\n2:/(?>ab)c\\p{Lu}/8H\n2:/motif/{edit_distance=1}\n3:/1 & !2/C\n3:/(a)\\1/P\n"
ASSERTIONS = """module m #(parameter N = 2) (input clk, rst, a, b, input [3:0] x);
  sequence s(c); c ##[1:N] b; endsequence
  p: assert property (@(posedge clk) disable iff (rst) $rose(a) |=> s(x + 4'd1 > $past(x)) or b[->2]);
  c: cover property (@(posedge clk) a[*1:3] ##1 $onehot(x));
endmodule
"""
WAVEFORM = """$timescale 1ns $end $scope module tb $end $var wire 1 ! clk $end $var wire 1 " a $end
$var wire 8 # data [7:0] $end $upscope $end $enddefinitions $end
#0 $dumpvars 0! 0" bx # $end #2 b101 # #5 1! #10 0! 1" #15 1!
"""
LAB = 'version = 1\nanswer = "formula"\nspec = "spec.tl"\n[operators]\nm = "Y,count:2"\n'
RICH = (
    "input a, b, data[8]\ngroup K = [e x; x e]\nlet s = {a; !b[*1:3]; data == 0x7e}\n"
    "match m = s & stable(data) | prod(K, a: x) == e | lang(/x*y/, x: a, y: b)\nstate q = a\ninitial q\n"
)


def sample(random):
    formula = random_formula(random, EVERYTHING, 2).text
    capture = random.choice(FAULTS)
    return random.choice(
        [
            (".tl", f"{HEADER}{random.choice(['match', 'accept', 'monitor'])} m = {formula}\n"),
            (".tl", RICH),
            (".tl", f'alphabet a b c\nmatch m = /{random_regex(random, 2)}/ & "ab"\naccept n = /(ab)+/'),
            (".e", formula),
            (".rules", f"1:/{random_regex(random, 2)}/i\n[a-c]\\d{{2,3}}\n"),
            (".json", json.dumps(random_dfa(random, 2))),
            (".jff", jflap((0, 1, "a"), (1, 2, "[0-3]"), (2, 0, ""))),
            (".jflap", jflap_8((0, 1, "go stop"), (1, 2, "[0-9]"))),
            (".tl", WORDS),
            (".rules", HYPERSCAN),
            (".sv", ASSERTIONS),
            (".toml", LAB),
            (".vcd", WAVEFORM),
            (capture.suffix, capture.read_text()),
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
    elif suffix in (".csv", ".vcd", ".letters"):
        list(Trace(LETTERS if suffix == ".letters" else SIGNALS, path, Reading()).pieces())
    elif suffix == ".toml":
        (folder / "spec.tl").write_text("input a\nmatch m = Y a")
        load_lab(path)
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
    except Exception as crash:
        raise AssertionError(f"seed {seed}, {suffix}: {data!r}") from crash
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
