"""The jit's sparse kernel, against the numpy engine and Python's `re`. Matches are rare, and fall on every edge."""

import re
from random import Random

import numpy as np
import pytest

import tl2hw
from tl2hw.logic.frames import Piece, rows

pytest.importorskip("llvmlite")
from tl2hw.engine.jit.chunks import BLOCK, Chunk, aligned_words
from tl2hw.engine.jit.kernels import Adaptive
from tl2hw.engine.jit.sparse import literals

WORDS = ["cat", "Dog", "bird", "mouse", "cattle", "doggerel", "a_very_long_literal_indeed", "x-y", "GET /", "caf\xe9"]
GAPS = [
    r"\d+",
    ".*",
    "[^;]*",
    r"\s*",
    ".{0,70}",
    "[a-z]{2,600}",
    "(?:ab)+",
    r"\b",
    ".{130}",
    "(?:;|=+)",
    ".?",
    r"(?!\d)",
]
GAPS += [r"(?:\.\d+)*", "(?<!x)", "(?s:.*)", r"[^\n]{3,}", "", ""]
FILLERS = [
    b"",
    b"",
    b"7",
    b"42",
    b" ",
    b"ab",
    b"abab",
    b";",
    b"==",
    b"\n",
    b".5",
    b"x",
    b"z" * 68,
    b"q" * 130,
    b"1" * 700,
]


def random_rule(random):
    def word():
        chosen = [x.replace("\xe9", r"\xe9") for x in random.sample(WORDS, random.choice([1, 1, 1, 2, 7]))]
        return f"(?:{'|'.join(chosen)})"

    body = word() + "".join(random.choice(GAPS) + word() for _ in range(random.randrange(3)))
    head, tail = (
        random.choice(["", "", "", "^", r"\b", r"\w", "^.*"]),
        random.choice(["", "", "$", r"\b", r"\d+", ".*"]),
    )
    return f"/{head}{body}{tail}/{random.choice(['', '', 'i', 'm'])}"


def random_text(random, length):
    text = bytearray()
    while len(text) < length:
        for _ in range(random.randrange(1, 6)):
            word = random.choice(WORDS).encode("latin-1")
            text += random.choice([word, word, word, word.upper(), word[:-1]]) + random.choice(FILLERS)
        # The next words start just before the edge of a window.
        text += random.choice([b"~", b"~", b"\xe3", b";"]) * (
            -len(text) % 512 + 512 * random.randrange(5) - random.randrange(30)
        )
    return bytes(text[:length])


def load(tmp_path, rules):
    (tmp_path / "x.rules").write_text("\n".join(rules))
    return tl2hw.load(tmp_path / "x.rules")


def sleepers(compiled):
    return sum(len(numbers) for kernel, numbers in compiled.kernels if isinstance(kernel, Adaptive))


def positions(runner, piece, engine, framed, threads=1):
    found, offset = [[] for _ in runner.plan.outputs], 0
    for result in runner.results([piece], engine, None, threads, framed):
        for number, places in enumerate(found):
            places += result.positions(number, offset).tolist()
        offset += result.count
    return found


@pytest.mark.parametrize("seed", range(4))
def test_random_rule_sets_in_frames_chunks_threads_and_either_kernel(tmp_path, monkeypatch, seed):
    random, framed = Random(seed), seed % 2 == 1
    rules = [random_rule(random) for _ in range(20)]
    monkeypatch.setattr(literals, "MOST_PROBED", 10**6 if seed % 4 >= 2 else 0)
    runner, text = load(tmp_path, rules)._runner, random_text(random, 300_000)
    lanes = np.frombuffer(text, np.uint8).reshape(-1, 1)
    breaks = np.flatnonzero(lanes[:-1] == 10) if framed else rows()
    piece = Piece(lanes, np.unique([0, *breaks, *breaks + 1]), breaks)
    compiled = runner.compiled(framed)
    compiled.chunk_size = 4 * BLOCK
    expected = positions(runner, piece, "numpy", framed)
    assert sleepers(compiled) > len(rules) // 2 and sum(map(bool, expected)) >= len(rules) // 3
    for threads in (1, 3):
        for rule, got, wanted in zip(rules, positions(runner, piece, "jit", framed, threads), expected, strict=True):
            assert got == wanted, rule
    sparsely = Adaptive.advance
    monkeypatch.setattr(Adaptive, "advance", lambda *given: random.choice([sparsely, Adaptive.advance_densely])(*given))
    assert positions(runner, piece, "jit", framed) == expected


@pytest.mark.parametrize("others", [0, 20])
def test_a_literal_is_found_at_every_offset_from_an_edge(tmp_path, others):
    program = load(tmp_path, ["/needle in a haystack/i", *(f"/filler{n}/" for n in range(others))])
    program._runner.compiled(framed=False).chunk_size = 4 * BLOCK
    text = b"".join(b"Needle In A Haystack".ljust(4 * BLOCK - 1, b".") for _ in range(100))
    for shifted in (b"." * 70 + text, b"." * 2100 + text):
        expected = [found.end() - 1 for found in re.finditer(b"Haystack", shifted)]
        assert program.find(shifted, "jit")["r0"].tolist() == expected and len(expected) == 100


def test_a_star_stays_on_while_its_rule_sleeps_until_its_class_breaks():
    program, quiet = tl2hw.compile("/first.*second/"), b"." * 3 * BLOCK
    text = quiet + b"first" + quiet + b"second" + quiet + b"\n" + quiet + b"second\nfirst" + quiet + b"second" + quiet
    kept, _, renewed = (found.end() - 1 for found in re.finditer(b"second", text))
    assert program.find(text, "jit")["out"].tolist() == [kept, renewed] and sleepers(program._runner.compiled(False))


@pytest.mark.parametrize("gaps", [0, 1, 3])
def test_a_later_literal_counts_however_long_ago_the_star_ended(gaps):
    regex, middle = f"first[^;]*;{'(?s:.{300})-' * gaps}secondary", b";" + (b"." * 300 + b"-") * gaps
    rounds = (b"first" + b"." * (n % 7 * 150) + middle + b"." * (n % 5 == 0) + b"secondary;" for n in range(600))
    text = b"".join(b"." * 3001 + round_ + middle + b"secondary" for round_ in rounds)
    expected, program = [found.end() - 1 for found in re.finditer(regex.encode(), text)], tl2hw.compile(f"/{regex}/")
    assert program.find(text, "jit")["out"].tolist() == expected and len(expected) == 480
    assert sleepers(program._runner.compiled(framed=False))


def test_a_long_rule_that_never_sleeps_skips_only_the_parts_that_no_mark_reaches():
    random, fields = Random(1), [f"{n:x}[g-k]+(?:;|=+)" for n in range(60)]
    regex, program = "".join(fields), tl2hw.compile(f"/{''.join(fields)}/")
    rounds = []
    for _ in range(60):
        whole = [f"{n:x}{'g' * random.choice([1] * 30 + [5000])}{random.choice([';', '=='])}" for n in range(59)]
        rounds.append("".join(whole[: random.choice([59, random.randrange(59)])]) + "3bk;" + "." * 9000)
    text = "".join(rounds).encode()
    expected = [found.end() - 1 for found in re.finditer(regex.encode(), text)]
    assert program.find(text, "jit")["out"].tolist() == expected and 10 < len(expected) < 50
    compiled = program._runner.compiled(framed=False)
    assert not sleepers(compiled) and len(compiled.kernels[0][0].module.busy_flags) > 2


def test_the_state_after_a_quiet_stretch_does_not_depend_on_what_came_before():
    compiled = tl2hw.compile("/first.{0,200}second.{70}x/")._runner.compiled(framed=False)
    ((kernel, _),), states = compiled.kernels, []
    for text in (b"", *(b"." * n + b"first second" * 40 for n in range(600, 1100, 50))):
        lanes = np.frombuffer(text.ljust(4 * BLOCK, b"."), np.uint8).reshape(-1, 1)
        states.append(aligned_words(kernel.state_words))
        kernel.advance(Chunk(Piece.frame(lanes), 0, len(lanes)), states[-1])
    assert sleepers(compiled) and all(np.array_equal(state, states[0]) for state in states)


def test_more_matches_than_the_buffer_holds(tmp_path):
    found = load(tmp_path, [f"/abc.{{{n}}}/" for n in range(40)]).find(b"abc" * 60_000, "jit")
    assert all(found[f"r{n}"].tolist() == list(range(2 + n, 180_000, 3)) for n in (0, 17, 39))


def test_editing_a_rule_compiles_nothing_again(tmp_path, monkeypatch):
    monkeypatch.setenv("TL2HW_CACHE", str(tmp_path))
    rules = [r"/\d+[a-f]/", *(f"/{word}=\\d+/" for word in ("cat", "dog", "act", "god"))]
    load(tmp_path, rules).find(b"x", "jit")
    compiled = set((tmp_path / "jit").iterdir())
    assert load(tmp_path, [*rules[:-1], r"/toga=\d+/"]).find(b"a toga=1", "jit")["r4"].tolist() == [7]
    assert set((tmp_path / "jit").iterdir()) == compiled


def test_a_mistyped_processor_is_an_error(cli, monkeypatch):
    monkeypatch.setenv("TL2HW_JIT_CPU", "hasswell")
    assert "`hasswell`" in cli("run", "-e", "/ab/", "in.txt", "--engine", "jit", status=2, in_txt="ab").stderr
